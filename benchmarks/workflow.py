"""What whole runs cost, in empty Snakemake runs. Each is tracked, on two cores."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.harness import (
    RELIPLAN,
    ROOT,
    STUDIES,
    Cost,
    Measurement,
    command_cost,
    empty_snakemake_seconds,
    study_cost,
)
from reliplan.analyses.registry import KINDS, template_for


def _in_empty_runs(name: str, seconds: float, at_most: float | None) -> Measurement:
    unit = empty_snakemake_seconds()
    return Measurement(name, seconds / unit, at_most, detail=f"{seconds:.1f} s / {unit:.2f} s")


def _full_study() -> tuple[Cost, float]:
    """Return the cost from cold, and the seconds of a rerun with nothing to do."""
    published = ROOT / "config" / "published"
    command = [*RELIPLAN, "run", STUDIES, "--published", published, "--cores", "2"]
    with TemporaryDirectory() as folder:
        cold = command_cost(command, Path(folder))
        return cold, median(command_cost(command, Path(folder)).seconds for _ in range(3))


def _memory_by_draws() -> Measurement:
    few, many = (
        study_cost(template_for("assurance"), "--no-track", "--set", f"draws={draws}").megabytes
        for draws in (10**4, 4 * 10**6)
    )
    detail = f"{many:.0f} MB / {few:.0f} MB"
    return Measurement("Memory at 4,000,000 draws, over 10,000", many / few, 1.1, detail=detail)


def measure() -> list[Measurement]:
    small = {kind: study_cost(template_for(kind)) for kind in KINDS}
    slowest = max(small, key=lambda kind: small[kind].seconds)
    paper = study_cost((STUDIES / "three-components.yaml").read_text(), "--set", "sweep=null")
    full, idle = _full_study()
    return [
        _in_empty_runs("The full study, from cold", full.seconds, 50),
        _in_empty_runs("The full study, with nothing to do", idle, 1.5),
        _in_empty_runs(f"The slowest `init` study ({slowest})", small[slowest].seconds, 8),
        _in_empty_runs("`three-components`: four scenarios, no sweep", paper.seconds, 10),
        Measurement("Largest process of the full study, MB", full.megabytes, 500),
        _memory_by_draws(),
    ]
