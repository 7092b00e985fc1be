"""What a sweep found, in tables and sentences."""

from dataclasses import dataclass

from reliplan.reporting.tables import Cell, Table
from reliplan.reporting.wording import cell, counted, listing, number
from reliplan.studies.grid import Grid
from reliplan.studies.sweeps import MAX_CHANGES, Conclusion, Reading, TippingPoint

TIPPING_COLUMNS = ("parameter", "value", "conclusion", "before", "after")
_CONCLUSIONS_WORDED = 5
_CHANGES_WORDED = 4


def spoken(key: str) -> str:
    """Write a conclusion's or a metric's key as words."""
    return key.replace("_", " ")


def answer(value: Conclusion) -> str:
    """Write a conclusion's value, which may be absent at some points."""
    return cell(value) or "none"


@dataclass(frozen=True)
class Sweep:
    """One scenario's finished sweep."""

    grid: Grid
    readings: list[Reading]
    tips: list[TippingPoint]

    def conclusions(self) -> dict[str, list[Conclusion]]:
        """Return each conclusion at every point."""
        keys = dict.fromkeys(key for reading in self.readings for key in reading.conclusions)
        return {key: [reading.conclusions.get(key) for reading in self.readings] for key in keys}

    def changing(self) -> dict[str, list[Conclusion]]:
        """Return those conclusions that differ between points that have an answer."""
        answered = [reading for reading in self.readings if not reading.problem]
        return {
            key: values
            for key, values in self.conclusions().items()
            if len({reading.conclusions.get(key) for reading in answered}) > 1
        }

    def metrics(self) -> dict[str, list[float | None]]:
        """Return each metric at every point."""
        keys = dict.fromkeys(key for reading in self.readings for key in reading.metrics)
        return {key: [reading.metrics.get(key) for reading in self.readings] for key in keys}

    def table(self) -> Table:
        """Return a row for each point."""
        columns: dict[str, list[Cell]] = {
            axis.name: [point.values[position] for point in self.grid.points]
            for position, axis in enumerate(self.grid.axes)
        }
        for found in (self.conclusions(), self.metrics()):
            for key, values in found.items():
                columns[f"{key}_found" if key in columns else key] = [*values]
        if any(reading.problem for reading in self.readings):
            columns["problem"] = [reading.problem for reading in self.readings]
        return Table(columns)

    def tipping_table(self) -> Table:
        """Return a row for each change; on a grid, with where the other parameters stood."""
        axes = self.grid.axes
        rows = []
        for tip in sorted(self.tips, key=lambda tip: (tip.parameter, tip.point, tip.value)):
            row: dict[str, Cell] = {name: getattr(tip, name) for name in TIPPING_COLUMNS}
            if len(axes) > 1:
                at = zip(axes, self.grid.points[tip.point].values, strict=True)
                row |= {axis.name: value for axis, value in at} | {tip.parameter: tip.value}
            rows.append(row)
        others = [axis.name for axis in axes] if len(axes) > 1 else []
        caption = (
            "Tipping points, found by bisection to a relative 0.0001; for a count, the first value "
            "that gives the new answer. A change that is undone before the next point is not seen."
        )
        return Table.from_rows([*TIPPING_COLUMNS, *others], rows, caption)

    def sentences(self) -> list[str]:
        """Say where the conclusions change, or that they hold."""
        spans = [_span(axis.name, axis.values) for axis in self.grid.axes]
        swept = f"{listing(spans)} ({counted(len(self.readings), 'point')})"
        changing = self.changing()
        steady = [spoken(key) for key in self.conclusions() if key not in changing]
        if not changing:
            held = "no conclusion changes" if steady else "only the figures move"
            return [f"Sweeping {swept}, {held}."]
        sentences = [self._changes(key) for key in list(changing)[:_CONCLUSIONS_WORDED]]
        sentences[0] = f"Sweeping {swept}: {sentences[0]}"
        if more := list(map(spoken, changing))[_CONCLUSIONS_WORDED:]:
            sentences.append(f"These change too: {listing(more, most=4)}.")
        if steady:
            sentences.append(f"These hold at every point: {listing(steady, most=4)}.")
        return [sentence[0].upper() + sentence[1:] for sentence in sentences]

    def warnings(self) -> list[str]:
        """Say what the sweep could not do."""
        warnings = []
        if problems := [reading.problem for reading in self.readings if reading.problem]:
            count = counted(len(problems), "point")
            warnings.append(f"The sweep has no answer at {count}. At the first: {problems[0]}")
        if any(tip.is_last_located for tip in self.tips):
            warnings.append(
                f"A conclusion changes more than {MAX_CHANGES} times between two points of the "
                "sweep, and only that many were located. Use more points."
            )
        return warnings

    def _changes(self, key: str) -> str:
        tips = sorted((tip for tip in self.tips if tip.conclusion == key), key=lambda t: t.value)
        if len(self.grid.axes) == 1 and tips:
            steps = [
                f"at {number(tip.value, 4)} becomes “{answer(tip.after)}”"
                for tip in tips[:_CHANGES_WORDED]
            ]
            if len(tips) > _CHANGES_WORDED:
                later = counted(len(tips) - _CHANGES_WORDED, "more change")
                steps.append(f"after {later} ends as “{answer(tips[-1].after)}”")
            first = answer(tips[0].before)
            return f"{spoken(key)} starts as “{first}”, and {'; '.join(steps)}."
        values = self.conclusions()[key]
        shares = sorted(dict.fromkeys(values), key=values.count, reverse=True)
        counts = [f"“{answer(v)}” at {counted(values.count(v), 'point')}" for v in shares]
        return f"{spoken(key)} is {listing(counts, most=_CHANGES_WORDED)}."


def _span(name: str, values: list[float | str]) -> str:
    numbers = [value for value in values if not isinstance(value, str)]
    if len(numbers) < max(len(values), 2):
        return f"{name} over {listing(map(cell, values), most=4)}"
    return f"{name} from {number(min(numbers), 4)} to {number(max(numbers), 4)}"
