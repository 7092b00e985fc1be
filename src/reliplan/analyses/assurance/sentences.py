"""The answer to an assurance study, in sentences for a test plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite

from reliplan.analyses.assurance.advice import judging_method, method_for, most_allowed
from reliplan.analyses.assurance.answer import Answer
from reliplan.analyses.assurance.curves import Trade
from reliplan.analyses.assurance.observed import Judgement
from reliplan.analyses.assurance.phrases import Phrases, allowing, chance_span, chance_text
from reliplan.analyses.assurance.plans import Plan
from reliplan.analyses.assurance.question import MOST_ALLOWED
from reliplan.analyses.knowledge import Observation
from reliplan.reporting.wording import at_least, counted, percent

_PLANS_WORDED = 5
_RESULTS = {"pass": "passes", "fail": "fails", "incomplete": "stops short of"}
_UNPLANNED_RESULTS = {
    "pass": "passes: a test that long, allowing as many failures, holds",
    "fail": "fails: a test that long, allowing as many failures, does not hold",
    "incomplete": "is not yet a pass: no test that short holds",
}
_VERDICTS = {
    "accept": "which reaches",
    "reject": "which falls short of",
    "undecided": "so the priors disagree on whether it reaches",
}


@dataclass(frozen=True)
class Narrator(Phrases):
    answer: Answer

    def sentences(self, given: Mapping[str, Plan], trades: Sequence[Trade]) -> list[str]:
        """Return the answer, most important first."""
        advice, judgement = self.answer.advice, self.answer.judgement
        planning = [" ".join(self._recommendation()), *self._trade(trades), *self._saving()]
        history = list(self._history())
        is_news = self.question.history != "helpful"
        lines = [*history, *planning] if is_news else [*planning, *history]
        if judgement is not None and self.study.observed is not None:
            lines.insert(2, self._observed(judgement, self.study.observed, given))
            lines += self._estimates()
        if advice.shortest not in (None, advice.recommended) and advice.recommended is not None:
            lines += self._shortest()
        lines += [self._given(name, plan) for name, plan in list(given.items())[:_PLANS_WORDED]]
        if len(given) > _PLANS_WORDED:
            meeting = sum(plan.meets for plan in given.values())
            lines.append(f"In all, {meeting} of your {len(given)} plans hold the limits.")
        return lines

    @property
    def _source(self) -> str:
        known = self.question.known
        return "history" if known and known.prior.exposure else "prior"

    def _history(self) -> Iterator[str]:
        question, source = self.question, self._source
        if question.known is None:
            return
        least, most = question.prior_risk
        odds = (
            f"the chance that {self.measure.reached(question.limit)} is "
            f"{chance_span(1 - most, 1 - least, 0.5, 1 - question.consumer)} before testing"
        )
        if question.history == "sufficient":
            yield (
                f"The {source} alone is sufficient: {odds}, which already holds the consumer's "
                f"risk of {percent(question.consumer, 6)}. To test anyway, use a classical plan, "
                f"which does not rely on the {source}."
            )
        elif question.history == "helpful":
            yield f"The {source} is helpful, but not sufficient on its own: {odds}."
        else:
            who = "" if question.known.prior.is_precise else "under the gloomiest prior, "
            yield (
                f"The {source} is poor and does not help: {odds}. So {who}the best chance of "
                "passing any test that holds the posterior consumer's risk is "
                f"{chance_text(question.pass_ceiling)}; raising that takes a better design, or "
                "better evidence."
            )

    def _recommendation(self) -> Iterator[str]:
        advice, available = self.answer.advice, self.study.available
        if (plan := advice.recommended) is not None:
            yield f"Recommended test: {self.plan(plan)}."
            yield f"It is {self._reason(plan)}, and {self.chance(plan)}. {self.risks(plan)}"
            return
        if (plan := advice.shortest) is None or available is None:
            yield self._no_plan()
        else:
            yield (
                f"No {plan.method} plan fits the {self.stated(available.length)} available: it "
                f"takes at least {self.needed(plan.length - available.length)} more. The shortest "
                f"that holds the limits is {self.plan(plan)}, and {self.chance(plan)}."
            )
            if (fair := advice.fair) is not None and fair != plan:
                yield f"Even odds for a good system take {self.plan(fair)}; {self.chance(fair)}."
        if (plan := advice.compromise) is not None and not plan.meets:
            yield (
                f"What does fit is {self.plan(plan)}, which holds the consumer's risk but misses "
                f"{self.misses(plan)}; {self.chance(plan)}. {self.risks(plan)}"
            )

    def _reason(self, plan: Plan) -> str:
        if (available := self.study.available) is not None:
            within = f"within the {self.stated(available.length)} available"
            return f"the {plan.method} plan that is likeliest to pass {within}"
        if plan == self.answer.advice.shortest or plan.method == "classical":
            return f"the shortest {plan.method} plan that holds the limits"
        return "the shortest assurance plan that gives a system meeting the requirement even odds"

    def _no_plan(self) -> str:
        question = self.question
        floor, method = question.min_pass, method_for(question)
        if method == "assurance" and floor is not None and floor > question.pass_ceiling:
            return (
                f"No plan can meet this request: however long the test, holding the consumer's "
                f"risk caps its chance of passing at {chance_text(question.pass_ceiling, floor)}, "
                f"below the {percent(floor, 6)} asked for. Lower `risks.min_pass_probability`."
            )
        is_classical = method == "classical" and self.answer.advice.classical is None
        most = MOST_ALLOWED if is_classical else most_allowed(question)
        remedy = "Accept larger risks"
        remedy += ", ask for a lower chance of passing" if floor else ""
        remedy += ", or set the goal further from the requirement" if question.goal else ""
        return (
            f"No plan meets this request: no {method} plan that allows up to "
            f"{counted(most, 'failure')} was found to hold the limits. {remedy}."
        )

    def _saving(self) -> Iterator[str]:
        """Compare with the classical method, and say what relying on the prior risks."""
        advice, saved, source = self.answer.advice, self.answer.saved, self._source
        plan, classical = advice.recommended, advice.classical
        if method_for(self.question) == "classical":
            return
        if plan is not None and plan.method == "classical":
            yield (
                f"The {source} saves nothing: even a good system would probably fail any assurance "
                f"plan of a usable length. The classical test leaves the {source} aside, so a pass "
                f"proves less if the {source} is right. {self.posterior_risks(plan)}"
            )
            return
        if classical is None:
            without = f"no classical plan allowing up to {MOST_ALLOWED:,} failures holds the risks"
        elif plan is None or self.question.producer is not None:
            without = f"the classical test takes {self.plan(classical)} ({self.chance(classical)})"
        else:
            without = f"allowing as many failures takes {self.needed(self.answer.baseline or 0)}"
        if plan is None:
            yield f"Leaving the {source} aside, {without}."
            return
        if saved is None:
            gain = f"The {source} makes a test possible"
        elif saved > 0 and self.question.history == "poor":
            gain = f"Using the {source} saves {self.about(saved)}, only as it redefines the risks"
        else:
            gain = f"The {source} saves {self.about(saved) if saved > 0 else 'nothing'}"
        yield (
            f"{gain}: without it, {without}. If the {source} is wrong, and the system only has "
            f"{self.measure.level(self.question.limit)}, it still passes the recommended test "
            f"{percent(plan.classical_consumer_risk)} of the time, against at most "
            f"{percent(self.question.consumer, 6)} in a classical test."
        )

    def _shortest(self) -> Iterator[str]:
        if (plan := self.answer.advice.shortest) is not None:
            yield (
                f"The shortest {plan.method} plan within the limits is {self.plan(plan)}; "
                f"{self.chance(plan)}."
            )

    def _given(self, name: str, plan: Plan) -> str:
        verdict = "holds the limits" if plan.meets else f"misses {self.misses(plan)}"
        available = self.study.available
        if available is not None and plan.length > available.length:
            verdict += f", is {self.needed(plan.length - available.length)} over what is available"
        return (
            f"Your plan '{name}' ({self.plan(plan)}) {verdict}, and {self.chance(plan)}. "
            f"{self.risks(plan)}"
        )

    def _observed(
        self, judgement: Judgement, observed: Observation, given: Mapping[str, Plan]
    ) -> str:
        question, outcome = self.question, _RESULTS[judgement.result]
        if judgement.plan is not None:
            flaw = "" if given[judgement.plan].meets else ", a plan that does not hold the limits"
            outcome += f" your plan '{judgement.plan}'{flaw}"
        else:
            method = judging_method(question, self.answer.advice)
            kind = "posterior" if method == "assurance" else "classical"
            risk = f"a {kind} consumer's risk of {percent(question.consumer, 6)}"
            outcome = f"{_UNPLANNED_RESULTS[judgement.result]} {risk}"
        text = (
            f"The observed result, {counted(observed.failures, 'failure')} in "
            f"{self.stated(observed.exposure)}, {outcome}."
        )
        confidence = f"the {percent(question.confidence, 6)} confidence required"
        if judgement.verdict is None:
            does = "demonstrates" if judgement.demonstrated else "does not demonstrate"
            return f"{text} It {does} that {self.measure.reached(question.limit)} at {confidence}."
        chance = chance_span(
            judgement.probability_low, judgement.probability_high, question.confidence
        )
        conflicts = judgement.conflict is not None and judgement.conflict.found
        return (
            f"{text} The chance that {self.measure.reached(question.limit)} is now {chance}, "
            f"{_VERDICTS[judgement.verdict]} {confidence}."
            f"{' But the result conflicts with the prior.' if conflicts else ''}"
        )

    def _estimates(self) -> Iterator[str]:
        measure, confidence = self.measure, percent(self.question.confidence, 6)
        side = "at most" if measure.rises_with_failures else "at least"
        for estimate in self.answer.estimates:
            basis = "From the test alone" if estimate.method == "classical" else "With the prior"
            ends = [measure.worse(estimate.high), measure.better(estimate.low)]
            low, high = ends[::-1] if measure.rises_with_failures else ends
            is_finite = isfinite(measure.values(estimate.point))
            point = f"is estimated at {measure.text(estimate.point)}, and " if is_finite else ""
            interval = f"{low.removesuffix(' hours')} to {high}"
            if not isfinite(measure.values(estimate.low)):
                interval = f"{low} or more"
            yield (
                f"{basis}, the {measure.name} {point}is {side} {measure.worse(estimate.bound)} "
                f"with {confidence} confidence (two-sided: {interval})."
            )

    def _trade(self, trades: Sequence[Trade]) -> Iterator[str]:
        """Say how long to run the units that there are, or else about half of those planned."""
        if (classical := self.answer.advice.classical) is None:
            return
        units = self.study.available.length if self.study.available else classical.length / 2
        if options := [t for t in trades if t.allowed_failures == classical.allowed_failures]:
            trade = min(options, key=lambda option: abs(option.units - units))
            risk = trade.producer_risk
            yield (
                f"Units trade against hours: {self.stated(trade.units)}, each run for "
                f"{at_least(trade.test_hours, 4)} hours, with {allowing(trade.allowed_failures)} "
                "will hold the classical consumer's risk"
                + ("." if risk is None else f", at a producer's risk of {percent(risk)}.")
            )
