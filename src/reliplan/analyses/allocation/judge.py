"""The posterior probability that a system meets its requirement, and the decisions that follow."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from reliplan.analyses.allocation.bounds import corners, mean_bounds
from reliplan.analyses.allocation.lattice import SIZES, Quantiles, lattice_scores, lattice_shifts
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.polishing import (
    inner_points,
    is_guided,
    lattice_moves,
    polishing_size,
)
from reliplan.analyses.allocation.search import climb, prior_moves, weight_moves
from reliplan.analyses.allocation.sensitivity import leading
from reliplan.analyses.decisions import decide, reaches
from reliplan.priors.beta import BetaSet
from reliplan.priors.search import Floats
from reliplan.systems.sobol import first_order_parts

DEEPEST = len(SIZES)

_AVERAGE_POINTS = (0, 300, 550, 1200, 1900)
_MARGIN = 2.5
_CLOSE = 0.2
_CELLS = 1 << 20


def matched_beta(limit: Floats | float, mean: Floats, variance: Floats) -> Floats:
    """Return P(at most `limit`) under the beta with this mean and variance."""
    mean = np.clip(mean, 0, 1)
    most = mean * (1 - mean)
    is_spread = (variance > 1e-15 * most * np.minimum(mean, 1 - mean)) & (most > 0)
    strength = np.maximum(most / np.where(is_spread, variance, 1) - 1, 1e-12)
    inside = BetaSet.cdf(limit, strength * mean, strength * (1 - mean))
    return np.where(is_spread, inside, mean <= limit)


def is_variance_exact(model: Model) -> bool:
    """Whether a matched beta can afford the exact variance of every result."""
    return model.cost <= 3e5


def chance_is_searched(model: Model) -> bool:
    """Whether the probability's extremes need a search: monotonicity settles only locations."""
    return bool(model.is_free[1].any() or len(model.undirected))


def point_cost(model: Model) -> float:
    """Return rough nanoseconds for one point of a lattice."""
    return 8.0 * len(model) + 1.5 * model.system.mean_cost


def judging_cost(model: Model, depth: int) -> float:
    """Return rough nanoseconds for all the decisions on one result."""
    matched = (
        model.cost if is_variance_exact(model) else model.pattern_cost + 3 * model.system.mean_cost
    )
    once = _AVERAGE_POINTS[depth] * point_cost(model) + matched
    if model.is_precise:
        return once
    inner = inner_points(model, depth) * (point_cost(model) if depth else matched / SIZES[0])
    return 3 * once + inner + is_guided(model) * (40 * model.pattern_cost + 12e3 * len(model))


def affordable_depth(model: Model, results: float, effort: float) -> int:
    """Return the deepest lattice at which so many results take about `effort` nanoseconds."""
    fitting = (
        depth
        for depth, size in enumerate(SIZES, 1)
        if results * judging_cost(model, depth) <= effort and size * point_cost(model) < effort / 8
    )
    return max(fitting, default=0)


