"""Wald's sequential probability ratio test, truncated at a cap."""

from dataclasses import dataclass
from math import log, log1p

import numpy as np

from reliplan.analyses.acceptance.cutoffs import Counts, Cutoffs
from reliplan.priors.search import Floats

# A count that lies on a boundary in exact arithmetic must not miss it by rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class RatioRule:
    """Follow the likelihood of the limit over that of the goal until it leaves Wald's bounds.

    It accepts at consumer / (1 - producer) or less, and rejects at (1 - consumer) / producer or
    more. At the cap it accepts a ratio of 1 or less, unless `reject_at_cap`.
    """

    goal: float
    limit: float
    consumer: float
    producer: float
    reject_at_cap: bool = False

    def boundaries(self, looks: Counts) -> Cutoffs:
        """Return the cut-offs at each look."""
        accept_line = self._failures_at(log(self.consumer) - log1p(-self.producer), looks)
        reject_line = self._failures_at(log1p(-self.consumer) - log(self.producer), looks)
        if not self.reject_at_cap:
            accept_line[-1] = self._failures_at(0.0, looks)[-1]
        accepted = np.clip(np.floor(accept_line + _ROUNDING), -1, looks).astype(np.int64)
        rejected = np.clip(np.ceil(reject_line - _ROUNDING), accepted + 1, looks + 1)
        rejected[-1] = accepted[-1] + 1
        return Cutoffs(looks, accepted, rejected.astype(np.int64))

    def _failures_at(self, log_ratio: float, trials: Counts) -> Floats:
        gap = self.limit - self.goal
        per_failure, per_success = log1p(gap / self.goal), log1p(gap / (1 - self.limit))
        return np.asarray((log_ratio + trials * per_success) / (per_failure + per_success))
