"""An assurance study's conclusions, metrics, assumptions and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite

from reliplan.analyses.assurance.advice import most_allowed
from reliplan.analyses.assurance.answer import Answer, Metrics, Outcomes
from reliplan.analyses.assurance.check import Check
from reliplan.analyses.assurance.measure import Measure
from reliplan.analyses.assurance.methods import USUAL_ROWS
from reliplan.analyses.assurance.plans import COLUMNS, Plan
from reliplan.analyses.assurance.question import Question
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.analyses.assurance.sentences import Narrator
from reliplan.analyses.assurance.tables import tables_of
from reliplan.analyses.findings import Findings, Headline
from reliplan.reporting.wording import counted, listing, number, percent

_UNLIKELY = 0.2
_RISK_COLUMNS = COLUMNS[2:-1]


def _conclusions(
    study: AssuranceStudy, question: Question, answer: Answer, given: Mapping[str, Plan]
) -> dict[str, str | bool]:
    plan = answer.advice.recommended
    named = plan and f"{plan.method}, {counted(plan.allowed_failures, 'failure')} allowed"
    suffices = question.history == "sufficient"  # then no test at all is a plan, and it fits
    conclusions: dict[str, str | bool] = {
        "history": question.history,
        "recommended_plan": named or "none",
        "plan_exists": suffices or answer.advice.shortest is not None,
    }
    if study.available is not None:
        conclusions["plan_fits"] = suffices or plan is not None
    conclusions |= {f"plan_{name}_meets": own.meets for name, own in given.items()}
    if (judgement := answer.judgement) is not None:
        conclusions["observed_result"] = judgement.result
        conclusions["demonstrated_classically"] = judgement.demonstrated
        if judgement.verdict is not None and judgement.conflict is not None:
            conclusions["verdict"] = judgement.verdict
            conclusions["prior_conflict"] = judgement.conflict.found
    return conclusions


def _metrics(
    study: AssuranceStudy, question: Question, answer: Answer
) -> Iterator[tuple[str, float | None]]:
    advice, unit = answer.advice, study.unit
    for name in ("recommended", "shortest", "classical"):
        if (plan := getattr(advice, name)) is not None:
            yield f"{name}_{unit}", plan.length
            yield f"{name}_allowed_failures", plan.allowed_failures
    if advice.recommended is not None:
        yield from ((name, getattr(advice.recommended, name)) for name in _RISK_COLUMNS)
    yield f"{unit}_saved", answer.saved
    if study.available is not None and advice.shortest is not None:
        yield f"more_{unit}_needed", max(advice.shortest.length - study.available.length, 0.0)
    if question.known is not None:
        yield "prior_probability_low", 1 - question.prior_risk[1]
        yield "prior_probability_high", 1 - question.prior_risk[0]
    if answer.judgement is not None:
        yield "posterior_probability_low", answer.judgement.probability_low
        yield "posterior_probability_high", answer.judgement.probability_high
    measure = Measure.of(study.requirement).estimated
    for estimate in answer.estimates:
        yield f"{estimate.method}_lower_bound", float(measure.values(estimate.bound))


def headline_of(
    study: AssuranceStudy, question: Question, answer: Answer, given: Mapping[str, Plan]
) -> Headline:
    metrics = _metrics(study, question, answer)
    return Headline(
        conclusions=_conclusions(study, question, answer, given),
        metrics={key: value for key, value in metrics if value is not None and isfinite(value)},
    )


def _assumptions(study: AssuranceStudy, question: Question) -> Iterator[str]:
    if study.unit == "hours":
        yield "Failures occur at a constant rate, and the test ends at its planned time."
    else:
        yield "Trials are independent, and each has the same chance of failing."
    if (weibull := study.weibull) is not None:
        yield (
            f"Lives are Weibull with a known shape of {number(weibull.shape, 6)}, so a unit run "
            f"for {counted(weibull.unit_hours, 'hour')} is worth {number(weibull.missions, 4)} "
            f"missions of {counted(weibull.mission_hours, 'hour')}. The requirement, goal, prior "
            "and history refer to one mission."
        )
    if question.goal is not None and question.producer is None:
        yield "The producer's risk is reported but not limited: `risks.producer` would limit it."
    if (known := question.known) is None or study.prior is None:
        yield "No prior is used. The risks are exact, and hold whatever the truth is."
        return
    yield f"The prior is {study.prior.describe(known.prior)}."
    yield "Posterior risks and chances of passing hold only if that describes the system on test."
    if known.is_integrated:
        yield "Posterior figures come from quadrature, with an error of about 1e-6 at most."
    else:
        yield "Risks are exact finite sums; the simulation only checks them."
    if not known.prior.is_precise:
        searched = " Extremes over its strength are found by search." if known.is_searched else ""
        yield f"A plan meets a limit only if it does so for every prior in the set.{searched}"


def _prior_warnings(study: AssuranceStudy, question: Question, answer: Answer) -> Iterator[str]:
    if (known := question.known) is None:
        if study.history is not None:
            yield "The history is not used, as there is no prior. Add `prior: jeffreys` to use it."
        return
    first, second = known.prior.central_parameters()
    worth = first + second if question.law.whole else second
    if question.history == "sufficient" and first < 0.5 and worth * question.limit < 1:
        yield (
            f"The prior suffices by its shape, not by evidence: it is worth only "
            f"{counted(worth, study.unit[:-1])}, and heaps its weight near no failures at all. "
            "Do not skip the test on its word."
        )
    conflict = answer.judgement.conflict if answer.judgement else None
    if conflict is not None and conflict.found:
        who = "the prior" if known.prior.is_precise else "every prior in the set"
        yield (
            f"The result conflicts with the prior: it has {conflict.side} failures than {who} "
            f"predicts, and the chance of one so far out was {percent(conflict.tail, 2)}. "
            "Check that the prior describes this system; if in doubt, use the classical bound."
        )


def _plan_warnings(question: Question, outcomes: Outcomes, answer: Answer) -> Iterator[str]:
    if len(outcomes.classical) <= outcomes.classical.allowed_failures[-1]:
        yield (
            f"The classical plans between {USUAL_ROWS - 1} allowed failures and the first that "
            "meets are not listed, as there are too many to give posterior risks for."
        )
    if answer.advice.shortest is None and question.history != "sufficient":
        yield "No plan that holds every limit was found."
    if (plan := answer.advice.recommended) is None:
        return
    chance = plan.pass_probability_low
    if chance is None and plan.classical_producer_risk is not None:
        chance = 1 - plan.classical_producer_risk
    if chance is not None and chance < _UNLIKELY:
        yield (
            f"The recommended plan will probably be failed: its chance of passing is "
            f"{percent(chance)}. `risks.min_pass_probability` sets a floor on that chance."
        )
    if plan.method == "assurance" and plan.classical_consumer_risk > 0.5:
        yield (
            "The recommended plan leans heavily on the prior: a system that only just misses the "
            f"requirement passes it {percent(plan.classical_consumer_risk)} of the time."
        )
    if plan.allowed_failures == most_allowed(question):
        yield (
            f"The search stops at {counted(plan.allowed_failures, 'allowed failure')}; a longer "
            "test that fits may be likelier still to pass."
        )


def summarise(
    study: AssuranceStudy, outcomes: Outcomes, metrics: Metrics, checks: Sequence[Check]
) -> Findings:
    question, answer = study.question(), metrics.answer
    headline = headline_of(study, question, answer, outcomes.given)
    warnings = [
        *_prior_warnings(study, question, answer),
        *_plan_warnings(question, outcomes, answer),
    ]
    if strays := [f"{check.quantity} of {check.plan}" for check in checks if not check.agrees]:
        warnings.append(f"The simulation disagrees with the exact {listing(strays)}.")
    return Findings(
        conclusions=headline.conclusions,
        metrics=headline.metrics,
        sentences=Narrator(study, question, answer).sentences(outcomes.given, metrics.trades),
        assumptions=list(_assumptions(study, question)),
        warnings=warnings,
        tables=tables_of(study, outcomes, metrics, checks),
    )
