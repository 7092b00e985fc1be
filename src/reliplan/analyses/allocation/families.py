"""Components of one sort, held as arrays so that hundreds cost no more calls than one.

Arrays here have the axes component x option x column. A *position* picks a member of each set: its
first axis holds the location and the weight, each as a share of its range.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliplan.analyses.allocation.parts import Part
from reliplan.priors.beta import BetaSet
from reliplan.priors.gamma import GammaSet
from reliplan.priors.predictive import beta_binomial_pmf, gamma_poisson_pmf
from reliplan.priors.search import Floats
from reliplan.priors.sets import PriorSet, Range
from reliplan.systems.patterns import Patterns, beta_patterns, gamma_patterns, known_patterns

Law = Literal["beta", "gamma", "certain"]

UNLISTED_TAIL = 1e-6
"""A rate's failures have no limit, so they are listed until no prior gives more this chance."""

_LEAST_STRENGTH = 1e-30  # stands for zero, as in `BetaSet`
_BISECTIONS = 40
_MOST_KEPT, _MOST_KEPT_CELLS = 64, 8192
_LINEAR_BELOW = 0.1  # a range of weights that starts at zero is spaced evenly below this


def law_of(part: Part) -> Law:
    if not isinstance(part.known, PriorSet):
        return "certain"
    return "gamma" if part.is_rate else "beta"


