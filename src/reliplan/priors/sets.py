"""A set of conjugate priors. A precise prior is the set with one member."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, log
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from reliplan.errors import InputError
from reliplan.priors.arguments import as_level, as_number
from reliplan.priors.search import Floats, maximise_on_line, maximise_on_square

# Weights are spaced evenly below the lesser of these: a share of the range's top, and a number of
# trials or hours that is too small to turn any posterior.
_LINEAR_SHARE, _LINEAR_WEIGHT = 1e-4, 1e-2
_LEAST_POINTS, _POINTS_PER_E_FOLD = 9, 3


class Range(NamedTuple):
    """A closed interval; a precise value has equal ends."""

    low: float
    high: float

    @classmethod
    def of(cls, value: float | Sequence[float], *path: str) -> "Range":
        """Read a number or a (low, high) pair. `path` names it in errors."""
        try:
            ends = np.atleast_1d(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            ends = np.empty(0)
        if ends.shape not in {(1,), (2,)} or not np.isfinite(ends).all() or isinstance(value, bool):
            raise InputError(f"{value} is not a range.", "Give a number or [low, high].", path=path)
        low, high = float(ends[0]), float(ends[-1])
        if low > high:
            raise InputError(
                f"The range [{low:g}, {high:g}] is reversed.",
                f"Put the lower end first: [{high:g}, {low:g}].",
                path=path,
            )
        return cls(low, high)

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    def centre(self) -> "Range":
        return Range(self.middle, self.middle)

    def times(self, factor: float) -> "Range":
        return Range(self.low * factor, self.high * factor)


Statistic = Callable[[Floats, Floats], Floats]
"""A function of a member's two usual parameters: (alpha, beta), or (shape, hours)."""


