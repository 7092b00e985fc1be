"""The figures of an acceptance study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, log10
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from reliplan.analyses.acceptance.chances import Chances
from reliplan.analyses.acceptance.cutoffs import Counts, Cutoffs
from reliplan.analyses.acceptance.sequential import Stopping
from reliplan.analyses.acceptance.verdicts import Verdict
from reliplan.analyses.decisions import standard_error
from reliplan.priors.search import Floats
from reliplan.reporting.style import (
    BLACK,
    BLUE,
    DECISION_COLOURS,
    GREY,
    label,
    legend_below,
    new_figure,
    series_style,
)
from reliplan.reporting.wording import number, percent

_TRUTH_AXIS = "True failure probability"
_MARKED_UP_TO = 40
_BUCKETS = 600
_GUIDE: dict[str, Any] = {"color": BLACK, "linewidth": 0.8, "linestyle": (0, (2, 3))}
_MEASURES: dict[str, Callable[[Chances, list[list[bool]]], Floats]] = {
    "right": Chances.correct,
    "wrong": Chances.wrong,
    "undecided": lambda chances, _: chances.undecided,
}


@dataclass(frozen=True)
class Canvas:
    """What all of a scenario's figures share."""

    limit: float
    wanted: float
    truths: Sequence[float]
    shown_truths: Sequence[int]
    """The indexes of the truths that get a panel."""
    order: Mapping[str, int]
    """Each policy's place among the styles, so that it looks the same in every figure."""

    def style(self, name: str) -> dict[str, Any]:
        return {**series_style(self.order[name]), "label": label(name)}

    def title(self, index: int) -> str:
        truth = self.truths[index]
        return f"Truth {number(truth, 6)}: should {'accept' if truth <= self.limit else 'reject'}"


def _figure(rows: int, columns: int, names: int, **sharing: Any) -> tuple[Figure, list[Axes]]:
    height = 1.2 + (2.2 if rows == 1 else 1.8) * rows + 0.2 * ceil((names + 1) / 3)
    return new_figure(rows, columns, height=height, **sharing)


def _finish(figure: Figure) -> Figure:
    longest = max(len(text) for axes in figure.axes for text in ["", *_labels(axes)])
    legend_below(figure, 4 if longest <= 20 else 3 if longest <= 26 else 2)
    return figure


def _labels(axes: Axes) -> list[str]:
    return list(axes.get_legend_handles_labels()[1])


def _envelope(values: NDArray[Any]) -> NDArray[np.intp]:
    """Pick the points of a dense curve that keep every peak and dip that the eye could see."""
    if len(values) <= 2 * _BUCKETS:
        return np.arange(len(values))
    width = ceil(len(values) / _BUCKETS)
    buckets = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(buckets))
    lows, highs = starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)
    return np.unique(np.concatenate([lows, highs, np.array([0, len(values) - 1])]))


def _curve(axes: Axes, trials: Counts, values: NDArray[Any], **style: Any) -> None:
    shown = _envelope(values)
    style = {"linewidth": 1.0, "marker": "o" if len(trials) <= _MARKED_UP_TO else ""} | style
    axes.plot(trials[shown], values[shown], **style)


