"""The figures of an allocation study."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, PercentFormatter

from reliplan.analyses.allocation.answer import Budgeting, SystemPrior
from reliplan.analyses.allocation.results import PlanResults
from reliplan.analyses.allocation.simulation import POLICIES
from reliplan.analyses.allocation.tables import Evaluation
from reliplan.priors.search import Floats
from reliplan.reporting import style
from reliplan.reporting.wording import number

MOST_DOTS = 1500

_LOG_FROM = 100
_MOST_DECADES = 12


def dispersion(plans: Sequence[PlanResults], prior: SystemPrior) -> Figure:
    """Draw the posterior mean against the variance for each result: a panel for each plan."""
    columns = len(plans) if len(plans) <= 3 else min(ceil(len(plans) / 2), 4)
    rows = ceil(len(plans) / columns)
    figure, panels = style.new_figure(
        rows, columns, height=1.5 + 1.7 * rows + (columns < 3), sharex=True, sharey=True
    )
    means = np.concatenate([prior.mean, *(plan.mean[:, : plan.typical].ravel() for plan in plans)])
    variances = np.concatenate(
        [prior.variance, *(plan.variance[:, : plan.typical].ravel() for plan in plans)]
    )
    floors = np.array(
        [_fit(panels[0], "x", means, 3 if columns > 2 else 6), _fit(panels[0], "y", variances, 5)]
    )
    for axes, plan in zip(panels, plans, strict=False):
        colour = style.ORANGE if plan.name == "best" else style.BLUE
        if plan.outlines.size:
            hulls = [
                _hull(np.maximum(cloud.T, floors)) for cloud in plan.outlines.transpose(1, 0, 2)
            ]
            axes.add_collection(
                PolyCollection(
                    hulls, facecolors=to_rgba(colour, 0.1), edgecolors=colour, linewidths=0.6
                ),
                autolim=False,
            )
            x, y = np.maximum(
                [prior.mean[[0, 1, 1, 0, 0]], prior.variance[[0, 0, 1, 1, 0]]], floors[:, None]
            )
            axes.plot(x, y, "--", color=style.BLACK, linewidth=1, label="ranges before any test")
        else:
            _dots(axes, plan, floors, colour)
            axes.plot(
                *np.maximum([prior.mean[0], prior.variance[0]], floors),
                "x",
                color=style.BLACK,
                markersize=7,
                label="before any test",
            )
        axes.set_title(style.label(plan.name)[: 90 // columns])
    for place in range(len(plans), len(panels)):
        panels[place].set_visible(False)
        panels[place - columns].tick_params(labelbottom=True)
    figure.supxlabel("Posterior mean of the system's failure probability")
    figure.supylabel("Posterior variance")
    return figure


def _dots(axes: Axes, plan: PlanResults, floors: Floats, colour: str) -> None:
    chance = plan.probability[0, : plan.typical]
    order = np.argsort(-chance, kind="stable")
    points = plan.mean[0, : plan.typical], plan.variance[0, : plan.typical]
    records = [f(values) for values in points for f in (np.argmin, np.argmax)]
    rest = order[MOST_DOTS // 2 :]
    shown = np.unique(
        [*order[: MOST_DOTS // 2], *rest[:: 1 + 2 * len(rest) // MOST_DOTS], *records]
    )
    sizes = 3 + 70 * chance[shown] / (chance.max() or 1) if plan.is_complete else 8
    x, y = np.maximum([plan.mean[0, shown], plan.variance[0, shown]], floors[:, None])
    axes.scatter(x, y, sizes, colour, alpha=0.6, linewidths=0, rasterized=len(shown) > 300)


def _hull(points: Floats) -> Floats:
    """Return the convex hull by Andrew's monotone chain, which is content with flat clouds."""
    ordered = np.unique(points, axis=0).tolist()
    hull: list[list[float]] = []
    for run in (ordered, ordered[::-1]):
        chain: list[list[float]] = []
        for x, y in run:
            while len(chain) > 1 and (chain[-1][0] - chain[-2][0]) * (y - chain[-2][1]) <= (
                chain[-1][1] - chain[-2][1]
            ) * (x - chain[-2][0]):
                chain.pop()
            chain.append([x, y])
        hull += chain
    return np.array(hull)


