"""The failure counts at which a decision changes, found without trying every count."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int64]
Test = Callable[[Counts, Counts], NDArray[np.bool_]]
"""A question about (failures, trials) whose answer is yes up to some number of failures."""

_BRANCHING = 4
_FIRST_PASS = 32


@dataclass(frozen=True)
class Cutoffs:
    """A decision rule in full: the counts between the two cut-offs leave it undecided."""

    trials: Counts
    accept_up_to: Counts
    """-1 where no count accepts."""
    reject_from: Counts
    """Trials + 1 where no count rejects."""

    def at(self, index: int) -> "Cutoffs":
        """Return the rule for one of the numbers of trials."""
        return Cutoffs(self.trials[[index]], self.accept_up_to[[index]], self.reject_from[[index]])


def last_count(test: Test, trials: Counts, low: Counts, high: Counts) -> Counts:
    """Bisect for the most failures that pass `test`, known to lie from `low` to `high`."""
    low, high = low.copy(), high.copy()
    unsettled = np.flatnonzero(low < high)
    while unsettled.size:
        middle = (low[unsettled] + high[unsettled] + 1) // 2
        passes = test(middle, trials[unsettled])
        low[unsettled[passes]] = middle[passes]
        high[unsettled[~passes]] = middle[~passes] - 1
        unsettled = unsettled[low[unsettled] < high[unsettled]]
    return low


def each_count(test: Test, trials: Counts) -> Counts:
    """Return the most failures that pass `test`, or -1, for each number of trials on its own."""
    return last_count(test, trials, np.full_like(trials, -1), trials)


def staircase(test: Test, trials: Counts) -> Counts:
    """Return the same as `each_count`, for ascending trials and a test on a posterior.

    A success never lowers a posterior's chance of meeting the limit and a failure never raises it,
    so the answer climbs by 0 or 1 with each trial. Neighbours that are known thus bracket those
    between them, and most need no evaluation at all.
    """
    last, stride = len(trials) - 1, 1
    while stride * _FIRST_PASS < last:
        stride *= _BRANCHING
    found = np.empty_like(trials)
    first = np.union1d(np.arange(0, len(trials), stride), np.arange(len(trials))[-1:])
    found[first] = each_count(test, trials[first])
    while stride > 1:
        new = np.arange(0, last, stride // _BRANCHING)
        new = new[new % stride > 0]
        left = new - new % stride
        right = np.minimum(left + stride, last)
        low = np.maximum(found[left], found[right] - (trials[right] - trials[new]))
        high = np.minimum(found[right], found[left] + (trials[new] - trials[left]))
        found[new] = last_count(test, trials[new], low, high)
        stride //= _BRANCHING
    return found


def staircase_below(test: Test, trials: Counts, ceiling: Counts) -> Counts:
    """Return `staircase` for a costly test, given a staircase that it never exceeds.

    A level run of the ceiling is right throughout if it is right at its fewest trials.
    """
    levels, starts, run = np.unique(ceiling, return_index=True, return_inverse=True)
    doubtful = levels >= 0
    doubtful[doubtful] = ~test(levels[doubtful], trials[starts[doubtful]])
    return _redone(test, trials, ceiling, doubtful[run])


def staircase_above(test: Test, trials: Counts, floor: Counts) -> Counts:
    """Return `staircase` for a costly test, given a staircase that it never falls below."""
    levels, run, lengths = np.unique(floor, return_inverse=True, return_counts=True)
    most_trials = trials[np.cumsum(lengths) - 1]
    doubtful = levels < most_trials
    doubtful[doubtful] = test(levels[doubtful] + 1, most_trials[doubtful])
    return _redone(test, trials, floor, doubtful[run])


def _redone(test: Test, trials: Counts, guess: Counts, doubtful: NDArray[np.bool_]) -> Counts:
    found = guess.copy()
    found[doubtful] = staircase(test, trials[doubtful])
    return found
