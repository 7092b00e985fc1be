"""A panel of experts as data: its likelihood, and whether it gives a proper posterior.

Each estimate is one draw from an unknown Beta(a, b), seen exactly or only as an interval, and the
hyperprior is (a + b)^(-5/2) (Thacker and Huyse, 2005, equations 8, 11 and 12).
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.errors import InputError
from reliplan.priors.log_beta import log_density, log_interval
from reliplan.priors.search import Floats

# Log-odds closer than this are one value, so that 0.3 and 0.1 + 0.2 count as identical.
_SAME = 1e-8
_ROUNDING = 1e-9
_CELLS_AT_ONCE = 100_000


def shape_parameters(mean_log_odds: ArrayLike, log_strength: ArrayLike) -> tuple[Floats, Floats]:
    """Return a and b, given log(a / b) and log(a + b)."""
    strength = np.exp(log_strength)
    return (
        strength * special.expit(mean_log_odds),
        strength * special.expit(np.negative(mean_log_odds)),
    )


@dataclass(frozen=True)
class Panel:
    """Estimates as log-odds within their bounds. A point has equal ends; a bound is infinite."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    weight: tuple[float, ...]
    """The power to which each expert's likelihood is raised."""

    @classmethod
    def of(cls, low: ArrayLike, high: ArrayLike, weight: ArrayLike) -> "Panel":
        """Build a panel, making one value of those that differ by rounding alone."""
        values, index = np.unique(np.array([low, high], dtype=float).ravel(), return_inverse=True)
        is_new = np.diff(np.clip(values, -1e3, 1e3), prepend=-inf) > _SAME
        lows, highs = values[is_new][np.cumsum(is_new) - 1][index].reshape(2, -1).tolist()
        return cls(tuple(lows), tuple(highs), tuple(np.asarray(weight, dtype=float).tolist()))

    @cached_property
    def counted(self) -> Floats:
        """Rows of low ends, high ends and weights, for the experts whose weight is not zero."""
        columns = np.array([self.low, self.high, self.weight])
        return columns[:, columns[2] > 0]

    def without(self, expert: int) -> "Panel":
        """Return the panel with one expert left out."""
        rest = Panel(self.low, self.high, (*self.weight[:expert], 0.0, *self.weight[expert + 1 :]))
        if self.weight[expert]:  # spares a large panel from being converted once for each expert
            place = expert - self.weight[:expert].count(0.0)
            vars(rest)["counted"] = np.delete(self.counted, place, axis=1)
        return rest

    def only(self, expert: int) -> "Panel":
        """Return the panel of one expert."""
        return Panel((self.low[expert],), (self.high[expert],), (self.weight[expert],))

    @property
    def overlap(self) -> tuple[float, float]:
        """The highest low end and the lowest high end: reversed if the experts share no value."""
        low, high, _ = self.counted
        return float(low.max(initial=-inf)), float(high.min(initial=inf))

    @property
    def tail_rates(self) -> tuple[float, float]:
        """How fast the log posterior of log(a + b) falls, towards its lower and its upper end.

        The hyperprior gives it a factor s^(-1/2), for s = a + b. As s goes to 0, each estimate
        clear of the bounds gives a factor s. As s grows, each point gives s^(1/2) and the range
        of means that fit shrinks as s^(-1/2), unless the experts share a whole interval.
        """
        low, high, weight = self.counted
        downward = weight[np.isfinite(low) & np.isfinite(high)].sum() - 0.5
        start, stop = self.overlap
        if start != stop:
            return float(downward), 0.5 if start < stop else inf
        return float(downward), float(1 - weight[low == high].sum() / 2)

    @property
    def is_proper(self) -> bool:
        return min(self.tail_rates) > _ROUNDING

    def require_proper(self) -> None:
        """Refuse estimates whose posterior cannot be normalised, and say what to add."""
        downward, upward = self.tail_rates
        if not self.counted.size:
            raise InputError("Every expert has a weight of 0.", "Give one a weight above 0.5.")
        if downward <= _ROUNDING:
            found = "every estimate is an interval that reaches a bound"
            remedy = "Add a point, or an interval that touches neither bound."
            if downward > -0.5:
                found = (
                    f"the estimates clear of both bounds have a total weight of only "
                    f"{downward + 0.5:.3g}"
                )
                remedy = f"{remedy[:-1]}, or raise that weight above 0.5."
            raise InputError(
                f"The posterior is improper: {found}, so nothing rules out a distribution with "
                "all its mass on the bounds.",
                remedy,
            )
        if upward <= _ROUNDING:
            raise InputError(
                f"The posterior is improper: the points, of total weight {2 - 2 * upward:.3g}, "
                "are identical and no interval excludes their value, so nothing rules out a "
                "distribution with no spread.",
                "Add an estimate that differs, or give the points as intervals that show their "
                "precision, or bring their total weight below 2.",
            )

    def log_likelihood(self, a: Floats, b: Floats) -> Floats:
        """Return the weighted log likelihood of each beta, up to a constant."""
        low, high, weight = self.counted
        first, second = a.ravel(), b.ravel()
        total = np.zeros(first.size)
        at_once = max(_CELLS_AT_ONCE // first.size, 1)
        for is_point in (True, False):
            experts = np.flatnonzero((low == high) == is_point)
            for start in range(0, len(experts), at_once):
                block = experts[start : start + at_once]
                if is_point:
                    terms = log_density(first, second, low[block, None])
                else:
                    terms = log_interval(first, second, low[block], high[block])
                total += (weight[block, None] * terms).sum(axis=0)
        return total.reshape(a.shape)

    def log_posterior(self, mean_log_odds: Floats, log_strength: Floats) -> Floats:
        """Return the log density of (log(a / b), log(a + b)), up to a constant."""
        a, b = shape_parameters(mean_log_odds, log_strength)
        return np.asarray(self.log_likelihood(a, b) + np.log(a * b) - 2.5 * log_strength)
