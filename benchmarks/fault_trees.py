"""Exactness and speed on the Aralia fault trees, against SCRAM.

Set RELIPLAN_ARALIA to a folder with the trees and an `index.csv` of `tree` and `recomputed`.
"""

import csv
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from benchmarks.harness import (
    ROOT,
    Measurement,
    best_seconds,
    command_cost,
    empty_snakemake_seconds,
    print_table,
)
from reliplan.systems.compiler import compile_system
from reliplan.systems.openpsa.laws import Point
from reliplan.systems.openpsa.reader import read_fault_tree
from reliplan.systems.probability import system_probability

ERROR = "Aralia trees: worst relative error of the top event"
SPEED = "Aralia trees: file to probability, over SCRAM's time (geometric mean)"
TOO_LARGE = "nus9601"

# SCRAM takes far longer to start than to solve a small tree, so the difference needs many runs.
_QUICK_ROUNDS, _SLOW_ROUNDS = 30, 3
_SMALLEST = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.01"/></define-basic-event>
<define-basic-event name="b"><float value="0.01"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
_REFUSAL = """import pathlib, sys
from benchmarks.fault_trees import top_probability
from reliplan.errors import InputError
try:
    top_probability(pathlib.Path(sys.argv[1]))
except InputError as error:
    sys.exit(0 if "too large" in error.cause else str(error))
sys.exit("The tree was not refused.")"""


def top_probability(file: Path) -> float:
    """Go from a file of point probabilities to the probability of its top event."""
    tree = read_fault_tree(file.read_bytes(), file=file.name)
    points = [event.law.probability for event in tree.events if isinstance(event.law, Point)]
    return float(system_probability(compile_system(tree.structure), fails=points).fails)


def measure() -> list[Measurement]:
    folder = Path(os.environ.get("RELIPLAN_ARALIA", "")).resolve()
    if "RELIPLAN_ARALIA" not in os.environ or not (folder / "index.csv").is_file():
        reason = "RELIPLAN_ARALIA does not name a folder with the trees and index.csv"
        return [
            Measurement(ERROR, None, at_most=1e-9, detail=reason),
            Measurement(SPEED, None, at_most=1, detail=reason),
        ]
    with (folder / "index.csv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index) if row["recomputed"]]
    exact = {folder / f"{row['tree']}.xml": float(row["recomputed"]) for row in rows}
    error = max(abs(top_probability(file) / value - 1) for file, value in exact.items())
    return [
        Measurement(ERROR, error, at_most=1e-9, detail=f"{len(exact)} trees"),
        _against_scram(list(exact)),
        *_refusal(folder / f"{TOO_LARGE}.xml"),
    ]


def _against_scram(files: list[Path]) -> Measurement:
    if shutil.which("scram") is None:
        return Measurement(SPEED, None, at_most=1, detail="scram is not installed")
    with tempfile.TemporaryDirectory() as name:
        smallest = Path(name, "smallest.xml")
        smallest.write_text(_SMALLEST, encoding="utf-8")
        ours, theirs = _shortest_times(smallest, files, partial(_scram, Path(name)))
    # A difference that is lost in the noise counts as a millisecond.
    ratios = {
        file.stem: max(ours[file] - ours[smallest], 1e-3)
        / max(theirs[file] - theirs[smallest], 1e-3)
        for file in files
    }
    ranked = sorted(ratios, key=ratios.__getitem__)
    totals = [sum(times[file] - times[smallest] for file in files) for times in (ours, theirs)]
    detail = (
        f"from {ratios[ranked[0]]:.2g} ({ranked[0]}) to {ratios[ranked[-1]]:.2g} ({ranked[-1]}); "
        f"all trees take {totals[0]:.2g} s against {totals[1]:.2g} s"
    )
    return Measurement(SPEED, geometric_mean(ratios.values()), at_most=1, detail=detail)


def _scram(folder: Path, file: Path) -> float:
    options = ["--bdd", "--probability", "true", "--limit-order", "1", "-o", "report.xml"]
    return command_cost(["scram", *options, file], folder).seconds


def _shortest_times(
    smallest: Path, files: list[Path], scram: Callable[[Path], float]
) -> tuple[dict[Path, float], dict[Path, float]]:
    """Take turns, so that both tools and every tree meet the same load on the machine."""
    ours = dict.fromkeys([smallest, *files], float("inf"))
    theirs = ours.copy()
    for turn in range(_QUICK_ROUNDS):
        for file in ours:
            if turn < _SLOW_ROUNDS or theirs[file] < 3 * theirs[smallest]:
                theirs[file] = min(theirs[file], scram(file))
                ours[file] = min(ours[file], best_seconds(partial(top_probability, file), 1))
    return ours, theirs


def _refusal(file: Path) -> list[Measurement]:
    if not file.is_file():
        return []
    cost = command_cost([sys.executable, "-c", _REFUSAL, file], ROOT)
    return [
        Measurement(
            f"Refusing {file.stem} as too large, over an empty Snakemake run",
            cost.seconds / empty_snakemake_seconds(),
            at_most=10,
            detail=f"{cost.seconds:.1f} s",
        ),
        Measurement(f"Refusing {file.stem}: peak memory, MB", cost.megabytes, at_most=500),
    ]


if __name__ == "__main__":
    print_table(measure())
