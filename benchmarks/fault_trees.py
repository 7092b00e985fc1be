"""Exactness and speed on the Aralia fault trees, against SCRAM.

Set RELIPLAN_ARALIA to a folder with the trees and an `index.csv` of `tree` and `recomputed`.
"""

import csv
import os
import resource
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.harness import (
    ROOT,
    Measurement,
    command_cost,
    empty_snakemake_seconds,
)
from reliplan.systems.compiler import compile_system
from reliplan.systems.openpsa.laws import Point
from reliplan.systems.openpsa.reader import read_fault_tree
from reliplan.systems.probability import system_probability

ERROR = "Aralia trees: worst relative error of the top event"
SPEED = "Aralia trees: file to probability, over SCRAM's time (geometric mean)"
TOO_LARGE = "nus9601"

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 25
# A difference of this many seconds stands clear of the noise, and needs only the fewest rounds.
_CLEAR = 0.1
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
        times = {file.stem: _net_seconds(file, smallest) for file in files}
    ratios = {tree: ours / theirs for tree, (ours, theirs) in times.items()}
    ranked = sorted(ratios, key=ratios.__getitem__)
    totals = [sum(side) for side in zip(*times.values(), strict=True)]
    detail = (
        f"from {ratios[ranked[0]]:.2g} ({ranked[0]}) to {ratios[ranked[-1]]:.2g} ({ranked[-1]}), "
        f"slower on {sum(ratio > 1 for ratio in ratios.values())} of {len(ratios)}; "
        f"all trees take {totals[0]:.2g} s against {totals[1]:.2g} s"
    )
    return Measurement(SPEED, geometric_mean(ratios.values()), at_most=1, detail=detail)


def _net_seconds(file: Path, smallest: Path) -> tuple[float, float]:
    """Return our CPU time and SCRAM's, each less its time on the smallest of trees.

    SCRAM's start-up varies by more than a small tree costs. So each run is paired with one on the
    smallest tree, under the same load, and the median of the differences is taken.
    """
    ours: list[float] = []
    theirs: list[float] = []
    while len(theirs) < _FEWEST_ROUNDS or (len(theirs) < _MOST_ROUNDS and median(theirs) < _CLEAR):
        # Both of our runs follow one of SCRAM's, so neither finds the processor's caches warmer.
        whole, start_up = (
            (_scram_seconds(f, smallest.parent), _our_seconds(f)) for f in (file, smallest)
        )
        theirs.append(whole[0] - start_up[0])
        ours.append(whole[1] - start_up[1])
    # A difference that is lost in the noise counts as a millisecond.
    return max(median(ours), 1e-3), max(median(theirs), 1e-3)


def _our_seconds(file: Path) -> float:
    start = time.process_time()
    top_probability(file)
    return time.process_time() - start


def _scram_seconds(file: Path, folder: Path) -> float:
    options = ["--bdd", "--probability", "true", "--limit-order", "1", "-o", "report.xml"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command_cost(["scram", *options, file], folder)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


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
