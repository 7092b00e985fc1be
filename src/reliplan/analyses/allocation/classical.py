"""The classical policy: a rough baseline that uses no prior."""

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.model import Model
from reliplan.analyses.decisions import Decision, clopper_pearson_upper
from reliplan.priors.search import Floats


def classical_decisions(
    model: Model, failures: Floats, tests: Floats, limit: float, confidence: float
) -> NDArray[np.int64]:
    """Apply Lindstrom and Madden's bound: the plug-in estimate, at the fewest trials of any part.

    A component with no trials counts as failed. Hours count as trials of one mission each.
    """
    estimates, fewest = np.empty(failures.shape), np.inf
    for family in model.families:
        if family.law == "certain":
            estimates[family.rows] = family.locations[0, :, 0]
            continue
        trials = family.exposure[:, 0] + tests[family.rows] * family.step[:, 0]
        rate = (family.failures[:, 0] + failures[family.rows]) / np.where(trials > 0, trials, 1)
        estimate = -np.expm1(-rate) if family.law == "gamma" else np.minimum(rate, 1)
        estimates[family.rows] = np.where(trials > 0, estimate, 1)
        fewest = min(fewest, trials[trials > 0].min(initial=np.inf))
    bound = model.probability(estimates)
    if np.isfinite(fewest):
        bound = clopper_pearson_upper(bound * fewest, fewest, confidence)
    return np.where(bound <= limit, Decision.ACCEPT, Decision.REJECT)
