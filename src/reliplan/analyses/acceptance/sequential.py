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
# Matrix powers beat single looks over at least this many, with at most this many counts open.
_LONG_STRETCH, _NARROW = 8, 64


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
    accepted, rejected, undecided = _stops(rule, truth)
    accept, reject = accepted.sum(), rejected.sum()
    total = accept + reject + undecided  # 1 but for rounding, which must not lift a share above 1
    ends = (accepted + rejected) / total
    ends[-1] += undecided / total
    mean = rule.trials[0] + (ends * (rule.trials - rule.trials[0])).sum()
    variance = (ends * (rule.trials - mean) ** 2).sum()
    return accept / total, reject / total, undecided / total, mean, variance


def _stops(rule: Cutoffs, truth: float) -> tuple[Floats, Floats, float]:
    """Return the chances of accepting and of rejecting at each look, and of never deciding."""
    looks = np.array([np.diff(rule.trials, prepend=0), rule.accept_up_to, rule.reject_from])
    count = len(rule.trials)
    changes = np.append(np.flatnonzero(np.diff(looks).any(axis=0)) + 1, count)
    accepted, rejected = np.zeros(count), np.zeros(count)
    least, masses = 0, np.ones(1)  # the chance of going on with least, least + 1, ... failures
    look = 0
    while look < count and masses.size:
        batch, accept_up_to, reject_from = looks[:, look].tolist()
        offset, added = _batch_law(batch, truth)
        least, masses = least + offset, np.convolve(masses, added)
        start, stop = max(accept_up_to + 1 - least, 0), max(reject_from - least, 0)
        accepted[look], rejected[look] = masses[:start].sum(), masses[stop:].sum()
        least, masses = _trimmed(least + start, masses[start:stop])
        look += 1
        end, width = int(changes[changes.searchsorted(look)]), reject_from - least
        if masses.size and end - look >= _LONG_STRETCH and offset + width <= _NARROW:
            padded = np.pad(masses, (0, width - masses.size))
            masses, rejected[look:end] = _stretch(
                padded, np.pad(added, (offset, width)), end - look
            )
            look = end
    return accepted, rejected, float(masses.sum())


def _stretch(masses: Floats, added: Floats, looks: int) -> tuple[Floats, Floats]:
    """Take many looks at once. While the cut-offs stand still, a test can only come to reject.

    `masses` ends just below the count that rejects, and `added` is one batch's law from zero.
    """
    counts = np.arange(masses.size)
    step = np.triu(added[np.abs(counts - counts[:, None])])
    rejects = np.cumsum(added[::-1])[::-1][masses.size - counts]
    laws = masses[None]
    while len(laws) <= looks:
        laws, step = np.vstack([laws, laws @ step]), step @ step
    return laws[looks], laws[:looks] @ rejects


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
