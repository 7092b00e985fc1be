"""The fewest trials that give a wanted accuracy."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reliplan.analyses.acceptance.cutoffs import Counts
from reliplan.analyses.decisions import reaches
from reliplan.priors.search import Floats


@dataclass(frozen=True)
class FewestTrials:
    """Where a saw-toothed accuracy curve meets the wanted level, among the trials tried."""

    reaches_at: int | None
    stays_from: int | None
    """From here to the most trials tried, it never falls below the level."""
    best_accuracy: float
    best_at: int


def fewest_trials(trials: Counts, correct: Floats, wanted: float) -> FewestTrials:
    """Read the answer off one curve."""
    enough = reaches(correct, wanted)
    for_good = np.logical_and.accumulate(enough[::-1])[::-1]
    first, lasting = (int(trials[ok.argmax()]) if ok.any() else None for ok in (enough, for_good))
    return FewestTrials(first, lasting, float(correct.max()), int(trials[correct.argmax()]))


def soonest(starts: Mapping[str, int | None]) -> str | None:
    """Return the policy that keeps the accuracy from the fewest trials; the first, in a tie."""
    lasting = {name: start for name, start in starts.items() if start is not None}
    return min(lasting, key=lasting.__getitem__, default=None)
