"""The steps of a `failure_modes` study."""

import numpy as np

from reliplan.analyses.analysis import Analysis
from reliplan.analyses.dials import Dial
from reliplan.analyses.failure_modes.accuracy import simulate_accuracy
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.caveats import describe_evidence
from reliplan.analyses.failure_modes.evidence import as_prior
from reliplan.analyses.failure_modes.findings import findings_of
from reliplan.analyses.failure_modes.fragility import all_dials, main_verdict
from reliplan.analyses.failure_modes.levels import propagate
from reliplan.analyses.failure_modes.models import fit_in_full, fit_one_set
from reliplan.analyses.failure_modes.results import (
    Metrics,
    Outcomes,
    failure_probabilities,
    headline_of,
    measure,
    verdicts_of,
)
from reliplan.analyses.failure_modes.schema import FailureModesStudy
from reliplan.analyses.failure_modes.shares import mass_rows
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.knowledge import Prior, PriorSource
from reliplan.analyses.simulation import Tally


class FailureModes(Analysis[FailureModesStudy, Outcomes, Metrics]):
    schema = FailureModesStudy

    def describe_priors(self, study: FailureModesStudy) -> list[str]:
        return describe_evidence(Case.of(study))

    def enumerate_outcomes(self, study: FailureModesStudy) -> Outcomes:
        case = Case.of(study)
        return Outcomes(
            {model: fit_in_full(case, model) for model in case.models},
            {model: mass_rows(case, model) for model in case.models},
        )

    def compute_metrics(self, study: FailureModesStudy, outcomes: Outcomes) -> Metrics:
        return measure(Case.of(study), outcomes.fits)

    def simulate_decisions(
        self,
        study: FailureModesStudy,
        outcomes: Outcomes,
        metrics: Metrics,
        rng: np.random.Generator,
        draws: int,
    ) -> Tally:
        case = Case.of(study)
        tally: Tally = {}
        for model, estimates in metrics.estimates.items():
            tally |= propagate(case, outcomes.fits[model], estimates, rng, draws)
        if study.requirement:
            tally |= simulate_accuracy(case, outcomes.fits, rng, draws)
        return tally

    def summarise(
        self, study: FailureModesStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
    ) -> Findings:
        return findings_of(Case.of(study), outcomes, metrics, tally)

    def headline(self, study: FailureModesStudy) -> Headline:
        case = Case.of(study)
        fits = {model: fit_one_set(case, model, case.focus) for model in case.models}
        return headline_of(fits, 0, failure_probabilities(case, fits), verdicts_of(case, fits))

    def main_conclusion(self, study: FailureModesStudy) -> tuple[str, str] | None:
        return main_verdict(Case.of(study)) if study.requirement else None

    def dials(self, study: FailureModesStudy, metrics: Metrics) -> list[Dial[FailureModesStudy]]:
        return all_dials(Case.of(study)) if study.requirement else []

    def evidence(self, study: FailureModesStudy, source: PriorSource) -> Prior:
        return as_prior(Case.of(study), source)

    def step_metrics(self, result: Outcomes | Metrics) -> dict[str, float]:
        if isinstance(result, Outcomes):
            undefined = sum(bool(fit.undefined) for fit in result.fits.values())
            return {"models": len(result.fits), "undefined_models": undefined}
        decisions = [verdict.decision for verdict in result.verdicts.values()]
        return {
            f"models_{word}": decisions.count(word) for word in ("accept", "reject", "undecided")
        }


ANALYSIS = FailureModes()
