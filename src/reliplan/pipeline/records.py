"""Run records: what each job leaves for the one process that writes to MLflow."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from math import isfinite
from pathlib import Path
from typing import Any, Self

from reliplan.errors import RunError
from reliplan.pipeline.storage import FORMAT, read_json, write_json


@dataclass(frozen=True)
class Notes:
    """What a job has to say of itself."""

    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Record:
    """One finished job. Times are in milliseconds since 1970."""

    rule: str
    started: int
    ended: int
    params: dict[str, Any]
    metrics: dict[str, float]
    format: int = FORMAT

    def write(self, path: Path) -> None:
        write_json(path, asdict(self))

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(**readable(read_json(path), str(path)))


def readable(data: dict[str, Any], name: str) -> dict[str, Any]:
    """Return stored data, unless a later release wrote it."""
    if data["format"] > FORMAT:
        raise RunError(f"{name} has format {data['format']}. Upgrade reliplan to read it.")
    return data


def finite(metrics: Mapping[str, float]) -> dict[str, float]:
    """Leave out what is undefined: JSON has no infinity, and MLflow would store it as a number."""
    return {key: float(value) for key, value in metrics.items() if isfinite(value)}
