"""What would settle an undecided verdict: more hours, more classified failures, or both.

Each figure is a projection, which supposes that new evidence looks exactly like that so far.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import affordable_regions
from reliplan.analyses.failure_modes.models import fit_one_set, judge
from reliplan.analyses.failure_modes.record import Record
from reliplan.priors.search import Floats

MOST_GROWTH = 1000
"""The search stops at this many times the evidence so far."""
_LEARNERS = {"vacuous": "dempster", "judgements": "combined"}
_MOST_REGIONS = 2000
_PRECISION, _SAMPLED_PRECISION = 0.02, 0.15
_LEAST_SCALE_OF_COUNTS = 100.0


@dataclass(frozen=True)
class Remedy:
    """The least evidence of one kind that ends an undecided verdict."""

    route: str
    """`hours`, `classified`, or `both`: more hours, with every failure, old and new, classified."""
    judged_by: str
    """The model that would decide; one that ignores counts hands over to one that uses them."""
    decision: str
    """What it would then be: still undecided, or `none` if the counts contradict the judgements."""
    hours: float | None = None
    classified: int | None = None

    @property
    def helps(self) -> bool:
        return self.decision in {"accept", "reject"}


def expected_shares(case: Case) -> tuple[Floats, str]:
    """Return the shares in which further failures are supposed to fall, and how to say so."""
    if case.counts.any():
        return case.counts / case.counts.sum(), "in the proportions of `counts`"
    if case.guess is not None:
        return case.guess, "in the proportions of `weights`"
    if case.judged is not None:
        middle = np.mean(case.judged.bounds(case.frame.singles), axis=0)
        return middle / middle.sum(), "near the middle of what the judgements allow"
    outside = 1 - case.frame.members([case.required])[0]
    shares = outside if outside.any() else np.ones_like(outside)
    return shares / shares.sum(), "outside the requirement's modes, which is the best case"


def remedies(case: Case, undecided: list[str]) -> dict[str, list[Remedy]]:
    """Search the three routes for each of these models."""
    learners = {model: _LEARNERS.get(model, model) for model in undecided}
    by_hours = {model: _by_hours(case, model) for model in undecided}
    by_counts = {
        learner: [_by_classifying(case, learner), _by_both(case, learner)]
        for learner in dict.fromkeys(learners.values())
    }
    return {model: [by_hours[model], *by_counts[learners[model]]] for model in undecided}


def _by_hours(case: Case, model: str) -> Remedy:
    hours, decision = _least(
        lambda more: _decision_after(case, model, more, 0), _scale_of_hours(case), _PRECISION
    )
    return Remedy("hours", model, decision, hours)


def _by_classifying(case: Case, model: str) -> Remedy:
    count, decision = _least(
        lambda more: _decision_after(case, model, 0, ceil(more)),
        max(case.counts.sum(), _LEAST_SCALE_OF_COUNTS),
        _precision(model),
        whole=True,
    )
    return Remedy("classified", model, decision, None, None if count is None else ceil(count))


def _by_both(case: Case, model: str) -> Remedy:
    def failures_by(more_hours: float) -> int:
        new = _record_after(case, more_hours).failures - case.record.failures
        return case.study.unclassified + int(new.sum())

    hours, decision = _least(
        lambda more: _decision_after(case, model, more, failures_by(more)),
        _scale_of_hours(case),
        _precision(model),
    )
    return Remedy("both", model, decision, hours, None if hours is None else failures_by(hours))


def _precision(model: str) -> float:
    return _SAMPLED_PRECISION if model == "combined" else _PRECISION


def _scale_of_hours(case: Case) -> float:
    """Return the hours so far, or if more, those in which a borderline unit fails once."""
    assert case.study.requirement is not None
    telling = (1.0 if case.measure.hours else case.spans.sum()) / case.study.requirement.limit
    return float(max(case.record.hours[case.spans > 0].sum(), min(telling, 1e15)))


def _record_after(case: Case, more_hours: float) -> Record:
    return case.record.extended(more_hours * case.spans / case.spans.sum())


def _decision_after(case: Case, model: str, more_hours: float, classified: int) -> str:
    added, regions = classified * expected_shares(case)[0], None
    if model == "combined" and classified:
        added = np.diff(np.round(np.cumsum(added)), prepend=0.0)  # regions need whole counts
        regions = min(affordable_regions(len(added)) // 2, _MOST_REGIONS)
    later = replace(case, record=_record_after(case, more_hours), counts=case.counts + added)
    return judge(later, fit_one_set(later, model, case.required, regions), rough=True).decision


def _least(
    decision_after: Callable[[float], str], scale: float, precision: float, *, whole: bool = False
) -> tuple[float | None, str]:
    """Climb in steps of 4 to the first amount that decides, and then bisect."""
    if (decision := decision_after(0.0)) != "undecided":
        return 0.0, decision
    low, high = 0.0, scale * MOST_GROWTH / 4**8
    high = ceil(high) if whole else high
    while (decision := decision_after(high)) == "undecided":
        if high >= scale * MOST_GROWTH:
            return None, decision
        low, high = high, 4 * high
    while high - low > max(precision * high, 1 if whole else scale * 1e-9):
        middle = (low + high) // 2 if whole else (low + high) / 2
        if (found := decision_after(middle)) == "undecided":
            low = middle
        else:
            high, decision = middle, found
    return high, decision
