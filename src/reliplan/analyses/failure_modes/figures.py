"""The figures, but for the probability triangle. All are drawn from the result tables."""

from collections.abc import Sequence
from math import ceil
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reliplan.analyses.failure_modes.case import Case
from reliplan.reporting.style import (
    BLACK,
    BLUE,
    DECISION_COLOURS,
    GREY,
    ORANGE,
    RED,
    label,
    legend_below,
    new_figure,
)
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import counted, number, percent

MOST_PANELS = 6
_PLAIN = FuncFormatter(lambda value, _: number(value))


def _title(name: str) -> str:
    return fill(name, width=22, max_lines=2, placeholder="…")


def beliefs_by_mode(beliefs: Table, sets: Sequence[str], leader: str) -> Figure:
    """Draw a panel for each set, with a bar from belief to plausibility for each model."""
    columns = 2 if len(sets) == 4 else min(len(sets), 3)
    rows = ceil(len(sets) / columns)
    models = list(dict.fromkeys(beliefs["model"]))
    figure, panels = new_figure(
        rows, columns, height=0.5 + rows * (0.55 + 0.22 * len(models)), sharex=True, sharey=True
    )
    for axes, modes in zip(panels, sets, strict=False):
        _ranges(axes, beliefs.where(modes=modes), [model == leader for model in models])
        axes.set_title(_title(modes))
    for axes in panels[len(sets) :]:
        axes.set_visible(False)
    panels[0].set_yticks(range(len(models)), models)
    panels[0].set(xlim=(-0.03, 1.03), xticks=[0, 0.5, 1], ylim=(len(models) - 0.5, -0.5))
    figure.supxlabel("Share of failures, from belief to plausibility")
    return figure


def beliefs_of_all_modes(beliefs: Table, modes: Sequence[str], leader: str) -> Figure:
    """Draw every mode under one model, for when a panel for each would be too many."""
    figure, (axes,) = new_figure(height=0.9 + 0.19 * len(modes))
    rows = [next(beliefs.where(model=leader, modes=mode).rows()) for mode in modes]
    _ranges(axes, Table.from_rows(list(rows[0]), rows), [True] * len(modes))
    axes.set_yticks(range(len(modes)), [label(mode) for mode in modes])
    axes.set(ylim=(len(modes) - 0.5, -0.5), xlabel="Share of failures, from belief to plausibility")
    return figure


def _ranges(axes: Axes, rows: Table, leading: Sequence[bool]) -> None:
    low, high, error = rows["belief"], rows["plausibility"], rows["standard_error"]
    places, colours = np.arange(len(rows)), [BLUE if is_leader else GREY for is_leader in leading]
    axes.hlines(places, low, high, colors=colours, linewidth=4)
    axes.scatter([*low, *high], [*places, *places], s=45, c=colours * 2, marker="|")
    if (sampled := error > 0).any():
        for end in (low, high):
            left, right = np.clip([end - 2 * error, end + 2 * error], 0, 1)[:, sampled]
            axes.hlines(places[sampled], left, right, BLACK)
    for place in places[np.isnan(low)]:
        axes.text(0.5, place, "undefined", color=GREY, ha="center", va="center", style="italic")
    axes.grid(axis="y", visible=False)


