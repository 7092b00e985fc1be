"""What would settle an undecided verdict: more hours, more classified failures, or both.

Each figure is a projection, which supposes that new evidence looks exactly like that so far.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import region_count
from reliplan.analyses.failure_modes.models import fit_one_set, judge
from reliplan.priors.search import Floats

MOST_GROWTH = 1000
"""The search stops at this many times the evidence so far."""
_LEARNERS = {"vacuous": "dempster", "judgements": "combined"}
_MOST_REGIONS = 2000
_PRECISION = 0.02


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


def remedies(case: Case, model: str) -> list[Remedy]:
    """Search each route for a model whose verdict is undecided."""
    learner, shares = _LEARNERS.get(model, model), expected_shares(case)[0]
    in_mission = case.spans / case.spans.sum()
    hours = max(float(case.record.hours[case.spans > 0].sum()), _telling_hours(case))

    def after(judged_by: str, more_hours: float, classified: float) -> str:
        later = replace(
            case,
            record=case.record.extended(more_hours * in_mission),
            counts=case.counts + _spread(classified, shares, whole=judged_by == "combined"),
        )
        regions = min(region_count(case), _MOST_REGIONS)
        fit = fit_one_set(later, judged_by, case.required, regions)
        return judge(later, fit, rough=True).decision

    def failures_by(more_hours: float) -> int:
        new = case.record.extended(more_hours * in_mission).failures - case.record.failures
        return case.study.unclassified + int(new.sum())

    by_hours, first = _least(lambda more: after(model, more, 0), hours)
    by_count, second = _least(
        lambda more: after(learner, 0, ceil(more)), max(case.counts.sum(), 100.0), finest=0.5
    )
    by_both, third = _least(lambda more: after(learner, more, failures_by(more)), hours)
    return [
        Remedy("hours", model, first, by_hours),
        Remedy("classified", learner, second, None, None if by_count is None else ceil(by_count)),
        Remedy("both", learner, third, by_both, None if by_both is None else failures_by(by_both)),
    ]


def _telling_hours(case: Case) -> float:
    """Return the hours in which a unit that just meets the requirement fails once."""
    assert case.study.requirement is not None
    return min(
        (1.0 if case.measure.hours else case.spans.sum()) / case.study.requirement.limit, 1e15
    )


def _spread(failures: float, shares: Floats, *, whole: bool) -> Floats:
    if not whole:
        return failures * shares
    return np.diff(np.round(np.cumsum(failures * shares)), prepend=0.0)


def _least(
    decision_after: Callable[[float], str], scale: float, finest: float = 0.0
) -> tuple[float | None, str]:
    """Climb in steps of 4 to the first amount that decides, and then bisect."""
    if (decision := decision_after(0.0)) != "undecided":
        return 0.0, decision
    low, high = 0.0, scale * MOST_GROWTH / 4**8
    while (decision := decision_after(high)) == "undecided":
        if high >= scale * MOST_GROWTH:
            return None, decision
        low, high = high, 4 * high
    while high - low > max(_PRECISION * high, finest, scale * 1e-9):
        if (found := decision_after(middle := (low + high) / 2)) == "undecided":
            low = middle
        else:
            high, decision = middle, found
    return high, decision
