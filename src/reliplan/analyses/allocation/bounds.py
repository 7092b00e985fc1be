"""The ranges, over a set of priors, of the system's mean, variance and expected variance.

Arguments are component x column, and each range is (low, high) x column.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.search import climb, extremes, prior_moves, search_cost
from reliplan.priors.search import Floats
from reliplan.systems.moments import Propagator

ENDS = np.array([-1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Bounds:
    """A range in each column, and the priors that attain its ends."""

    values: Floats
    priors: Floats
    """End x (location, weight) x component x column."""


def mean_is_searched(model: Model) -> bool:
    """Whether the mean's extremes need a search: with identical units, strength moves it too."""
    return any(f.units > 1 and model.is_free[1, f.rows].any() for f in model.families)


def mean_cost(model: Model) -> float:
    """Return rough nanoseconds for `mean_bounds` in one column."""
    once = 2 * model.pattern_cost + model.system.mean_cost
    climbing = 3 * (3 * once + len(prior_moves(model)) * model.pattern_cost)
    return float(2 * (once * 2 ** len(model.undirected) + climbing * mean_is_searched(model)))


def corners(model: Model, lean: Floats, failures: Floats, tests: Floats) -> Floats:
    """Return the positions at which each component's own mean is greatest or least."""
    case = Case(failures=failures, tests=tests, lean=lean)
    found = np.empty((2, len(model), case.width))
    for family in model.families:
        arrays = case.of(family)
        corner = family.corner(arrays["lean"], arrays["failures"], arrays["tests"])
        found[:, family.rows] = corner[:, :, 0]
    return found


def mean_bounds(model: Model, failures: Floats, tests: Floats) -> Bounds:
    """Put each component at the end that its direction calls for; try both where it has none."""
    case = Case(failures=failures, tests=tests)
    if model.is_precise:
        return _point(model, model.moments(case, spread=False)[0])
    values, priors = [], []
    for sign in ENDS:
        best, lean = np.full(case.width, -np.inf), np.empty((len(model), case.width))
        for choice in range(2 ** len(model.undirected)):
            trial = sign * np.where(model.directions < 0, -1.0, 1.0)[:, None]
            trial[model.undirected, 0] = 2.0 * (choice >> np.arange(len(model.undirected)) & 1) - 1
            mean = sign * model.moments(replace(case, lean=trial), spread=False)[0]
            lean[:, mean > best], best = trial, np.maximum(best, mean)
        value, position = sign * best, corners(model, lean, failures, tests)
        if mean_is_searched(model):
            signs, moves = np.full(case.width, sign), prior_moves(model)
            value, position = climb(model, [case], _mean, signs, position, moves, spread=False)
        values.append(value)
        priors.append(position)
    return Bounds(np.array(values), np.array(priors))


def variance_bounds(model: Model, failures: Floats, tests: Floats, *, wide: bool = False) -> Bounds:
    """Search for the extremes of the posterior variance."""
    return _both_ends(model, [Case(failures=failures, tests=tests)], wide)


def expected_variance_bounds(model: Model, plans: Floats) -> Bounds:
    """Search for the extremes of the posterior variance, averaged over each plan's results."""
    return _both_ends(model, [Case(), Case(planned=plans)], plans.shape[1] <= 16)


def expected_variance(
    model: Model, position: Floats, plans: Floats, system: Propagator | None = None
) -> Floats:
    """Return the prior variance less that of the posterior mean: the law of total variance."""
    cases = Case(position), Case(position, planned=plans)
    whole, resolved = (model.moments(case, system=system)[1] for case in cases)
    return np.maximum(whole - resolved, 0)


def variance_left(means: Sequence[Floats], variances: Sequence[Floats]) -> Floats:
    """Score the first case's variance, less that of a second if there is one."""
    return np.maximum(variances[0] - (variances[1] if len(variances) > 1 else 0), 0)


def result_cost(model: Model) -> float:
    """Return rough nanoseconds for the ranges of one result."""
    return model.cost * 1.5 if model.is_precise else mean_cost(model) + 2 * search_cost(model)


def _mean(means: Sequence[Floats], variances: Sequence[Floats]) -> Floats:
    return means[0]


def _point(model: Model, values: Floats) -> Bounds:
    priors = np.broadcast_to(model.centre, (2, 2, len(model), len(values)))
    return Bounds(np.array([values, values]), priors)


def _both_ends(model: Model, cases: Sequence[Case], wide: bool) -> Bounds:
    width = max(case.width for case in cases)
    if model.is_precise:
        return _point(model, extremes(model, cases, variance_left, np.ones(width))[0])
    twice = [case.take(np.tile(np.arange(width), 2)) for case in cases]
    values, priors = extremes(model, twice, variance_left, ENDS.repeat(width), wide=wide)
    return Bounds(values.reshape(2, width), np.array(np.split(priors, 2, axis=-1)))
