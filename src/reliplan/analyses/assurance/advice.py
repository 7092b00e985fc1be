"""Choosing the plan to recommend."""

from dataclasses import dataclass, replace

import numpy as np

from reliplan.analyses.assurance.methods import (
    USUAL_ROWS,
    first_that,
    most_allowed_in,
    shortest_lengths,
    shortest_plans,
)
from reliplan.analyses.assurance.plans import Flags, Method, Plan, Plans, joined
from reliplan.analyses.assurance.question import MOST_ALLOWED, Question
from reliplan.analyses.decisions import reaches
from reliplan.priors.search import Floats

FAIR_SHARE = 0.5
"""A plan is fair if a system that meets the requirement passes it at least this often."""

_ZOOM_POINTS = 9


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The recommendation, and the plans that explain it."""

    recommended: Plan | None
    shortest: Plan | None
    """The shortest plan of the recommended method that holds every limit."""
    classical: Plan | None
    """The shortest classical plan that holds the classical risks."""
    fair: Plan | None = None
    """The shortest assurance plan that holds every limit and gives a good system even odds."""
    compromise: Plan | None = None
    """When nothing fits: the best plan that does, holding the consumer's risk alone."""


def method_for(question: Question) -> Method:
    """Return the method to plan by: classical, unless a prior leaves something to show."""
    return "assurance" if question.history in {"helpful", "poor"} else "classical"


def judging_method(question: Question, advice: Advice) -> str:
    """Return the method that judges a result: the recommended plan's, so that the two agree."""
    return advice.recommended.method if advice.recommended else method_for(question)


def advise(
    question: Question, classical: Plan | None, assurance: Plans | None, available: float | None
) -> Advice:
    """Recommend the plan that fits and is likeliest to pass, or else the shortest usable one."""
    listed = assurance if method_for(question) == "assurance" else None
    shortest = listed.first_meeting() if listed else _likely_classical(question, classical)
    advice = Advice(recommended=shortest, shortest=shortest, classical=classical)
    if available is not None and shortest is not None and shortest.length <= available:
        return replace(advice, recommended=_likeliest(question, shortest, listed, available))
    if available is not None:
        return replace(
            advice,
            recommended=None,
            fair=_listed_fair(question, listed) if listed else None,
            compromise=_compromise(question, available),
        )
    if listed is None or shortest is None or question.min_pass is not None:
        return advice
    # The shortest plan is often one that even a good system fails, so it is the last resort.
    fair = _listed_fair(question, listed)
    if fair is None and question.history == "helpful":
        fair = _longer_fair(question, len(listed))
    return replace(advice, recommended=fair or classical or shortest, fair=fair)


def most_allowed(question: Question) -> int:
    """Return how many allowed failures the search for a recommendation goes up to."""
    return question.known.most_allowed if question.known else MOST_ALLOWED


def _is_fair(question: Question, plans: Plans) -> Flags:
    return plans.meets & (plans.pass_probability_low >= FAIR_SHARE * question.pass_ceiling)


def _listed_fair(question: Question, plans: Plans) -> Plan | None:
    fair = _is_fair(question, plans)
    return plans[int(fair.argmax())] if fair.any() else None


def _longer_fair(question: Question, start: int) -> Plan | None:
    """Zoom in on where plans become fair, since their chance of passing grows with their length."""
    end, plan = most_allowed(question), None
    allowed = np.geomspace(start, max(end, start), _ZOOM_POINTS)
    while start <= end:
        plans = shortest_plans(question, "assurance", np.unique(np.rint(allowed)))
        if (found := _listed_fair(question, plans)) is not None:
            plan, end = found, found.allowed_failures - 1
        start = int(plans.allowed_failures[plans.allowed_failures <= end].max(initial=start)) + 1
        allowed = np.linspace(start, end, _ZOOM_POINTS)
    return plan


def _usable(question: Question, plans: Plans) -> Flags:
    """Classical plans `meet` by their own risks, but are recommended only if likely enough."""
    passing = plans.pass_probability_low
    return plans.meets & (np.isnan(passing) | reaches(passing, question.min_pass or 0.0))


def _likely_classical(question: Question, first: Plan | None) -> Plan | None:
    """Return the shortest classical plan that meets and has the wanted chance under the prior."""
    if first is None or question.known is None or question.min_pass is None:
        return first

    def usable(allowed: Floats) -> Flags:
        return _usable(question, shortest_plans(question, "classical", allowed))

    most = max(most_allowed(question), first.allowed_failures)
    allowed = first_that(usable, first.allowed_failures, most)
    return None if allowed is None else shortest_plans(question, "classical", [allowed])[0]


def _likeliest(question: Question, shortest: Plan, listed: Plans | None, available: float) -> Plan:
    """Compare the listed plans, and the 26 longest that fit, which the list may not reach."""
    method, parts = method_for(question), [] if listed is None else [listed]
    if listed is None or listed.length[-1] <= available:
        last = most_allowed_in(question, method, available, most_allowed(question))
        start = shortest.allowed_failures if listed is None else len(listed)
        if (allowed := np.arange(max(start, last + 1 - USUAL_ROWS), last + 1)).size:
            parts.append(shortest_plans(question, method, allowed))
    if not parts:
        return shortest
    plans = joined(parts)
    if question.known is not None:
        merit = plans.pass_probability_low
    elif question.goal is not None:
        merit = -plans.classical_producer_risk
    else:  # every good system's chance grows with the failures allowed
        merit = plans.allowed_failures
    rows = np.flatnonzero(_usable(question, plans) & (plans.length <= available))
    return plans[int(rows[merit[rows].argmax()])] if rows.size else shortest


def _compromise(question: Question, available: float) -> Plan | None:
    method = method_for(question)
    allowed = most_allowed_in(question, method, available, most_allowed(question))
    return shortest_plans(question, method, [allowed])[0] if allowed >= 0 else None


def classical_length(question: Question, allowed: int) -> float:
    """Return the length of the classical test that allows this many failures."""
    return float(shortest_lengths(question, "classical", np.array([float(allowed)]))[0])
