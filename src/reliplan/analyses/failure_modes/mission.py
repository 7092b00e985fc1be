"""The chance that a limit is met, given a set's share of the failures and the mission's hazard."""

from dataclasses import dataclass, field
from math import inf, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.analyses.failure_modes.hazard import Hazard
from reliplan.priors.beta import BetaSet
from reliplan.priors.search import Floats

_TAILS = np.array([1e-10, 1e-7, 1e-5, 3e-4, 4e-3, 0.03, 0.12, 0.3])
_LEVELS = np.concatenate([_TAILS, [0.5], 1 - _TAILS[::-1]])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_MOST_INVERSIONS = 257
_BISECTIONS = 24


@dataclass(frozen=True)
class Share:
    """One end of a set's share of all failures: Beta(alpha, beta), or else one of `values`."""

    alpha: float = 0.0
    beta: float = 0.0
    values: Floats = field(default_factory=lambda: np.empty(0))
    """One fixed share, or a sample of equally likely ones in rising order."""

    @classmethod
    def fixed(cls, value: float) -> "Share":
        return cls(values=np.array([value], dtype=float))

    @classmethod
    def of(cls, alpha: float, beta: float) -> "Share":
        """Return a beta, or the 0 or 1 that it becomes when a parameter is 0."""
        return cls(float(alpha), float(beta)) if min(alpha, beta) > 0 else cls.fixed(beta <= 0)

    @property
    def is_beta(self) -> bool:
        return not len(self.values)

    @property
    def mean(self) -> float:
        return self.alpha / (self.alpha + self.beta) if self.is_beta else float(self.values.mean())

    def quantile(self, level: ArrayLike) -> Floats:
        if self.is_beta:
            return BetaSet.quantile(level, np.array(self.alpha), np.array(self.beta))
        places = (np.asarray(level) * len(self.values)).astype(int)
        return np.asarray(self.values[np.minimum(places, len(self.values) - 1)])

    def draw(self, rng: np.random.Generator, draws: int) -> Floats:
        if self.is_beta:
            return rng.beta(self.alpha, self.beta, draws)
        return rng.choice(self.values, draws)


@dataclass(frozen=True)
class Measure:
    """What is limited: share x (1 - exp(-hazard)), or for an MTBF share x hazard / `hours`."""

    hours: float | None = None

    def value(self, share: ArrayLike, hazard: ArrayLike) -> Floats:
        hazards = np.where(np.greater(share, 0), hazard, 0.0)  # 0 x infinity is no failure
        of_all_modes = hazards / self.hours if self.hours else -np.expm1(-hazards)
        return np.asarray(np.multiply(share, of_all_modes))

    def allowed_hazard(self, limit: float, share: ArrayLike) -> Floats:
        """Return the greatest hazard that meets the limit."""
        with np.errstate(divide="ignore", over="ignore"):
            room = limit / np.asarray(share, dtype=float)
            hazard = room * self.hours if self.hours else -np.log1p(-np.minimum(room, 1.0))
        return np.asarray(hazard)


def chance_of_meeting(
    share: Share, hazard: Hazard, measure: Measure, limit: float
) -> tuple[float, float]:
    """Return P(value <= limit), and its standard error, which is 0 unless the share is sampled."""
    if share.is_beta:
        return _integrate(share, hazard, measure, limit), 0.0
    shares, count = share.values, len(share.values)
    if count > _MOST_INVERSIONS and len(hazard.shapes) > 1:
        ranks = np.linspace(0, count - 1, _MOST_INVERSIONS).round().astype(int)
        at_ranks = hazard.cdf(measure.allowed_hazard(limit, shares[ranks]))
        chances = np.interp(np.arange(count), ranks, at_ranks)
    else:
        chances = hazard.cdf(measure.allowed_hazard(limit, shares))
    return float(chances.mean()), float(chances.std()) / sqrt(count)


def _integrate(share: Share, hazard: Hazard, measure: Measure, limit: float) -> float:
    """Average the hazard's distribution over the share's quantiles.

    Panels break at the quantiles of both, so either may be far narrower than the other.
    """
    near = hazard.matched()
    hazards = special.gammaincinv(near.shapes, _LEVELS[:, None]) @ near.scales + near.fixed
    with np.errstate(divide="ignore", over="ignore"):
        critical = limit / measure.value(1.0, np.append(hazards, inf))
    breaks = special.betainc(share.alpha, share.beta, np.minimum(critical, 1.0))
    if hazard.is_certain:
        return float(breaks[0])
    sure = breaks[-1]  # a share below the limit meets it at any hazard
    edges = np.unique(np.concatenate([breaks, _LEVELS, sure + (1 - sure) * _TAILS, [1.0]]))
    edges = edges[edges >= sure]
    halves = np.diff(edges)[:, None] / 2
    levels = edges[:-1, None] + halves * (1 + _NODES)
    chances = hazard.cdf(measure.allowed_hazard(limit, share.quantile(levels.ravel())))
    return min(float(sure + chances @ (halves * _WEIGHTS).ravel()), 1.0)


def quantile(share: Share, hazard: Hazard, measure: Measure, level: float) -> float:
    """Return the least limit that is met with probability `level`, to about six digits, above."""
    if hazard.is_certain:
        return float(measure.value(share.quantile(level), hazard.fixed))
    # Both factors lie below their quantiles at q with a chance of at least q^2, and so on.
    lower, upper = level / 2, (1 + level) / 2
    periods = len(hazard.shapes)
    low = float(measure.value(share.quantile(lower), hazard.plugged_in(lower / periods)))
    high = float(measure.value(share.quantile(upper), hazard.plugged_in(1 - (1 - upper) / periods)))
    if high == 0:
        return 0.0
    low = max(low, high * 1e-30, 1e-305)
    for _ in range(_BISECTIONS):
        middle = sqrt(low) * sqrt(high)
        if chance_of_meeting(share, hazard, measure, middle)[0] >= level:
            high = middle
        else:
            low = middle
    return high
