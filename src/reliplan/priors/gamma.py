"""Sets of gamma priors on a failure rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.errors import InputError
from reliplan.priors.quantiles import check_fit, two_quantiles
from reliplan.priors.search import Floats, find_root
from reliplan.priors.sets import PriorSet, Range


@dataclass(frozen=True, kw_only=True)
class GammaSet(PriorSet):
    """Gamma(shape, hours) for every location and every number of hours (the weight).

    The location is the shape, or with `by_mtbf` the mean rate 1 / mtbf (shape = rate x hours).
    After x failures in t hours a member is Gamma(shape + x, hours + t).
    """

    by_mtbf: bool = False

    @property
    def hours(self) -> Range:
        """The range of the rate parameter before any data."""
        return self.weight

    @property
    def mtbf(self) -> Range:
        """The range of MTBFs, as 1 / mean rate, before any data. It is infinite at shape 0."""
        if not self.by_mtbf:
            ends = zip(self.weight, reversed(self.location), strict=True)
            return Range(*(hours / shape if shape else inf for hours, shape in ends))
        # Fifteen digits give back the number that was typed: 1 / (1 / 49) is not quite 49.
        return Range(*(float(f"{1 / rate:.15g}") for rate in reversed(self.location)))

    def parameters(
        self,
        location: ArrayLike,
        weight: ArrayLike,
        failures: ArrayLike = 0,
        exposure: ArrayLike = 0,
    ) -> tuple[Floats, Floats]:
        shape = np.multiply(location, weight) if self.by_mtbf else np.asarray(location)
        first, second = np.broadcast_arrays(
            shape + np.add(failures, self.failures), np.add(weight, np.add(exposure, self.exposure))
        )
        return first.astype(float), second.astype(float)

    @staticmethod
    def cdf(value: ArrayLike, first: Floats, second: Floats) -> Floats:
        rate = np.asarray(value, dtype=float)
        scaled = np.maximum(rate, 0) * np.where(np.isinf(rate), 1, second)
        inside = special.gammainc(np.where(first > 0, first, 1), scaled)
        return np.where(first > 0, inside, rate >= 0)

    @staticmethod
    def quantile(level: ArrayLike, first: Floats, second: Floats) -> Floats:
        scaled = special.gammaincinv(np.where(first > 0, first, 1), level)
        return _rate(np.where(first > 0, scaled, 0.0), second)

    def mean_bounds(
        self, failures: ArrayLike = 0, exposure: ArrayLike = 0
    ) -> tuple[Floats, Floats]:
        shape, hours = self.corners(failures, exposure)
        means = _rate(shape, hours)
        if self.by_mtbf:  # with no hours at all, the stated mean is the limit
            stated = np.repeat(self.location, 2).reshape((4,) + (1,) * (means.ndim - 1))
            means = np.where((hours == 0) & (shape == 0), stated, means)
        return means.min(axis=0), means.max(axis=0)

    def central(self) -> Self:
        member = super().central()
        return replace(member, location=Range.of(1 / self.mtbf.middle)) if self.by_mtbf else member

    def shifted(self, factor: float) -> Self:
        return replace(self, location=self.location.times(factor), failures=self.failures * factor)

    def reweighted(self, factor: float) -> Self:
        scaled = super().reweighted(factor)
        return scaled if self.by_mtbf else replace(scaled, location=self.location.times(factor))


def _rate(events: Floats, hours: Floats) -> Floats:
    """Divide, with events in no time as an infinite rate, and no events as a rate of zero."""
    quotient = events / np.where(hours > 0, hours, 1)
    return np.where((hours > 0) | (events == 0), quotient, np.inf)


def gamma_prior(
    *,
    hours: float | Sequence[float],
    shape: float | Sequence[float] | None = None,
    mtbf: float | Sequence[float] | None = None,
) -> GammaSet:
    """Return the gamma prior on a rate, or set of them, that is worth `hours` of running.

    Give its `shape` (the failures in those hours) or its `mtbf` (the mean rate is 1 / mtbf). Each
    may be a (low, high) pair. The density is proportional to rate^(shape - 1) exp(-hours x rate),
    with shape = hours / mtbf: the conjugate prior for failures at a constant rate.

    >>> gamma_prior(mtbf=700, hours=1400).central_parameters()
    (2.0, 1400.0)
    """
    weight = Range.of(hours, "hours")
    if weight.low < 0:
        raise InputError("Hours cannot be negative.", "Give 0 or more.", path=("hours",))
    if shape is not None and mtbf is None:
        if (shapes := Range.of(shape, "shape")).low < 0:
            raise InputError("A shape cannot be negative.", "Give 0 or more.", path=("shape",))
        return GammaSet(location=shapes, weight=weight)
    if mtbf is not None and shape is None:
        if (mtbfs := Range.of(mtbf, "mtbf")).low <= 0:
            raise InputError("An MTBF must be above 0.", "Give it in hours.", path=("mtbf",))
        return GammaSet(location=Range(1 / mtbfs.high, 1 / mtbfs.low), weight=weight, by_mtbf=True)
    raise InputError("A gamma prior needs one of shape and mtbf.", "Give exactly one of them.")


def gamma_from_mtbf_quantiles(quantiles: Mapping[float, float]) -> GammaSet:
    """Return the gamma on the rate whose MTBF has two given quantiles, as {level: hours}.

    It solves Q(shape, hours / mtbf) = level for both, where Q is the regularised upper incomplete
    gamma function. The example is that of the NIST/SEMATECH e-Handbook of Statistical Methods.

    >>> shape, hours = gamma_from_mtbf_quantiles({0.5: 600, 0.05: 250}).central_parameters()
    >>> round(shape, 3), round(hours, 1)
    (2.863, 1522.5)
    """
    (low_level, low), (high_level, high) = two_quantiles(quantiles)

    def miss(log_shape: float) -> float:
        # P(MTBF <= m) is the upper tail at hours / m, and the ratio of two is free of the hours.
        at_low, at_high = special.gammainccinv(np.exp(log_shape), [low_level, high_level])
        return float(at_high * high - at_low * low) if at_high > 0 else -1.0

    shape = float(np.exp(find_root(miss, -12.0, 30.0)))
    hours = float(special.gammainccinv(shape, low_level)) * low
    check_fit(special.gammaincc(shape, [hours / low, hours / high]), (low_level, high_level))
    return gamma_prior(shape=shape, hours=hours)
