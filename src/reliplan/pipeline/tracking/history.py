"""Tracked versions of a scenario, and what changed from one to another."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from math import isclose
from typing import Any, Self

from reliplan.errors import KeyPath, dotted
from reliplan.pipeline.records import readable
from reliplan.pipeline.storage import digest
from reliplan.reporting.wording import cell, number

_LONGEST_VALUE = 500
_NOT_CODE = {"study", "scenario", "version", "seed", "draws", "inputs"}


def flattened(values: Mapping[str, Any]) -> dict[str, str]:
    """Return a scenario's inputs by dotted path. A long value is cut, and ends with its hash."""
    return dict(_leaves(values, ()))


def as_text(value: Any) -> str:
    """Write an input as a study file would."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {as_text(item)}' for key, item in value.items())}}}"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _leaves(value: Any, path: KeyPath) -> Iterator[tuple[str, str]]:
    is_table = isinstance(value, list) and any(isinstance(item, dict) for item in value)
    if (isinstance(value, dict) or is_table) and value:
        for key, item in enumerate(value) if is_table else value.items():
            yield from _leaves(item, (*path, key))
    else:
        text = as_text(value)
        yield dotted(path), text if len(text) <= _LONGEST_VALUE else f"{text[:60]}… {digest(text)}"


@dataclass(frozen=True)
class Version:
    """A finished, tracked run of a scenario."""

    run_id: str
    scenario: str
    ran: int
    """When it last ran, in milliseconds since 1970."""
    inputs: dict[str, str]
    code: dict[str, str]
    conclusions: dict[str, str | bool]
    metrics: dict[str, float]

    @classmethod
    def read(cls, run_id: str, ran: int, scenario: dict[str, Any], summary: dict[str, Any]) -> Self:
        """Make it from a run's `scenario.json` and `summary.json`."""
        provenance = readable(summary, f"Run {run_id}")["provenance"]
        return cls(
            run_id,
            provenance["scenario"],
            ran,
            flattened(scenario["values"]),
            {key: value for key, value in provenance.items() if key not in _NOT_CODE},
            summary["conclusions"],
            summary["metrics"],
        )

    @property
    def label(self) -> str:
        return (
            f"{self.run_id[:8]} ({datetime.fromtimestamp(self.ran / 1000, UTC):%Y-%m-%d %H:%M} UTC)"
        )


@dataclass(frozen=True)
class Comparison:
    """What differs between two versions, each as (name, before, after) in words."""

    old: str
    new: str
    inputs: list[tuple[str, str, str]]
    conclusions: list[tuple[str, str, str]]
    metrics: list[tuple[str, str, str]]


def compare(old: Version, new: Version) -> Comparison:
    """Return which inputs changed, which conclusions flipped and how the metrics moved."""
    code = [(f"version of {key}", a, b) for key, a, b in _changed(old.code, new.code)]
    return Comparison(
        old.label,
        new.label,
        [*_changed(old.inputs, new.inputs), *code],
        _changed(old.conclusions, new.conclusions),
        list(_moved(old.metrics, new.metrics)),
    )


def _changed(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    return [
        (key, cell(old.get(key, "(none)")), cell(new.get(key, "(none)")))
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    ]


def _moved(old: dict[str, float], new: dict[str, float]) -> Iterator[tuple[str, str, str]]:
    for key, before, after in _changed(old, new):
        if key not in old or key not in new:
            yield key, before, after
        elif not isclose(old[key], new[key], rel_tol=1e-9):
            share = 100 * (new[key] - old[key]) / abs(old[key]) if old[key] else None
            change = "" if share is None else f" ({'+' * (share > 0)}{number(share, 2)}%)"
            yield key, before, after + change