def _trials_axis(axes: Axes, trials: Counts, columns: int = 1) -> None:
    ticks = max(2, min(8, 60 // (columns * (len(f"{trials[-1]:,}") + 1))))
    if 0 < trials[0] < trials[-1] / 100 and np.median(trials) < trials[-1] / 8:
        axes.set_xscale("log")
        powers = np.arange(ceil(log10(trials[0])), int(log10(trials[-1])) + 1)
        axes.set_xticks(10.0 ** powers[:: ceil(len(powers) / (ticks + 1))])
    else:
        locator = MaxNLocator(ticks + 1, steps=[1, 2, 5], integer=True, min_n_ticks=1)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter("{x:,.0f}")


def against_trials(
    canvas: Canvas, trials: Counts, records: Mapping[str, Chances], measures: Sequence[str]
) -> Figure:
    """Draw the chance of being right, wrong or undecided: a row for each, a column per truth."""
    columns = len(canvas.shown_truths)
    figure, panels = _figure(len(measures), columns, len(records), sharex=True, sharey="row")
    meets = [[truth <= canvas.limit] for truth in canvas.truths]
    for row, measure in enumerate(measures):
        across = panels[row * columns : (row + 1) * columns]
        for name, chances in records.items():
            values = _MEASURES[measure](chances, meets)
            for axes, index in zip(across, canvas.shown_truths, strict=True):
                _curve(axes, trials, values[index], **canvas.style(name))
        across[0].set(ylabel=f"Chance of being {measure}", ylim=(-0.03, 1.03))
    for axes, index in zip(panels, canvas.shown_truths, strict=False):
        axes.set_title(canvas.title(index))
        axes.axhline(canvas.wanted, label=f"wanted: {percent(canvas.wanted)}", **_GUIDE)
    for axes in panels[-columns:]:
        axes.set_xlabel("Trials")
    _trials_axis(panels[0], trials, columns)
    return _finish(figure)


def against_truth(canvas: Canvas, truths: Floats, records: Mapping[str, Chances]) -> Figure:
    """Draw accuracy against the truth. It jumps at the limit, where the right answer changes."""
    figure, (axes,) = _figure(1, 1, len(records))
    below, above = truths <= canvas.limit, truths >= canvas.limit
    across = np.concatenate([truths[below], [np.nan], truths[above]])
    # Later lines are thinner, so that policies with the same cut-offs all stay in sight.
    widths = np.linspace(1.0, min(1 + 0.6 * len(records), 4), len(records))[::-1]
    for (name, chances), width in zip(records.items(), widths, strict=True):
        right = np.concatenate([chances.accept[below, 0], [np.nan], chances.reject[above, 0]])
        axes.plot(across, right, linewidth=width, **canvas.style(name))
    axes.axvline(canvas.limit, label="limit", **_GUIDE)
    axes.set(xlabel=_TRUTH_AXIS, ylabel="Chance of being right", ylim=(-0.03, 1.03))
    return _finish(figure)


def upper_bounds(limit: float, verdicts: Mapping[str, Verdict]) -> Figure:
    """Draw each policy's upper bound beside the limit, coloured by its decision."""
    figure, (axes,) = new_figure(height=1.4 + 0.28 * len(verdicts))
    bounds = np.array([verdict.upper_bound for verdict in verdicts.values()])
    decisions = np.array([verdict.decision for verdict in verdicts.values()])
    for decision in ("accept", "undecided", "reject"):
        if (rows := np.flatnonzero(decisions == decision)).size:
            colour = DECISION_COLOURS[decision]
            axes.hlines(rows, 0, bounds[rows], color=colour, linewidth=3)
            axes.plot(bounds[rows], rows, "o", color=colour, markersize=7, label=decision)
    axes.axvline(limit, label="limit", **_GUIDE)
    axes.set_yticks(range(len(verdicts)), [label(name) for name in verdicts])
    axes.set(xlabel="Upper bound on the failure probability", ylim=(len(verdicts) - 0.5, -0.5))
    return _finish(figure)


def sequential_curves(canvas: Canvas, truths: Floats, records: Mapping[str, Stopping]) -> Figure:
    """Draw the chance of accepting and the expected trials, against the truth."""
    figure, (left, right) = _figure(1, 2, len(records))
    for name, ends in records.items():
        left.plot(truths, ends.accept, **canvas.style(name))
        right.plot(truths, ends.expected_trials, **canvas.style(name))
    for axes in (left, right):
        axes.axvline(canvas.limit, label="limit", **_GUIDE)
        axes.set_xlabel(_TRUTH_AXIS)
        axes.locator_params(axis="x", nbins=5)
    left.set(ylabel="Chance of accepting", ylim=(-0.03, 1.03))
    right.set(ylabel="Expected trials", ylim=(0, None))
    return _finish(figure)


def decision_chart(canvas: Canvas, rules: Mapping[str, Cutoffs]) -> Figure:
    """Draw the cut-offs: the chart that a test is followed on."""
    figure, (axes,) = _figure(1, 1, len(rules))
    for name, rule in rules.items():
        style = canvas.style(name) | {"drawstyle": "steps-post", "linewidth": 1.3}
        for counts, marker in ((rule.accept_up_to, "v"), (rule.reject_from, "^")):
            possible = (counts >= 0) & (counts <= rule.trials)
            marks = {"marker": marker} if len(counts) <= _MARKED_UP_TO else {}
            _curve(
                axes, rule.trials[possible], counts[possible], **({"marker": ""} | style | marks)
            )
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _trials_axis(axes, next(iter(rules.values())).trials)
    axes.set(xlabel="Trials so far", ylabel="Failures so far")
    return _finish(figure)


def simulation_check(exact: Floats, gaps: Floats, draws: int) -> Figure:
    """Draw simulated less exact accuracy, within its standard errors."""
    figure, (axes,) = new_figure(height=3.0)
    grid = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
    error = standard_error(grid, draws)
    for width, alpha in ((3, 0.15), (1, 0.35)):
        name = "1 standard error" if width == 1 else f"{width} standard errors"
        axes.fill_between(
            grid, -width * error, width * error, color=GREY, alpha=alpha, linewidth=0, label=name
        )
    shown = _envelope(gaps)
    style: dict[str, Any] = {"color": BLUE, "markersize": 3, "rasterized": True}
    axes.plot(exact[shown], gaps[shown], ".", label="simulated", **style)
    axes.set(xlabel="Exact chance of being right", ylabel="Simulated less exact")
    return _finish(figure)
