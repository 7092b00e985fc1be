"""Extremes over a set of priors, or over a plan's results, for many cases at once.

The system's mean is linear in each component's patterns and its variance is quadratic. So one pass
of derivatives tells exactly what moving any one component to any option would do. The search
screens a grid of starts, then moves components to their best options until none gains. Every value
that it returns is attained, so a searched range is never too wide.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from math import ceil, prod

import numpy as np

from reliplan.analyses.allocation.families import Family
from reliplan.analyses.allocation.model import Case, Model, family_patterns
from reliplan.priors.search import Floats
from reliplan.systems.diagram_moments import Derivatives
from reliplan.systems.patterns import Patterns

Score = Callable[[Sequence[Floats], Sequence[Floats]], Floats]
"""A figure made from the system's mean and variance in each of some cases. NaN is undefined."""

_TOLERANCE = 1e-11
_FINE_UP_TO = 40
_GRIDS = ((5, 5), (3, 3), (3, 2), (2, 2))
_PAPERS_GRID = 25**3


@dataclass(frozen=True, eq=False)
class Moves:
    """A component's options: each point of `grid`, and each of `steps` from where it stands.

    Both are coordinate x option, in the unit square; NaN in the grid keeps that coordinate. With
    `most`, the one coordinate is the count of failures, as a share of that limit.
    """

    grid: Floats
    steps: Floats
    most: Floats | None = None

    @property
    def key(self) -> str:
        return "position" if self.most is None else "failures"

    def __len__(self) -> int:
        return len(self.grid[0]) + len(self.steps[0])

    def options(self, family: Family, point: Floats) -> Floats:
        here = point[:, family.rows, None]
        grid, steps = self.grid[:, None, :, None], self.steps[:, None, :, None]
        if self.most is None:
            return np.concatenate(
                [np.where(np.isnan(grid), here, grid), np.clip(here + steps, 0, 1)], 2
            )
        most = np.broadcast_to(self.most[None, family.rows, None], here.shape)
        jumps = np.sign(steps) * np.ceil(np.abs(steps) * most)
        return np.concatenate([np.round(grid * most), np.clip(here + jumps, 0, most)], axis=2)

    def take(self, columns: np.ndarray) -> "Moves":
        wide = self.most is not None and self.most.shape[-1] > 1
        return replace(self, most=self.most[:, columns]) if wide and self.most is not None else self


@cache
def _square_moves(locations: int, weights: int, scales: int) -> Moves:
    sizes = [sign * 3.0**-scale for scale in range(2, 2 + scales) for sign in (1, -1)]
    steps = [(size, 0.0) for size in sizes] + [(0.0, size) for size in sizes]
    return Moves(
        np.array(list(product(np.linspace(0, 1, locations), np.linspace(0, 1, weights)))).T,
        np.array(steps).T,
    )


def prior_moves(model: Model) -> Moves:
    """Return moves over each set's location and weight."""
    if model.is_free.any(axis=0).sum() > _FINE_UP_TO:
        return _square_moves(3, max(3, ceil(weight_decades(model))), 2)
    return _square_moves(5, max(5, ceil(2 * weight_decades(model))), 9)


def weight_moves(model: Model) -> Moves:
    """Return coarser moves, over each set's weight alone."""
    points = max(5, ceil(4 * weight_decades(model)))
    steps = np.array([[0.0] * 4, [1 / 2, -1 / 2, 1 / 6, -1 / 6]]) / (points - 1)
    return Moves(np.array([np.full(points, np.nan), np.linspace(0, 1, points)]), steps)


def weight_decades(model: Model) -> float:
    """Return how many powers of ten the widest range of weights spans."""
    return float(max(family.growth.max() for family in model.families) / np.log(10))


def result_moves(most: Floats) -> Moves:
    """Return moves over each component's count of failures."""
    sizes = [sign * size for size in (1 / 16, 1 / 64, 1 / 512, 1e-18) for sign in (1, -1)]
    return Moves(np.linspace(0, 1, 9)[None], np.array([sizes]), most)


