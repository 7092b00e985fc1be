"""Finding where a panel's posterior lies, and laying a quadrature grid over it.

The posterior is far from a normal hill. It has a slow tail in log(a + b) wherever experts agree,
along which it narrows to a ridge or grows cliffs at the ends of their common interval; and for
very small estimates it has a second mode. So each row of log(a + b) gets its own range and spacing.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, inf

import numpy as np
from scipy import special

from reliplan.priors.hierarchical import BetaPosterior
from reliplan.priors.panel import Panel
from reliplan.priors.search import Floats

_DEPTH = 18.0
"""How far the log density falls before the grid ends."""
_TOLERANCE = 2e-4
_QUANTILE_TOLERANCE = 4e-3
_NODES = 41
_MOST_COLUMNS = 321
_PROBES = np.linspace(0, 1, 11)
_SCAN_STEP = 2.0
_WIDEST_ROW_STEP = 0.4
# Beyond these every beta is, to all digits, two point masses or one, and the tails are geometric.
_LEAST_LOG_STRENGTH = -26.0
_GREATEST_LOG_PRECISION = 46.0


@dataclass(frozen=True)
class _Rows:
    """A rough look along some rows: where each one's mass lies, and how much there is."""

    log_strength: Floats
    low: Floats
    high: Floats
    centre: Floats
    spread: Floats
    log_mass: Floats

    def relevant(self) -> Floats:
        """Return the rows that matter to the mass, or to the second moment about either bound.

        For estimates near 1e-7, rows with almost no mass still carry most of the variance.
        """
        matters = self.log_mass > self.log_mass.max() - _DEPTH
        for side in (self.centre, -self.centre):
            log_mean = special.log_expit(side)
            moment = self.log_mass + log_mean + np.logaddexp(log_mean + self.log_strength, 0)
            moment -= np.logaddexp(self.log_strength, 0)
            matters |= moment > moment.max() - _DEPTH
        return np.asarray(self.log_strength[matters])


@lru_cache(maxsize=64)
def fit_panel(panel: Panel) -> BetaPosterior:
    """Return the posterior of the beta's parameters. No random number is involved."""
    panel.require_proper()
    scan, first, last = _find_range(panel)
    rows = max(_NODES, 2 * ceil((last - first) / _WIDEST_ROW_STEP / 2) + 1)
    start, stop = panel.overlap
    columns = 2 * _NODES - 1 if start < stop else _NODES
    most_rows = 4 * rows - 3
    while True:
        posterior = _lay_grid(panel, _probe(panel, np.linspace(first, last, rows), scan), columns)
        moments, quantiles = _checks(posterior), _quantile_checks(posterior)
        more_columns = columns < _MOST_COLUMNS and (
            _disagreement(posterior, moments, 1, 2) > _TOLERANCE
            or _disagreement(posterior, quantiles, 1, 2) > _QUANTILE_TOLERANCE
        )
        # Too few columns make the rows disagree as well, so they are mended first.
        if more_columns:
            columns = 2 * columns - 1
        elif rows < most_rows and _disagreement(posterior, moments, 2, 1) > _TOLERANCE:
            rows = 2 * rows - 1
        else:
            return posterior


def fit_without(panel: Panel, posterior: BetaPosterior, expert: int) -> BetaPosterior | None:
    """Return the posterior with one expert left out, or None if that is improper.

    In a large panel the same nodes serve, with that expert's likelihood divided out, which keeps
    the cost of leaving out each in turn linear. Where they do not, the panel is fitted afresh.
    """
    rest = panel.without(expert)
    if not rest.is_proper:
        return None
    if not panel.weight[expert]:
        return posterior
    if 12 * panel.weight[expert] < panel.counted[2].sum():
        own = panel.only(expert).log_likelihood(*posterior.parameters)
        rates = _tail_rates(rest, posterior.log_strength)
        reused = replace(posterior, log_height=posterior.log_height - own, tail_rates=rates)
        checks = _checks(reused)
        leak = (reused.edge_share(checks) / reused.expect(checks)).max()
        # A fresh fit would do no better than the whole panel's did.
        allowed = max(5 * _TOLERANCE, 2 * _disagreement(posterior, checks, 2, 2))
        if leak < 1e-5 and _disagreement(reused, checks, 2, 2) < allowed:
            return reused
    return fit_panel(rest)


def _checks(posterior: BetaPosterior) -> Floats:
    """Return quantities at the nodes whose means a sound grid must get right."""
    a, b = posterior.parameters
    total = a + b
    seconds = [side * (side + 1) / total / (total + 1) for side in (a, b)]
    return np.array([a / total, b / total, *seconds, 1 / np.sqrt(1 + a * b / total)])


def _quantile_checks(posterior: BetaPosterior) -> Floats:
    """Return quantiles, from either bound: they jump along rows where a + b is small."""
    quantiles = posterior.node_quantiles([0.05, 0.5, 0.95])
    return np.asarray(special.expit(np.concatenate([quantiles, -quantiles])) + 1e-300)


def _disagreement(posterior: BetaPosterior, checks: Floats, rows: int, columns: int) -> float:
    coarse = posterior.thinned(rows, columns).expect(checks[:, ::rows, ::columns])
    return float(np.abs(coarse / posterior.expect(checks) - 1).max())


def _ceiling(panel: Panel) -> float:
    return _GREATEST_LOG_PRECISION + max(map(abs, panel.overlap))