class Family:
    """Parts with the same law and number of relevant units, all precise or all sets.

    A rate's hours are counted in its own missions.
    """

    def __init__(self, parts: Sequence[Part], units: int, rows: slice) -> None:
        self.units, self.rows = units, rows
        self._kept: dict[object, Patterns] = {}
        self.law, self.is_precise = law_of(parts[0]), parts[0].is_precise
        sets = [
            part.known
            if isinstance(part.known, PriorSet)
            else BetaSet(location=Range(part.known, part.known), weight=Range(1, 1))
            for part in parts
        ]
        self.mission = _column([part.mission_hours for part in parts])
        self.step = _column([part.exposure_per_test for part in parts]) / self.mission
        self.failures = _column([known.failures for known in sets])
        self.exposure = _column([known.exposure for known in sets]) / self.mission
        self.locations = np.array([known.location for known in sets]).T[..., None, None]
        self.weights = np.array([known.weight for known in sets], dtype=float).T[..., None, None]
        self.by_mtbf = _column([isinstance(s, GammaSet) and s.by_mtbf for s in sets]) > 0
        self.is_free = np.array([ends[0] < ends[1] for ends in (self.locations, self.weights)])
        # Weights are spaced geometrically, as their influence grows.
        low, high = self.weights
        self._offset = np.where(
            low > 0, 0, np.where(high > 0, np.minimum(high / 10, _LINEAR_BELOW * self.mission), 1)
        )
        self.growth = np.log((high + self._offset) / (low + self._offset))

    @property
    def cost(self) -> float:
        """Rough nanoseconds for the patterns of all its components, in one column."""
        size = self.units + 1
        each = (40, 25 * size**2 + 2 * size**3) if self.law != "gamma" else (110, 200 * size**2)
        return float(len(self.step) * each[self.units > 1])

    @property
    def overhead(self) -> float:
        """Rough nanoseconds that any call for its patterns takes, however few the columns."""
        return 5e4 if self.units == 1 else self.units * (2e5 if self.law == "gamma" else 7e4)

    def centre(self) -> Floats:
        """Return the position of each central prior."""
        low, high = self.locations
        across = np.where(self.by_mtbf, low / np.where(self.by_mtbf, low + high, 1), 0.5)
        middle = np.log(
            (self.weights.mean(axis=0) + self._offset) / (self.weights[0] + self._offset)
        )
        return np.array([across, middle / np.where(self.growth > 0, self.growth, 1)])

    def member(self, position: Floats) -> tuple[Floats, Floats]:
        """Return the location and the weight at a position, as the study states them."""
        if self.is_precise:
            return self.locations[0], self.weights[0]
        across, along = position
        low, high = self.weights
        weight = low + (low + self._offset) * np.expm1(self.growth * along)
        location = (1 - across) * self.locations[0] + across * self.locations[1]
        return location, np.where(along >= 1, high, weight)

    def parameters(
        self, position: Floats, failures: Floats, tests: Floats
    ) -> tuple[Floats, Floats]:
        """Return alpha and beta, or the shape and the missions, after history and results."""
        location, weight = self.member(position)
        failed, exposure = self.failures + failures, self.exposure + tests * self.step
        if self.law == "gamma":
            shape = np.where(self.by_mtbf, location * weight, location)
            return shape + failed, weight / self.mission + exposure
        weight = np.maximum(weight, np.where(exposure > 0, 0, _LEAST_STRENGTH))
        return weight * location + failed, weight * (1 - location) + np.maximum(
            exposure - failed, 0
        )

    def patterns(
        self, position: Floats, failures: Floats, tests: Floats, planned: Floats
    ) -> Patterns:
        """Return the moments after results, with the covariance that `planned` tests resolve."""
        if self.law == "certain":
            return known_patterns(self.locations[0] + 0 * planned)
        first, second = self.parameters(position, failures, tests)
        patterns = gamma_patterns if self.law == "gamma" else beta_patterns
        arrays = first, second, planned * self.step
        if self.units == 1 or np.broadcast(*arrays).size * self.units**2 > _MOST_KEPT_CELLS:
            return patterns(first, second, self.units, arrays[2])
        # Identical units' series are slow, and a search moves only a few families at a time.
        if (key := tuple((own.shape, own.tobytes()) for own in arrays)) not in self._kept:
            if len(self._kept) > _MOST_KEPT:
                self._kept.clear()
            self._kept[key] = patterns(first, second, self.units, arrays[2])
        return self._kept[key]

    def corner(self, lean: Floats, failures: Floats, tests: Floats) -> Floats:
        """Return the position where a unit's mean is greatest (`lean` 1) or least (-1)."""
        across = (lean + 1) / 2
        if self.is_precise:
            return np.array([across, across])
        risks = []
        for along in (0.0, 1.0):
            first, second = self.parameters(np.array([across, 0 * across + along]), failures, tests)
            risks.append(
                first * np.log1p(1 / second) if self.law == "gamma" else first / (first + second)
            )
        position = np.array(np.broadcast_arrays(across, lean * risks[1] > lean * risks[0]), float)
        if (self.by_mtbf & self.is_free[1]).any():
            self._find_dips(position, failures, tests)
        return position

    def _find_dips(self, position: Floats, failures: Floats, tests: Floats) -> None:
        """At a fixed MTBF the least mean may lie inside the range of hours: move it there.

        With rate r, and x failures in T missions, the mean grows with (r (u - T) + x) log(1 + 1/u)
        after u missions in all. That is least where u (u + 1) log(1 + 1/u) - u, which rises from 0
        to 1/2, equals x / r - T.
        """
        rate = np.where(self.by_mtbf, self.locations[0], 1) * self.mission
        target = (self.failures + failures) / rate - self.exposure - tests * self.step
        dips = self.by_mtbf & (position[0] == 0) & (target > 0) & (target < 0.5)
        if not dips.any():
            return
        low, high = np.zeros(dips.shape), np.ones(dips.shape)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            u = self.parameters(np.array([position[0], middle]), failures, tests)[1]
            falling = u * (u + 1) * np.log1p(1 / u) - u < target
            low, high = np.where(falling, middle, low), np.where(falling, high, middle)
        position[1] = np.where(dips, np.where(high == 1, high, low), position[1])

    def chance(self, position: Floats, failures: Floats, tests: Floats) -> Floats:
        """Return the probability that a prior gives to a result."""
        first, second = self.parameters(position, np.zeros(1), np.zeros(1))
        law = gamma_poisson_pmf if self.law == "gamma" else beta_binomial_pmf
        return np.where(tests > 0, law(failures, tests * self.step, first, second), 1.0)

    def most_failures(self, tests: Floats) -> Floats:
        """Return the last count that is listed for each number of tests."""
        if self.law != "gamma":
            return tests
        corners = np.array([[1.0, 1.0], [0.0, 1.0]])[:, None, :, None]
        shape, missions = self.parameters(corners, np.zeros(1), np.zeros(1))
        lengths, back = np.unique(tests, axis=-1, return_inverse=True)
        share = np.minimum(lengths * self.step / (lengths * self.step + missions), 1 - 1e-15)

        def is_enough(count: Floats) -> NDArray[np.bool_]:
            beyond = special.betainc(count + 1, np.maximum(shape, 1e-300), share)
            return np.asarray(np.all(beyond <= UNLISTED_TAIL, axis=1, keepdims=True))

        high = np.zeros(lengths.shape)
        while not (enough := is_enough(high) | (high > 1e15)).all():
            high = np.where(enough, high, 2 * high + 1)
        low = (high - 1) // 2
        while (high - low > 1).any():
            middle = np.ceil((low + high) / 2)
            enough = is_enough(middle) | (middle == high)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high[..., back.ravel()]


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=float)[:, None, None]
