"""What the steps of an assurance study hand on."""

from collections.abc import Mapping
from dataclasses import dataclass

from reliplan.analyses.assurance.advice import (
    Advice,
    advise,
    classical_length,
    judging_method,
    method_for,
)
from reliplan.analyses.assurance.curves import Curve, Trade
from reliplan.analyses.assurance.observed import Estimate, Judgement, estimates, judge
from reliplan.analyses.assurance.plans import Plan, Plans, assess
from reliplan.analyses.assurance.question import Question
from reliplan.analyses.assurance.schema import AssuranceStudy


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """Every candidate plan, with the chances of passing and failing it, rightly and wrongly."""

    classical: Plans
    assurance: Plans | None
    credible: Plans | None
    given: dict[str, Plan]

    @property
    def methods(self) -> list[Plans]:
        return [plans for plans in (self.classical, self.assurance, self.credible) if plans]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The recommendation, and the judgement of any result."""

    advice: Advice
    baseline: float | None
    """The length of the classical test against which the prior's saving is counted."""
    judgement: Judgement | None
    estimates: list[Estimate]

    @property
    def saved(self) -> float | None:
        plan = self.advice.recommended
        return None if plan is None or self.baseline is None else self.baseline - plan.length


@dataclass(frozen=True, kw_only=True)
class Metrics:
    answer: Answer
    curves: list[Curve]
    trades: list[Trade]
    checked: dict[str, Plan]
    """The plans to simulate, with their exact risks at the central prior."""


def given_plans(study: AssuranceStudy, question: Question) -> dict[str, Plan]:
    """Judge the study's own plans."""
    if not (plans := study.plans.values()):
        return {}
    lengths, allowed = [plan.length for plan in plans], [plan.allowed_failures for plan in plans]
    return dict(zip(study.plans, assess(question, "given", lengths, allowed).rows(), strict=True))


def find_answer(
    study: AssuranceStudy,
    question: Question,
    classical: Plan | None,
    assurance: Plans | None,
    given: Mapping[str, Plan],
) -> Answer:
    """Recommend a plan, given the first classical plan that meets and the assurance plans."""
    advice = advise(question, classical, assurance, study.available_length)
    baseline = None
    if (plan := advice.recommended) is not None and method_for(question) == "assurance":
        if question.producer is None:
            baseline = classical_length(question, plan.allowed_failures)
        elif classical is not None:
            baseline = classical.length
    seen, method = study.observed, judging_method(question, advice)
    return Answer(
        advice=advice,
        baseline=baseline,
        judgement=judge(question, method, given, seen.failures, seen.exposure) if seen else None,
        estimates=estimates(question, seen.failures, seen.exposure) if seen else [],
    )


def featured(advice: Advice, given: Mapping[str, Plan]) -> dict[str, Plan]:
    """Name the plans that get a curve and a simulation. The study's own keep their names."""
    ours = {
        "recommended": advice.recommended,
        "shortest": None if advice.recommended else advice.shortest,
        "fitting": advice.compromise,
        "classical": advice.classical,
    }
    named: dict[str, Plan] = {}
    for name, plan in ours.items():
        while name in given:
            name += "*"
        if plan is not None and plan not in named.values():
            named[name] = plan
    return named | dict(given)
