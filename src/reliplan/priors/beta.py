"""Sets of beta priors on a failure probability: Walley's imprecise beta model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.errors import InputError
from reliplan.priors.arguments import as_number
from reliplan.priors.quantiles import beta_quantile, check_fit, two_quantiles
from reliplan.priors.search import Floats, find_root
from reliplan.priors.sets import PriorSet, Range

# Strength zero with no trials stands for its limit, two point masses at 0 and 1. A strength this
# small gives that limit to the last digit, and keeps the mean that 0 / 0 would lose.
_LEAST_STRENGTH = 1e-30
MAX_STRENGTH = 1e15


@dataclass(frozen=True, kw_only=True)
class BetaSet(PriorSet):
    """Beta(s t, s (1 - t)) for every mean t (the location) and strength s (the weight).

    After x failures in n trials a member is Beta(s t + x, s (1 - t) + n - x) (Walley, 1991).
    """

    @property
    def mean(self) -> Range:
        """The range of means before any data."""
        return self.location

    @property
    def strength(self) -> Range:
        """The range of alpha + beta before any data."""
        return self.weight

    @property
    def is_proper(self) -> bool:
        return super().is_proper and self.weight.low + self.exposure > 0

    def updated(self, failures: float, exposure: float) -> Self:
        failures, exposure = as_number(failures, "failures"), as_number(exposure, "exposure")
        if failures > exposure >= 0:
            raise InputError(
                f"There are more failures ({failures:g}) than trials ({exposure:g}).",
                "Give the failures first, then the trials.",
            )
        return super().updated(failures, exposure)

    def parameters(
        self,
        location: ArrayLike,
        weight: ArrayLike,
        failures: ArrayLike = 0,
        exposure: ArrayLike = 0,
    ) -> tuple[Floats, Floats]:
        mean, failed = np.asarray(location, dtype=float), np.add(failures, self.failures)
        trials = np.add(exposure, self.exposure)
        strength = np.maximum(weight, np.where(trials > 0, 0.0, _LEAST_STRENGTH))
        return strength * mean + failed, strength * (1 - mean) + np.maximum(trials - failed, 0)

    @staticmethod
    def cdf(value: ArrayLike, first: Floats, second: Floats) -> Floats:
        proper = (first > 0) & (second > 0)
        point = np.asarray(value, dtype=float)
        alpha, beta = np.where(proper, first, 1), np.where(proper, second, 1)
        inside = special.betainc(alpha, beta, np.minimum(np.maximum(point, 0), 1))
        return np.where(proper, inside, point >= np.where(first <= 0, 0, 1))

    @staticmethod
    def quantile(level: ArrayLike, first: Floats, second: Floats) -> Floats:
        total = first + second
        proper = (first > 0) & (second > 0) & (total > 2 * _LEAST_STRENGTH)
        inside = beta_quantile(np.where(proper, first, 1), np.where(proper, second, 1), level)
        return np.asarray(np.where(proper, inside, np.asarray(level) * total > second))

    def mean_bounds(
        self, failures: ArrayLike = 0, exposure: ArrayLike = 0
    ) -> tuple[Floats, Floats]:
        alpha, beta = self.corners(failures, exposure)
        means = alpha / (alpha + beta)
        return means.min(axis=0), means.max(axis=0)

    def shifted(self, factor: float) -> Self:
        def shift(share: float) -> float:
            return share * factor / (share * factor + (1 - share))

        return replace(
            self,
            location=Range(shift(self.location.low), shift(self.location.high)),
            failures=self.exposure and self.exposure * shift(self.failures / self.exposure),
        )


def beta_prior(*, mean: float | Sequence[float], strength: float | Sequence[float]) -> BetaSet:
    """Return the beta prior, or set of them, with this mean and strength (alpha + beta).

    Either may be a (low, high) pair. The strength is the number of trials that the prior is worth:
    alpha = strength x mean and beta = strength x (1 - mean). With ranges, this is the imprecise
    beta model (Walley, 1991).

    >>> beta_prior(mean=0.15, strength=10).central_parameters()
    (1.5, 8.5)
    """
    means, strengths = Range.of(mean, "mean"), Range.of(strength, "strength")
    if means.low < 0 or means.high > 1:
        outside = means.low if means.low < 0 else means.high
        raise InputError(
            f"A mean of {outside:g} is not a probability.",
            "Give a failure probability from 0 to 1, such as 0.05 or 5%.",
            path=("mean",),
        )
    if strengths.low < 0 or strengths.high > MAX_STRENGTH:
        raise InputError(
            f"A strength must lie between 0 and {MAX_STRENGTH:g}.",
            "Give the number of trials that the prior is worth.",
            path=("strength",),
        )
    return BetaSet(location=means, weight=strengths)


def beta_from_moments(*, mean: float, variance: float) -> BetaSet:
    """Return the beta with mean m and variance v, by the method of moments.

    Its strength, alpha + beta, is m (1 - m) / v - 1.

    >>> beta_from_moments(mean=0.25, variance=0.0375).central_parameters()
    (1.0, 3.0)
    """
    mean, variance = as_number(mean, "mean"), as_number(variance, "variance")
    if not 0 < variance < mean * (1 - mean):
        raise InputError(
            f"No beta has mean {mean:g} and variance {variance:g}.",
            "The variance must be above 0 and below mean x (1 - mean).",
        )
    return beta_prior(mean=mean, strength=mean * (1 - mean) / variance - 1)


def beta_from_quantiles(quantiles: Mapping[float, float]) -> BetaSet:
    """Return the beta through two quantiles, given as {level: failure probability}.

    It solves I(value; alpha, beta) = level for both, where I is the regularised incomplete beta
    function, and refuses a fit that misses either level.

    >>> fitted = beta_from_quantiles({0.19: 0.1, 0.75: 0.5})
    >>> [round(parameter, 6) for parameter in fitted.central_parameters()]
    [1.0, 2.0]
    """
    (low_level, low), (high_level, high) = two_quantiles(quantiles, below=1.0)

    def alpha_at(log_beta: float) -> float:
        beta = np.exp(log_beta)
        log_alpha = find_root(
            lambda log: float(special.betainc(np.exp(log), beta, low)) - low_level, -30.0, 35.0
        )
        return float(np.exp(log_alpha))

    def miss(log_beta: float) -> float:
        return float(special.betainc(alpha_at(log_beta), np.exp(log_beta), high)) - high_level

    log_beta = find_root(miss, -15.0, 32.0)
    alpha, beta = alpha_at(log_beta), float(np.exp(log_beta))
    check_fit(special.betainc(alpha, beta, [low, high]), (low_level, high_level))
    return beta_prior(mean=alpha / (alpha + beta), strength=alpha + beta)