def _fit(axes: Axes, which: str, values: Floats, ticks: int) -> float:
    """Scale an axis to values, by logarithms if they span decades. Return the least it can show."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = float(values.min()), float(values.max())
    if high > _LOG_FROM * (least := float(values[values > 0].min(initial=np.inf))) and low > 0:
        low = max(least, high / 10**_MOST_DECADES)
        margin = (high / low) ** 0.05
        axes.set(**{f"{which}scale": "log", f"{which}lim": (low / margin, high * margin)})
        powers = np.arange(ceil(np.log10(low)), np.log10(high * margin))
        axis.set_major_locator(
            FixedLocator((10.0 ** powers[:: -ceil(len(powers) / ticks)]).tolist())
        )
        axis.set_minor_locator(FixedLocator([]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 4)))
        return low
    margin = 0.06 * (high - low) if high - low > 1e-3 * high else 0.01 * high or 1
    axes.set(**{f"{which}lim": (low - margin, high + margin)})
    _plain(axis, ticks)
    return 0.0


def _plain(axis: Axis, ticks: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 4)))


def _rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [style.label(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)


def _spans(
    axes: Axes, places: Floats, ends: Floats, errors: Floats, colour: str, label: str
) -> None:
    """Draw ranges as thick lines with a dot at each end, and two standard errors beyond."""
    axes.hlines(places, *ends, color=colour, linewidth=4)
    axes.plot(ends.ravel(), np.tile(places, 2), "o", color=colour, label=label, clip_on=False)
    if np.nan_to_num(errors).any():
        axes.hlines(
            places,
            ends[0] - 2 * errors,
            ends[1] + 2 * errors,
            color=style.BLACK,
            linewidth=0.8,
            zorder=3,
            label="two standard errors",
        )


def plan_variances(found: Evaluation, shown: Sequence[int]) -> Figure:
    """Compare the plans' expected posterior variances with the prior's."""
    plans, prior = [found.plans[i] for i in shown], found.outcomes.prior
    figure, (axes,) = style.new_figure(height=1.3 + 0.27 * (len(plans) + 1))
    _spans(
        axes,
        np.zeros(1),
        prior.variance[:, None],
        np.array([prior.variance_error]),
        style.GREY,
        "before any test",
    )
    expected, errors = (
        found.metrics.expected_variance[:, shown],
        found.metrics.expected_error[list(shown)],
    )
    _spans(
        axes,
        np.arange(1, len(plans) + 1, dtype=float),
        expected,
        errors,
        style.BLUE,
        "expected after the plan",
    )
    _rows(axes, ["(no tests)", *(plan.name for plan in plans)])
    axes.set_xlim(left=0)
    axes.set_xlabel("Variance of the system's failure probability")
    _plain(axes.xaxis)
    style.legend_below(figure)
    return figure


def sobol_indices(found: Evaluation, rows: Sequence[int]) -> Figure:
    """Draw the first-order and total indices of some components."""
    indices, places = found.metrics.sensitivity, np.arange(len(rows), dtype=float)
    figure, (axes,) = style.new_figure(height=1.3 + 0.33 * len(rows))
    for values, errors, shift, colour, label in (
        (indices.first, indices.errors[0], -0.17, style.BLUE, "first-order: alone"),
        (indices.total, indices.errors[1], 0.17, style.ORANGE, "total: with its interactions"),
    ):
        axes.barh(
            places + shift,
            values[0, rows],
            0.3,
            color=colour,
            alpha=0.25 + 0.25 * found.model.is_precise,
        )
        _spans(axes, places + shift, values[:, rows], errors[list(rows)], colour, label)
    _rows(axes, [found.model.names[row] for row in rows])
    axes.set_xlim(left=0)
    axes.set_xlabel("Share of the system's variance")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    style.legend_below(figure)
    return figure


def budget_curve(budgeting: Budgeting, aim: str) -> Figure:
    """Draw the best value at each budget, and what each further unit of budget buys."""
    budgets, values = budgeting.budgets, budgeting.curve_values
    errors = budgeting.errors(values)
    figure, (left, right) = style.new_figure(1, 2, height=3.3)
    left.plot(budgets, values, "o-", color=style.BLUE, label="best plan")
    if errors.any():
        left.fill_between(
            budgets,
            values - 2 * errors,
            values + 2 * errors,
            color=style.BLUE,
            alpha=0.2,
            linewidth=0,
            label="two standard errors",
        )
    simple = (("spread evenly", "s", style.RED), ("split by Sobol indices", "^", style.GREEN))
    for (label, marker, colour), value in zip(simple, budgeting.baseline_values, strict=True):
        left.plot(
            budgets[-1], value, marker, color=colour, markersize=8, fillstyle="none", label=label
        )
    left.set(xlabel="Budget", ylabel=aim.capitalize())
    left.set_ylim(0, 1.08 * max((values + 2 * errors).max(), *budgeting.baseline_values) or 1)
    right.stairs(-np.diff(values) / np.diff(budgets), budgets, fill=True, color=style.SKY)
    right.set(xlabel="Budget", ylabel="Fall for each further unit of budget")
    for axes in (left, right):
        _plain(axes.xaxis, 5)
        _plain(axes.yaxis)
    style.legend_below(figure)
    return figure


def decision_rates(found: Evaluation, shown: Sequence[int], truth: int) -> Figure:
    """Stack each plan's right, missing and wrong decisions: a panel for each policy."""
    policies = POLICIES[: 2 if found.model.is_precise else 3]
    rows = [0, *(1 + index for index in shown)]
    figure, panels = style.new_figure(1, len(policies), height=1.5 + 0.26 * len(rows), sharey=True)
    kinds = {
        "correct": ("correct", style.DECISION_COLOURS["correct"]),
        "undecided": ("undecided", style.DECISION_COLOURS["undecided"]),
        "wrong_reject": ("wrongly rejected", style.ORANGE),
        "wrong_accept": ("wrongly accepted", style.DECISION_COLOURS["wrong"]),
    }
    places = np.arange(len(rows))
    for policy, axes in enumerate(panels):
        rates = {name: values[truth, rows, policy] for name, values in found.rates.items()}
        left = np.zeros(len(rows))
        for name, (label, colour) in kinds.items():
            if name != "undecided" or policy == 2:
                right = left + rates[name]
                boxes = np.array(
                    [
                        [left, right, right, left],
                        places + np.array([[-0.36], [-0.36], [0.36], [0.36]]),
                    ]
                ).T
                axes.add_collection(
                    PolyCollection(list(boxes), facecolors=colour, linewidths=0, label=label)
                )
                left = right
        error = 2 * rates["standard_error"]
        axes.hlines(
            places,
            rates["correct"] - error,
            rates["correct"] + error,
            color=style.BLACK,
            label="two standard errors",
        )
        axes.set(
            xlim=(0, 1), xticks=[0, 0.5, 1], title=policies[policy], xlabel="Share of campaigns"
        )
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(visible=False)
    _rows(panels[0], ["(no tests)", *(found.plans[index].name for index in shown)])
    style.legend_below(figure, 5)
    return figure
