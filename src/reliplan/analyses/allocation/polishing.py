"""The priors at which the probability of meeting a requirement is tried on the lattice itself.

Its extremes often have weights inside their ranges. A matched beta is a poor guide to those: it
cannot tell many moderate priors from one very weak prior among strong ones, of equal variance.
"""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliplan.analyses.allocation.lattice import SIZES
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.search import weight_decades
from reliplan.priors.search import Floats

THOROUGH_DEPTH = 3
"""From this depth on, wide ranges of weights are searched as carefully as for the priors alone."""

_LEADING = 4
_MOST_CELLS = 400
_STEPS_PER_DECADE = 2.5
_MOST_STEPS = 6
_POLISHED_SHARE = 0.3  # the other results are far from the confidence, or already undecided


def is_guided(model: Model) -> bool:
    """Whether a search for each result's extreme weights can be afforded."""
    return model.cost <= 3e4


def polishing_size(model: Model, depth: int, is_prior: bool) -> int:
    """Return the lattice on which moves are compared."""
    return SIZES[depth > 1 and (is_prior or is_thorough(model, depth))]


def inner_points(model: Model, depth: int) -> float:
    """Return about how many lattice points a result costs for weights inside their ranges."""
    rows = _moved_alone(model, depth, is_prior=False)
    points = (_steps(model) - 1) * (1 + rows) * polishing_size(model, depth, is_prior=False)
    return float(_POLISHED_SHARE * points * (1 + is_thorough(model, depth)))


def lattice_moves(
    model: Model, order: NDArray[np.intp], depth: int, is_prior: bool
) -> list[Floats]:
    """Return moves as (location, weight) x component x option, with NaN for what stays.

    `order` has the most important components first. The priors alone are worth more care.
    """
    moves = []

    def add(rows: NDArray[np.intp], weights: ArrayLike, location: ArrayLike = np.nan) -> None:
        moves.append(move := np.full((2, len(model), np.size(weights)), np.nan))
        move[0, rows], move[1, rows] = np.reshape(location, (-1, 1)), weights

    free = order[model.is_free[1, order]]
    steps = max(_steps(model), 4) if is_prior and is_guided(model) else _steps(model)
    weights = np.linspace(0, 1, steps + 1)
    if free.size:
        add(free, weights)
    if not is_guided(model):
        return moves
    either = model.undirected[: _LEADING - 1]
    for corner in product((0.0, 1.0), repeat=len(either)) if either.size else ():
        add(either, (0.0, 1.0), corner)
    for row in free[: _moved_alone(model, depth, is_prior)]:
        add(row[None], weights)
    return moves * (1 + (is_prior or is_thorough(model, depth)))


def _steps(model: Model) -> int:
    """Return the steps across a range of weights: just 1, to its other end, if all are narrow."""
    return min(max(round(_STEPS_PER_DECADE * weight_decades(model)), 1), _MOST_STEPS)


def is_thorough(model: Model, depth: int) -> bool:
    """Whether that depth searches more than a shallower one does."""
    return depth >= THOROUGH_DEPTH and _steps(model) > 1 and is_guided(model)


def _moved_alone(model: Model, depth: int, is_prior: bool) -> int:
    """Return how many of the leading components are also moved one at a time."""
    is_careful = is_thorough(model, THOROUGH_DEPTH if is_prior else depth)
    most = max(_MOST_CELLS // len(model), _LEADING) if is_careful else _LEADING
    return min(most, int(model.is_free[1].sum())) * is_guided(model)
