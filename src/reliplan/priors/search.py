"""Global extremes of smooth functions of one or two parameters, for many cases at once."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_GRID_POINTS = 33
_BESIDE_END = 1e-6
_NOISE = 1e-13
_GOLDEN_STEPS = 24  # narrows a bracket by 1e-5, which leaves about 1e-11 in the value
_GOLDEN = (sqrt(5) - 1) / 2


def maximise_on_line(
    function: Callable[[Floats], Floats], ndim: int = 0, points: int = _GRID_POINTS
) -> Floats:
    """Return the maximum of `function` over [0, 1], for each case of a batch with `ndim` axes.

    `function` receives positions with one leading axis that broadcast against the batch. A grid of
    `points` finds the peaks, and golden sections refine the two highest, which it may misrank.
    """
    return _highest(function, ndim, points)[0]


def _highest(function: Callable[[Floats], Floats], ndim: int, points: int) -> tuple[Floats, Floats]:
    """Return the maximum and where it lies."""
    # A point beside each end shows whether the function turns just inside it. Most do not, and
    # then the grid is all that is needed.
    grid = np.concatenate([[0], np.linspace(_BESIDE_END, 1 - _BESIDE_END, points), [1]])
    values = function(grid.reshape((-1,) + (1,) * ndim))
    best, place = values.max(axis=0), grid[values.argmax(axis=0)]
    before, inner, after = values[:-2], values[1:-1], values[2:]
    floor = np.minimum(before, after)
    above_noise = inner > floor * np.where(floor > 0, 1 + _NOISE, 1 - _NOISE)
    is_peak = (inner >= before) & (inner >= after) & above_noise
    if count := min(int(is_peak.sum(axis=0).max(initial=0)), 2):
        peaks = np.argsort(np.where(is_peak, inner, -np.inf), axis=0)[-count:]
        for value, position in zip(*_golden(function, grid[peaks], grid[peaks + 2]), strict=True):
            best, place = np.maximum(best, value), np.where(value > best, position, place)
    return np.asarray(best), np.asarray(place)


def _golden(
    function: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    best = low + _GOLDEN * (high - low)
    best_value = function(best)
    for _ in range(_GOLDEN_STEPS):
        mirror = low + high - best
        mirror_value = function(mirror)
        better = mirror_value > best_value
        best, worse = np.where(better, mirror, best), np.where(better, best, mirror)
        best_value = np.maximum(best_value, mirror_value)
        low, high = np.where(worse < best, worse, low), np.where(worse > best, worse, high)
    return best_value, best


def maximise_on_square(
    function: Callable[[Floats, Floats], Floats], points: int = _GRID_POINTS
) -> tuple[float, float, float]:
    """Return the maximum of `function` over the unit square, and the two coordinates of it.

    `function` maps two flat arrays of coordinates to values; the second has a grid of `points`.
    One line search runs inside another, which follows a slanted ridge that zooming would lose.
    """

    def crest(along: Floats) -> tuple[Floats, Floats]:
        def height(across: Floats) -> Floats:
            first, second = np.broadcast_arrays(across, along)
            return function(first.ravel(), second.ravel()).reshape(first.shape)

        return _highest(height, 1, _GRID_POINTS)

    along = _highest(lambda places: crest(places)[0], 0, points)[1]
    value, across = crest(along.reshape(1))
    return float(value[0]), float(across[0]), float(along)


def find_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Bisect to the last digit between two values at which `function` differs in sign.

    Importing `scipy.optimize` would cost a step more time than its faster solvers could save.
    """
    low_is_negative = function(low) < 0
    while low < (middle := (low + high) / 2) < high:
        if (function(middle) < 0) == low_is_negative:
            low = middle
        else:
            high = middle
    return middle
