"""The figures of an assurance study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike

from reliplan.analyses.assurance.answer import Outcomes
from reliplan.analyses.assurance.curves import Curve, Trade
from reliplan.analyses.assurance.densities import Density
from reliplan.analyses.assurance.measure import Measure
from reliplan.analyses.assurance.observed import Estimate
from reliplan.analyses.assurance.plans import Plan, Plans
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.priors.search import Floats
from reliplan.reporting import style
from reliplan.reporting.wording import number

MOST_CURVES = 8
_MARKED_ROWS = 80
_STAR: dict[str, Any] = {"marker": "*", "s": 110, "color": style.RED, "zorder": 4}
_METHOD_STYLES = {
    "classical": (style.ORANGE, "s"),
    "assurance": (style.BLUE, "o"),
    "credible": (style.GREEN, "^"),
}


class _TruthAxis:
    """A horizontal axis of the study's measure, on which better is always to the right.

    Probabilities are placed by their chance of failing, so that 0.999 and 0.9999 stay apart.
    """

    def __init__(self, axes: Axes, study: AssuranceStudy, ends: ArrayLike) -> None:
        self.measure = measure = Measure.of(study.requirement)
        low, high = sorted(self.place(ends))
        self.is_logarithmic = low > 0 and high > 8 * low
        if self.is_logarithmic:
            axes.set_xscale("log")
        if measure.key == "mtbf":
            axes.set(xlim=(low, high), xlabel="True MTBF (hours)")
        else:
            axes.set(xlim=(high, low), xlabel=f"True {measure.name}")
        if measure.key == "reliability":
            self._label_reliabilities(axes, low, high)
        for name, target, dash in (
            ("requirement", study.requirement, "--"),
            ("goal", study.goal, ":"),
        ):
            if target is not None:
                text = f"{name}, {measure.text(target.limit, 9)}"
                axes.axvline(
                    float(self.place(target.limit)), c=style.BLACK, ls=dash, lw=1, label=text
                )

    def place(self, truth: ArrayLike) -> Floats:
        is_time = self.measure.key == "mtbf"
        return self.measure.values(truth) if is_time else np.asarray(truth, dtype=float)

    def _label_reliabilities(self, axes: Axes, low: float, high: float) -> None:
        if self.is_logarithmic:
            decades = np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
            steps = (1, 2, 5) if high < 300 * low else (1,)
            ticks = [t for t in np.outer(10**decades, steps).ravel() if low <= t <= high]
            axes.set_xticks(ticks[:: len(ticks) // 9 + 1])
            axes.minorticks_off()
        else:
            axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda chance, _: number(1 - chance, 15)))


def operating_characteristic(study: AssuranceStudy, curves: Sequence[Curve]) -> Figure:
    figure, (axes,) = style.new_figure()
    axis = _TruthAxis(axes, study, curves[0].truth[[0, -1]])
    for index, curve in enumerate(curves[:MOST_CURVES]):
        axes.plot(
            axis.place(curve.truth),
            curve.passing,
            color=style.COLOURS[index],
            linestyle=style.DASHES[index % 3],
            label=style.label(curve.plan),
        )
    axes.set(ylim=(-0.02, 1.02), ylabel="Chance of passing")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend_below(figure, 3)
    return figure


def _draw_method(lengths: Axes, chances: Axes | None, plans: Plans) -> None:
    colour, marker = _METHOD_STYLES[plans.method]
    allowed = plans.allowed_failures
    lengths.plot(allowed, plans.length, color=colour, lw=1.1, label=plans.method)
    shown = np.arange(len(plans)) if len(plans) <= _MARKED_ROWS else np.array([len(plans) - 1])
    faces = [colour if meets else "white" for meets in plans.meets[shown]]
    lengths.scatter(
        allowed[shown],
        plans.length[shown],
        s=12,
        c=faces,
        ec=colour,
        lw=0.7,
        marker=marker,
        zorder=3,
    )
    if chances is None:
        return
    low, high = plans.pass_probability_low, plans.pass_probability_high
    if np.isnan(low).all():
        low = high = 1 - plans.classical_producer_risk
    chances.plot(allowed, low, color=colour)
    if (high > low).any():
        chances.fill_between(allowed, low, high, color=colour, alpha=0.15, linewidth=0)


def lengths_by_method(study: AssuranceStudy, outcomes: Outcomes, plan: Plan | None) -> Figure:
    has_chance = study.prior is not None or study.goal is not None
    figure, panels = style.new_figure(1, 1 + has_chance, sharex=True)
    lengths, chances = panels[0], panels[1] if has_chance else None
    for plans in outcomes.methods:
        _draw_method(lengths, chances, plans)
    if study.available is not None:
        lengths.axhline(study.available.length, c=style.BLACK, ls="--", lw=1, label="available")
    if plan is not None:
        lengths.scatter(plan.allowed_failures, plan.length, label="recommended", **_STAR)
    lengths.set_ylabel(f"Shortest test ({'units' if study.weibull else study.unit})")
    if chances is not None:
        chances.set(
            ylim=(-0.02, 1.02), ylabel=f"Chance of passing{'' if study.prior else ' at the goal'}"
        )
        chances.yaxis.set_major_formatter(PercentFormatter(1))
        if plan is not None:
            chance = (
                plan.pass_probability_low
                if study.prior
                else 1 - (plan.classical_producer_risk or 0)
            )
            chances.scatter(plan.allowed_failures, chance or 0, **_STAR)
    lengths.yaxis.set_major_formatter(FuncFormatter(lambda length, _: number(length, 4)))
    is_wide = lengths.get_xlim()[1] > 150
    for axes in panels:
        axes.set_xlabel("Allowed failures")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if is_wide:  # keep the first rows, which are the usual ones, in view
        _widen_first_rows(lengths)
    style.legend_below(figure, 5)
    return figure


def _widen_first_rows(axes: Axes) -> None:
    last = axes.get_xlim()[1]
    axes.set_xscale("function", functions=(np.arcsinh, np.sinh))
    axes.set_xticks([0, *(10**power for power in range(int(np.log10(last)) + 1))])
    axes.set_xlim(-0.3, last * 1.2)
    axes.set_yscale("log", nonpositive="mask")
    axes.autoscale(axis="y")


def prior_and_posterior(study: AssuranceStudy, densities: Sequence[Density]) -> Figure:
    figure, (axes,) = style.new_figure(height=3.4)
    axis = _TruthAxis(axes, study, densities[0].truth[[0, -1]])
    for density, colour in zip(densities, (style.GREY, style.BLUE), strict=False):
        place, truth = axis.place(density.truth), density.truth
        # A density per log of the truth, carried over to the axis as it is drawn.
        scale = 1.0 if axis.is_logarithmic else 1 / axis.place(truth)
        axes.plot(place, density.central * scale, color=colour, label=density.name)
        axes.fill_between(place, density.central * scale, color=colour, alpha=0.15, linewidth=0)
        for corner in density.corners:
            axes.plot(place, corner * scale, color=colour, lw=0.6, alpha=0.7)
    axes.set(ylim=(0, None), yticks=[], ylabel="Probability density")
    style.legend_below(figure)
    return figure


def intervals(study: AssuranceStudy, estimates: Sequence[Estimate]) -> Figure:
    figure, (axes,) = style.new_figure(height=1.7 + 0.6 * len(estimates))
    truths = [t for e in estimates for t in (e.point, e.bound, e.low, e.high)]
    truths += [target.limit for target in (study.requirement, study.goal) if target]
    high = max(truths)
    low = min(truth for truth in truths if truth > min(high * 1e-6, study.requirement.limit / 2))
    margin = max((high / low) ** 0.1, 1.001)
    low, high = low / margin**1.5, min(high * margin, 1.0 if study.unit == "trials" else np.inf)
    axis = _TruthAxis(axes, study, [low, high])
    labels: list[str] = []
    for estimate, colour in zip(estimates, (style.ORANGE, style.BLUE), strict=False):
        for sides, worse, better in (
            ("two", estimate.high, estimate.low),
            ("one", estimate.bound, 0),
        ):
            row, ends = len(labels), axis.place([worse, max(better, low * margin**0.3)])
            labels.append(f"{estimate.method}, {sides}-sided")
            axes.plot(ends, [row, row], color=colour, lw=2)
            axes.plot(ends[0], row, "|", color=colour, ms=10, mew=2)
            axes.plot(ends[1], row, "|" if better > low else ">", color=colour, ms=8, mew=2)
            if estimate.point > low:
                axes.plot(axis.place(estimate.point), row, "o", color=colour, ms=7)
    axes.set_yticks(range(len(labels)), labels)
    axes.set(ylim=(len(labels) - 0.5, -0.5), ylabel="Interval")
    style.legend_below(figure)
    return figure


def units_against_hours(study: AssuranceStudy, trades: Sequence[Trade]) -> Figure:
    figure, (axes,) = style.new_figure()
    for index, allowed in enumerate(sorted({trade.allowed_failures for trade in trades})):
        points = [(t.units, t.test_hours) for t in trades if t.allowed_failures == allowed]
        axes.plot(
            *np.array(points, float).T, marker=style.MARKERS[index], label=f"{allowed:,} allowed"
        )
    if study.weibull is not None:
        axes.axhline(study.weibull.mission_hours, c=style.BLACK, ls=":", lw=1, label="one mission")
    if study.available is not None:
        axes.axvline(study.available.length, c=style.BLACK, ls="--", lw=1, label="available")
    axes.set(xscale="log", yscale="log", xlabel="Units on test", ylabel="Hours on each unit")
    style.legend_below(figure, 6)
    return figure
