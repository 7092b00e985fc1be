"""Global extremes of smooth functions of one or two parameters, for many cases at once."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_GRID_POINTS = 33
_GOLDEN_STEPS = 24  # narrows a bracket by 1e-5, which leaves about 1e-11 in the value
_GOLDEN = (sqrt(5) - 1) / 2
_SQUARE_POINTS = 9
_SQUARE_ZOOMS = 7


def maximise_on_line(function: Callable[[Floats], Floats], ndim: int = 0) -> Floats:
    """Return the maximum of `function` over [0, 1], for each case of a batch with `ndim` axes.

    `function` receives positions with one leading axis that broadcast against the batch. A grid
    finds the peaks, and golden sections refine the two highest, which the grid may misrank.
    """
    grid = np.linspace(0.0, 1.0, _GRID_POINTS)
    values = function(grid.reshape((-1,) + (1,) * ndim))
    padded = np.pad(values, [(1, 1)] + [(0, 0)] * ndim, constant_values=-np.inf)
    is_peak = (values >= padded[:-2]) & (values >= padded[2:])
    peaks = np.argsort(np.where(is_peak, values, -np.inf), axis=0)[-2:]
    low, high = grid[np.maximum(peaks - 1, 0)], grid[np.minimum(peaks + 1, _GRID_POINTS - 1)]
    best = low + _GOLDEN * (high - low)
    best_value = function(best)
    for _ in range(_GOLDEN_STEPS):
        mirror = low + high - best
        mirror_value = function(mirror)
        better = mirror_value > best_value
        best, worse = np.where(better, mirror, best), np.where(better, best, mirror)
        best_value = np.maximum(best_value, mirror_value)
        low, high = np.where(worse < best, worse, low), np.where(worse > best, worse, high)
    return np.asarray(np.maximum(values.max(axis=0), best_value.max(axis=0)))


def maximise_on_square(function: Callable[[Floats, Floats], Floats]) -> tuple[float, float, float]:
    """Return the maximum of `function` over the unit square, and the two coordinates of it.

    `function` maps two flat arrays of coordinates to values. A grid is zoomed onto its best point.
    """
    low, high = np.zeros(2), np.ones(2)
    points = 2 * _SQUARE_POINTS - 1
    best = (-np.inf, 0.0, 0.0)
    for _ in range(_SQUARE_ZOOMS):
        axes = np.linspace(low, high, points)
        across, along = (grid.ravel() for grid in np.meshgrid(axes[:, 0], axes[:, 1]))
        values = function(across, along)
        index = int(np.argmax(values))
        best = max(best, (float(values[index]), float(across[index]), float(along[index])))
        centre, step = np.array(best[1:]), (high - low) / (points - 1)
        low, high = np.maximum(centre - step, 0.0), np.minimum(centre + step, 1.0)
        points = _SQUARE_POINTS
    return best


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
