"""A plan, its chance of passing and its risks, as they read in a sentence."""

from dataclasses import dataclass

from reliplan.analyses.assurance.lengths import holds
from reliplan.analyses.assurance.measure import Measure
from reliplan.analyses.assurance.plans import Plan, assess
from reliplan.analyses.assurance.question import Question
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.reporting.wording import at_least, counted, listing, number, percent, percent_beside

_USUAL_POWER = 0.8


def chance_span(low: float | None, high: float | None, *limits: float | None) -> str:
    """Write chances that are never quite 0 or 1, with the digits that tell them from `limits`."""
    low, high = (min(max(end or 0.0, 1e-300), 1 - 1e-15) for end in (low, high))
    return percent_beside(low, high, *(limit for limit in limits if limit is not None))


def chance_text(chance: float, *limits: float | None) -> str:
    """Write one such chance."""
    return chance_span(chance, chance, *limits)


def can_fail(question: Question, plan: Plan) -> bool:
    return plan.length > plan.allowed_failures * question.law.whole


def classical_risk(question: Question, plan: Plan, risk: float, limit: float | None) -> str:
    """Write a classical risk. It is exactly 0 or 1 only for a plan that cannot be failed."""
    return chance_text(risk, limit) if can_fail(question, plan) else percent(risk)


def allowing(failures: int) -> str:
    return f"at most {counted(failures, 'failure')}" if failures else "no failures"


@dataclass(frozen=True)
class Phrases:
    study: AssuranceStudy
    question: Question

    @property
    def measure(self) -> Measure:
        return Measure.of(self.study.requirement)

    @property
    def noun(self) -> str:
        return "unit" if self.study.weibull else self.study.unit[:-1]

    def _with_noun(self, figure: str) -> str:
        return f"{figure} {self.noun}{'' if figure == '1' else 's'}"

    def stated(self, length: float) -> str:
        """Write a length as the study gave it."""
        return self._with_noun(number(length, 15))

    def needed(self, length: float) -> str:
        """Write a length rounded up."""
        return self._with_noun(at_least(length, 15 if self.question.law.whole else 4))

    def about(self, length: float) -> str:
        return self._with_noun(number(length, 3))

    def length(self, plan: Plan) -> str:
        """Round a length up, keeping enough digits that the rounded plan still meets and fits."""
        if plan.method == "given":
            return self.stated(plan.length)
        if self.question.law.whole:
            return self.needed(plan.length)
        available = self.study.available.length if self.study.available else 0.0
        for digits in range(4, 15):
            figure = at_least(plan.length, digits)
            rounded = float(figure.replace(",", ""))
            again = assess(
                self.question,
                "classical" if plan.method == "classical" else "assurance",
                [rounded],
                [plan.allowed_failures],
            )
            if again.meets[0] == plan.meets and not plan.length <= available < rounded:
                break
        return self._with_noun(figure)

    def plan(self, plan: Plan) -> str:
        """Write a plan: "47.45 hours with at most 8 failures"."""
        weibull = self.study.weibull
        each = f", each run for {counted(weibull.unit_hours, 'hour')}," if weibull else ""
        return f"{self.length(plan)}{each} with {allowing(plan.allowed_failures)}"

    def chance(self, plan: Plan) -> str:
        """Write the chance of passing as a clause: under the prior, or at a named truth."""
        if not can_fail(self.question, plan):
            return "it cannot be failed"
        floor = self.question.min_pass
        if plan.pass_probability_low is not None:
            chance = chance_span(plan.pass_probability_low, plan.pass_probability_high, floor)
            return f"its chance of passing is {chance}"
        if plan.classical_producer_risk is not None:
            chance = chance_text(1 - plan.classical_producer_risk, floor)
            return f"its chance of passing is {chance} for a system at the goal"
        truth = self.question.law.truth_passing(_USUAL_POWER, plan.length, plan.allowed_failures)
        return (
            f"its chance of passing reaches {percent(_USUAL_POWER)} at "
            f"{self.measure.with_article} of {self.measure.better(truth)}"
        )

    def classical_risks(self, plan: Plan) -> str:
        question, measure = self.question, self.measure
        consumer = classical_risk(question, plan, plan.classical_consumer_risk, question.consumer)
        text = (
            f"A system with {measure.level(question.limit)} passes "
            f"{consumer} of the time (consumer's risk)"
        )
        if question.goal is None or plan.classical_producer_risk is None:
            return f"{text}."
        producer = classical_risk(question, plan, plan.classical_producer_risk, question.producer)
        return (
            f"{text}, and one with {measure.text(question.goal, 9)} fails {producer} of the time "
            "(producer's risk)."
        )

    def posterior_risks(self, plan: Plan) -> str:
        question, measure = self.question, self.measure
        consumer = chance_span(
            plan.posterior_consumer_risk_low, plan.posterior_consumer_risk_high, question.consumer
        )
        text = (
            f"After a pass, the chance that {measure.missed(question.limit)} is {consumer} "
            "(consumer's risk)"
        )
        if question.goal is None or plan.posterior_producer_risk_low is None:
            return f"{text}."
        producer = chance_span(
            plan.posterior_producer_risk_low, plan.posterior_producer_risk_high, question.producer
        )
        return (
            f"{text}; after a fail, the chance that {measure.reached(question.goal)} is "
            f"{producer} (producer's risk)."
        )

    def risks(self, plan: Plan) -> str:
        """Write, as a sentence, the risks by which a plan is judged."""
        if plan.method == "classical" or self.question.known is None:
            return self.classical_risks(plan)
        return self.posterior_risks(plan)

    def misses(self, plan: Plan) -> str:
        """Name the limits that a plan does not hold."""
        question = self.question
        consumer, producer = plan.posterior_consumer_risk_high, plan.posterior_producer_risk_high
        chance = plan.pass_probability_low
        if plan.method == "classical" or question.known is None:
            consumer, producer = plan.classical_consumer_risk, plan.classical_producer_risk
        if chance is None and producer is not None:
            chance = 1 - producer
        missed = [
            f"the {percent(limit, 6)} limit on the {party}'s risk"
            for party, risk, limit in (
                ("consumer", consumer, question.consumer),
                ("producer", producer, question.producer),
            )
            if risk is not None and limit is not None and not holds(risk, limit)
        ]
        if question.min_pass is not None and chance is not None and chance < question.min_pass:
            missed.append(f"the {percent(question.min_pass, 6)} floor on the chance of passing")
        return listing(missed) or "a limit"