def _tail_rates(panel: Panel, log_strength: Floats) -> tuple[float, float]:
    downward, upward = panel.tail_rates
    return (
        downward if log_strength[0] <= _LEAST_LOG_STRENGTH else inf,
        upward if log_strength[-1] >= _ceiling(panel) else inf,
    )


def _find_range(panel: Panel) -> tuple[_Rows, float, float]:
    """Scan log(a + b) outwards until the mass dies away, then close in on where it lies."""
    floor, ceiling = _LEAST_LOG_STRENGTH, _ceiling(panel)
    first, last = -6.0, 10 + max(map(abs, panel.overlap))
    while True:
        scan = _probe(panel, np.linspace(first, last, ceil((last - first) / _SCAN_STEP) + 1))
        kept = scan.relevant()
        wider = floor if kept[0] == first else first, ceiling if kept[-1] == last else last
        if wider == (first, last):
            break
        first, last = wider
    while True:
        step = scan.log_strength[1] - scan.log_strength[0]
        first, last = max(kept[0] - step, first), min(kept[-1] + step, last)
        if kept[-1] - kept[0] > 4.5 * step:
            return scan, float(first), float(last)
        scan = _probe(panel, np.linspace(first, last, 13), scan)
        kept = scan.relevant()


def _probe(panel: Panel, log_strength: Floats, near: _Rows | None = None) -> _Rows:
    """Close in on the mass of each row, which has one peak, starting from its neighbours'."""
    if near is None:
        low = np.full(len(log_strength), min(*panel.overlap, 0) - 14.0)
        high = np.full(len(log_strength), max(*panel.overlap, 0) + 14.0)
    else:
        above = np.clip(np.searchsorted(near.log_strength, log_strength), 1, len(near.low) - 1)
        low = np.minimum(near.low[above - 1], near.low[above])
        high = np.maximum(near.high[above - 1], near.high[above])
    centre, spread, log_mass = np.empty((3, len(log_strength)))
    active = np.arange(len(log_strength))
    for _ in range(60):
        width = high[active] - low[active]
        nodes = low[active, None] + width[:, None] * _PROBES
        heights = panel.log_posterior(nodes, log_strength[active, None])
        top, step = heights.max(axis=1), width * _PROBES[1]
        mass = np.exp(heights - top[:, None])
        total = mass.sum(axis=1)
        centre[active] = (mass * nodes).sum(axis=1) / total
        variance = (mass * (nodes - centre[active, None]) ** 2).sum(axis=1) / total
        spread[active] = np.sqrt(variance + step**2 / 12)
        log_mass[active] = top + np.log(total * step)
        inside = mass > np.exp(-_DEPTH)
        before, after = inside.argmax(axis=1), inside[:, ::-1].argmax(axis=1)
        low[active] += np.where(before > 0, before - 1, -3) * step
        high[active] -= np.where(after > 0, after - 1, -3) * step
        unsettled = (before == 0) | (after == 0) | (inside.sum(axis=1) < 5)
        # A peak rises above the probes by less than they fall, so a far lower row can be left.
        hopeless = top + 2 * (top - np.sort(heights)[:, -3]) < log_mass.max() - 500
        active = active[unsettled & (step > 1e-13) & ~(hopeless & (before > 0) & (after > 0))]
        if not len(active):
            break
    return _Rows(log_strength, low, high, centre, spread, log_mass)


def _lay_grid(panel: Panel, rows: _Rows, columns: int) -> BetaPosterior:
    """Space each row's nodes evenly in asinh((u - left) / scale) + asinh((u - right) / scale).

    That crowds them at the peak (left = right), or at the cliffs of the experts' common interval,
    and is smooth, so the trapezoid rule keeps its geometric convergence.
    """
    left, right, scale = rows.centre, rows.centre, 2 * rows.spread
    start, stop = panel.overlap
    if start < stop:
        steepest = np.clip(0, start, stop)
        blur = 2 * np.cosh(steepest / 2) * np.exp(-rows.log_strength / 2)
        cliffs = 2 * blur < rows.spread
        left = np.where(cliffs, np.clip(start, rows.low, rows.high), left)
        right = np.where(cliffs, np.clip(stop, rows.low, rows.high), right)
        scale = np.where(cliffs, np.maximum(2 * blur, rows.spread / 100), scale)
    ends = [
        np.arcsinh((end - left) / scale) + np.arcsinh((end - right) / scale)
        for end in (rows.low, rows.high)
    ]
    # Rows are staggered by the golden ratio, so that their errors at a jump cancel.
    step = (ends[1] - ends[0]) / (columns - 2)
    stagger = np.arange(len(step)) * (np.sqrt(5) - 1) / 2 % 1
    even = ends[0] + step * (np.arange(columns)[:, None] - stagger)
    lean = np.arcsinh((right - left) / (2 * scale * np.cosh(even / 2)))
    nodes = (left + right) / 2 + scale * np.sinh(even / 2) * np.cosh(lean)
    spacing = step * scale / (1 / np.cosh(even / 2 + lean) + 1 / np.cosh(even / 2 - lean))
    heights = panel.log_posterior(nodes.T, rows.log_strength[:, None])
    rates = _tail_rates(panel, rows.log_strength)
    return BetaPosterior(rows.log_strength, nodes.T.copy(), spacing.T.copy(), heights, rates)
