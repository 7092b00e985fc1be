"""A sweep's jobs: batches of points, then one that gathers and draws them."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from reliplan.pipeline.planning import POINTS_PER_JOB
from reliplan.pipeline.records import Notes, finite
from reliplan.pipeline.storage import digest, read_json, replacing, write_json
from reliplan.studies.grid import Axis, Grid, Point
from reliplan.studies.sweeps import Changes, Reading, TippingPoint, read_point, tipping_points


def _open_grid(path: Path) -> tuple[dict[str, Any], Grid]:
    data = read_json(path)
    axes = [Axis(**{**axis, "path": tuple(axis["path"])}) for axis in data["axes"]]
    return data["values"], Grid(axes, [Point(**point) for point in data["points"]])


def sweep_points(scenario: Path, grid: Path, job: int, batch: Path) -> Notes:
    """Read the conclusions at a batch of points, and locate each change just above them.

    Every reading is kept with the scenario's version, so a longer sweep, or a run after a kill,
    works out only what is new.
    """
    values, sweep = _open_grid(grid)
    name = read_json(scenario)["provenance"]["scenario"]
    computed: set[str] = set()

    def read(changes: Changes) -> Reading:
        kept = scenario.parent / "points" / f"{digest(changes)}.json"
        if data := read_json(kept, None):
            return Reading(**data)
        reading = read_point(values["kind"], name, values, changes)
        reading = replace(reading, metrics=finite(reading.metrics))
        write_json(kept, asdict(reading))
        computed.add(kept.stem)
        return reading

    own = range(len(sweep.points))[job * POINTS_PER_JOB : (job + 1) * POINTS_PER_JOB]
    readings = [asdict(read(sweep.points[point].changes)) for point in own]
    reused = len(own) - len(computed)
    tips = [asdict(tip) for point in own for tip in tipping_points(sweep, point, read)]
    write_json(batch, {"readings": readings, "tipping_points": tips})
    counts = {"points": len(own), "points_reused": reused, "tipping_points": len(tips)}
    return Notes({"job": job, "paths": [axis.name for axis in sweep.axes]}, counts)


def render_sweep(grid: Path, page: Path) -> Notes:
    """Gather the batches into the sweep's tables, sentences and figures."""
    # Imported late: the batches draw nothing.
    from reliplan.pipeline.rendering import write_page
    from reliplan.reporting.style import plot_style
    from reliplan.studies.sweep_findings import Sweep
    from reliplan.studies.sweep_page import sweep_section

    _, planned = _open_grid(grid)
    jobs = range(0, len(planned.points), POINTS_PER_JOB)
    batches = [read_json(grid.with_name(f"batch-{job}.json")) for job in range(len(jobs))]
    sweep = Sweep(
        planned,
        [Reading(**reading) for batch in batches for reading in batch["readings"]],
        [TippingPoint(**tip) for batch in batches for tip in batch["tipping_points"]],
    )
    names = [axis.name for axis in planned.axes]
    tables = {"sweep": sweep.table(), "tipping_points": sweep.tipping_table()}
    found = {
        "sentences": sweep.sentences(),
        "warnings": sweep.warnings(),
        "tables": {name: table.columns for name, table in tables.items()},
        "points": [
            {"params": dict(zip(names, point.values, strict=True)), **asdict(reading)}
            for point, reading in zip(planned.points, sweep.readings, strict=True)
        ],
    }
    with replacing(page) as folder, plot_style():
        write_page(folder, [sweep_section(sweep)], tables)
        write_json(folder / "sweep.json", found)
    return Notes(
        {"paths": names}, {"points": len(planned.points), "tipping_points": len(sweep.tips)}
    )
