"""The figures of an elicitation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from reliplan.analyses.elicitation.band import Band
from reliplan.analyses.elicitation.lattice import shifted_lattice
from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS
from reliplan.analyses.elicitation.results import Metrics
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.variables import Variable
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.priors.log_beta import log_tails
from reliplan.priors.search import Floats
from reliplan.reporting.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    label,
    legend_below,
    new_figure,
)

FAN_SIZE = 32
MOST_NAMED = 40
_REGIONS = {0.99: "#DCEBF5", 0.9: "#9CC9E6", 0.5: BLUE}


@dataclass(frozen=True)
class _Scale:
    """An axis for a variable: linear, or logarithmic in the distance from a bound."""

    origin: float
    sign: int
    is_log: bool
    ends: Floats

    @classmethod
    def of(cls, variable: Variable, shown: ArrayLike) -> "_Scale":
        """Fit the axis to the estimates, and to `shown` if that is not far beyond them."""
        low, high = variable.bounds
        stated = np.array([estimate[1:3] for estimate in variable.estimates()])
        stated = stated[(stated > low) & (stated < high)]
        for origin, sign in ((low, 1), (high, -1)):
            distance = sign * (stated - origin)
            every = np.append(distance, sign * (np.asarray(shown) - origin))
            middle = np.median(distance) / (high - low)
            if middle < 1e-3 or (middle < 0.05 and every.max() > 20 * distance.min()):
                start = max(every.min(), distance.min() / 100) / 2
                return cls(origin, sign, True, np.array([start, min(2 * every.max(), high - low)]))
        every = np.append(stated, shown)
        ends = np.array([every.min(), every.max()]) + np.ptp(every) * np.array([-0.15, 0.15])
        return cls(
            0.0, 1, False, np.clip(ends, low, high) if np.ptp(every) else np.array([low, high])
        )

    def place(self, values: ArrayLike) -> Floats:
        return np.asarray(np.clip(self.sign * (np.asarray(values) - self.origin), *self.ends))

    def values(self, count: int) -> Floats:
        spaced = np.geomspace if self.is_log else np.linspace
        return np.asarray(self.origin + self.sign * spaced(self.ends[0], self.ends[1], count))

    def apply(self, axes: Axes, name: str) -> None:
        text = label(name)
        if not self.is_log:
            _thin_ticks(axes, *self.ends)
        if self.sign < 0:
            text = f"{self.origin:.12g} \N{MINUS SIGN} {text}"
        elif self.origin:
            text += f" {'+' if self.origin < 0 else chr(0x2212)} {abs(self.origin):.12g}"
        axes.set(
            xscale="log" if self.is_log else "linear", xlim=self.ends[:: self.sign], xlabel=text
        )


def _thin_ticks(axes: Axes, start: float, stop: float) -> None:
    """Leave room for the long labels of a narrow range."""
    if stop - start < 1e-3 * max(abs(start), abs(stop), 1):
        axes.locator_params(axis="x", nbins=3)


def _panels(names: list[str], height: float, draw: Callable[[Axes, str], None]) -> Figure:
    columns = min(len(names), 2)
    rows = ceil(len(names) / columns)
    figure, grid = new_figure(rows, columns, height=height * rows + 0.5)
    for axes, name in zip(grid, names, strict=False):
        draw(axes, name)
    for axes in grid[len(names) :]:
        axes.remove()
    legend_below(figure)
    return figure


def _main_percentiles(metrics: Metrics, name: str) -> list[float]:
    return [row.predictive for row in metrics.percentiles[name] if row.level in MAIN_LEVELS]


def experts_figure(variables: Mapping[str, Variable], metrics: Metrics) -> Figure:
    """Draw each expert's estimate over the predictive median and 90% range."""

    def draw(axes: Axes, name: str) -> None:
        variable, predictive = variables[name], _main_percentiles(metrics, name)
        scale, estimates = _Scale.of(variable, predictive), variable.estimates()
        start, median, stop = scale.place(predictive)
        axes.axvspan(start, stop, color=SKY, alpha=0.18, lw=0, label="Predictive 90% range")
        axes.axvline(median, color=GREY, linestyle="--", lw=1.2, label="Predictive median")
        ends = np.array([estimate[1:3] for estimate in estimates])
        rows, is_named = np.arange(len(ends)), len(ends) <= MOST_NAMED
        if is_named:
            axes.set_yticks(rows, [_weighted(e.name, e.weight) for e in estimates])
        else:
            rows = np.argsort(np.argsort(ends.mean(axis=1), kind="stable")) + 1
        size, many = (1.0, False) if is_named else (0.35, True)
        if (wide := ends[:, 0] < ends[:, 1]).any():
            low, high = scale.place(ends[wide]).T
            axes.hlines(rows[wide], low, high, BLUE, lw=3 * size, label="Interval", rasterized=many)
        if (~wide).any():
            points = scale.place(ends[~wide, 0])
            axes.plot(points, rows[~wide], "o", color=BLUE, ms=6 * size, label="Point")
        best = {who: expert.best for _, who, expert in variable.entries()}
        unused = np.array([best[estimate.name] for estimate in estimates], dtype=float)
        if is_named and (stated := wide & ~np.isnan(unused)).any():
            points = scale.place(unused[stated])
            axes.plot(points, rows[stated], "o", mfc="white", mec=BLACK, label="Best (not fitted)")
        axes.set(
            ylim=(rows.max() + 0.7, rows.min() - 0.7),
            ylabel="Expert" if is_named else "Experts, in order of estimate",
        )
        axes.grid(axis="y", visible=False)
        scale.apply(axes, name)

    most = max(len(variable.estimates()) for variable in variables.values())
    return _panels(list(variables), 1.4 + 0.18 * most if most <= MOST_NAMED else 4.5, draw)


