"""The decision rules that the kinds share, and how often they are right."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliplan.priors.quantiles import beta_quantile
from reliplan.priors.search import Floats

# A probability that equals the confidence in exact arithmetic must not miss it by rounding.
_ROUNDING = 1e-12
_SURPRISE = 1e-3


class Decision(IntEnum):
    ACCEPT = 0
    REJECT = 1
    UNDECIDED = 2

    @property
    def word(self) -> str:
        return self.name.lower()


def reaches(probability: ArrayLike, confidence: float) -> NDArray[np.bool_]:
    """Whether a probability of meeting the requirement is enough to accept."""
    return np.asarray(probability) >= confidence - _ROUNDING * min(confidence, 1 - confidence)


def decide(low: ArrayLike, high: ArrayLike, confidence: float) -> NDArray[np.int64]:
    """Accept if every prior accepts, reject if every prior rejects, and otherwise stay undecided.

    `low` and `high` bound the probability that the requirement is met.
    """
    undecided_or_reject = np.where(reaches(high, confidence), Decision.UNDECIDED, Decision.REJECT)
    return np.where(reaches(low, confidence), Decision.ACCEPT, undecided_or_reject)


def verdict(low: float, high: float, confidence: float) -> str:
    """Return one decision as a word."""
    return Decision(int(decide(low, high, confidence))).word


def count_decisions(decisions: NDArray[np.int64], meets: ArrayLike) -> NDArray[np.int64]:
    """Tally the draws on the last axis into [..., truth meets the limit (0 or 1), decision]."""
    cells = np.asarray(meets) * len(Decision) + decisions
    counts = np.stack([(cells == cell).sum(axis=-1) for cell in range(2 * len(Decision))], axis=-1)
    return counts.reshape(*counts.shape[:-1], 2, len(Decision))


def decision_rates(counts: NDArray[Any]) -> dict[str, Floats]:
    """Return a tally's columns accept, reject, undecided, correct, wrong and standard_error."""
    draws = counts.sum(axis=(-2, -1))
    rates = {choice.word: counts[..., choice].sum(axis=-1) / draws for choice in Decision}
    rates["correct"] = (counts[..., 1, Decision.ACCEPT] + counts[..., 0, Decision.REJECT]) / draws
    rates["wrong"] = (counts[..., 0, Decision.ACCEPT] + counts[..., 1, Decision.REJECT]) / draws
    return rates | {"standard_error": standard_error(rates["correct"], draws)}


def standard_error(rate: ArrayLike, draws: ArrayLike) -> Floats:
    """Return the standard error of a simulated rate, sqrt(p (1 - p) / draws)."""
    share = np.asarray(rate, dtype=float)
    return np.asarray(np.sqrt(share * (1 - share) / np.asarray(draws)))


def beyond_chance(
    hits: ArrayLike, draws: ArrayLike, exact: ArrayLike, among: int | None = None
) -> NDArray[np.bool_]:
    """Flag simulated counts that disagree with their exact probabilities.

    Exact binomial tails stay valid near 0 and 1. By Bonferroni's bound, a sound set of figures has
    any flag less than once in a thousand runs. `among` is the size of that set, if it is checked
    in parts.
    """
    seen, size, chance = np.broadcast_arrays(hits, draws, np.clip(exact, 0, 1))
    level = _SURPRISE / (2 * max(among or seen.size, 1))
    # Within two standard deviations no tail is that small, and tails are costly.
    excess = seen - size * chance
    flags = np.array(~(excess**2 <= 4 * size * chance * (1 - chance)))
    seen, size, chance, above = seen[flags], size[flags], chance[flags], excess[flags] > 0
    at_least = special.betainc(seen, size - seen + 1, chance)
    at_most = special.betainc(size - seen, seen + 1, 1 - chance)
    flags[flags] = ~(np.where(above, at_least, at_most) >= level)
    return flags


def clopper_pearson_upper(failures: ArrayLike, trials: ArrayLike, confidence: float) -> Floats:
    """Return the exact one-sided upper bound on a failure probability; counts may be fractional."""
    failed = np.asarray(failures, dtype=float)
    passed = np.asarray(trials, dtype=float) - failed
    bound = beta_quantile(failed + 1, np.where(passed > 0, passed, 1), confidence)
    return np.where(passed > 0, bound, 1.0)
