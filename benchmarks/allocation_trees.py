"""A whole allocation study of each Aralia fault tree: its time and memory.

Set RELIPLAN_ARALIA to a folder with the trees and an `index.csv` of `tree` and `recomputed`.
"""

import csv
import json
import os
from pathlib import Path
from statistics import median

from benchmarks.harness import Measurement, empty_snakemake_seconds, study_cost

TIME = "Aralia trees: slowest whole study, over an empty Snakemake run"
MEMORY = "Aralia trees: peak MB of a whole study"


def study_of(tree: Path, probability: float) -> str:
    """The requirement lies near the top event's probability, where decisions are costliest."""
    return json.dumps(
        {
            "kind": "allocation",
            "system": {"fault_tree": str(tree), "strength": 50},
            "budget": 500,
            "requirement": {"failure_probability": 1.2 * probability},
        }
    )


def measure() -> list[Measurement]:
    """Run every tree that has a recomputed value from cold, untracked."""
    folder = Path(os.environ.get("RELIPLAN_ARALIA", "")).resolve()
    if "RELIPLAN_ARALIA" not in os.environ or not (folder / "index.csv").is_file():
        reason = "RELIPLAN_ARALIA does not name a folder with the trees and index.csv"
        return [
            Measurement(TIME, None, at_most=60, detail=reason),
            Measurement(MEMORY, None, at_most=2000, detail=reason),
        ]
    with (folder / "index.csv").open(encoding="utf-8") as index:
        exact = {row["tree"]: row["recomputed"] for row in csv.DictReader(index)}
    costs = {
        name: study_cost(study_of(folder / f"{name}.xml", float(value)), "--no-track")
        for name, value in exact.items()
        if value
    }
    unit, seconds = empty_snakemake_seconds(), {name: c.seconds for name, c in costs.items()}
    slowest = max(seconds, key=seconds.__getitem__)
    largest = max(costs, key=lambda name: costs[name].megabytes)
    detail = (
        f"{slowest}, {seconds[slowest]:.0f} s; the median of {len(costs)} trees is "
        f"{median(seconds.values()) / unit:.0f}; budget 500, with simulated decisions"
    )
    return [
        Measurement(TIME, seconds[slowest] / unit, at_most=60, detail=detail),
        Measurement(MEMORY, costs[largest].megabytes, at_most=2000, detail=largest),
    ]
