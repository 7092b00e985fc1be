"""A sweep's figures: conclusions along one parameter, or mapped over two."""

import re
from itertools import pairwise
from math import ceil, prod
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from numpy.typing import NDArray

from reliplan.reporting.content import Plot, Section
from reliplan.reporting.style import BLACK, BLUE, COLOURS, GREY, label, new_figure
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import cell
from reliplan.studies.grid import Axis
from reliplan.studies.sweep_findings import Sweep, answer, spoken
from reliplan.studies.sweeps import Conclusion

_MOST_CONCLUSIONS = 4
_MOST_METRICS = 4
_MOST_LABELS = 12


def sweep_section(sweep: Sweep) -> Section:
    """Return the report's section on a sweep."""
    conclusions = sweep.changing() or sweep.conclusions()
    shown = dict(list(conclusions.items())[:_MOST_CONCLUSIONS])
    moving = _moving(sweep.metrics())
    metrics = {
        key: np.array(values, dtype=float) for key, values in list(moving.items())[:_MOST_METRICS]
    }
    blocks: list[str | Plot | Table] = []
    if len(sweep.grid.axes) == 1:
        blocks += [_along(sweep, shown)] if shown else []
        blocks += [_metrics_along(sweep.grid.axes[0], metrics)] if metrics else []
    else:
        blocks += [_map(sweep, key, values, n) for n, (key, values) in enumerate(shown.items(), 1)]
        blocks += [_metric_maps(sweep, metrics)] if metrics else []
    if sweep.tips:
        blocks.append(sweep.tipping_table())
    if len(shown) < len(conclusions) or len(metrics) < len(moving):
        blocks.append("The figures show the leading conclusions and metrics; sweep.csv has all.")
    return Section("How the conclusions shift", blocks or ["Nothing changes over the sweep."])


def _moving(metrics: dict[str, list[float | None]]) -> dict[str, list[float | None]]:
    """Return the metrics that change, with a range whose ends always agree as one."""
    moving = {}
    for key, values in metrics.items():
        stem = re.sub("_(low|high)$", "", key)
        is_precise = metrics.get(f"{stem}_low") == metrics.get(f"{stem}_high") == values
        if len(set(values)) > 1:
            moving[stem if is_precise else key] = values
    return moving


def _is_numeric(axis: Axis) -> bool:
    return not any(isinstance(value, str) for value in axis.values)


def _positions(axis: Axis) -> NDArray[np.float64]:
    return np.array(axis.values if _is_numeric(axis) else range(len(axis.values)), dtype=float)


def _is_log(axis: Axis) -> bool:
    """Whether the values are spaced by ratio, as stated or as a list such as 1, 10, 100."""
    at = np.sort(_positions(axis))
    wide = len(at) > 2 and at[0] > 0 and at[-1] >= 30 * at[0] and np.median(at) < at[-1] / 4
    return axis.log or bool(wide)


def _set_up(axes: Axes, axis: Axis, side: str = "x") -> None:
    axes.set(**{f"{side}label": axis.name, f"{side}scale": "log" if _is_log(axis) else "linear"})
    if not _is_numeric(axis):
        names = [fill(label(cell(value)), 16) for value in axis.values]
        getattr(axes, f"set_{side}ticks")(_positions(axis), names)


def _along(sweep: Sweep, conclusions: dict[str, list[Conclusion]]) -> Plot:
    axis = sweep.grid.axes[0]
    order = np.argsort(_positions(axis))
    at = _positions(axis)[order]
    steps = {}
    for key, values in conclusions.items():
        tips = sorted((t.value, answer(t.after)) for t in sweep.tips if t.conclusion == key)
        steps[key] = [(at[0], answer(values[order[0]])), *tips, (at[-1], answer(values[order[-1]]))]
    levels = {
        key: list(dict.fromkeys([*(name for _, name in steps[key]), *map(answer, values)]))
        for key, values in conclusions.items()
    }
    heights = [min(len(names), _MOST_LABELS) + 1.0 for names in levels.values()]
    height = 0.7 + 0.22 * sum(heights) + 0.3 * len(heights)
    figure, panels = new_figure(len(heights), height=height, sharex=True, height_ratios=heights)
    for panel, (key, values) in zip(panels, conclusions.items(), strict=True):
        level = {name: index for index, name in enumerate(levels[key])}
        if _is_numeric(axis):
            x, names = zip(*steps[key], strict=True)
            panel.step(x, [level[name] for name in names], where="post", color=BLUE)
        panel.plot(at, [level[answer(values[i])] for i in order], "o", color=BLUE, markersize=3)
        every = ceil(len(level) / _MOST_LABELS)
        panel.set_yticks(range(0, len(level), every), list(map(label, level))[::every])
        panel.set_ylim(len(level) - 0.4, -0.6)
        panel.set_title(spoken(key), loc="left")
    _set_up(panels[-1], axis)
    caption = "Each conclusion along the sweep. Dots are its points; steps are the tipping points."
    return Plot("sweep_conclusions", figure, caption)


