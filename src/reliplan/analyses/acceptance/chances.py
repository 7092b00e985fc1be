"""Exact probabilities of each decision after a fixed number of trials."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.priors.search import Floats

# Below this, one minus the upper tail has lost digits, and the slower complement is worth its cost.
_SMALL_TAIL = 1e-3


@dataclass(frozen=True)
class Chances:
    """The probability of each decision."""

    accept: Floats
    reject: Floats
    undecided: Floats

    def correct(self, meets: ArrayLike) -> Floats:
        """Return the chance of the right decision, given whether each truth meets the limit."""
        return np.where(meets, self.accept, self.reject)

    def wrong(self, meets: ArrayLike) -> Floats:
        """Return the chance of the wrong decision. Undecided is neither right nor wrong."""
        return np.where(meets, self.reject, self.accept)


def binomial_tails(
    failures: ArrayLike, trials: ArrayLike, truth: ArrayLike
) -> tuple[Floats, Floats]:
    """Return P(at most `failures`) and P(more). Each keeps its digits, however small."""
    count, size, chance = np.broadcast_arrays(np.atleast_1d(failures), trials, truth)
    inside = (count >= 0) & (count < size)
    more = (count < 0).astype(float)
    more[inside] = special.betainc(count[inside] + 1, (size - count)[inside], chance[inside])
    at_most = 1 - more
    small = inside & (at_most < _SMALL_TAIL)
    at_most[small] = special.betaincc(count[small] + 1, (size - count)[small], chance[small])
    return at_most, more


def fixed_chances(rule: Cutoffs, truths: ArrayLike) -> Chances:
    """Return the chances by [truth, trials]: each is a binomial tail at a cut-off."""
    truth = np.asarray(truths, dtype=float)[:, None]
    accept, not_accept = binomial_tails(rule.accept_up_to, rule.trials, truth)
    if np.array_equal(rule.accept_up_to + 1, rule.reject_from):
        return Chances(accept, not_accept, np.zeros_like(accept))
    not_reject, reject = binomial_tails(rule.reject_from - 1, rule.trials, truth)
    undecided = np.where(accept < reject, not_reject - accept, not_accept - reject)
    return Chances(accept, reject, np.maximum(undecided, 0))
