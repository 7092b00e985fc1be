"""What a plan could show: each result, its probability, and the posterior ranges that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.bounds import (
    Bounds,
    mean_bounds,
    mean_cost,
    result_cost,
    variance_bounds,
    variance_left,
)
from reliplan.analyses.allocation.drawing import draw_failures, draw_truths
from reliplan.analyses.allocation.families import Family
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.plans import distinct
from reliplan.analyses.allocation.search import climb, result_moves, starts
from reliplan.priors.search import Floats

MAX_LISTED = 50_000

_SAMPLED = 300
_OUTLINED = 14
_SEARCH_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class PlanResults:
    """The results of one plan, as columns. Ranges are (low, high) x result."""

    name: str
    tests: Floats
    """For each component."""
    cost: float
    is_complete: bool
    """Whether every result is here. Otherwise these are a sample, and a search's extremes."""
    typical: int
    """How many of the results, from the first, are not just a search's extremes."""
    failures: Floats
    """Tested component x result."""
    probability: Floats
    """Under the central prior, and then its least and greatest over the set."""
    mean: Floats
    variance: Floats
    outlines: Floats
    """Under a set of priors, (mean, variance) x some results x many priors, for drawing."""


def all_results(most: Floats, ends_only: NDArray[np.bool_] | None = None) -> Floats:
    """List every count up to `most`, as component x result, or just 0 and it where `ends_only`."""
    tested = np.flatnonzero(most)
    stride = np.where(ends_only, most, 1)[tested] if ends_only is not None else np.ones(len(tested))
    sizes = (most[tested] / stride).astype(int) + 1
    failures = np.zeros((len(most), prod(sizes.tolist())))
    failures[tested] = (
        np.indices(sizes.tolist()).reshape(len(tested), failures.shape[1]) * stride[:, None]
    )
    return failures


def result_count(most: Floats) -> Floats:
    """Return how many results each plan has, or at least a vast number."""
    return np.asarray(np.round(np.exp(np.minimum(np.log1p(most).sum(axis=0), 200))))


def central_chance(model: Model, failures: Floats, tests: Floats) -> Floats:
    """Return the central prior's probability of each result."""
    case, chance = Case(model.centre, failures, tests), np.ones(failures.shape[1])
    for cut in model.cuts(failures.shape[1], 4):
        for family in (f for f in model.families if tests[f.rows].any()):
            arrays = case.take(cut).of(family)
            chances = family.chance(arrays["position"], arrays["failures"], arrays["tests"])
            chance[cut] *= chances.prod(axis=(0, 1))
    return chance


def plan_results(
    model: Model, name: str, tests: Floats, cost: float, rng: np.random.Generator, effort: float
) -> PlanResults:
    """List a plan's results if `effort` nanoseconds allow; otherwise sample and search them."""
    plan = tests[:, None]
    most = model.most_failures(plan)
    affordable = min(effort / result_cost(model), MAX_LISTED, 1e7 / len(model))
    is_complete = bool(result_count(most)[0] <= max(affordable, 4))
    if is_complete:
        failures = typical = all_results(most[:, 0])
    else:
        count = int(np.clip(affordable / 2, 4, _SAMPLED))
        drawn = draw_failures(model, draw_truths(model, rng, count), plan, rng)[0]
        typical = np.unique(np.minimum(drawn, most), axis=1)
        known = [typical, *(most * (sign * model.directions[:, None] > 0) for sign in (-1, 1))]
        if not model.is_precise:
            known.append(widest_results(model, plan)[1])
        failures = distinct(np.concatenate(known, axis=1))
    ranges = mean_bounds(model, failures, plan), variance_bounds(model, failures, plan)
    for _ in range(0 if is_complete else 1 if affordable < 100 else _SEARCH_ROUNDS):
        further = _further(model, failures, plan, most, *ranges)
        found = distinct(np.concatenate([failures, *further], axis=1))[:, failures.shape[1] :]
        if not found.size:
            break
        failures = np.concatenate([failures, found], axis=1)
        more = mean_bounds(model, found, plan), variance_bounds(model, found, plan)
        ranges = _joined(ranges[0], more[0]), _joined(ranges[1], more[1])
    chance, count = _chances(model, failures, plan), typical.shape[1]
    outlines = _outlines(model, typical, plan, chance[0, :count], *ranges)
    means, variances = (bounds.values for bounds in ranges)
    return PlanResults(
        name,
        tests,
        cost,
        is_complete,
        count,
        failures[tests > 0],
        chance,
        means,
        variances,
        outlines,
    )


def is_convex(model: Model) -> NDArray[np.bool_]:
    """Whether the mean's width is convex in each component's failures, and so greatest at an end.

    For one unit with a beta prior, each member's mean is linear in them.
    """
    return model.gather(lambda f: np.full(len(f.step), f.law != "gamma" and f.units == 1))


def width_cases(model: Model, most: Floats) -> Floats:
    """Return how many results of each plan could be the one with the widest mean."""
    return result_count(np.where(is_convex(model)[:, None], most > 0, most))


def most_width_cases(model: Model) -> float:
    """Return how many of those are tried one by one before a search takes over."""
    return float(np.clip(3e7 / mean_cost(model), 2, 4096))


