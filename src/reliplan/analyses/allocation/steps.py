"""The steps of an allocation study."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliplan.analyses.allocation import answer, findings, headline
from reliplan.analyses.allocation.answer import Metrics, Outcomes
from reliplan.analyses.allocation.evidence import system_as_prior
from reliplan.analyses.allocation.files import read_files
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.parts import Part, resolve
from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.analyses.allocation.simulation import Simulator, verdict_now
from reliplan.analyses.allocation.tables import Evaluation
from reliplan.analyses.analysis import Analysis, Files
from reliplan.analyses.dials import Dial
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.knowledge import Prior, PriorSource, describe_set
from reliplan.analyses.simulation import Tally
from reliplan.errors import InputError
from reliplan.priors.sets import PriorSet
from reliplan.reporting.wording import counted, listing, number

_EVENTS_DESCRIBED = 20


class AllocationAnalysis(Analysis[AllocationStudy, Outcomes, Metrics]):
    """Which components of a system should get the tests?"""

    schema = AllocationStudy

    def __init__(self) -> None:
        self._running: tuple[Metrics, Simulator] | None = None

    def read_files(self, data: dict[str, Any], files: Files) -> None:
        read_files(data, files)

    def preflight(self, study: AllocationStudy) -> None:
        Model(resolve(study))

    def describe_priors(self, study: AllocationStudy) -> list[str]:
        parts = resolve(study).parts
        stated = [part for part in parts if part.name in study.components]
        events = [part for part in parts if part.name not in study.components]
        lines = [_describe(study, part) for part in (*stated, *events[:_EVENTS_DESCRIBED])]
        if len(events) > _EVENTS_DESCRIBED:
            lines.append(
                f"and {counted(len(events) - _EVENTS_DESCRIBED, 'more event')}, as the fault tree "
                f"gives them"
            )
        return lines

    def enumerate_outcomes(self, study: AllocationStudy) -> Outcomes:
        return answer.enumerate_outcomes(Model(resolve(study)), study)

    def compute_metrics(self, study: AllocationStudy, outcomes: Outcomes) -> Metrics:
        model = Model(resolve(study), outcomes.compiled)
        metrics = answer.compute_metrics(model, study, outcomes)
        if best := metrics.advice.best:
            return replace(metrics, keeping_loss=headline.keeping_loss(model, study, best.tests))
        return metrics

    def simulate_decisions(
        self,
        study: AllocationStudy,
        outcomes: Outcomes,
        metrics: Metrics,
        rng: np.random.Generator,
        draws: int,
    ) -> Tally:
        if study.requirement is None or metrics.method is None:
            return {}
        if self._running is None or self._running[0] is not metrics:  # chunks share decisions
            model = Model(resolve(study), outcomes.compiled)
            plans = answer.simulated_plans(model, answer.every_result(outcomes, metrics))
            self._running = (
                metrics,
                Simulator(model, study, study.requirement, plans, metrics.method),
            )
        return self._running[1].run(rng, draws)

    def summarise(
        self, study: AllocationStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
    ) -> Findings:
        model = Model(resolve(study), outcomes.compiled)
        return findings.summarise(Evaluation(study, model, outcomes, metrics, tally))

    def headline(self, study: AllocationStudy) -> Headline:
        model = Model(resolve(study))
        advice = answer.advise(answer.objective_of(model, study), study)
        verdict = verdict_now(model, study.requirement) if study.requirement else None
        return headline.headline_of(model, answer.system_prior(model), advice, verdict)

    def main_conclusion(self, study: AllocationStudy) -> tuple[str, str] | None:
        return headline.main_conclusion(Model(resolve(study)), study)

    def dials(self, study: AllocationStudy, metrics: Metrics) -> list[Dial[AllocationStudy]]:
        return headline.dials(Model(resolve(study)), study)

    def evidence(self, study: AllocationStudy, source: PriorSource) -> Prior:
        for key in source.given("variable", "modes", "model", "strength"):
            raise InputError(
                f"'{key}' does not apply to an allocation study, which gives its whole system.",
                "Remove it.",
                path=(key,),
            )
        return system_as_prior(Model(resolve(study)))

    def step_metrics(self, result: Outcomes | Metrics) -> dict[str, float]:
        if isinstance(result, Outcomes):
            return {
                "results": sum(plan.mean.shape[1] for plan in result.plans),
                "modules": len(result.compiled.modules),
                "prior_mean_low": float(result.prior.mean[0]),
                "prior_mean_high": float(result.prior.mean[1]),
            }
        best = result.advice.best
        found = {"plans_tried": best.tried, "best_objective": best.value} if best else {}
        return found | {
            "greatest_first_index": float(np.nan_to_num(result.sensitivity.first).max())
        }


def _describe(study: AllocationStudy, part: Part) -> str:
    if not isinstance(part.known, PriorSet):
        return f"{part.name}: certain, with failure probability {number(part.known, 4)}"
    stated = study.components.get(part.name)
    text = (
        stated.prior.describe(part.known) if stated and stated.prior else describe_set(part.known)
    )
    if stated and stated.history and not stated.prior:
        text += "; then its history"
    if part.is_rate:
        text += (
            f"; a mission lasts {number(part.mission_hours, 6)} h and a test "
            f"{number(part.exposure_per_test, 6)} h"
        )
    if len(part.units) > 1:
        text += f"; shared by {listing(part.units)}"
    return f"{part.name}: {text}"


ANALYSIS = AllocationAnalysis()
