"""Keeping the results folder true to the plan: nothing stale, and nothing missing."""

import shutil
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from reliplan.errors import RunError
from reliplan.pipeline.plan import Layout, Plan, ScenarioPlan, StudyPlan
from reliplan.pipeline.storage import read_json, remove, replacing, write_json

OWED = "owed-to-mlflow"
"""Marks a version that a tracked run has worked on, until MLflow has all its records."""

_STUDY_FILES = ("report.html", "sweep.csv", "tipping_points.csv")


def place_results(page: Path, summary: Path) -> None:
    """Copy a rendered scenario to where users look. The summary comes last, as the mark of it."""
    if not (page.parent / "request.json").exists():
        raise RunError("A later run has replaced this version of the scenario.")
    for part in ("tables", "figures"):
        with replacing(summary.with_name(part)) as scratch:
            shutil.copytree(page / part, scratch, copy_function=shutil.copyfile)
    with replacing(summary) as scratch:
        shutil.copyfile(page / "summary.json", scratch)


def adopt(plan: Plan) -> None:
    """Clear away what the plan has replaced, and write what its first jobs need.

    Each removal comes before the write that would hide the need for it, so a kill loses no step.
    """
    layout = plan.layout
    remove(layout.home / "scratch")
    for study in plan.studies:
        old = read_json(layout.outline(study), None)
        if old != asdict(study):
            _retire(layout, study, StudyPlan.from_data(old) if old else None)
            write_json(layout.outline(study), asdict(study))
        for scenario in study.scenarios:
            _restore(layout, study, scenario)
        owes_tables = any(scenario.sweep for scenario in study.scenarios) and not all(
            layout.report(study).with_name(name).exists() for name in _STUDY_FILES
        )
        targets = (path for s in study.scenarios for path in layout.scenario_targets(study, s))
        if owes_tables or not all(map(Path.exists, targets)):
            _remove_pages(layout, study)
    for path, request in plan.requests.items():
        if not path.exists():
            write_json(path, request)
    write_json(layout.plan, plan.as_data())


def _remove_pages(layout: Layout, study: StudyPlan) -> None:
    remove(layout.index)
    remove(layout.index.with_name("published.html"))
    for name in _STUDY_FILES:
        remove(layout.report(study).with_name(name))


def _retire(layout: Layout, study: StudyPlan, old: StudyPlan | None) -> None:
    _remove_pages(layout, study)
    kept = {layout.work(study, scenario) for scenario in study.scenarios}
    for scenario in (old or study).scenarios:
        if old is None or layout.work(study, scenario) not in kept:
            folder = layout.summary(study, scenario).parent
            for part in ("summary.json", "tables", "figures"):
                remove(folder / part)
            with suppress(OSError):  # a user's own files stay
                folder.rmdir()
    for work in list(layout.workshop(study).glob("*/*")):
        if work not in kept:
            if (work / OWED).exists():
                layout.outbox.mkdir(exist_ok=True)
                work.rename(layout.outbox / f"{work.name}-{work.stat().st_mtime_ns}")
            remove(work)
            with suppress(OSError):
                work.parent.rmdir()
    for scenario in study.scenarios:
        for sweep in layout.work(study, scenario).glob("sweep-*"):
            if sweep != layout.sweep(study, scenario) and not (sweep.parent / OWED).exists():
                remove(sweep)


def _restore(layout: Layout, study: StudyPlan, scenario: ScenarioPlan) -> None:
    """Put back a table or figure that was deleted."""
    page, summary = layout.work(study, scenario) / "page", layout.summary(study, scenario)
    placed = (summary.parent / path.relative_to(page) for path in page.glob("*/*"))
    if summary.exists() and not all(map(Path.exists, placed)):
        place_results(page, summary)
        _remove_pages(layout, study)
