"""The five steps of an acceptance study."""

from functools import partial

import numpy as np

from reliplan.analyses.acceptance import findings
from reliplan.analyses.acceptance.advice import main_conclusion
from reliplan.analyses.acceptance.intervals import IntervalRule
from reliplan.analyses.acceptance.metrics import Metrics, compute_metrics, headline_metrics
from reliplan.analyses.acceptance.outcomes import Outcomes, enumerate_outcomes
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.simulation import simulate
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.analysis import Analysis
from reliplan.analyses.dials import Dial, prior_dials
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.knowledge import History, Prior
from reliplan.analyses.simulation import Tally
from reliplan.reporting.wording import number, percent

_MOST_DIALS = 24
# Every turn of a dial costs a whole curve, so long curves get fewer dials.
_SIZES_OVER_ALL_DIALS = 120_000


class Acceptance(Analysis[AcceptanceStudy, Outcomes, Metrics]):
    """Accept, reject or keep testing (Aughenbaugh and Herrmann)."""

    schema = AcceptanceStudy

    def describe_priors(self, study: AcceptanceStudy) -> list[str]:
        lines = []
        for name, rule in study.rules().items():
            if isinstance(rule, RatioRule):
                text = f"no prior; a ratio test of {number(rule.goal, 6)} against the limit"
            elif isinstance(rule, IntervalRule):
                text = f"no prior; the {percent(rule.confidence, 6)} {rule.interval} upper bound"
            else:
                stated = study.policies[name].prior
                assert stated is not None
                text = stated.describe(rule.prior)
            lines.append(f"{name}: {text}")
        return lines

    def enumerate_outcomes(self, study: AcceptanceStudy) -> Outcomes:
        return enumerate_outcomes(study)

    def compute_metrics(self, study: AcceptanceStudy, outcomes: Outcomes) -> Metrics:
        return compute_metrics(study, outcomes)

    def simulate_decisions(
        self,
        study: AcceptanceStudy,
        outcomes: Outcomes,
        metrics: Metrics,
        rng: np.random.Generator,
        draws: int,
    ) -> Tally:
        return simulate(study, outcomes, rng, draws)

    def summarise(
        self, study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
    ) -> Findings:
        return findings.summarise(study, outcomes, metrics, tally)

    def headline(self, study: AcceptanceStudy) -> Headline:
        outcomes = enumerate_outcomes(study)
        return findings.headline(study, outcomes, headline_metrics(study, outcomes))

    def main_conclusion(self, study: AcceptanceStudy) -> tuple[str, str] | None:
        return main_conclusion(study)

    def dials(self, study: AcceptanceStudy, metrics: Metrics) -> list[Dial[AcceptanceStudy]]:
        priors = {name: p.prior for name, p in study.policies.items() if p.prior is not None}
        # If there are too many, keep the best policy's, then those that state real knowledge.
        ranked = sorted(priors, key=lambda n: (n != metrics.best_policy, bool(priors[n].baseline)))
        sizes = 1 if study.observed else max(len(study.trial_counts()), 1)
        pairs = min(max(_SIZES_OVER_ALL_DIALS // sizes, 2), _MOST_DIALS) // 2
        return [
            dial
            for name in ranked
            for dial in prior_dials(
                f"the prior of '{name}'",
                priors[name].on_probability(study.policies[name].history),
                partial(_with_prior, study, name),
            )
        ][: 2 * pairs]

    def step_metrics(self, result: Outcomes | Metrics) -> dict[str, float]:
        if isinstance(result, Outcomes):
            rules = [*result.cutoffs.values(), *result.boundaries.values()]
            return {
                "cutoffs": sum(len(rule.trials) for rule in rules),
                "verdicts": len(result.verdicts),
                "conflicts": sum(conflict.found for conflict in result.conflicts.values()),
            }
        plans = [record.overall for record in result.accuracy.values()]
        numbers: dict[str, float] = {
            "policies_keeping_accuracy": sum(plan.stays_from is not None for plan in plans)
        }
        if plans:
            numbers["best_accuracy"] = max(plan.best_accuracy for plan in plans)
        if result.risks:
            numbers["greatest_consumer_risk"] = max(r.consumer for r in result.risks.values())
        return numbers


def _with_prior(
    study: AcceptanceStudy, name: str, prior: Prior, history: History | None
) -> AcceptanceStudy:
    policy = study.policies[name].model_copy(update={"prior": prior, "history": history})
    return study.model_copy(update={"policies": {**study.policies, name: policy}})


ANALYSIS = Acceptance()
