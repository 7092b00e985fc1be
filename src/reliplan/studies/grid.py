"""A study's `sweep`: its axes, and the validated points of their grid."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from reliplan.analyses.fields import Model, Number, WholeNumber, read_number
from reliplan.analyses.problems import explain
from reliplan.errors import InputError, KeyPath, Place, dotted
from reliplan.studies.located import locate
from reliplan.studies.overrides import Override, differences, read_path
from reliplan.studies.scenarios import Variant, VariantMaker

MAX_POINTS = 20_000
_NOT_SWEPT = ("kind", "scenarios", "sweep")

Value = float | int | str


class Spacing(Model):
    """Evenly spaced values of one swept path."""

    start: Number = Field(alias="from")
    """The first value."""
    to: Number
    """The last value."""
    points: Annotated[WholeNumber, Field(ge=2)]
    """How many values, both ends included."""
    log: bool = False
    """Whether they are evenly spaced in their logarithm."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.start == self.to:
            raise InputError("`from` and `to` are equal.", "Give two ends.", path=("to",))
        if self.log and min(self.start, self.to) <= 0:
            raise InputError("A log spacing needs ends above 0.", "Raise them.", path=("log",))
        return self

    def values(self) -> list[float]:
        """Return the values, rounded so that 0.3 is not 0.30000000000000004."""
        spaced = (np.geomspace if self.log else np.linspace)(self.start, self.to, self.points)
        return [self.start, *(float(f"{value:.13g}") for value in spaced[1:-1]), self.to]


@dataclass(frozen=True)
class Axis:
    """One swept path."""

    name: str
    path: KeyPath
    values: list[Value]
    """Numbers, or else text that stands for each value in tables."""
    log: bool


@dataclass(frozen=True)
class Point:
    """One combination of the axes' values."""

    values: list[Value]
    changes: list[tuple[KeyPath, Any]]
    """What turns the scenario's self-contained values into this point's."""


@dataclass(frozen=True)
class Grid:
    """A scenario's sweep. The last axis varies fastest."""

    axes: list[Axis]
    points: list[Point]


def read_grid(sweep: Any, base: Variant, maker: VariantMaker, place: Place | None) -> Grid | None:
    """Validate every point of a sweep, so that a bad one stops the run before any job starts."""
    if not sweep:
        return None
    if not isinstance(sweep, dict):
        remedy = "Give a mapping from paths to lists, or to {from, to, points}."
        raise InputError("This is not a sweep.", remedy, path=("sweep",), place=place)
    specs = {key: _read_spec(key, spec, sweep) for key, spec in sweep.items()}
    size = prod(spec.points if isinstance(spec, Spacing) else len(spec) for spec in specs.values())
    if size > MAX_POINTS:
        cause = f"The sweep has {size:,} points; the limit is {MAX_POINTS:,}."
        raise InputError(cause, "Use fewer points or paths.", path=("sweep",), place=place)
    axes: list[Axis] = []
    settings = []
    for key, spec in specs.items():
        where = locate(sweep, (key,))
        path = _read_swept_path(key, where, axes)
        values = spec.values() if isinstance(spec, Spacing) else spec
        labels = [_label(value) for value in values]
        if len(set(labels)) < len(labels):
            raise InputError("A value is repeated.", "Keep one.", path=("sweep", key), place=where)
        axes.append(Axis(dotted(path), path, labels, isinstance(spec, Spacing) and spec.log))
        settings.append([Override(path, _typed(value), where) for value in values])
    return Grid(axes, list(_points(axes, settings, base, maker)))


def _read_spec(key: str, spec: Any, sweep: dict[str, Any]) -> Spacing | list[Any]:
    if isinstance(spec, list) and spec:
        return spec
    try:
        if isinstance(spec, dict):
            return Spacing.model_validate(spec)
        error = InputError("There are no values to sweep.", "Give a list, or {from, to, points}.")
    except ValidationError as problems:
        error = explain(problems)
    path = (key, *error.path)
    raise InputError(error.cause, error.remedy, path=("sweep", *path), place=locate(sweep, path))


def _read_swept_path(key: str, place: Place | None, earlier: list[Axis]) -> KeyPath:
    path = read_path(key, place)
    if path[0] in _NOT_SWEPT:
        raise InputError(f"'{path[0]}' cannot be swept.", "Name a value of the study.", place=place)
    for axis in earlier:
        if axis.path[: len(path)] == path:
            cause = f"'{key}' would overwrite the swept '{axis.name}'."
            raise InputError(cause, "Put the shorter path first, or keep one.", place=place)
    return path


def _points(
    axes: list[Axis], settings: list[list[Override]], base: Variant, maker: VariantMaker
) -> Iterator[Point]:
    labels = product(*(axis.values for axis in axes))
    for values, overrides in zip(labels, product(*settings), strict=True):
        try:
            variant = maker.make(base.written, overrides, is_point=True)
        except InputError as error:
            at = ", ".join(f"{a.name} = {value}" for a, value in zip(axes, values, strict=True))
            own = [o.place for o in overrides if o.path[:1] == error.path[:1]]
            raise InputError(
                f"The sweep's point {at} is not valid. {error.cause}",
                error.remedy,
                path=error.path,
                place=error.place if error.place in own else [*own, overrides[0].place][0],
            ) from None
        yield Point(list(values), list(differences(base.resolved, variant.resolved)))


def _typed(value: Any) -> Any:
    """Write a spaced value as a user would, so that a list of the same values is the same sweep."""
    return str(_label(value)) if isinstance(value, float) else value


def _label(value: Any) -> Value:
    try:
        number = read_number(value)
    except InputError:
        return str(value) if isinstance(value, str) else json.dumps(value).replace('"', "")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
