"""The steps of an assurance study."""

import numpy as np

from reliplan.analyses.analysis import Analysis
from reliplan.analyses.assurance import check
from reliplan.analyses.assurance.advice import method_for
from reliplan.analyses.assurance.answer import Metrics, Outcomes, featured, find_answer, given_plans
from reliplan.analyses.assurance.curves import operating_characteristics, weibull_trades
from reliplan.analyses.assurance.findings import headline_of, summarise
from reliplan.analyses.assurance.methods import (
    USUAL_ROWS,
    any_assurance_fits,
    assurance_plans,
    classical_plan,
    classical_plans,
    shortest_plans,
)
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.analyses.dials import Dial, prior_dials
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.simulation import Tally
from reliplan.reporting.wording import counted


class Assurance(Analysis[AssuranceStudy, Outcomes, Metrics]):
    schema = AssuranceStudy

    def describe_priors(self, study: AssuranceStudy) -> list[str]:
        if study.prior is None or (known := study.known()) is None:
            unused = ", and the history is not used" if study.history else ""
            return [f"No prior: only classical plans are given{unused}."]
        return [f"Prior: {study.prior.describe(known)}."]

    def enumerate_outcomes(self, study: AssuranceStudy) -> Outcomes:
        question = study.question()
        usual = np.arange(USUAL_ROWS)
        return Outcomes(
            classical=classical_plans(question),
            assurance=assurance_plans(question) if question.known else None,
            credible=shortest_plans(question, "credible", usual) if question.known else None,
            given=given_plans(study, question),
        )

    def compute_metrics(self, study: AssuranceStudy, outcomes: Outcomes) -> Metrics:
        question, classical = study.question(), outcomes.classical.first_meeting()
        answer = find_answer(study, question, classical, outcomes.assurance, outcomes.given)
        plans = featured(answer.advice, outcomes.given)
        weibull, available = study.weibull, study.available_length
        return Metrics(
            answer=answer,
            curves=operating_characteristics(question, plans),
            trades=weibull_trades(question, weibull, classical, available) if weibull else [],
            checked=check.at_central_prior(question, plans),
        )

    def simulate_decisions(
        self,
        study: AssuranceStudy,
        outcomes: Outcomes,
        metrics: Metrics,
        rng: np.random.Generator,
        draws: int,
    ) -> Tally:
        return check.simulate(study.question(), metrics.checked, rng, draws)

    def summarise(
        self, study: AssuranceStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
    ) -> Findings:
        checks = check.compare(metrics.checked, tally, study.draws)
        return summarise(study, outcomes, metrics, checks)

    def headline(self, study: AssuranceStudy) -> Headline:
        question = study.question()
        given = given_plans(study, question)
        assurance = assurance_plans(question) if method_for(question) == "assurance" else None
        answer = find_answer(study, question, classical_plan(question), assurance, given)
        return headline_of(study, question, answer, given)

    def main_conclusion(self, study: AssuranceStudy) -> tuple[str, str] | None:
        question = study.question()
        if question.known is None:
            return None
        if study.available is None:
            return "the history", question.history
        about = f"the answer for {counted(study.available.length, study.unit[:-1])}"
        if question.history == "sufficient":
            return about, "the history alone suffices"
        fits = any_assurance_fits(question, question.known, study.available.length)
        return about, "a plan fits" if fits else "no plan fits"

    def dials(self, study: AssuranceStudy, metrics: Metrics) -> list[Dial[AssuranceStudy]]:
        if (known := study.known()) is None:
            return []
        name = "the prior with its history" if known.exposure else "the prior"
        return prior_dials(name, known, study.knowing)

    def step_metrics(self, result: Outcomes | Metrics) -> dict[str, float]:
        if isinstance(result, Outcomes):
            return {f"{plans.method}_plans": len(plans) for plans in result.methods} | {
                "given_plans": len(result.given)
            }
        numbers: dict[str, float] = {"curves": len(result.curves)}
        if (plan := result.answer.advice.recommended) is not None:
            numbers |= {"length": plan.length, "allowed_failures": plan.allowed_failures}
        return numbers


ANALYSIS = Assurance()
