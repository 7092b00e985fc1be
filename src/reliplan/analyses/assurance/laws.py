"""How failures arise in a test when the truth is known, and the classical plans that follow.

A `truth` is a failure rate for a time test, and a mission's failure probability otherwise.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliplan.analyses.assurance.lengths import excess_over, shortest
from reliplan.priors.quantiles import beta_quantile
from reliplan.priors.search import Floats

_SAFE_SIDE = 1 + 1e-12
_LARGEST_MEAN = 1e18  # numpy draws no larger Poisson count


@dataclass(frozen=True)
class TimeTest:
    """Failures at a constant rate, over hours that add up across units: Poisson."""

    unit: ClassVar[str] = "hours"
    whole: ClassVar[bool] = False

    def passing(self, truth: ArrayLike, length: ArrayLike, allowed: ArrayLike) -> Floats:
        """Return the chance of at most the allowed failures."""
        return np.asarray(special.gammaincc(np.add(allowed, 1), np.multiply(truth, length)))

    def failing(self, truth: ArrayLike, length: ArrayLike, allowed: ArrayLike) -> Floats:
        """Return the chance of more than the allowed failures."""
        return np.asarray(special.gammainc(np.add(allowed, 1), np.multiply(truth, length)))

    def expected(self, truth: float, length: float) -> float:
        """Return the mean number of failures."""
        return truth * length

    def can_fail(self, length: Floats, allowed: Floats) -> NDArray[np.bool_]:
        return length > 0

    def demonstration(self, limit: float, risk: float, allowed: Floats) -> Floats:
        """Return the shortest tests that a system at `limit` passes with at most this `risk`."""
        return np.asarray(special.gammainccinv(allowed + 1, risk) / limit * _SAFE_SIDE)

    def truth_passing(self, chance: float, length: float, allowed: float) -> float:
        """Return the truth that passes a plan with this chance."""
        return float(special.gammainccinv(allowed + 1, chance)) / length

    def estimate(self, failures: float, length: float) -> float:
        """Return the maximum-likelihood truth."""
        return failures / length

    def draw(
        self, rng: np.random.Generator, truth: float, length: float, draws: int
    ) -> NDArray[np.int64]:
        """Run the test `draws` times, and count its failures."""
        return rng.poisson(min(truth * length, _LARGEST_MEAN), draws)


@dataclass(frozen=True)
class PassFailTest:
    """Independent trials that each pass or fail: binomial."""

    missions: float = 1.0
    """The missions that one trial is worth: (test hours / mission hours) ^ Weibull shape."""

    unit: ClassVar[str] = "trials"
    whole: ClassVar[bool] = True

    def per_trial(self, truth: ArrayLike) -> Floats:
        """Return the chance that one trial fails."""
        if self.missions == 1:
            return np.asarray(truth, dtype=float)
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(self.missions * np.log1p(np.negative(truth))))

    def per_mission(self, chance: float) -> float:
        """Return the truth at which one trial fails with this chance."""
        return float(PassFailTest(1 / self.missions).per_trial(chance))

    def passing(self, truth: ArrayLike, length: ArrayLike, allowed: ArrayLike) -> Floats:
        """Return the chance of at most the allowed failures."""
        spare = np.subtract(length, allowed)
        chance = special.betaincc(np.add(allowed, 1), np.maximum(spare, 1), self.per_trial(truth))
        return np.where(spare > 0, chance, 1.0)

    def failing(self, truth: ArrayLike, length: ArrayLike, allowed: ArrayLike) -> Floats:
        """Return the chance of more than the allowed failures."""
        spare = np.subtract(length, allowed)
        chance = special.betainc(np.add(allowed, 1), np.maximum(spare, 1), self.per_trial(truth))
        return np.where(spare > 0, chance, 0.0)

    def expected(self, truth: float, length: float) -> float:
        """Return the mean number of failures."""
        return float(self.per_trial(truth)) * length

    def can_fail(self, length: Floats, allowed: Floats) -> NDArray[np.bool_]:
        return length > allowed

    def demonstration(self, limit: float, risk: float, allowed: Floats) -> Floats:
        """Return the fewest trials that a system at `limit` passes with at most this `risk`."""
        chance = float(self.per_trial(limit))
        # The Poisson answer, corrected for a failure probability that is not small.
        guess = special.gammainccinv(allowed + 1, risk) * (1 / chance - 0.5) + allowed / 2
        return shortest(
            lambda trials, rows: excess_over(
                self.passing(limit, trials, allowed[rows]), risk, whole=True
            ),
            allowed + 1,
            np.ceil(guess),
            np.ones_like(guess),
            whole=True,
        )

    def truth_passing(self, chance: float, length: float, allowed: float) -> float:
        """Return the truth that passes a plan with this chance."""
        if allowed >= length:
            return 1.0
        return self.per_mission(float(beta_quantile(allowed + 1, length - allowed, 1 - chance)))

    def estimate(self, failures: float, length: float) -> float:
        """Return the maximum-likelihood truth."""
        return self.per_mission(failures / length)

    def draw(
        self, rng: np.random.Generator, truth: float, length: float, draws: int
    ) -> NDArray[np.int64]:
        """Run the test `draws` times, and count its failures."""
        if length > _LARGEST_MEAN:  # so many trials are Poisson to the last digit
            return TimeTest().draw(rng, float(self.per_trial(truth)), length, draws)
        return rng.binomial(int(length), float(self.per_trial(truth)), draws)


Law = TimeTest | PassFailTest
