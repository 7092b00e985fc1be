"""The posterior over a beta's two parameters, held on a quadrature grid, and what it implies.

Values are on the unit scale, or are log-odds on it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.priors.log_beta import log_density, log_tails, quantile_log_odds
from reliplan.priors.panel import shape_parameters
from reliplan.priors.search import Floats

_NEGLIGIBLE = 1e-11
_WIDEST_SCORE = 7.0


@dataclass(frozen=True, eq=False)
class BetaPosterior:
    """A trapezoid rule with evenly spaced rows of log(a + b), each with its own log(a / b) nodes.

    Both counts are odd, so every second node makes a coarser rule: its disagreement with the full
    one is the error that is reported, and usually overstates it by far.
    """

    log_strength: Floats
    mean_log_odds: Floats
    spacing: Floats
    """The length along its row that each node stands for."""
    log_height: Floats
    """The log posterior density at each node, up to a constant."""
    tail_rates: tuple[float, float]
    """The rates at which the mass dies away beyond the first and last rows; infinite for none."""

    @cached_property
    def parameters(self) -> tuple[Floats, Floats]:
        """The a and b of each node."""
        return shape_parameters(self.mean_log_odds, self.log_strength[:, None])

    @cached_property
    def weights(self) -> Floats:
        """The posterior probability of each node."""
        mass = np.exp(self.log_height - self.log_height.max()) * self.spacing
        step = self.log_strength[1] - self.log_strength[0]
        for row, rate in zip((0, -1), self.tail_rates, strict=True):
            mass[row] /= -np.expm1(-rate * step)  # the geometric sum of all the rows beyond
        return np.asarray(mass / mass.sum())

    def thinned(self, rows: int = 2, columns: int = 2) -> Self:
        """Return the coarser rule."""
        return replace(
            self,
            log_strength=self.log_strength[::rows],
            mean_log_odds=self.mean_log_odds[::rows, ::columns],
            spacing=self.spacing[::rows, ::columns] * columns,
            log_height=self.log_height[::rows, ::columns],
        )

    def expect(self, values: Floats) -> Floats:
        """Return the posterior mean of values at the nodes, which are on the last two axes."""
        return np.asarray((values * self.weights).sum(axis=(-2, -1)))

    def edge_share(self, values: Floats) -> Floats:
        """Return the part of a posterior mean that comes from where the grid was cut off."""
        edge = np.zeros(self.weights.shape, dtype=bool)
        edge[:, [0, -1]] = True
        edge[[0, -1]] |= np.isinf(self.tail_rates)[:, None]
        return self.expect(values * edge)

    def moments(self) -> tuple[float, float]:
        """Return the mean and variance of the predictive distribution."""
        a, b = self.parameters
        means = a / (a + b)
        mean = float(self.expect(means))
        return mean, float(self.expect((means - mean) ** 2 + means * b / (a + b) / (a + b + 1)))

    def node_quantiles(self, levels: ArrayLike, *, from_above: bool = False) -> Floats:
        """Return the log-odds of each node's quantiles, by level; or by one minus the level."""
        scores = special.ndtri(levels)[:, None, None]
        return quantile_log_odds(*self.parameters, -scores if from_above else scores)

    @cached_property
    def _mixture(self) -> tuple[Floats, Floats, Floats]:
        """The a, b and weight of the betas that make up the predictive distribution.

        A beta narrower than the gap between nodes is widened to fill it, or the mixture's
        distribution function would be a staircase. The error is of second order in the gap.
        """
        a, b = self.parameters
        widen = np.minimum((1 / a + 1 / b) / (0.45 * np.minimum(self.spacing, 1)) ** 2, 1)
        kept = self.weights > _NEGLIGIBLE
        return (a * widen)[kept], (b * widen)[kept], self.weights[kept]

    def predictive_tails(self, log_odds: ArrayLike) -> tuple[Floats, Floats]:
        """Return the predictive probabilities of lying below and above each value."""
        a, b, weight = self._mixture
        lower, upper = log_tails(a, b, np.asarray(log_odds, dtype=float)[..., None])
        below, above = ((np.exp(tail) * weight).sum(axis=-1) for tail in (lower, upper))
        return below / (below + above), above / (below + above)

    def predictive_quantile(self, level: float, node_quantiles: Floats) -> float:
        """Return the log-odds of a predictive quantile, given each node's quantile at that level.

        Newton's method works on the log of the nearer tail, and falls back on bisection.
        """
        a, b, weight = self._mixture
        candidates = node_quantiles[self.weights > _NEGLIGIBLE]
        order = np.argsort(candidates)
        at = float(candidates[order][np.searchsorted(np.cumsum(weight[order]), level)])
        low, high = float(candidates.min()) - 1, float(candidates.max()) + 1
        side, sign, wanted = (0, 1, level) if level <= 0.5 else (1, -1, 1 - level)
        for _ in range(200):
            tail = max(float(self.predictive_tails(at)[side]), 1e-300)
            miss = sign * np.log(tail / wanted)
            low, high = (low, at) if miss > 0 else (at, high)
            slope = float((np.exp(log_density(a, b, at)) * weight).sum()) / tail
            proposal = at - miss / max(slope, 1e-200)
            if abs(miss) < 1e-5:
                return float(np.clip(proposal, low, high))
            middle = np.sinh((np.arcsinh(low) + np.arcsinh(high)) / 2)
            at = float(proposal if low < proposal < high else middle)
        return at

    @cached_property
    def _row_scores(self) -> Floats:
        """The normal score of each node within its row."""
        return _scores(np.exp(self.log_height - self.log_height.max(1)[:, None]) * self.spacing)

    def share_below(self, values: Floats, limit: float) -> float:
        """Return the posterior probability that a quantity is at most `limit`.

        The quantity rises along each row, as any quantile does. The crossing is interpolated,
        since counting whole nodes would be accurate to first order only.
        """
        if np.isinf(limit):
            return float(limit > 0)
        rows = np.arange(len(values))
        right = np.clip((values <= limit).sum(axis=1), 1, values.shape[1] - 1)
        start, stop = values[rows, right - 1], values[rows, right]
        along = np.clip(limit - start, 0, stop - start) / np.maximum(stop - start, 1e-300)
        scores = (1 - along) * self._row_scores[rows, right - 1]
        scores += along * self._row_scores[rows, right]
        return float(np.clip((special.ndtr(scores) * self.weights.sum(axis=1)).sum(), 0, 1))

    def credible_limit(self, values: Floats, probability: float) -> float:
        """Return the posterior quantile of a quantity that rises along each row."""
        low, high = np.arcsinh(values.min()), np.arcsinh(values.max())
        for _ in range(44):
            middle = (low + high) / 2
            below = self.share_below(values, np.sinh(middle)) < probability
            low, high = (middle, high) if below else (low, middle)
        return float(np.sinh((low + high) / 2))

    def draw(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """Turn pairs of uniform numbers into draws of (a, b), by conditional quantiles."""
        rows = np.arange(len(self.log_strength))
        position = np.interp(special.ndtri(first), _scores(self.weights.sum(axis=1)), rows)
        score, mean = special.ndtri(second), np.zeros(len(first))
        for row in rows:
            if (near := np.abs(position - row) < 1).any():
                along = np.interp(score[near], self._row_scores[row], self.mean_log_odds[row])
                mean[near] += (1 - np.abs(position[near] - row)) * along
        return shape_parameters(mean, np.interp(position, rows, self.log_strength))


def _scores(mass: Floats) -> Floats:
    """Return the normal score of the mass below each node, by Euler and Maclaurin's sum."""
    below = np.cumsum(mass, axis=-1) - mass / 2 - np.gradient(mass, axis=-1) / 12
    share = np.maximum.accumulate(np.clip(below / mass.sum(axis=-1, keepdims=True), 0, 1), axis=-1)
    return np.asarray(np.clip(special.ndtri(share), -_WIDEST_SCORE, _WIDEST_SCORE))