def starts(model: Model, count: float) -> Floats:
    """Return about `count` priors: the central, the uniform corners, then a grid or vertices."""
    free = model.is_free[..., None]
    corners = np.array([[0.0, 0.0, 1.0, 1.0], [0.0, 1.0, 0.0, 1.0]])[:, None] * free
    if model.is_precise:
        return model.centre
    for sizes in _GRIDS:
        axes = [sizes[axis] for axis in np.nonzero(model.is_free)[0]]
        if prod(axes) <= count:
            others = np.zeros((2, len(model), prod(axes)))
            others[model.is_free] = np.indices(axes).reshape(len(axes), -1) / (
                np.array(axes)[:, None] - 1
            )
            break
    else:
        shape = (2, len(model), max(int(count) - 5, 0))
        others = np.random.default_rng(0).integers(2, size=shape) * free
    return np.concatenate([model.centre, corners, others], axis=-1)


def _effort(model: Model) -> tuple[float, int, int]:
    """Return how many starts are screened, how many are climbed from, and the most rounds."""
    cost = model.cost
    climbs = 3 if cost < 3e3 else 2 if cost < 3e4 else 1
    return min(2e5 / cost, 256), climbs, 60 if cost < 1e6 else 10 if cost < 2e7 else 3


def search_cost(model: Model) -> float:
    """Return rough nanoseconds for `extremes` in one column of one case."""
    if model.is_precise:
        return model.cost
    screened, climbs, _ = _effort(model)
    survey = 3 * model.cost + 2 * len(prior_moves(model)) * model.pattern_cost
    return (screened + 5) * model.cost + 3 * climbs * survey


def extremes(
    model: Model, cases: Sequence[Case], score: Score, sign: Floats, *, wide: bool = False
) -> tuple[Floats, Floats]:
    """Return each column's greatest (`sign` 1) or least (-1) score over the set, and its prior.

    With `wide`, a small system is screened on the whole of Aughenbaugh and Herrmann's grid.
    """
    width = len(sign)
    if model.is_precise:
        value = _evaluate(model, [replace(c, position=model.centre) for c in cases], score)
        return value + 0 * sign, model.centre.repeat(width, -1)
    screened, climbs, _ = _effort(model)
    grid = starts(model, min(max(2e7 / model.cost, screened), _PAPERS_GRID) if wide else screened)
    count = grid.shape[-1]
    chosen = []
    for cut in model.cuts(width, count):
        columns = np.arange(width)[cut]
        position = np.tile(grid, len(columns))
        trials = [replace(case.take(columns.repeat(count)), position=position) for case in cases]
        values = sign[cut, None] * _evaluate(model, trials, score).reshape(-1, count)
        chosen.append(_distinct_best(values, climbs))
    columns = np.arange(width).repeat(climbs)
    start = grid[..., np.concatenate(chosen).ravel()]
    taken = [case.take(columns) for case in cases]
    values, points = climb(model, taken, score, sign[columns], start, prior_moves(model))
    ranked = np.nan_to_num(sign[columns] * values, nan=-np.inf).reshape(width, climbs)
    best = np.arange(width) * climbs + ranked.argmax(axis=1)
    return values[best], points[..., best]


def _distinct_best(values: Floats, count: int) -> np.ndarray:
    """Return each row's best few columns, skipping repeats, which would climb the same hill."""
    order = np.argsort(-values, axis=1, kind="stable")
    ranked = np.take_along_axis(values, order, axis=1)
    repeated = np.zeros(values.shape, dtype=bool)
    repeated[:, 1:] = ~(ranked[:, 1:] < ranked[:, :-1])
    return np.take_along_axis(order, np.argsort(repeated, axis=1, kind="stable")[:, :count], axis=1)