def widest_results(model: Model, plans: Floats) -> tuple[Floats, Floats]:
    """Return the greatest width of the posterior mean under each plan, and the result with it."""
    most, convex = model.most_failures(plans), is_convex(model)
    is_listed = width_cases(model, most) <= most_width_cases(model)
    candidates = {i: all_results(most[:, i], convex) for i in np.flatnonzero(is_listed)}
    if (rest := np.flatnonzero(~is_listed)).size:
        twice, lean = rest.repeat(2), np.where(model.directions < 0, -1.0, 1.0)[:, None]
        start = (most[:, twice] * (np.arange(len(twice)) % 2))[None]
        cases = [Case(tests=plans[:, twice], lean=sign * lean) for sign in (1, -1)]
        moves, signs = result_moves(most[:, twice]), np.ones(len(twice))
        found = climb(model, cases, _gap, signs, start, moves, spread=False)[1][0]
        candidates |= dict(zip(rest, np.split(found, len(rest), axis=1), strict=True))
    listed = [candidates[i] for i in np.arange(plans.shape[1])]
    sizes = [failures.shape[1] for failures in listed]
    ends = mean_bounds(model, np.concatenate(listed, axis=1), plans.repeat(sizes, axis=1)).values
    widths = np.split(ends[1] - ends[0], np.cumsum(sizes)[:-1])
    worst = [failures[:, own.argmax()] for failures, own in zip(listed, widths, strict=True)]
    return np.array([own.max() for own in widths]), np.array(worst).T


def _gap(means: Sequence[Floats], variances: Sequence[Floats]) -> Floats:
    return means[0] - means[1]


def _further(
    model: Model, failures: Floats, plan: Floats, most: Floats, mean: Bounds, variance: Bounds
) -> Iterator[Floats]:
    """From each record so far, and with its priors held, climb to a more extreme result."""
    moves, signs = result_moves(most), np.array([-1.0, 1.0])
    for bounds, spread in ((mean, False), (variance, True)):
        low, high = bounds.values
        # Several starts, where they are cheap, since the variance has many local extremes.
        count = 4 if spread and model.cost < 1e5 else 1
        records = np.concatenate([np.argsort(low)[:count], np.argsort(-high)[:count]])
        ends = np.arange(2).repeat(len(records) // 2)
        own = [Case(np.moveaxis(bounds.priors[ends, :, :, records], 0, -1), tests=plan)]
        score = variance_left if spread else lambda means, variances: means[0]
        yield climb(
            model, own, score, signs[ends], failures[None, :, records], moves, spread=spread
        )[1][0]
        if not model.is_precise:
            records = np.array([(high - low).argmin(), (high - low).argmax()])
            both = [Case(bounds.priors[end][..., records], tests=plan) for end in (1, 0)]
            score = variance_left if spread else _gap
            yield climb(
                model, both, score, signs, failures[None, :, records], moves, spread=spread
            )[1][0]


def _joined(first: Bounds, second: Bounds) -> Bounds:
    return Bounds(
        np.concatenate([first.values, second.values], axis=-1),
        np.concatenate([first.priors, second.priors], axis=-1),
    )


def _chances(model: Model, failures: Floats, plan: Floats) -> Floats:
    """The components are independent, so each one's own extremes multiply."""
    chances = np.ones((3, failures.shape[1]))
    for row in np.flatnonzero(plan):
        family = Family([model.parts[row]], 1, slice(0, 1))
        counts, back = np.unique(failures[row], return_inverse=True)
        central = family.chance(family.centre(), counts, plan[row])[0, 0]
        own = [central, central, central]
        if not family.is_precise:
            own[1:] = (
                _extreme_chance(family, counts, plan[row], sign, central) for sign in (-1, 1)
            )
        chances *= np.array(own)[:, back]
    return chances


def _extreme_chance(
    family: Family, counts: Floats, tests: Floats, sign: int, known: Floats
) -> Floats:
    """Zoom a grid onto each count's least or greatest probability."""
    grid = np.indices((7, 7)).reshape(2, 1, -1, 1) / 3 - 1
    centre, best = np.full((2, 1, 1, len(counts)), 0.5), sign * known
    for zoom in range(1 if sign < 0 else 7):  # the least lies on the boundary
        position = np.clip(centre + grid * 0.5 / 3**zoom, 0, 1)
        values = sign * family.chance(position, counts, tests)
        centre = np.take_along_axis(position, values.argmax(axis=1)[None, :, None], axis=2)
        best = np.maximum(best, values.max(axis=1)[0])
    return sign * best


def _outlines(
    model: Model, failures: Floats, plan: Floats, chance: Floats, mean: Bounds, variance: Bounds
) -> Floats:
    """Evaluate many priors at the likeliest results, and at those that set a record."""
    if model.is_precise:
        return np.zeros((2, 0, 0))
    means, variances = (bounds.values[:, : len(chance)] for bounds in (mean, variance))
    records = [at for own in (means, variances) for at in (own[0].argmin(), own[1].argmax())]
    likeliest = np.argsort(-chance, kind="stable")[: _OUTLINED if model.cost < 1e6 else 1]
    spaced = np.argsort(means[0], kind="stable")[:: 1 + len(chance) // len(likeliest)]
    shown = np.unique(np.concatenate([records, likeliest, spaced]))
    grid = starts(model, min(2e6 / model.cost, 216))
    clouds = []
    for result in shown:
        attained = [b.priors[end][..., [result]] for b in (mean, variance) for end in (0, 1)]
        position = np.concatenate([grid, *attained], axis=-1)
        clouds.append(model.moments(Case(position, failures[:, [result]], plan)))
    return np.array(clouds).transpose(1, 0, 2)