class Judge:
    """Finds P(system's failure probability <= limit), given results as component x column.

    It integrates over the posteriors on lattices of growing size, up to number `depth`, and stops
    once the answer is clearly to one side of each of `thresholds`. At depth 0 it matches a beta to
    the system's moments instead. No column depends on another.
    """

    def __init__(self, model: Model, limit: float, thresholds: Sequence[float], depth: int) -> None:
        self.model, self.limit, self.depth = model, limit, depth
        self.confidence, self.thresholds = thresholds[0], np.array(thresholds)[:, None]
        self._quantiles = Quantiles()

    def at_depth(self, depth: int) -> "Judge":
        """Return a judge of another depth, which shares the quantiles that either finds."""
        other = copy(self)
        other.depth = depth
        return other

    def decide(self, failures: Floats, tests: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """Return the central prior's probability, and the imprecise rule's decision."""
        case = Case(self.model.centre, failures, tests)
        central = self.chance(case)
        if self.model.is_precise:
            return central, decide(central, central, self.confidence)
        # Only the end that could overturn the central prior counts.
        sign = np.where(reaches(central, self.confidence), -1.0, 1.0)
        guess = self.extreme(case, sign)
        other = self.chance(guess)
        short = sign * (self.confidence - other)
        may_turn = (short < _CLOSE) | (sign < 0) | ~tests.any(axis=0)
        if (close := np.flatnonzero((short >= 0) & may_turn)).size:
            moved, has_moved = self.polished(guess.take(close), sign[close])
            if (close := close[has_moved]).size:
                found = self.chance(moved.take(np.flatnonzero(has_moved)))
                other[close] = sign[close] * np.maximum(
                    sign[close] * other[close], sign[close] * found
                )
        low, high = np.minimum(central, other), np.maximum(central, other)
        return central, decide(low, high, self.confidence)

    def extreme(self, case: Case, sign: Floats) -> Case:
        """Move each column to the prior with the least (`sign` -1) or greatest (1) probability.

        The location is known from monotonicity. The weight may be interior: it is searched, with
        the matched beta as the guide.
        """
        model, case = self.model, case.take(np.arange(len(sign)))
        if len(model.undirected):
            ends = mean_bounds(model, case.failures, case.tests).priors
            position = np.where(sign < 0, ends[1], ends[0])
        else:
            lean = -sign * np.where(model.directions < 0, -1.0, 1.0)[:, None]
            position = corners(model, lean, case.failures, case.tests)
        if is_guided(model) and chance_is_searched(model):
            moves = prior_moves(model) if len(model.undirected) else weight_moves(model)
            position = climb(
                model,
                [case],
                lambda m, v: matched_beta(self.limit, m[0], v[0]),
                sign,
                position,
                moves,
            )[1]
        return replace(case, position=position)

    def polished(self, case: Case, sign: Floats) -> tuple[Case, NDArray[np.bool_]]:
        """Try other weights on the probability itself, and say which columns that moved.

        A matched beta misleads where priors are weak, and a large system has had no guide at all.
        """
        position, is_prior = case.position.copy(), not case.tests.any()
        size, columns = polishing_size(self.model, self.depth, is_prior), np.arange(len(sign))

        def rough(own: Case) -> Floats:
            return self.integrate(own, size) if self.depth else self.chance(own)

        moves = lattice_moves(self.model, self._by_importance, self.depth, is_prior)
        best = sign * rough(case) if moves else sign
        for move in moves:
            here, options = position[:, :, None], move[..., None]
            trials = np.where(np.isnan(options), here, options)
            option, new = np.nonzero((trials != here).any(axis=(0, 1)))
            if new.size:
                values = np.full(trials.shape[2:], -np.inf)
                tried = replace(case.take(new), position=trials[:, :, option, new])
                values[option, new] = sign[new] * rough(tried)
                chosen = values.argmax(axis=0)
                position = np.where(
                    values.max(axis=0) > best, trials[:, :, chosen, columns], position
                )
                best = np.maximum(best, values.max(axis=0))
        return replace(case, position=position), (position != case.position).any(axis=(0, 1))

    def chance(self, case: Case) -> Floats:
        """Return the probability, as precisely as the thresholds need it."""
        if not self.depth:
            return matched_beta(self.limit, *self._moments(case))
        chance, open_ = np.zeros(case.width), np.arange(case.width)
        for size in SIZES[: self.depth]:
            chance[open_] = self.integrate(case.take(open_), size)
            margin = _MARGIN * np.sqrt(self.thresholds * (1 - self.thresholds) / size) + 2 / size
            open_ = open_[(np.abs(chance[open_] - self.thresholds) < margin).any(axis=0)]
            if not open_.size:
                break
        return chance

    def integrate(self, case: Case, size: int) -> Floats:
        """Return the share of a lattice's points at which the requirement is met."""
        step = max(1, _CELLS // (size * len(self.model)))
        parts = (case.take(slice(start, start + step)) for start in range(0, case.width, step))
        return np.concatenate([(self.sample(c, size) <= self.limit).mean(axis=-1) for c in parts])

    def sample(self, case: Case, size: int) -> Floats:
        """Return the system's failure probability at column x point."""
        model = self.model
        first, second = model.parameters(case)
        shifts = lattice_shifts(np.broadcast_to(case.failures, first.shape), size)
        fails = np.empty((len(model), case.width, size))
        for row, scores in zip(self._by_importance, lattice_scores(size, len(model)), strict=True):
            if isinstance(known := model.parts[row].known, float):
                fails[row] = known
                continue
            distinct, back = np.unique(first[row] + 1j * second[row], return_inverse=True)
            table = self._quantiles.at(distinct.tolist(), model.parts[row].is_rate, scores)
            fails[row] = sliding_window_view(np.tile(table, 2), size, axis=1)[back, shifts[row]]
        return model.probability(fails)

    @cached_property
    def _by_importance(self) -> NDArray[np.intp]:
        return leading(self.model)[0]

    def _moments(self, case: Case) -> tuple[Floats, Floats]:
        if is_variance_exact(self.model):
            return self.model.moments(case)
        mean, first = self._first_order(case)
        return mean, first * (1 + self._interactions * first / np.maximum(mean, 1e-150) ** 2)

    def _first_order(self, case: Case) -> tuple[Floats, Floats]:
        found = [
            first_order_parts(self.model.system, self.model.patterns(case.take(cut)))
            for cut in self.model.cuts(case.width)
        ]
        return np.concatenate([f[0] for f in found]), np.concatenate(
            [f[1].sum(axis=0) for f in found]
        )

    @cached_property
    def _interactions(self) -> float:
        """Interactions grow as the first-order variance squared; the prior fixes the scale."""
        prior = Case(self.model.centre)
        (mean,), (first,) = self._first_order(prior)
        rest = self.model.moments(prior)[1][0] - first
        return float(max(rest, 0) * (mean / first) ** 2) if first > 0 else 0.0
