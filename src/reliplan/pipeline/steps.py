"""The three steps that compute. Each reads what the one before wrote."""

from pathlib import Path
from typing import Any

from reliplan.analyses.analysis import Analysis
from reliplan.analyses.registry import analysis_for
from reliplan.analyses.simulation import chunks_of_job
from reliplan.analyses.study import Study
from reliplan.pipeline.codec import load, save
from reliplan.pipeline.records import Notes
from reliplan.pipeline.storage import read_json
from reliplan.studies.fragility import FACTORS, find_fragility


def open_scenario(scenario: Path) -> tuple[Analysis[Any, Any, Any], Study]:
    """Return the scenario that `define_scenario` wrote, with its kind."""
    data = read_json(scenario)
    analysis = analysis_for(data["values"]["kind"])
    return analysis, analysis.schema.read(data["values"], data["provenance"]["scenario"])


def enumerate_outcomes(scenario: Path, outcomes: Path) -> Notes:
    """Work out what could be observed, and what would follow."""
    analysis, study = open_scenario(scenario)
    found = analysis.enumerate_outcomes(study)
    save(outcomes, found)
    return Notes({"kind": study.kind}, analysis.step_metrics(found))


def compute_metrics(scenario: Path, outcomes: Path, metrics: Path, fragility: Path) -> Notes:
    """Reduce the outcomes to the answer, and find how far its priors can move."""
    analysis, study = open_scenario(scenario)
    found = analysis.compute_metrics(study, load(outcomes))
    save(metrics, found)
    save(fragility, find_fragility(analysis, study, found))
    params = {"kind": study.kind, "largest_prior_factor": FACTORS[-1]}
    return Notes(params, analysis.step_metrics(found))


def simulate_decisions(
    scenario: Path, outcomes: Path, metrics: Path, job: int, tally: Path
) -> Notes:
    """Simulate one job's chunks of the draws."""
    analysis, study = open_scenario(scenario)
    save(tally, analysis.simulate_jobs(study, load(outcomes), load(metrics), [job]))
    sizes = [size for _, size in chunks_of_job(study.draws, analysis.draws_per_chunk, job)]
    params = {"seed": study.seed, "draws": study.draws, "job": job}
    return Notes(params, {"chunks": len(sizes), "draws": sum(sizes)})