def _weighted(name: str, weight: float) -> str:
    return label(name) if weight == 1 else f"{label(name)} (\N{MULTIPLICATION SIGN}{weight:.3g})"


def posterior_figure(posteriors: Mapping[str, BetaPosterior]) -> Figure:
    """Draw the smallest regions of (log a, log b) that hold 50%, 90% and 99% of the posterior."""

    def draw(axes: Axes, name: str) -> None:
        posterior = posteriors[name]
        a, b = posterior.parameters
        height = np.maximum(posterior.log_height - posterior.log_height.max(), -50)
        order = np.argsort(-height, axis=None)
        held = np.cumsum(posterior.weights.ravel()[order])
        cuts = height.ravel()[order][np.searchsorted(held, list(_REGIONS))]
        rows = np.cumsum(posterior.weights.sum(axis=1))
        inside = (height >= cuts[0] - 1) & ((rows > 1e-4) & (np.r_[0, rows[:-1]] < 0.999))[:, None]
        ends = [np.array([side[inside].min(), side[inside].max()]) for side in (a, b)]
        scale = "log" if max(high / low for low, high in ends) > 8 else "linear"
        axes.set(xscale=scale, yscale=scale, xlabel="a", ylabel="b", title=label(name))
        # Contours are traced in the axes' own scale, in which the grid's cells are straight.
        grid = (*(np.log10([a, b]) if scale == "log" else (a, b)), height)
        levels, colours = cuts - 1e-9 * np.array([3, 2, 1]), list(_REGIONS.values())
        shared: dict[str, Any] = {"colors": colours, "transform": axes.transLimits + axes.transAxes}
        axes.contourf(*grid, levels=[*levels, 1], **shared)
        axes.contour(*grid, levels=levels, linestyles="-", **shared)  # a ridge has no area to fill
        across, upward = (end * (end[1] / end[0]) ** np.array([-0.04, 0.04]) for end in ends)
        axes.set(xlim=across, ylim=upward)
        for share, colour in reversed(_REGIONS.items()):
            axes.plot([], [], "s", color=colour, ms=9, label=f"{share:.0%} of the posterior")

    return _panels(list(posteriors), 3.2, draw)