def _metrics_along(axis: Axis, metrics: dict[str, NDArray[np.float64]]) -> Plot:
    order = np.argsort(_positions(axis))
    rows = ceil(len(metrics) / 2)
    figure, panels = new_figure(rows, min(len(metrics), 2), height=2.3 * rows)
    for panel, (key, values) in zip(panels, metrics.items(), strict=False):
        style = "o-" if _is_numeric(axis) else "o"
        panel.plot(_positions(axis)[order], values[order], style, color=BLUE, markersize=3)
        panel.set_ylabel(fill(spoken(key), 24))
        _set_up(panel, axis)
    for panel in panels[len(metrics) :]:
        panel.remove()
    return Plot("sweep_metrics", figure, "Headline metrics along the sweep, joined by lines.")


def _edges(axis: Axis) -> NDArray[np.float64]:
    at = np.sort(_positions(axis))
    at = np.log(at) if _is_log(axis) else at
    steps = [b - a for a, b in pairwise(at)] or [abs(at[0]) or 1]
    edges = np.array([at[0] - steps[0] / 2, *(at[:-1] + at[1:]) / 2, at[-1] + steps[-1] / 2])
    return np.exp(edges) if _is_log(axis) else edges


def _plane(sweep: Sweep, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Arrange values over the first two axes, with any others at their first value."""
    across, up = sweep.grid.axes[:2]
    plane = values.reshape(len(across.values), len(up.values), -1)[:, :, 0]
    return plane[np.ix_(np.argsort(_positions(across)), np.argsort(_positions(up)))].T


def _held(sweep: Sweep) -> str:
    return "".join(f" {axis.name} is {cell(axis.values[0])}." for axis in sweep.grid.axes[2:])


def _map(sweep: Sweep, key: str, values: list[Conclusion], number: int) -> Plot:
    across, up, *others = sweep.grid.axes
    stride = prod(len(axis.values) for axis in others)
    words = list(map(answer, values))
    seen = sorted(dict.fromkeys(words[::stride]), key=words[::stride].count, reverse=True)
    named = seen if len(seen) <= len(COLOURS) - 1 else seen[: len(COLOURS) - 2]
    legend = [*named, "another answer"] if len(named) < len(seen) else named
    colours = [*(colour for colour in COLOURS if colour not in {BLACK, GREY}), GREY]
    codes = np.array([named.index(word) if word in named else len(named) for word in words], float)
    figure, (panel,) = new_figure(height=4.2)
    panel.pcolormesh(
        _edges(across),
        _edges(up),
        _plane(sweep, codes),
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        rasterized=True,
    )
    marks = []
    for tip in sweep.tips:
        x, y = divmod(tip.point // stride, len(up.values))
        if tip.conclusion == key and tip.point % stride == 0:
            if tip.parameter == across.name:
                marks.append((tip.value, _positions(up)[y]))
            elif tip.parameter == up.name:
                marks.append((_positions(across)[x], tip.value))
    handles = [Patch(color=c, label=label(name)) for c, name in zip(colours, legend, strict=False)]
    if marks:
        dots = panel.plot(*zip(*marks, strict=True), ".", color=BLACK, label="tipping point")
        handles += dots  # type: ignore[arg-type]
    panel.set_title(spoken(key), loc="left")
    _set_up(panel, across)
    _set_up(panel, up, "y")
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    caption = f"Each cell is a point of the sweep, coloured by “{spoken(key)}”.{_held(sweep)}"
    return Plot(f"sweep_map_{number}", figure, caption)


def _metric_maps(sweep: Sweep, metrics: dict[str, NDArray[np.float64]]) -> Plot:
    across, up = sweep.grid.axes[:2]
    figure, panels = new_figure(1, min(len(metrics), 2), height=3.2)
    for panel, (key, values) in zip(panels, metrics.items(), strict=False):
        plane = _plane(sweep, values)
        mesh = panel.pcolormesh(_edges(across), _edges(up), plane, cmap="cividis", rasterized=True)
        figure.colorbar(mesh, ax=panel, label=fill(spoken(key), 36))
        _set_up(panel, across)
        _set_up(panel, up, "y")
    return Plot("sweep_metrics", figure, f"Headline metrics over the sweep.{_held(sweep)}")
