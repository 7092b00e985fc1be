"""Sobol indices, and their ranges over a set of priors (Hall's imprecise sensitivity analysis)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.bounds import ENDS
from reliplan.analyses.allocation.model import Case, Model, family_patterns
from reliplan.analyses.allocation.search import (
    Score,
    extremes,
    prior_moves,
    response,
    search_cost,
    starts,
)
from reliplan.priors.search import Floats
from reliplan.systems.moments import Propagator
from reliplan.systems.patterns import EVERYTHING
from reliplan.systems.sobol import first_order_parts, pair_parts, variance_parts

_EFFORT = 3e9
_MOST_PAIRED = 40
_PAIRS_SEARCHED = 15


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Indices as (low, high) x component. They are NaN if no prior leaves any variance."""

    first: Floats
    total: Floats
    central: Floats
    """The central prior's first-order indices."""
    errors: Floats
    """The standard errors of first and total, where the variance is sampled."""
    pairs: NDArray[np.intp]
    """Pair x its two components."""
    pairwise: Floats
    searched: int
    """How many of the leading components had a search of their own over the set."""


def leading(model: Model) -> tuple[NDArray[np.intp], Floats]:
    """Return the components by falling first-order part at the central prior, and the parts."""
    parts = first_order_parts(model.system, model.patterns(Case(model.centre)))[1][:, 0]
    return model.listed[falling(parts[model.listed])], parts


def is_lost_in_rounding(model: Model) -> bool:
    """Whether the central prior's variance has fewer than about six digits.

    The chance that no identical unit fails is carried as what the other patterns leave. Where it
    is tiny and the system turns on it, the variance is a difference of far larger terms.
    """
    inputs = model.patterns(Case(model.centre))
    if not any(part.units > 1 and (part.mean[0] < 1e-3).any() for part in inputs):
        return False
    output = model.system.moments(inputs, derive=True)
    pairs = zip(output.derivatives, inputs, strict=True)
    terms = sum(np.abs(found.weight * part.covariance).sum() for found, part in pairs)
    return bool(output.variance[0] < 1e-10 * terms)


def falling(values: Floats) -> NDArray[np.intp]:
    """Order values from the greatest. Symmetric components tie, and rounding must not part them."""
    return np.argsort(-np.round(np.log(np.fmax(values, 1e-300)), 9), kind="stable")


def sensitivity(model: Model, telling: Floats) -> Sensitivity:
    """Return every index. `telling` are priors known to be extreme, as those of the variance are.

    Each prior that a search finds for one index is tried for all the others too.
    """
    order = leading(model)[0]
    shared = model.centre
    searched = order[: 0 if model.is_precise else int(_EFFORT / (8 * search_cost(model)))]
    if not model.is_precise:
        shared = np.concatenate(
            [starts(model, 0)[..., : 5 if model.system.is_exact else 1], telling], -1
        )
    pool = np.concatenate([shared, *_index_extremes(model, searched)], axis=-1)
    inputs = model.patterns(Case(pool))

    def indices(system: Propagator) -> Floats:
        parts = variance_parts(system, inputs)
        shares = np.minimum(_share(np.array([parts.first, parts.total]), parts.variance), 1)
        return np.concatenate([shares, np.broadcast_to(parts.variance, (1, *parts.first.shape))])

    found, errors = model.replicated(indices)
    values = found[:2]
    if not model.is_precise and len(searched) < len(model):
        values = np.concatenate([values, _own_extremes(model, shared)], axis=-1)
    first, total = (_range(own) for own in values)
    pairs, pairwise = _pairwise(model, order, shared, found[2, 0, : shared.shape[-1]])
    return Sensitivity(
        first,
        total,
        found[0, :, 0],
        np.fmax.reduce(errors[:2], axis=-1),
        pairs,
        pairwise,
        len(searched),
    )


def _share(part: Floats, whole: Floats) -> Floats:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), np.nan)


def _range(values: Floats) -> Floats:
    return np.array([np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)])