def fan_figure(
    study: ElicitationStudy, posteriors: Mapping[str, BetaPosterior], metrics: Metrics
) -> Figure:
    """Draw sampled distribution functions, and the predictive one that is their mean."""

    def draw(axes: Axes, name: str) -> None:
        variable, posterior = study.variables[name], posteriors[name]
        scale = _Scale.of(variable, _main_percentiles(metrics, name))
        values = scale.values(120)
        places, log_odds = scale.place(values), variable.log_odds(values)
        a, b = posterior.draw(*shifted_lattice(FAN_SIZE, 2, study.stream("fan")))
        curves = np.exp(log_tails(a[:, None], b[:, None], log_odds)[0])
        lines = [np.column_stack([places, curve]) for curve in curves]
        fan = LineCollection(lines, colors=SKY, lw=0.8, alpha=0.8, label="Sampled distributions")
        axes.add_collection(fan)
        predictive = posterior.thinned().predictive_tails(log_odds)[0]
        axes.plot(places, predictive, color=BLACK, lw=2, label="Predictive distribution")
        axes.set(ylim=(-0.02, 1.02), ylabel="Probability of a value this low")
        scale.apply(axes, name)

    return _panels(list(posteriors), 3.2, draw)


def band_figure(study: ElicitationStudy, band: Band, *, has_band: bool) -> Figure:
    """Draw the exceedance curve, with its credible band and its sampling error."""
    figure, (axes,) = new_figure(height=4.2)
    order, count = np.argsort(band.limits), len(study.limits)
    at, median = band.limits[order], band.at(0.5)[order]
    if has_band:
        for share, colour in ((0.98, "#DCEBF5"), (0.9, "#9CC9E6")):
            low, high = (band.at(round((1 + side * share) / 2, 2))[order] for side in (-1, 1))
            axes.fill_between(at, low, high, color=colour, lw=0, label=f"{share:.0%} credible band")
        axes.plot(at, band.mean[order], color=BLACK, linestyle="--", lw=1.2, label="Mean")
    axes.plot(at, median, color=BLUE, label="Median" if has_band else "Exceedance probability")
    rows, columns = order[2::4], [1, 3, 5] if has_band else [3]
    axes.errorbar(
        np.repeat(band.limits[rows], len(columns)),
        band.percentiles[rows][:, columns].ravel(),
        2 * band.errors[rows][:, columns].ravel(),
        fmt="none",
        ecolor=BLACK,
        elinewidth=0.8,
        capsize=2,
        label="\N{PLUS-MINUS SIGN}2 standard errors",
    )
    if count:
        marks = axes.get_xaxis_transform()
        axes.vlines(study.limits, 0, 1, ORANGE, lw=1.2, transform=marks, label="Threshold")
    wanted = [value for value in (*band.mean[:count], *band.at(0.5)[:count]) if value > 0]
    if study.requirement and study.thresholds:
        wanted.append(study.requirement.limit)
        axes.axhline(study.requirement.limit, color=RED, linestyle=":", label="Requirement")
    if min(wanted, default=1) < 0.02:
        axes.set(yscale="log", ylim=(max(min(wanted) / 100, 1e-15), 1.5))
    else:
        axes.set_ylim(-0.02, 1.02)
    _frame_values(axes, study, band)
    axes.set(xlabel=f"Value of {label(study.subject)}", ylabel="Probability of exceeding it")
    legend_below(figure)
    return figure


def _frame_values(axes: Axes, study: ElicitationStudy, band: Band) -> None:
    """Show the thresholds and the body of the response, whose tails may run on for decades."""
    low, high = (band.response_percentile(level) for level in (0.25, 0.75))
    values = band.limits
    if low is not None and high is not None and 0 < 10 * low < high:
        values = values[(values >= low / 1e3) & (values <= high * 1e3)]
    elif low is not None and high is not None and low < high:
        values = values[np.abs(values - (low + high) / 2) <= 10 * (high - low)]
    shown = np.concatenate([values, study.limits, [x for x in (low, high) if x is not None]])
    start, stop = shown.min(), shown.max()
    if low is not None and high is not None and start > 0 and max(high * 10, stop) > 100 * low:
        axes.set(xscale="log", xlim=(start / 1.3, stop * 1.3))
    elif stop - start > 1e-12 * abs(stop):
        axes.set_xlim(start - (stop - start) / 50, stop + (stop - start) / 50)
        _thin_ticks(axes, start, stop)
