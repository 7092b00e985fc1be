"""What every benchmark shares. Each module has `measure() -> list[Measurement]`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
STUDIES = ROOT / "config" / "studies"
PEER_PYTHON = ROOT / ".venv-peers" / "bin" / "python"
RELIPLAN = (sys.executable, "-m", "reliplan")


@dataclass(frozen=True)
class Measurement:
    """One figure beside its target. A value of None was skipped, and `detail` says why."""

    name: str
    value: float | None
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def status(self) -> str:
        if self.value is None:
            return "skipped"
        too_high = self.at_most is not None and self.value > self.at_most
        too_low = self.at_least is not None and self.value < self.at_least
        return "MISSED" if too_high or too_low else "met"


@dataclass(frozen=True)
class Cost:
    """Wall time, and the peak memory of the largest process."""

    seconds: float
    megabytes: float


def best_seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """Return the shortest wall time of several calls: the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def command_cost(command: Sequence[str | Path], folder: Path) -> Cost:
    """Run a command that must succeed, and measure it together with its children."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            raise RuntimeError(f"{command} failed:\n{output.read().decode()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def study_cost(study: str, *options: str) -> Cost:
    """Run a study, given as the text of its file, from cold in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(study, encoding="utf-8")
        return command_cost(
            [*RELIPLAN, "run", "study.yaml", "--cores", "2", *options], Path(folder)
        )


@cache
def empty_snakemake_seconds() -> float:
    """Return the time of a Snakemake run with one rule and no work: the unit of workflow costs."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Snakefile").write_text("rule all:\n    input: []\n")
        command = [sys.executable, "-m", "snakemake", "--cores", "2"]
        return sorted(command_cost(command, Path(folder)).seconds for _ in range(5))[2]


def run_peer(module: str, request: Any) -> Any:
    """Run `benchmarks/peers/<module>.py` in the peers' environment, with JSON in and out.

    Return None when that environment is absent.
    """
    if not PEER_PYTHON.exists():
        return None
    done = subprocess.run(
        [PEER_PYTHON, "-m", f"benchmarks.peers.{module}"],
        input=json.dumps(request),
        stdout=subprocess.PIPE,
        text=True,
        cwd=ROOT,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])


def print_table(measurements: Iterable[Measurement]) -> None:
    """Print measurements as rows of a Markdown table."""
    for row in measurements:
        limits = (("at least", row.at_least), ("at most", row.at_most))
        target = ", ".join(f"{words} {limit:,g}" for words, limit in limits if limit is not None)
        value = "" if row.value is None else f"{float(f'{row.value:.3g}'):,g}"
        print(f"| {row.name} | {value} | {target} | {row.status} | {row.detail} |", flush=True)
