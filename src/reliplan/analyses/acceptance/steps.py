"""The five steps of an acceptance study."""

from collections import Counter
from functools import partial

import numpy as np

from reliplan.analyses.acceptance import findings
from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.analyses.acceptance.intervals import IntervalRule
from reliplan.analyses.acceptance.metrics import (
    Metrics,
    best_policy,
    compute_metrics,
    headline_metrics,
    score,
)
from reliplan.analyses.acceptance.outcomes import (
    Outcomes,
    enumerate_outcomes,
    fixed_cutoffs,
    observed_verdicts,
    sequential_boundaries,
)
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sequential import sequential_chances
from reliplan.analyses.acceptance.simulation import simulate
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.analysis import Analysis
from reliplan.analyses.decisions import Decision, reaches
from reliplan.analyses.dials import Dial, prior_dials
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.knowledge import History, Prior
from reliplan.analyses.simulation import Tally
from reliplan.reporting.wording import counted, listing, number, percent

_MOST_DIALS = 24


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
        if decisions := [verdict.decision for verdict in observed_verdicts(study).values()]:
            if len(decisions) == 1:
                return "the verdict", decisions[0]
            votes = Counter(decisions)
            counts = (f"{votes[one.word]} {one.word}" for one in Decision if votes[one.word])
            return "the count of verdicts", listing(counts)
        cutoffs = fixed_cutoffs(study)
        if study.truth and len(cutoffs) > 1 and (best := best_policy(score(study, cutoffs))):
            return "the best policy", best
        if study.truth and not cutoffs:
            return _sequential_conclusion(study)
        last = [rule.at(-1) for rule in (cutoffs or sequential_boundaries(study)).values()]
        allowed = ("none" if r.accept_up_to[0] < 0 else f"{r.accept_up_to[0]:,}" for r in last)
        size = counted(int(last[0].trials[0]), "trial")
        each = " by each policy" if last[1:] else ""
        return f"the most failures accepted in {size}{each}", ", ".join(allowed)

    def dials(self, study: AcceptanceStudy, metrics: Metrics) -> list[Dial[AcceptanceStudy]]:
        priors = {name: p.prior for name, p in study.policies.items() if p.prior is not None}
        # If there are too many, keep the best policy's, then those that state real knowledge.
        ranked = sorted(priors, key=lambda n: (n != metrics.best_policy, bool(priors[n].baseline)))
        return [
            dial
            for name in ranked
            for dial in prior_dials(
                f"the prior of '{name}'",
                priors[name].on_probability(study.policies[name].history),
                partial(_with_prior, study, name),
            )
        ][:_MOST_DIALS]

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


def _sequential_conclusion(study: AcceptanceStudy) -> tuple[str, str]:
    def least_accuracy(rule: Cutoffs) -> float:
        return float(sequential_chances(rule, study.truths).correct(study.meets).min())

    rules = sequential_boundaries(study).items()
    enough = [name for name, rule in rules if reaches(least_accuracy(rule), study.wanted_accuracy)]
    subject = f"the list of policies that are right {percent(study.wanted_accuracy, 6)} of the time"
    return subject, ", ".join(enough) or findings.NO_POLICY


def _with_prior(
    study: AcceptanceStudy, name: str, prior: Prior, history: History | None
) -> AcceptanceStudy:
    policy = study.policies[name].model_copy(update={"prior": prior, "history": history})
    return study.model_copy(update={"policies": {**study.policies, name: policy}})


ANALYSIS = Acceptance()
