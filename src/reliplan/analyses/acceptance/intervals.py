"""Classical one-sided upper bounds on a failure probability (Brown, Cai and DasGupta, 2001)."""

from dataclasses import dataclass
from math import ceil, log1p
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliplan.analyses.acceptance.cutoffs import Counts, Cutoffs, each_count, staircase
from reliplan.analyses.decisions import reaches
from reliplan.priors.quantiles import beta_quantile
from reliplan.priors.search import Floats

Interval = Literal["wald", "wilson", "agresti-coull", "jeffreys", "clopper-pearson"]

# These two are quantiles of a beta: the failures and successes that each adds to the data.
_ADDED = {"jeffreys": (0.5, 0.5), "clopper-pearson": (1.0, 0.0)}
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True)
class IntervalRule:
    """Accept when the upper bound is at most the limit, and otherwise reject."""

    interval: Interval
    limit: float
    confidence: float

    def upper_bound(self, failures: ArrayLike, trials: ArrayLike) -> Floats:
        """Return the bound. It is 1 when no trial succeeded, which includes no trials."""
        failed, run = np.asarray(failures, dtype=float), np.asarray(trials, dtype=float)
        if self.interval in _ADDED:
            bound = beta_quantile(*self._beta(failed, run), self.confidence)
        else:
            bound = self._normal_bound(failed, np.maximum(run, np.maximum(failed, 1)))
        return np.where(failed < run, np.clip(bound, 0, 1), 1.0)

    def accepts(self, failures: Counts, trials: Counts) -> NDArray[np.bool_]:
        """Whether the bound is at most the limit."""
        if self.interval not in _ADDED:
            return self.upper_bound(failures, trials) <= self.limit * (1 + _ROUNDING)
        below = special.betainc(*self._beta(failures, trials), self.limit)
        return np.asarray((failures < trials) & reaches(below, self.confidence))

    def cutoffs(self, trials: Counts) -> Cutoffs:
        """Return the rule's cut-offs for ascending numbers of trials."""
        search = staircase if self.interval in _ADDED else each_count
        accepted = search(self.accepts, trials)
        return Cutoffs(trials, accepted, accepted + 1)

    def _beta(self, failures: Floats | Counts, trials: Floats | Counts) -> tuple[Floats, Floats]:
        failed, passed = _ADDED[self.interval]
        return np.add(failures, failed), np.maximum(trials - failures, 1) + passed

    def _normal_bound(self, failures: Floats, trials: Floats) -> Floats:
        z = float(special.ndtri(self.confidence))
        added = 0.0 if self.interval == "wald" else z**2
        size = trials + added
        centre = (failures + added / 2) / size
        if self.interval == "wilson":
            spread = np.sqrt(failures * (1 - failures / trials) + added / 4) / size
        else:
            spread = np.sqrt(centre * (1 - centre) / size)
        return np.asarray(centre + z * spread)


def success_run(limit: float, confidence: float) -> int:
    """Return the fewest trials whose passing, all of them, shows the limit at this confidence."""
    return max(1, ceil(log1p(-confidence) / log1p(-limit) * (1 - _ROUNDING)))
