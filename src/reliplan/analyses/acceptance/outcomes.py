"""The first step: each policy's decision for every result that could be seen, or was."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.analyses.acceptance.intervals import IntervalRule
from reliplan.analyses.acceptance.policies import Rule
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.verdicts import Verdict, judge
from reliplan.priors.predictive import Conflict, check_conflict

# A sweep or a dial moves one policy at a time, so the others' answers are kept.
_KEPT = 32


@dataclass(frozen=True)
class Outcomes:
    """Each mapping is by policy, and empty when the study does not ask for it."""

    cutoffs: dict[str, Cutoffs]
    boundaries: dict[str, Cutoffs]
    """The cut-offs at each look of the sequential test."""
    verdicts: dict[str, Verdict]
    conflicts: dict[str, Conflict]
    before_testing: dict[str, Verdict]
    """What each prior, with its history, would decide on no trials."""


def enumerate_outcomes(study: AcceptanceStudy) -> Outcomes:
    """Work out every decision that the study asks about."""
    priors = {name: rule for name, rule in study.rules().items() if isinstance(rule, PosteriorRule)}
    conflicts = {}
    if (seen := study.observed) is not None:
        for name, rule in priors.items():
            conflicts[name] = _conflict(rule.prior, seen.failures, seen.exposure)
    return Outcomes(
        cutoffs=_fixed_cutoffs(study),
        boundaries=sequential_boundaries(study),
        verdicts=observed_verdicts(study),
        conflicts=conflicts,
        before_testing={name: _judge(rule, 0, 0) for name, rule in priors.items()},
    )


def _fixed_cutoffs(study: AcceptanceStudy) -> dict[str, Cutoffs]:
    """Return each policy's cut-offs for the fixed test sizes."""
    if not (counts := study.trial_counts()):
        return {}
    return {name: _cutoffs(rule, counts) for name, rule in study.fixed_rules().items()}


def sequential_boundaries(study: AcceptanceStudy) -> dict[str, Cutoffs]:
    """Return each policy's cut-offs after each batch."""
    if (plan := study.sequential) is None:
        return {}
    rules = study.rules().items()
    return {name: _boundaries(rule, plan.batch, plan.max_trials) for name, rule in rules}


def observed_verdicts(study: AcceptanceStudy) -> dict[str, Verdict]:
    """Return each policy's verdict on the real results."""
    if (seen := study.observed) is None:
        return {}
    rules = study.fixed_rules().items()
    return {name: _judge(rule, seen.failures, int(seen.exposure)) for name, rule in rules}


_judge = lru_cache(maxsize=_KEPT)(judge)
_conflict = lru_cache(maxsize=_KEPT)(check_conflict)


@lru_cache(maxsize=_KEPT)
def _cutoffs(rule: IntervalRule | PosteriorRule, counts: Sequence[int]) -> Cutoffs:
    return _read_only(rule.cutoffs(np.fromiter(counts, np.int64, len(counts))))


@lru_cache(maxsize=_KEPT)
def _boundaries(rule: Rule, batch: int, cap: int) -> Cutoffs:
    looks = np.append(np.arange(batch, cap, batch), cap)
    if isinstance(rule, IntervalRule):
        return _read_only(rule.cutoffs(looks))
    return _read_only(rule.boundaries(looks))


def _read_only(rule: Cutoffs) -> Cutoffs:
    for counts in (rule.trials, rule.accept_up_to, rule.reject_from):
        counts.flags.writeable = False
    return rule
