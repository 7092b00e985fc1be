"""Exact decision probabilities and expected trials of a test that goes on while undecided."""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from reliplan.analyses.acceptance.chances import Chances, binomial_tails
from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.priors.search import Floats

# Paths less likely than this are dropped. All together they stay far below a rounding error.
_NEGLIGIBLE = 1e-40
_REACH_IN_DEVIATIONS, _REACH_IN_FAILURES = 14, 65
_LOOKS_BETWEEN_TRIMS = 16


@dataclass(frozen=True)
class Stopping(Chances):
    """How a sequential test ends, by truth. It is undecided only at the cap."""

    expected_trials: Floats
    variance_of_trials: Floats


def sequential_chances(rule: Cutoffs, truths: ArrayLike) -> Stopping:
    """Carry the law of the failure count from look to look, taking out the counts that stop."""
    rows = [_follow(rule, truth) for truth in np.asarray(truths, dtype=float).tolist()]
    return Stopping(*np.array(rows).reshape(-1, 5).T.copy())


def _follow(rule: Cutoffs, truth: float) -> tuple[float, float, float, float, float]:
    batches = np.diff(rule.trials, prepend=0).tolist()
    accept_up_to, reject_from = rule.accept_up_to.tolist(), rule.reject_from.tolist()
    accepted, rejected = np.zeros(len(batches)), np.zeros(len(batches))
    least, masses = 0, np.ones(1)  # the chance of going on with least, least + 1, ... failures
    for look, batch in enumerate(batches):
        offset, added = _batch_law(batch, truth)
        least, masses = least + offset, np.convolve(masses, added)
        start, stop = max(accept_up_to[look] + 1 - least, 0), max(reject_from[look] - least, 0)
        accepted[look], rejected[look] = masses[:start].sum(), masses[stop:].sum()
        least, masses = least + start, masses[start:stop]
        if look % _LOOKS_BETWEEN_TRIMS == 0:
            least, masses = _trimmed(least, masses)
        if not masses.size:
            break
    ends = accepted + rejected
    ends[-1] += masses.sum()
    total = ends.sum()
    mean = rule.trials[0] + (ends * (rule.trials - rule.trials[0])).sum() / total
    variance = (ends * (rule.trials - mean) ** 2).sum() / total
    accept, reject, undecided = accepted.sum(), rejected.sum(), masses.sum()
    total = accept + reject + undecided  # summed in this order, no share can round to above 1
    return accept / total, reject / total, undecided / total, mean, variance


@lru_cache(maxsize=128)
def _batch_law(batch: int, truth: float) -> tuple[int, Floats]:
    """Return the fewest failures that a batch may show, and the binomial masses from there on."""
    mean = batch * truth
    reach = _REACH_IN_DEVIATIONS * sqrt(mean * (1 - truth)) + _REACH_IN_FAILURES
    least, most = max(int(mean - reach), 0), min(int(mean + reach), batch)
    at_most, more = binomial_tails(np.arange(least - 1, most + 1), batch, truth)
    return _trimmed(least, np.where(at_most[1:] < 0.5, np.diff(at_most), more[:-1] - more[1:]))


def _trimmed(least: int, masses: Floats) -> tuple[int, Floats]:
    kept = np.flatnonzero(masses > _NEGLIGIBLE)
    if not kept.size:
        return least, masses[:0]
    return least + int(kept[0]), masses[kept[0] : kept[-1] + 1]
