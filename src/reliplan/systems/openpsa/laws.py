"""What a file says of a basic event's probability, in the families that tests can update."""

import math
from dataclasses import dataclass

import numpy as np

from reliplan.errors import InputError


@dataclass(frozen=True)
class Point:
    """A failure probability with no uncertainty stated. It may be exactly 0 or 1."""

    probability: float

    @property
    def mean(self) -> float:
        return self.probability


@dataclass(frozen=True)
class BetaLaw:
    """A beta distribution of the failure probability."""

    alpha: float
    beta: float

    @property
    def mean(self) -> float:
        return self.alpha / (self.alpha + self.beta)


@dataclass(frozen=True)
class GammaRate:
    """A gamma distribution of the hourly failure rate, and the hours that must be survived."""

    shape: float
    hours: float
    mission_hours: float

    @property
    def mean(self) -> float:
        """The mean of the mission's failure probability, 1 - exp(-rate x mission_hours)."""
        return -math.expm1(-self.shape * math.log1p(self.mission_hours / self.hours))


Law = Point | BetaLaw | GammaRate


def matched_beta(mean: float, variance: float) -> BetaLaw:
    """Return the beta with this mean and variance."""
    if not 0 < variance < mean * (1 - mean):
        raise InputError(
            f"No probability has this deviate's mean, {mean:g}, and variance, {variance:g}.",
            "Narrow it, or give the event a prior under `components`. A rate belongs inside "
            "<exponential>.",
        )
    strength = mean * (1 - mean) / variance - 1
    return BetaLaw(mean * strength, (1 - mean) * strength)


def matched_gamma(mu: float, sigma: float, mission_hours: float) -> GammaRate:
    """Return the gamma rate that gives a mission the same mean and variance as a lognormal rate.

    With S = exp(-rate x mission_hours) and x = mission_hours / hours, a gamma has -ln E[S] =
    shape ln(1 + x), and ln(E[S^2] / E[S]^2) = shape ln(1 + x^2 / (1 + 2x)). Their ratio fixes x.
    """
    hazard, spread = _survival_moments(mu + math.log(mission_hours), sigma)

    def excess(log_x: float) -> float:
        x = math.exp(log_x)
        return math.log1p(x / (2 + 1 / x)) / math.log1p(x) - spread / hazard

    if not (hazard > 0 and excess(-300) < 0 < excess(300)):
        raise InputError(
            "No gamma rate behaves like this lognormal one over the mission.",
            "Check its arguments, or give the event a prior under `components`.",
        )
    from scipy.optimize import brentq

    x = math.exp(brentq(excess, -300, 300, xtol=1e-14))
    return GammaRate(hazard / math.log1p(x), mission_hours / x, mission_hours)


def _survival_moments(mu: float, sigma: float) -> tuple[float, float]:
    """Return -ln E[S] and ln(E[S^2] / E[S]^2), where S = exp(-H) and H is lognormal."""
    # The trapezoid rule converges geometrically here. H^2 moves the weight up by 2 sigma.
    z = np.arange(-12, 12 + 2 * sigma, 0.1 / max(sigma, 1))
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum()
    hazards = np.exp(np.minimum(mu + sigma * z, 700))
    fails, works = -np.expm1(-hazards), np.exp(-hazards)
    p, q = float(weights @ fails), float(weights @ works)
    if q < 1e-100:
        return 0.0, 0.0
    variance = float(weights @ (fails - p if p < q else works - q) ** 2)
    return -math.log1p(-p) if p < q else -math.log(q), math.log1p(variance / q**2)
