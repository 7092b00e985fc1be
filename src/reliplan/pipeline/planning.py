"""Validating every study before any job starts, or finding that the last plan still holds."""

import json
from dataclasses import asdict
from functools import cache
from hashlib import sha256
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reliplan.pipeline.plan import Layout, Plan, ScenarioPlan, StudyPlan
from reliplan.pipeline.provenance import code_version
from reliplan.pipeline.settings import Settings
from reliplan.pipeline.storage import FORMAT, digest, folder_names, read_json

if TYPE_CHECKING:
    from reliplan.studies.loading import Scenario, StudyFile

POINTS_PER_JOB = 100
_PRINTED = ("scenario", "where", "quantity", "table", "row", "column", "printed", "reason")


@cache
def make_plan(settings: Settings) -> Plan:
    """Return the plan, having written nothing. Raise `InputError` for the first mistake."""
    layout = Layout(settings.out)
    printed = sorted(map(str, settings.published.glob("*.csv"))) if settings.published else []
    key = digest(code_version(), list(map(str, settings.studies)), settings.set, printed)
    if plan := _last_plan(layout, key):
        return plan
    # Imported late: a run with nothing to do needs neither the schemas nor NumPy.
    from reliplan.studies.loading import load_study

    paths = settings.studies
    plan = Plan(layout, key, {}, [])
    for path, folder in zip(paths, folder_names([path.stem for path in paths]), strict=True):
        file = load_study(path, settings.set)
        study = StudyPlan(path.stem, folder, file.title, file.kind, [], [])
        plan.studies.append(study)
        plan.hashes.update(file.hashes)
        for name, own in zip(file.scenarios, folder_names(list(file.scenarios)), strict=True):
            _add_scenario(plan, study, file, name, own)
        if settings.published and str(table := settings.published / f"{path.stem}.csv") in printed:
            _add_printed(plan, study, table)
    return plan


def _last_plan(layout: Layout, key: str) -> Plan | None:
    if read_json(layout.plan, {}).get("key") != key:
        return None
    plan = Plan.stored(layout)
    requests = [layout.work(*pair) / "request.json" for pair in plan.scenarios()]
    requests += [layout.sweep(*pair) / "grid.json" for pair in plan.scenarios() if pair[1].sweep]
    try:
        hashes = {path: sha256(Path(path).read_bytes()).hexdigest() for path in plan.hashes}
    except OSError:
        return None
    return plan if hashes == plan.hashes and all(map(Path.exists, requests)) else None


def _add_scenario(plan: Plan, study: StudyPlan, file: "StudyFile", name: str, folder: str) -> None:
    from reliplan.analyses.registry import analysis_for
    from reliplan.analyses.simulation import job_count

    loaded = file.scenarios[name]
    values = loaded.study.as_data()
    upstream = [other.as_data() for other in loaded.upstream]
    version = digest(code_version(), study.name, name, values, upstream)
    grid = _grid_request(loaded)
    scenario = ScenarioPlan(
        name=name,
        folder=folder,
        version=version,
        changes=[f"{path}: {_as_written(value)}" for path, value in loaded.changes.items()],
        simulation_jobs=job_count(loaded.study.draws, analysis_for(file.kind).draws_per_chunk),
        sweep=digest(grid["axes"], grid["points"]) if grid else None,
        sweep_jobs=ceil(len(grid["points"]) / POINTS_PER_JOB) if grid else 0,
    )
    study.scenarios.append(scenario)
    plan.requests[plan.layout.work(study, scenario) / "request.json"] = {
        "format": FORMAT,
        "values": values,
        "provenance": {
            "study": study.name,
            "scenario": name,
            "version": version,
            "seed": loaded.study.seed,
            "draws": loaded.study.draws,
            "inputs": file.hashes,
            **code_version(),
        },
    }
    if grid:
        plan.requests[plan.layout.sweep(study, scenario) / "grid.json"] = grid


def _grid_request(scenario: "Scenario") -> dict[str, Any] | None:
    if scenario.grid is None:
        return None
    return {
        "values": scenario.values,
        "axes": list(map(asdict, scenario.grid.axes)),
        "points": list(map(vars, scenario.grid.points)),
    }


def _add_printed(plan: Plan, study: StudyPlan, table: Path) -> None:
    from reliplan.studies.files import StudyFiles

    rows = StudyFiles(table, plan.hashes).table(table.name, text=_PRINTED, numbers=())
    study.printed.extend({key: str(row.get(key, "")) for key in _PRINTED} for row in rows)


def _as_written(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False).replace('"', "")
    return text if len(text) <= 120 else f"{text[:119]}…"
