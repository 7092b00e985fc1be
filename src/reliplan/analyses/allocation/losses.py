"""What each plan's information is worth, given the losses of wrong decisions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.schema import Losses
from reliplan.analyses.allocation.simulation import LEAST_LOSS, POLICIES
from reliplan.analyses.decisions import Decision
from reliplan.priors.search import Floats


@dataclass(frozen=True, eq=False)
class InformationValue:
    """Expected losses under the central prior. Arrays hold one value for each plan."""

    before: float
    """With the best action now. Perfect information would save all of it."""
    after: Floats
    """With the best action after each result."""
    by_requirement: Floats
    """With the requirement's confidence as the rule, in place of the best action."""
    standard_error: Floats
    """Of `before` less `after`."""


def information_value(counts: NDArray[Any], losses: Losses) -> InformationValue:
    """Price a tally of plan x policy x meets x decision, whose first plan has no tests."""
    loss = np.zeros((2, len(Decision)))
    loss[0, Decision.ACCEPT], loss[1, Decision.REJECT] = losses.wrong_accept, losses.wrong_reject
    draws = counts[0, 0].sum()
    shares = counts / draws
    expected = (shares * loss).sum(axis=(-2, -1))
    # Every draw starts from the same action, so what it saves depends on its cell alone.
    saved = loss[:, [int(counts[0, LEAST_LOSS].sum(axis=0).argmax())]] - loss
    mean, square = ((shares[1:, LEAST_LOSS] * saved**power).sum(axis=(-2, -1)) for power in (1, 2))
    return InformationValue(
        float(expected[0, LEAST_LOSS]),
        expected[1:, LEAST_LOSS],
        expected[1:, POLICIES.index("bayes")],
        np.sqrt(np.maximum(square - mean**2, 0) / draws),
    )
