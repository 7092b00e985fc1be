"""Putting rendered scenarios together: a study's report and sweep tables, and the index."""

from base64 import b64encode
from io import StringIO
from pathlib import Path
from typing import Any

from reliplan.analyses.registry import KINDS
from reliplan.pipeline.answers import Answer, answers
from reliplan.pipeline.plan import Layout, StudyPlan
from reliplan.pipeline.provenance import code_version
from reliplan.pipeline.published import side_by_side
from reliplan.pipeline.storage import read_json, remove, write_bytes, write_text
from reliplan.reporting.html import render_page


def render_study(report: Path) -> None:
    """Write a study's report, with whatever scenarios have finished."""
    layout = Layout(report.parent.parent)
    study = next(study for study in layout.studies() if layout.report(study) == report)
    found = answers(layout, study)
    if any(answer.sweep for answer in found):
        for name in ("sweep", "tipping_points"):
            write_text(report.with_name(f"{name}.csv"), _stacked(name, found))
    for answer in found:
        _place_sweep_figures(layout, study, answer)
    page = render_page(
        "report.html",
        study=study,
        question=KINDS[study.kind],
        answers=found,
        details=[_details(layout, study, answer) for answer in found],
        history=read_json(layout.history(study), {}),
    )
    write_text(report, page)


def render_index(index: Path) -> None:
    """Write the list of every study in the folder, and the page of published figures."""
    layout = Layout(index.parent)
    studies = [study for study in layout.studies() if layout.report(study).exists()]
    compared = [(study, side_by_side(layout, study)) for study in studies if study.printed]
    published = index.with_name("published.html")
    if compared:
        write_text(published, render_page("published.html", studies=compared))
    else:
        remove(published)
    listed = [(study, answers(layout, study)) for study in studies]
    code = code_version()["code"]
    write_text(index, render_page("index.html", studies=listed, published=compared, code=code))


def _place_sweep_figures(layout: Layout, study: StudyPlan, answer: Answer) -> None:
    """Put them beside the scenario's own, which outlive a change to the sweep."""
    folder = layout.summary(study, answer.scenario).with_name("figures")
    drawn = layout.sweep(study, answer.scenario).glob("page/figures/*") if answer.summary else ()
    figures = {folder / figure.name: figure for figure in drawn}
    for stale in set(folder.glob("sweep_*")) - set(figures):
        remove(stale)
    for place, figure in figures.items():
        write_bytes(place, figure.read_bytes())


def _stacked(name: str, found: list[Answer]) -> str:
    """Return one of the sweep's tables for all scenarios, as CSV."""
    from reliplan.reporting.tables import Table  # late, since it needs NumPy

    tables = {a.scenario.name: Table(a.sweep["tables"][name]) for a in found if a.sweep}
    swept = [
        path
        for a in found
        if a.sweep and name == "sweep"
        for path in a.sweep["points"][0]["params"]
    ]
    names = ["scenario", *swept, *(column for table in tables.values() for column in table.columns)]
    rows = ({"scenario": key, **row} for key, table in tables.items() for row in table.rows())
    stream = StringIO()
    Table.from_rows(list(dict.fromkeys(names)), rows).write_csv(stream)
    return stream.getvalue()


def _details(layout: Layout, study: StudyPlan, answer: Answer) -> dict[str, Any]:
    page = layout.work(study, answer.scenario) / "page"
    pages = [page] if answer.summary else []
    pages += [layout.sweep(study, answer.scenario) / "page"] if answer.sweep else []
    sections = []
    for folder in pages:
        for section in read_json(folder / "sections.json", []):
            sections.append(section)
            for block in section["blocks"]:
                if "figure" in block:
                    svg = (folder / "figures" / f"{block['figure']}.svg").read_bytes()
                    block["source"] = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return {"sections": sections, "tables": sorted(path.name for path in page.glob("tables/*"))}
