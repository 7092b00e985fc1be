"""Following a study's conclusions over a grid, and locating where they change."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import prod, sqrt
from typing import Any

from reliplan.analyses.findings import Headline
from reliplan.analyses.registry import analysis_for
from reliplan.errors import InputError, KeyPath
from reliplan.studies.grid import Axis, Grid
from reliplan.studies.overrides import Override, applied

TOLERANCE = 1e-4
MAX_CHANGES = 25
"""How many changes of one conclusion are located between two neighbouring points."""

# A change at zero has no relative error, so the search ends at this share of the step.
_SMALLEST_SHARE = 1e-12

Changes = Sequence[tuple[KeyPath, Any]]
Conclusion = str | bool | None


@dataclass(frozen=True)
class Reading:
    """What a study says at one point, or why it has no answer there."""

    conclusions: dict[str, str | bool]
    metrics: dict[str, float]
    problem: str | None = None


@dataclass(frozen=True)
class TippingPoint:
    """Where one conclusion changes as one parameter rises."""

    parameter: str
    value: float
    """To a relative `TOLERANCE`; for a count, the first value that gives `after`."""
    conclusion: str
    before: Conclusion
    after: Conclusion
    point: int
    """The grid point just below it, which gives the other parameters' values."""
    is_last_located: bool = False
    """Whether further changes before the next grid point were left unlocated."""


def read_point(kind: str, scenario: str, values: dict[str, Any], changes: Changes) -> Reading:
    """Return the headline of a scenario after some changes."""
    analysis = analysis_for(kind)
    try:
        for path, value in changes:
            values = applied(values, Override(tuple(path), value))
        headline: Headline = analysis.headline(analysis.schema.read(values, scenario))
    except InputError as error:
        return Reading({}, {}, str(error))
    return Reading(dict(headline.conclusions), {k: float(v) for k, v in headline.metrics.items()})


def tipping_points(
    grid: Grid, point: int, read: Callable[[Changes], Reading]
) -> Iterator[TippingPoint]:
    """Locate each change between a point and its next higher neighbour on every numeric axis."""
    for position, axis in enumerate(grid.axes):
        stride = prod(len(later.values) for later in grid.axes[position + 1 :])
        index = point // stride % len(axis.values)
        if isinstance(low := axis.values[index], str):
            continue
        higher = [(v, i) for i, v in enumerate(axis.values) if not isinstance(v, str) and v > low]
        if higher:
            high, next_index = min(higher)
            neighbour = point + (next_index - index) * stride
            ends = {low: grid.points[point].changes, high: grid.points[neighbour].changes}
            yield from _between(axis, ends, point, read)


def _between(
    axis: Axis, ends: Mapping[float, Changes], point: int, read: Callable[[Changes], Reading]
) -> Iterator[TippingPoint]:
    low, high = ends

    @cache
    def at(value: float) -> Reading:
        return read(ends[value] if value in ends else [*ends[low], (axis.path, repr(value))])

    if at(low).problem or at(high).problem or at(low).conclusions == at(high).conclusions:
        return
    # Only the schema knows whether a parameter is a count: it refuses half of one.
    whole = isinstance(low, int) and isinstance(high, int) and at(low + 0.5).problem is not None
    for name in {**at(low).conclusions, **at(high).conclusions}:

        def answer(value: float, name: str = name) -> Conclusion:
            return at(value).conclusions.get(name)

        start = low
        for count in range(1, MAX_CHANGES + 1):
            if answer(start) == answer(high):
                break
            below, above = _bracket(answer, start, high, whole, axis.log)
            value = above if whole else float(f"{(below + above) / 2:.7g}")
            if below == 0 and not whole:
                value = 0
            unfinished = count == MAX_CHANGES and answer(above) != answer(high)
            yield TippingPoint(
                axis.name, value, name, answer(below), answer(above), point, unfinished
            )
            start = above


def _bracket(
    answer: Callable[[float], Conclusion], low: float, high: float, whole: bool, log: bool
) -> tuple[float, float]:
    """Bisect to a narrow pair of values, of which only the lower gives the answer at `low`."""
    before, floor = answer(low), (high - low) * _SMALLEST_SHARE
    while high - low > (1 if whole else max(TOLERANCE * min(abs(low), abs(high)), floor)):
        halfway = sqrt(low) * sqrt(high) if log else (low + high) / 2
        middle = (low + high) // 2 if whole else halfway
        low, high = (middle, high) if answer(middle) == before else (low, middle)
    return low, high
