"""The steps of an elicitation study."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliplan.analyses.analysis import Analysis, Files
from reliplan.analyses.decisions import count_decisions, decide
from reliplan.analyses.dials import Dial
from reliplan.analyses.elicitation.band import plan_curve
from reliplan.analyses.elicitation.dials import panel_dials
from reliplan.analyses.elicitation.disagreement import Disagreement, disagreement
from reliplan.analyses.elicitation.evidence import moment_matched_prior
from reliplan.analyses.elicitation.findings import FOLLOWED_VARIABLES, findings, headline_of
from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS, central_values, percentiles
from reliplan.analyses.elicitation.propagation import Propagator
from reliplan.analyses.elicitation.results import Metrics, Omission, Outcomes
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.survey import Survey, noise_sums, resurvey, survey
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.knowledge import Prior, PriorSource
from reliplan.analyses.simulation import Tally
from reliplan.priors.quadrature import fit_panel, fit_without

_MOST_OMISSIONS = 24
_OMISSION_VALUES = 2**25


class Elicitation(Analysis[ElicitationStudy, Outcomes, Metrics]):
    schema = ElicitationStudy
    draws_per_chunk = 1000

    def read_files(self, data: dict[str, Any], files: Files) -> None:
        variables = data.get("variables")
        for variable in variables.values() if isinstance(variables, dict) else ():
            if isinstance(variable, dict) and _names_a_file(variable.get("experts")):
                rows = files.table(
                    variable["experts"],
                    text=("expert", "name"),
                    numbers=("best", "low", "high", "weight"),
                )
                variable["experts"] = [_with_expert_column(row) for row in rows]

    def describe_priors(self, study: ElicitationStudy) -> list[str]:
        return [f"{name}: {variable.describe()}" for name, variable in study.variables.items()]

    def enumerate_outcomes(self, study: ElicitationStudy) -> Outcomes:
        return Outcomes({name: fit_panel(one.panel()) for name, one in study.elicited.items()})

    def compute_metrics(self, study: ElicitationStudy, outcomes: Outcomes) -> Metrics:
        posteriors = outcomes.posteriors
        rows = {
            name: percentiles(one, posteriors.get(name)) for name, one in study.variables.items()
        }
        apart = {name: disagreement(one, posteriors[name]) for name, one in study.elicited.items()}
        if not study.propagates:
            return Metrics(rows, apart, None, None, [])
        propagator = Propagator.of(study, posteriors)
        surveyed = survey(study, propagator)
        curve = plan_curve(study, propagator, surveyed)
        return Metrics(rows, apart, surveyed, curve, _omissions(study, propagator, surveyed, apart))

    def simulate_decisions(
        self,
        study: ElicitationStudy,
        outcomes: Outcomes,
        metrics: Metrics,
        rng: np.random.Generator,
        draws: int,
    ) -> Tally:
        if metrics.survey is None or metrics.curve is None:
            return {}
        surveyed, propagator = metrics.survey, Propagator.of(study, outcomes.posteriors)
        tally: Tally = {}
        exceedance = np.tile(surveyed.mean[:, None], draws)
        if propagator.posteriors:
            outer = rng.random((propagator.outer_dimensions, draws))
            found = propagator.exceedances(outer, metrics.curve.limits, metrics.curve.inner, rng)
            tally = metrics.curve.tally(found) | {"noise": noise_sums(study, found, surveyed.mean)}
            exceedance = found.values.T[: len(study.limits)]
        if study.requirement:
            # Without thresholds the truth is one value of the response, not its distribution.
            allowed = study.requirement.limit if study.thresholds else rng.random(draws)
            decisions = decide(surveyed.meets, surveyed.meets, study.requirement.confidence)
            tally["decisions"] = count_decisions(decisions[:, None], exceedance <= allowed)
        return tally

    def summarise(
        self, study: ElicitationStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
    ) -> Findings:
        return findings(study, outcomes, metrics, tally)

    def headline(self, study: ElicitationStudy) -> Headline:
        posteriors = self.enumerate_outcomes(study).posteriors
        central = {
            name: [central_values(variable, posteriors[name], level) for level in MAIN_LEVELS]
            for name, variable in list(study.elicited.items())[:FOLLOWED_VARIABLES]
        }
        surveyed = survey(study, Propagator.of(study, posteriors)) if study.limits else None
        return headline_of(study, central, surveyed)

    def main_conclusion(self, study: ElicitationStudy) -> tuple[str, str] | None:
        if study.requirement is None:
            return None
        propagator = Propagator.of(study, self.enumerate_outcomes(study).posteriors)
        return "the verdict", survey(study, propagator, verdict_only=True).verdicts(study)[0]

    def dials(self, study: ElicitationStudy, metrics: Metrics) -> list[Dial[ElicitationStudy]]:
        return panel_dials(study, metrics) if study.requirement else []

    def evidence(self, study: ElicitationStudy, source: PriorSource) -> Prior:
        return moment_matched_prior(study, source)

    def step_metrics(self, result: Outcomes | Metrics) -> dict[str, float]:
        if isinstance(result, Outcomes):
            nodes = sum(posterior.log_height.size for posterior in result.posteriors.values())
            return {"elicited_variables": len(result.posteriors), "quadrature_nodes": nodes}
        pairs = sum(found.pair_count for found in result.disagreements.values())
        inner = result.curve.inner if result.curve else 0
        return {"conflicting_pairs": pairs, "inner_draws": inner}


def _names_a_file(value: Any) -> bool:
    """A lone number is a list with its brackets forgotten, which the schema explains."""
    return isinstance(value, str) and any(letter not in "0123456789.,eE+-% " for letter in value)


def _with_expert_column(row: dict[str, str]) -> dict[str, str]:
    """Take a column `name` for the expert's, unless there is one called `expert` too."""
    names = {"expert": row["name"]} if "name" in row else {}
    return names | {key: cell for key, cell in row.items() if key != "name"}


def _omissions(
    study: ElicitationStudy,
    propagator: Propagator,
    surveyed: Survey,
    apart: dict[str, Disagreement],
) -> list[Omission]:
    """Survey the response without each expert, or without the most influential if they are many."""
    if not study.limits:
        return []
    ranked = sorted(
        (rank, place, name, expert)
        for place, name in enumerate(propagator.posteriors)
        for rank, expert in enumerate(apart[name].by_influence())
    )
    cost = max(surveyed.outer * surveyed.inner * len(propagator.posteriors), 1)
    omissions = []
    for *_, name, expert in ranked[: min(_MOST_OMISSIONS, max(_OMISSION_VALUES // cost, 4))]:
        rest = fit_without(study.variables[name].panel(), propagator.posteriors[name], expert)
        assert rest is not None
        reduced = replace(propagator, posteriors={**propagator.posteriors, name: rest})
        omissions.append(Omission(name, expert, resurvey(study, reduced, surveyed)))
    return omissions


ANALYSIS = Elicitation()