@dataclass(frozen=True, kw_only=True)
class PriorSet(ABC):
    """Every prior whose `location` and `weight` lie in their ranges, with the data seen since.

    The data are kept apart from the box so that each member is updated on its own: boxing the
    posterior parameters would add priors that were never in the set. A larger location always
    means a stochastically larger failure probability or rate.
    """

    location: Range
    weight: Range
    failures: float = 0.0
    exposure: float = 0.0
    """Trials for a failure probability, hours for a rate."""

    @abstractmethod
    def parameters(
        self,
        location: ArrayLike,
        weight: ArrayLike,
        failures: ArrayLike = 0,
        exposure: ArrayLike = 0,
    ) -> tuple[Floats, Floats]:
        """Return one member's usual parameters, after the set's data and any further results."""

    @staticmethod
    @abstractmethod
    def cdf(value: ArrayLike, first: Floats, second: Floats) -> Floats:
        """Return P(quantity <= value) for usual parameters, degenerate ones included."""

    @staticmethod
    @abstractmethod
    def quantile(level: ArrayLike, first: Floats, second: Floats) -> Floats:
        """Return a quantile for usual parameters, degenerate ones included."""

    @abstractmethod
    def mean_bounds(
        self, failures: ArrayLike = 0, exposure: ArrayLike = 0
    ) -> tuple[Floats, Floats]:
        """Return the exact least and greatest posterior mean after any further results."""

    @abstractmethod
    def shifted(self, factor: float) -> Self:
        """Return the set, and its data, with the odds or rate of failure multiplied by `factor`."""

    @property
    def is_precise(self) -> bool:
        return self.location.is_point and self.weight.is_point

    @property
    def is_proper(self) -> bool:
        """Whether every member, after the set's data, has a density."""
        return bool(np.all(np.array(self.corners()) > 0))

    def updated(self, failures: float, exposure: float) -> Self:
        """Return the set after further `failures` in `exposure` trials, or hours for a rate."""
        failures, exposure = as_number(failures, "failures"), as_number(exposure, "exposure")
        if not (0 <= failures < inf and 0 <= exposure < inf):
            raise InputError(
                f"{failures:g} failures in {exposure:g} is not a result.", "Give 0 or more of each."
            )
        return replace(self, failures=self.failures + failures, exposure=self.exposure + exposure)

    def central(self) -> Self:
        """Return the member at the midpoint of each range, with the same data."""
        return replace(self, location=self.location.centre(), weight=self.weight.centre())

    def central_parameters(self) -> tuple[float, float]:
        """Return the usual parameters of the central member, after the set's data."""
        member = self.central()
        first, second = member.parameters(member.location.low, member.weight.low)
        return float(first), float(second)

    def reweighted(self, factor: float) -> Self:
        """Return the set, and its data, counting `factor` times as much at the same mean."""
        return replace(
            self,
            weight=self.weight.times(factor),
            failures=self.failures * factor,
            exposure=self.exposure * factor,
        )

    def corners(self, failures: ArrayLike = 0, exposure: ArrayLike = 0) -> tuple[Floats, Floats]:
        """Return the usual parameters at the box's four corners, along a new first axis."""
        shape = (4,) + (1,) * np.broadcast(failures, exposure).ndim
        location, weight = np.repeat(self.location, 2), np.tile(self.weight, 2)
        return self.parameters(location.reshape(shape), weight.reshape(shape), failures, exposure)

    def weight_at(self, position: Floats) -> Floats:
        """Map [0, 1] onto the range of weights, geometrically, as their influence grows."""
        low, high = self.weight
        if low == high:
            return np.full_like(position, low)
        offset, e_folds = self._weight_scale()
        weight = low + (low + offset) * np.expm1(e_folds * position)
        return np.where(position >= 1, high, np.minimum(weight, high))

    def _weight_scale(self) -> tuple[float, float]:
        """Return the offset that keeps a log scale finite at zero, and the range's length on it."""
        low, high = self.weight
        offset = min(high * _LINEAR_SHARE, _LINEAR_WEIGHT)
        return offset, log((high + offset) / (low + offset)) if low < high else 0.0

    @property
    def grid_points(self) -> int:
        """How many positions resolve the range of weights: a wider range needs more."""
        return _LEAST_POINTS + ceil(_POINTS_PER_E_FOLD * self._weight_scale()[1])

    def greatest(
        self, statistic: Statistic, location: float, failures: ArrayLike, exposure: ArrayLike
    ) -> Floats:
        """Return the maximum of `statistic` over all weights, at one location, for each result."""
        if self.weight.is_point:
            return statistic(*self.parameters(location, self.weight.low, failures, exposure))
        return maximise_on_line(
            lambda position: statistic(
                *self.parameters(location, self.weight_at(position), failures, exposure)
            ),
            np.broadcast(failures, exposure).ndim,
            self.grid_points,
        )

    def lower_cdf(self, value: float, failures: ArrayLike = 0, exposure: ArrayLike = 0) -> Floats:
        """Return the least P(quantity <= value) over the set, after any further results.

        It lies at the largest location, but may lie at an interior weight, which is searched.
        """
        value = as_number(value, "value")
        return -self.greatest(
            lambda a, b: -self.cdf(value, a, b), self.location.high, failures, exposure
        )

    def upper_cdf(self, value: float, failures: ArrayLike = 0, exposure: ArrayLike = 0) -> Floats:
        """Return the greatest P(quantity <= value) over the set, after any further results."""
        value = as_number(value, "value")
        return self.greatest(
            lambda a, b: self.cdf(value, a, b), self.location.low, failures, exposure
        )

    def lower_quantile(
        self, level: float, failures: ArrayLike = 0, exposure: ArrayLike = 0
    ) -> Floats:
        """Return the least quantile at `level` over the set, after any further results."""
        level = as_level(level)
        return -self.greatest(
            lambda a, b: -self.quantile(level, a, b), self.location.low, failures, exposure
        )

    def upper_quantile(
        self, level: float, failures: ArrayLike = 0, exposure: ArrayLike = 0
    ) -> Floats:
        """Return the greatest quantile at `level` over the set, after any further results."""
        level = as_level(level)
        return self.greatest(
            lambda a, b: self.quantile(level, a, b), self.location.high, failures, exposure
        )

    def bounds(self, statistic: Statistic) -> Range:
        """Search the whole box for the extremes of a statistic that need not be monotone."""
        if self.is_precise:
            return Range.of(statistic(*self.parameters([self.location.low], self.weight.low))[0])

        def at(across: Floats, along: Floats) -> Floats:
            location = (1 - across) * self.location.low + across * self.location.high
            return statistic(*self.parameters(location, self.weight_at(along)))

        least = -maximise_on_square(lambda across, along: -at(across, along), self.grid_points)[0]
        return Range(least, maximise_on_square(at, self.grid_points)[0])