def _only(model: Model, *rows: NDArray[np.intp]) -> Floats:
    """Return plans that resolve all of some components' variance, and none of the others'."""
    planned = np.zeros((len(model), len(rows[0])))
    for own in rows:
        planned[own, np.arange(len(own))] = EVERYTHING
    return planned.repeat(2, axis=1)


def _searched(model: Model, plans: Sequence[Floats], score: Score) -> Floats:
    cases = [Case(), *(Case(planned=planned) for planned in plans)]
    width = plans[0].shape[1]
    return extremes(model, cases, score, np.tile(ENDS, width // 2), wide=len(model) <= 4)[1]


def _index_extremes(model: Model, rows: NDArray[np.intp]) -> list[Floats]:
    if not rows.size:
        return []
    own = _only(model, rows)
    return [
        _searched(model, [own], lambda m, v: _trusted(v[1], v[0])),
        _searched(model, [EVERYTHING - own], lambda m, v: _trusted(v[0] - v[1], v[0])),
    ]


def _trusted(part: Floats, whole: Floats) -> Floats:
    """Leave out options that take all the variance away, where only rounding is left to divide."""
    return np.where(
        whole > 1e-9 * np.max(whole, axis=-2, keepdims=True) if whole.ndim > 1 else whole > 0,
        np.clip(part / whole, 0, 1),
        np.nan,
    )


def _own_extremes(model: Model, priors: Floats) -> Floats:
    """Return (first, total) x component x trial, as each component alone moves over its set."""
    case, moves = Case(priors), prior_moves(model)
    inputs = model.patterns(case)
    output = model.system.moments(inputs, derive=True)
    shares = []
    for family, old, found in zip(model.families, inputs, output.derivatives, strict=True):
        new = family_patterns(family, case.of(family) | {"position": moves.options(family, priors)})
        variance = output.variance + response(old, new, found)[1]
        variance = np.where(variance > 1e-6 * output.variance, variance, 0)
        forms = np.array([found.slope * found.slope[:, None], found.weight])[..., None, :]
        own = np.clip(_share((forms * new.covariance).sum(axis=(1, 2)), variance), 0, 1)
        shares.append(np.moveaxis(_range(own.reshape(2, own.shape[1], -1)), 0, -1))
    return np.concatenate(shares, axis=1)


def _pairwise(
    model: Model, order: NDArray[np.intp], priors: Floats, variance: Floats
) -> tuple[NDArray[np.intp], Floats]:
    """Return the pairs among the leading components, with their indices."""
    cost = 6 * model.system.mean_cost * priors.shape[-1]
    rows = order[: int(np.clip(_EFFORT / cost, 4, _MOST_PAIRED))]
    pairs = np.array(sorted(combinations(range(len(rows)), 2), key=max), dtype=np.intp).reshape(
        -1, 2
    )
    pairs = rows[pairs]
    if not pairs.size:
        return pairs, np.zeros((2, 0))
    count = (
        0 if model.is_precise else min(int(_EFFORT / (24 * search_cost(model))), _PAIRS_SEARCHED)
    )
    if count:
        one, other = pairs[:count].T
        plans = [_only(model, one, other), _only(model, one), _only(model, other)]
        found = _searched(model, plans, lambda m, v: _trusted(v[1] - v[2] - v[3], v[0]))
        priors = np.concatenate([priors, found], axis=-1)
        variance = np.concatenate([variance, model.moments(Case(found))[1]])
    # A move for each unit multiplies the columns, so a large system takes a few rows at a time.
    inputs = model.patterns(Case(priors))
    parts: dict[int, Floats] = {}
    for cut in model.cuts(len(rows) - 1, priors.shape[-1] * max(f.units for f in model.families)):
        some = rows[:-1][cut].tolist()
        parts.update(zip(some, pair_parts(model.system, inputs, some), strict=True))
    return pairs, _range(_share(np.array([parts[one][other] for one, other in pairs]), variance))
