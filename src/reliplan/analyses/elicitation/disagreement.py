"""Which experts conflict, and how far a variable's percentiles move without each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS, expected_log_odds
from reliplan.analyses.elicitation.variables import Variable
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.priors.quadrature import fit_without
from reliplan.priors.search import Floats

MOST_PAIRS = 5000


@dataclass(frozen=True)
class Disagreement:
    """Figures for each of a variable's estimates, in order. NaN marks an improper posterior."""

    conflicts: NDArray[np.int64]
    """How many other estimates this one conflicts with."""
    pairs: NDArray[np.int64]
    """Conflicting pairs as rows of (lower, higher), widest gap first; at most `MOST_PAIRS`."""
    without: Floats
    """The expected 5th, 50th and 95th percentiles with this expert left out."""
    shift: Floats
    """How far each of those is from the whole panel's, in log-odds."""
    tail_probability: Floats
    """Twice the chance, as the others predict it, of a value as far out as this estimate."""

    @property
    def pair_count(self) -> int:
        return int(self.conflicts.sum()) // 2

    def by_influence(self) -> list[int]:
        """Return the experts who can be left out, those who move a percentile most first."""
        moves = np.abs(self.shift).max(axis=1)
        order = np.argsort(-np.round(moves, 9), kind="stable")
        return [int(expert) for expert in order if not np.isnan(moves[expert])]


def has_conflict(variable: Variable) -> bool:
    """Whether some interval misses another estimate altogether."""
    panel = variable.panel()
    start, stop = panel.overlap
    return any(
        low < high and (high < start or low > stop)
        for low, high in zip(panel.low, panel.high, strict=True)
    )


def disagreement(variable: Variable, posterior: BetaPosterior) -> Disagreement:
    """Leave out each expert in turn."""
    panel = variable.panel()
    nodes = posterior.node_quantiles(MAIN_LEVELS)
    without = np.full((len(panel.low), len(MAIN_LEVELS)), np.nan)
    tail = np.full(len(panel.low), np.nan)
    for expert, ends in enumerate(zip(panel.low, panel.high, strict=True)):
        if (rest := fit_without(panel, posterior, expert)) is not None:
            same = rest.mean_log_odds is posterior.mean_log_odds
            without[expert] = expected_log_odds(
                rest, nodes if same else rest.node_quantiles(MAIN_LEVELS)
            )
            below, above = rest.predictive_tails(ends)
            tail[expert] = min(2 * below[1], 2 * above[0], 1)
    shift = without - expected_log_odds(posterior, nodes)
    conflicts, pairs = _conflicts(np.array(panel.low), np.array(panel.high))
    return Disagreement(conflicts, pairs, variable.at_log_odds(without), shift, tail)


def _conflicts(low: Floats, high: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Find estimates that share no value. Two points claim no range, so they never conflict."""
    counts = np.zeros(len(low), dtype=np.int64)
    pairs = np.empty((0, 2), dtype=np.int64)
    is_interval = low < high
    for start in range(0, len(low), 200):
        rows = slice(start, start + 200)
        apart = (high[rows, None] < low) & (is_interval[rows, None] | is_interval)
        counts += apart.sum(axis=0)
        counts[rows] += apart.sum(axis=1)
        pairs = np.concatenate([pairs, np.argwhere(apart) + np.array([start, 0])])
        pairs = pairs[np.argsort(high[pairs[:, 0]] - low[pairs[:, 1]], kind="stable")[:MOST_PAIRS]]
    return counts, pairs
