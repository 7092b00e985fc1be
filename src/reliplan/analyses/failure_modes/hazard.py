"""The law of a mission's hazard: the sum, over periods, of a gamma rate times the hours spent."""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.priors.search import Floats

# The trapezoid rule on a hyperbola through the saddle point. It leaves an error near 1e-10.
_STEP, _LEAN = 0.11, 0.5
_NODES = np.arange(48) * _STEP
_PATH = 1j * np.sinh(_NODES) - _LEAN * (np.cosh(_NODES) - 1)
_WEIGHTS = (1j * np.cosh(_NODES) - _LEAN * np.sinh(_NODES)) * np.where(_NODES, _STEP, _STEP / 2)
_SADDLE_STEPS = 100


@dataclass(frozen=True)
class Hazard:
    """A sum of independent gammas; or, if there are none, the value `fixed`."""

    shapes: Floats
    scales: Floats
    fixed: float = 0.0

    @classmethod
    def certain(cls, value: float) -> "Hazard":
        return cls(np.empty(0), np.empty(0), value)

    @classmethod
    def of(cls, shapes: Floats, hours: Floats, spans: Floats) -> "Hazard":
        """Add up Gamma(shape; hours) x span. Shape 0 is no failures; else no hours is infinity."""
        counts = (shapes > 0) & (spans > 0)
        if (hours[counts] <= 0).any():
            return cls.certain(inf)
        return cls(shapes[counts], spans[counts] / hours[counts])

    @property
    def is_certain(self) -> bool:
        return not len(self.shapes)

    @property
    def mean(self) -> float:
        return self.fixed + float(self.shapes @ self.scales)

    @property
    def failure_probability(self) -> float:
        """E[1 - exp(-hazard)], from the gammas' Laplace transforms."""
        return float(-np.expm1(-self.fixed - self.shapes @ np.log1p(self.scales)))

    def plugged_in(self, level: float) -> float:
        """Return the hazard with every period's rate at its own quantile."""
        return self.fixed + float(special.gammaincinv(self.shapes, level) @ self.scales)

    def matched(self) -> "Hazard":
        """Return the one gamma with the same mean and variance (Satterthwaite, 1946)."""
        if len(self.shapes) < 2:
            return self
        scale = float(self.shapes @ self.scales**2) / self.mean
        return Hazard(np.array([self.mean / scale]), np.array([scale]))

    def draw(self, rng: np.random.Generator, draws: int) -> Floats:
        return self.fixed + rng.standard_gamma(self.shapes, (draws, len(self.shapes))) @ self.scales

    def cdf(self, value: ArrayLike) -> Floats:
        """Return P(hazard <= value)."""
        values = np.atleast_1d(np.asarray(value, dtype=float))
        if self.is_certain:
            return np.asarray(self.fixed <= values * (1 + 1e-12), dtype=float)
        with np.errstate(over="ignore"):
            scaled = values / self.scales.max()
        # With all scales raised to the largest, the sum is one gamma, and no smaller than this.
        chances = np.asarray(special.gammainc(self.shapes.sum(), scaled))
        if self.scales.min() < self.scales.max():
            inside = (scaled > 1e-200) & (chances < 1)
            relative = self.scales / self.scales.max()
            chances[inside] = _invert(self.shapes, relative / scaled[inside, None])
        return chances


def _invert(shapes: Floats, scales: Floats) -> Floats:
    """Return P(sum <= 1) for each row of scales, by inverting its Laplace transform.

    The integrand is exp(s) / s x prod (1 + s scale)^-shape. Through its saddle point it neither
    oscillates nor cancels, whatever the shapes, where a series would need millions of terms.
    """
    saddle = np.ones(len(scales))
    for _ in range(_SADDLE_STEPS):
        tilted = 1 / (1 / scales + saddle[:, None])
        slope, curvature = tilted @ shapes + 1 / saddle, tilted**2 @ shapes + 1 / saddle**2
        if (np.abs(slope - 1) < 0.05 * np.sqrt(curvature)).all():
            break
        saddle += slope * (slope - 1) / curvature  # Newton's step on 1 / slope, which is concave
    offsets = _PATH / np.sqrt(curvature)[:, None]
    size, angle = offsets.real.copy(), offsets.imag.copy()
    for shape, column in zip([1.0, *shapes], [1 / saddle, *tilted.T], strict=True):
        # log(1 + z) in real arithmetic, which is several times quicker
        real, imaginary = offsets.real * column[:, None], offsets.imag * column[:, None]
        size -= shape / 2 * np.log1p(real * (2 + real) + imaginary**2)
        angle -= shape * np.arctan2(imaginary, 1 + real)
    peak = saddle - np.log1p(saddle[:, None] * scales) @ shapes - np.log(saddle)
    integral = (np.exp(size + peak[:, None] + 1j * angle) @ _WEIGHTS).imag / np.sqrt(curvature)
    return np.asarray(np.clip(integral / np.pi, 0.0, 1.0))