def rate_over_age(case: Case, rates: Table) -> Figure:
    """Draw the belief models' rate as steps, with the point and Bayesian rates beside it."""
    figure, (axes,) = new_figure(height=3.4)
    study, record = case.study, case.record
    mission_end = study.mission_age + (study.mission_hours or 0)
    last = record.ends[-1]
    if last == np.inf:
        last = 1.25 * max(record.starts[-1] * 1.2, mission_end) or 1.0
    # A NaN after each period keeps the steps apart where the history has a gap.
    ages = np.column_stack([record.starts, np.minimum(record.ends, last), record.starts]).ravel()

    def steps(model: str, column: str) -> np.ma.MaskedArray:
        values = rates.where(model=model)[column]
        return np.ma.masked_invalid(np.column_stack([values, values, values * np.nan]).ravel())

    for low, high, alpha, name in (
        ("best_case", "worst_case", 0.15, "belief models: 5% to 95%"),
        ("rate_low", "rate_high", 0.5, "belief models: expected"),
    ):
        lower, upper = steps("vacuous", low), steps("vacuous", high)
        axes.fill_between(ages, lower, upper, color=BLUE, alpha=alpha, linewidth=0, label=name)
    for model, colour, dashes in (("point", BLACK, ":"), ("bayes", RED, "--")):
        for column in ("rate_low", "rate_high") if model in case.models else ():
            axes.plot(ages, steps(model, column), dashes, color=colour, label=model)
    if study.mission_hours:
        strip = {"ymax": 0.025, "color": ORANGE, "label": "the mission"}
        axes.axvspan(study.mission_age, mission_end, **strip)  # type: ignore[arg-type]
    if (first := record.ends[0]) < np.diff([*record.starts, last]).max() / 20:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(first)), linscale=0.5)
    axes.set(xlabel="Age (hours)", xlim=(record.starts[0], last), ylim=(0, None))
    axes.xaxis.set_major_formatter(_PLAIN)
    per = 1000 ** max(ceil(-np.log10(axes.get_ylim()[1] / 2) / 3), 0)
    axes.set_ylabel(f"Failures per {counted(per, 'hour')}".replace("per 1 ", "per "))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda rate, _: number(rate * per)))
    legend_below(figure, 3)
    return figure


def distributions(
    panels: dict[str, Table], limit: float | None, confidence: float | None
) -> Figure:
    """Draw the lower and the upper distribution of the mission's failure probability."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = ceil(len(panels) / columns)
    figure, all_axes = new_figure(rows, columns, height=1.0 + 2.0 * rows, sharey=True)
    for axes, (title, table) in zip(all_axes, panels.items(), strict=False):
        levels = table["level"]
        low, high = table["probability_low"], table["probability_high"]
        axes.fill_betweenx(levels, low, high, color=GREY, alpha=0.15, linewidth=0)
        for end, colour, name in (
            ("low", BLUE, "most favourable"),
            ("high", RED, "least favourable"),
        ):
            values, reach = table[f"probability_{end}"], 2 * table[f"standard_error_{end}"]
            if np.array_equal(low, high):
                colour, name = BLACK, "precise"
            axes.plot(values, levels, color=colour, label=name, linewidth=1.2)
            axes.fill_betweenx(
                levels, values - reach, values + reach, color=colour, alpha=0.3, lw=0
            )
        if limit and confidence:
            name = f"the limit, at {percent(confidence, 6)}"
            axes.plot([limit], [confidence], "D", color=ORANGE, markeredgecolor=BLACK, label=name)
        axes.set(title=_title(title), ylim=(0, 1))
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.xaxis.set_major_formatter(_PLAIN)
    for axes in all_axes[len(panels) :]:
        axes.set_visible(False)
    for axes in all_axes[::columns]:
        axes.set_ylabel("Chance of being at most this")
    for axes in all_axes[len(panels) - columns : len(panels)]:
        axes.set_xlabel("Mission failure probability")
    legend_below(figure)
    return figure


def accuracy(decisions: Table, truths: Sequence[str]) -> Figure:
    """Draw how often each model is right, undecided and wrong, in a panel for each truth."""
    models = list(decisions.where(truth=truths[0])["model"])
    figure, panels = new_figure(1, len(truths), height=1.3 + 0.22 * len(models), sharey=True)
    for axes, truth in zip(panels, truths, strict=True):
        rows, start = decisions.where(truth=truth), np.zeros(len(models))
        for outcome in ("correct", "undecided", "wrong"):
            colour = DECISION_COLOURS[outcome]
            axes.barh(range(len(models)), rows[outcome], 0.7, start, color=colour, label=outcome)
            start = start + rows[outcome]
        right, reach = rows["correct"], 2 * rows["standard_error"]
        axes.hlines(range(len(models)), right - reach, right + reach, BLACK)
        axes.set(title=_title(f"Truth: {truth}"), xlim=(0, 1), xlabel="Share of simulated records")
        axes.grid(visible=False)
    panels[0].set_yticks(range(len(models)), models)
    panels[0].set_ylim(len(models) - 0.5, -0.5)
    legend_below(figure)
    return figure
