"""The last step: a scenario's tables, figures and summary, and its part of the report."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reliplan.analyses.analysis import Results
from reliplan.analyses.registry import sections_for
from reliplan.analyses.simulation import add_up, job_count
from reliplan.pipeline.codec import load
from reliplan.pipeline.records import Notes, finite
from reliplan.pipeline.steps import open_scenario
from reliplan.pipeline.storage import FORMAT, read_json, replacing, write_json
from reliplan.reporting.content import Plot, Section
from reliplan.reporting.display import displayed
from reliplan.reporting.style import encode, plot_style
from reliplan.reporting.tables import Table
from reliplan.studies.chaining import fit_warnings


def render_report(
    scenario: Path, outcomes: Path, metrics: Path, fragility: Path, page: Path
) -> Notes:
    """Add up the simulation's jobs, word the answer, and draw it."""
    analysis, study = open_scenario(scenario)
    jobs = range(job_count(study.draws, analysis.draws_per_chunk))
    tally = add_up(load(scenario.with_name(f"tally-{job}.npz")) for job in jobs)
    found, measured, fragile = load(outcomes), load(metrics), load(fragility)
    findings = analysis.summarise(study, found, measured, tally)
    tables = {**findings.tables, **({"fragility": fragile.table} if len(fragile.table) else {})}
    warnings = [*fit_warnings(study.as_data()), *findings.warnings]
    summary = {
        "format": FORMAT,
        "kind": study.kind,
        "conclusions": dict(findings.conclusions),
        "metrics": finite(findings.metrics),
        "warnings": warnings,
        "provenance": read_json(scenario)["provenance"],
        "sentences": list(findings.sentences),
        "fragility": fragile.sentence,
        "assumptions": list(findings.assumptions),
        "priors": analysis.describe_priors(study),
    }
    with replacing(page) as folder, plot_style():
        sections = sections_for(Results(study, found, measured, tally, findings))
        if len(fragile.table):
            sections.append(Section("How far the priors can move", [fragile.table]))
        figures = write_page(folder, sections, tables)
        write_json(folder / "summary.json", summary, indent=2)
    counts = {"figures": figures, "tables": len(tables), "warnings": len(warnings)}
    return Notes({"format": FORMAT}, {**findings.metrics, **counts})


def write_page(folder: Path, sections: Iterable[Section], tables: Mapping[str, Table]) -> int:
    """Write tables, figures and the sections that show them. Return how many figures there are."""
    for part in ("tables", "figures"):
        (folder / part).mkdir(parents=True)
    for name, table in tables.items():
        with (folder / "tables" / f"{name}.csv").open("w", encoding="utf-8", newline="") as stream:
            table.write_csv(stream)
    shown = [
        vars(replace(section, blocks=[_block(block, folder) for block in section.blocks]))
        for section in sections
    ]
    write_json(folder / "sections.json", shown)
    return len(list(folder.glob("figures/*.png")))


def _block(block: str | Plot | Table, folder: Path) -> Any:
    if isinstance(block, Plot):
        for suffix, content in encode(block.figure).items():
            (folder / "figures" / f"{block.name}.{suffix}").write_bytes(content)
        return {"figure": block.name, "caption": block.caption}
    return {"table": displayed(block)} if isinstance(block, Table) else {"text": block}
