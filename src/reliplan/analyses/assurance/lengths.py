"""Finding the shortest test that holds a risk, for many plans at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from reliplan.priors.search import Floats

Rows = NDArray[np.intp]
Excess = Callable[[Floats, Rows], Floats]
"""For some lengths and the rows they belong to: above 0 where a test is too short."""

_TOLERANCE = 1e-11
_WHOLE_TOLERANCE = 1e-15  # past 1e15, floats no longer hold every whole number
_ROUNDING = 1e-12
_MARGIN = 1e-10


def holds(risk: Floats | float, limit: float) -> NDArray[np.bool_]:
    """Whether a risk is within its limit. One that equals it must not miss by rounding."""
    return np.asarray(risk <= limit + _ROUNDING * min(limit, 1 - limit))


def excess_over(risk: Floats, limit: float, *, whole: bool) -> Floats:
    """Return log(risk / limit). Hours aim a hair under the limit, so that any recheck agrees."""
    aim = limit + (_ROUNDING if whole else -_MARGIN) * min(limit, 1 - limit)
    return np.log(np.maximum(risk, 1e-300) / aim)


def shortest(excess: Excess, least: Floats, guess: Floats, step: Floats, *, whole: bool) -> Floats:
    """Return each row's shortest length, from `least` up, whose falling `excess` is at most 0.

    Growing steps from `guess` bracket it. The bracket's long end is returned, so the answer has
    always been seen to hold.
    """
    rows = np.arange(guess.size)
    near = np.maximum(guess, least)
    at_near = excess(near, rows)
    far, at_far, stride = near.copy(), at_near.copy(), np.where(at_near > 0, step, -step)
    while (rows := rows[(at_far[rows] > 0) | (far[rows] > least[rows])]).size:
        near[rows], at_near[rows] = far[rows], at_far[rows]
        far[rows] = np.maximum(far[rows] + stride[rows], least[rows])
        at_far[rows] = excess(far[rows], rows)
        stride *= 3
        if not (rows := rows[(at_far[rows] > 0) == (at_near[rows] > 0)]).size:
            break
    lengths = far.copy()
    rows = np.flatnonzero((at_far > 0) != (at_near > 0))
    lengths[rows] = _narrow(excess, rows, np.array([near, at_near, far, at_far])[:, rows], whole)
    return lengths


def _narrow(excess: Excess, rows: Rows, brackets: Floats, whole: bool) -> Floats:
    """Close brackets by inverse quadratic steps where those are safe, else by halving.

    This is Chandrupatla's method, kept to whole numbers where needed, which scipy's is not.
    """
    lengths, places = np.empty(rows.size), np.arange(rows.size)
    new, at_new, other, at_other = brackets
    share = np.clip(at_new / (at_new - at_other), 0.1, 0.9)
    while places.size:
        long, width = np.maximum(new, other), np.abs(other - new)
        resolution = np.maximum(long * _WHOLE_TOLERANCE, 1) if whole else long * _TOLERANCE
        if (closed := width <= resolution).any():
            lengths[places[closed]] = long[closed]
            places = places[~closed]
            new, at_new, other, at_other, share = (
                values[~closed] for values in (new, at_new, other, at_other, share)
            )
            continue
        edge = np.minimum(resolution / width * (1 if whole else 0.5), 0.5)
        trial = new + np.minimum(np.maximum(share, edge), 1 - edge) * (other - new)
        trial = np.rint(trial) if whole else trial
        at_trial = excess(trial, rows[places])
        same = (at_trial > 0) == (at_new > 0)
        old, other = np.where(same, new, other), np.where(same, other, new)
        at_old, at_other = np.where(same, at_new, at_other), np.where(same, at_other, at_new)
        new, at_new = trial, at_trial
        share = _next_share((new, other, old), (at_new, at_other, at_old))
    return lengths


def _next_share(points: tuple[Floats, ...], values: tuple[Floats, ...]) -> Floats:
    """Return how far across the bracket to try next, given its ends and the point just dropped."""
    (new, other, old), (at_new, at_other, at_old) = points, values
    with np.errstate(all="ignore"):
        across, rise = (new - other) / (old - other), (at_new - at_other) / (at_old - at_other)
        quadratic = (at_new / (at_old - at_other)) * (
            at_old / (at_new - at_other)
            + (old - new) / (other - new) * at_other / (at_old - at_new)
        )
        return np.where((rise**2 < across) & ((1 - rise) ** 2 < 1 - across), quadratic, 0.5)
