"""One policy's decision on one result, with the figures behind it."""

from dataclasses import dataclass

import numpy as np

from reliplan.analyses.acceptance.intervals import IntervalRule
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.decisions import Decision, verdict


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A policy's decision: accept, reject or undecided."""

    decision: str
    upper_bound: float
    """The failure probability's upper bound at the policy's confidence; the worst over a set."""
    probability_low: float | None = None
    """The least posterior probability that the requirement is met. An interval gives none."""
    probability_high: float | None = None
    by_tie_break: bool = False
    """Whether the priors disagreed, and the policy's second rule settled it."""


def judge(rule: IntervalRule | PosteriorRule, failures: int, trials: int) -> Verdict:
    """Apply a rule to a result."""
    if isinstance(rule, IntervalRule):
        accepts = rule.accepts(np.array([failures]), np.array([trials]))[0]
        return Verdict(
            decision=(Decision.ACCEPT if accepts else Decision.REJECT).word,
            upper_bound=float(rule.upper_bound(failures, trials)),
        )
    low = float(rule.prior.lower_cdf(rule.limit, failures, trials))
    high = float(rule.prior.upper_cdf(rule.limit, failures, trials))
    decision = verdict(low, high, rule.confidence)
    by_tie_break = decision == Decision.UNDECIDED.word and rule.tie_break is not None
    if by_tie_break and rule.tie_break == "central":
        central = float(rule.prior.central().lower_cdf(rule.limit, failures, trials))
        decision = verdict(central, central, rule.confidence)
    elif by_tie_break:
        decision = Decision.REJECT.word
    return Verdict(
        decision=decision,
        upper_bound=float(rule.prior.upper_quantile(rule.confidence, failures, trials)),
        probability_low=low,
        probability_high=high,
        by_tie_break=by_tie_break,
    )