def climb(
    model: Model,
    cases: Sequence[Case],
    score: Score,
    sign: Floats,
    start: Floats,
    moves: Moves,
    *,
    spread: bool = True,
) -> tuple[Floats, Floats]:
    """Improve each column from its start. Without `spread`, the score reads only the means."""
    best, value = start.copy(), np.full(len(sign), np.nan)
    for cut in model.cuts(len(sign), len(moves)):
        active = np.arange(len(sign))[cut]
        trial = proposal = best[..., active]
        gains, moved = np.zeros((len(model), len(active))), np.full(len(active), len(model))
        for round_ in range(_effort(model)[2] if spread else 30):
            taken = [case.take(active) for case in cases]
            found = _survey(model, taken, score, sign[active], trial, moves.take(active), spread)
            rise = found[0] - value[active]
            # Moves that each gain may lose together. Then fewer are tried, down to the best one.
            kept = (rise > np.where(moved > 1, gains.max(axis=0) / 2, 0)) | (round_ == 0)
            best[..., active[kept]], value[active[kept]] = trial[..., kept], found[0][kept]
            proposal, gains = np.where(kept, found[1], proposal), np.where(kept, found[2], gains)
            allowed = np.where(kept, len(model) if round_ == 0 else 2 * moved, (moved + 2) // 4)
            ranks = np.argsort(np.argsort(-gains, axis=0, kind="stable"), axis=0)
            moving = (ranks < allowed) & (gains > _TOLERANCE * np.abs(value[active]))
            going = moving.any(axis=0)
            if not going.any():
                break
            trial = np.where(moving, proposal, best[..., active])[..., going]
            active, moved = active[going], moving.sum(axis=0)[going]
            proposal, gains = proposal[..., going], gains[:, going]
    return sign * value, best


def response(old: Patterns, new: Patterns, found: Derivatives) -> tuple[Floats, Floats]:
    """Return the changes in the system's mean and variance as one component takes an option."""
    shift = new.mean[1:] - old.mean[1:, :, None]
    in_mean = (found.slope[..., None, :] * shift).sum(axis=0)
    second = new.covariance - old.covariance[..., None, :] + shift * shift[:, None]
    in_variance = (found.pull[..., None, :] * shift).sum(axis=0) - in_mean**2
    return in_mean, in_variance + (found.weight[..., None, :] * second).sum(axis=(0, 1))


def _survey(
    model: Model,
    cases: Sequence[Case],
    score: Score,
    sign: Floats,
    point: Floats,
    moves: Moves,
    spread: bool,
) -> tuple[Floats, Floats, Floats]:
    """Return the signed score at a point, and each component's best option with its gain."""
    is_prior = moves.most is None
    cases = [
        replace(c, position=point) if is_prior else replace(c, failures=point[0]) for c in cases
    ]
    inputs = [model.patterns(case) for case in cases]
    solve = model.system.moments if spread else model.system.means
    outputs = [solve(patterns, derive=True) for patterns in inputs]
    value = sign * _scored(score, [o.mean[1] for o in outputs], [o.variance for o in outputs])
    proposal, gains = point.copy(), np.zeros(point.shape[1:])
    for index, family in enumerate(model.families):
        if family.law == "certain" or (is_prior and family.is_precise):
            continue
        options = moves.options(family, point)
        means, variances = [], []
        for case, patterns, output in zip(cases, inputs, outputs, strict=True):
            arrays = case.of(family) | {moves.key: options if is_prior else options[0]}
            changes = response(
                patterns[index], family_patterns(family, arrays), output.derivatives[index]
            )
            means.append(output.mean[1] + changes[0])
            variances.append(output.variance + changes[1])
        rises = np.fmax(sign * _scored(score, means, variances) - value, 0)
        choice = rises.argmax(axis=1)[None, :, None]
        proposal[:, family.rows] = np.take_along_axis(options, choice, axis=2)[:, :, 0]
        gains[family.rows] = rises.max(axis=1)
    return value, proposal, gains


def _evaluate(model: Model, cases: Sequence[Case], score: Score) -> Floats:
    return _scored(score, *zip(*(model.moments(case) for case in cases), strict=True))


def _scored(score: Score, means: Sequence[Floats], variances: Sequence[Floats]) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        values = score(means, variances)
    return np.where(np.isfinite(values), values, np.nan)
