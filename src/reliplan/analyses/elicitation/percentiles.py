"""A variable's percentiles: expected, predictive, and their credible ranges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliplan.analyses.elicitation.variables import Variable
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.priors.search import Floats

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
MAIN_LEVELS = (0.05, 0.5, 0.95)
CREDIBLE = 0.9


@dataclass(frozen=True)
class Percentile:
    """One percentile of a variable. Errors are the quadrature's, in the variable's own unit."""

    level: float
    expected: float
    """The posterior mean of this percentile of the unknown beta."""
    predictive: float
    """This percentile of the mixture of all betas: of the next value to be seen."""
    credible_low: float
    credible_high: float
    """With `credible_low`, the central 90% of the posterior of the unknown beta's percentile."""
    expected_error: float = 0.0
    predictive_error: float = 0.0
    credible_error: float = 0.0


def expected_log_odds(posterior: BetaPosterior, node_quantiles: Floats) -> Floats:
    """Return the log-odds of the posterior mean of quantiles that are given as log-odds."""
    below, above = (posterior.expect(special.expit(sign * node_quantiles)) for sign in (1, -1))
    return np.asarray(np.log(np.maximum(below, 1e-300)) - np.log(np.maximum(above, 1e-300)))


def central_values(
    variable: Variable, posterior: BetaPosterior, level: float, nodes: Floats | None = None
) -> tuple[float, float]:
    """Return the expected and the predictive percentile."""
    if nodes is None:
        nodes = posterior.node_quantiles([level])[0]
    found = [expected_log_odds(posterior, nodes), posterior.predictive_quantile(level, nodes)]
    expected, predictive = variable.at_log_odds(np.array(found)).tolist()
    return expected, predictive


def percentiles(
    variable: Variable, posterior: BetaPosterior | None, levels: Sequence[float] = LEVELS
) -> list[Percentile]:
    """Return the percentiles of an elicited variable, or with no posterior of a known law."""
    if posterior is None:
        values = variable.at_score(special.ndtri(levels)).tolist()
        return [
            Percentile(level, *[value] * 4) for level, value in zip(levels, values, strict=True)
        ]
    coarse = posterior.thinned()
    return [_percentile(variable, posterior, coarse, level) for level in levels]


def _percentile(
    variable: Variable, fine: BetaPosterior, coarse: BetaPosterior, level: float
) -> Percentile:
    def figures(rule: BetaPosterior, nodes: Floats) -> Floats:
        ends = [rule.credible_limit(nodes, (1 + side * CREDIBLE) / 2) for side in (-1, 1)]
        return np.array(
            [*central_values(variable, rule, level, nodes), *variable.at_log_odds(ends)]
        )

    nodes = fine.node_quantiles([level])[0]
    values = figures(fine, nodes)
    errors = np.abs(values - figures(coarse, nodes[::2, ::2]))
    errors[0] += fine.edge_share(np.abs(variable.at_log_odds(nodes) - values[0]))
    return Percentile(level, *np.r_[values, errors[:2], errors[2:].max()].tolist())


def relative_error(variable: Variable, rows: Sequence[Percentile]) -> float:
    """Return the worst error in the 5th, 50th and 95th percentiles, expected or predictive.

    Each is relative to its distance from the nearer bound; those lost in a bound are left out.
    """
    low, high = variable.bounds
    shares = [
        error / distance
        for row in rows
        if row.level in MAIN_LEVELS
        for value, error in (
            (row.expected, row.expected_error),
            (row.predictive, row.predictive_error),
        )
        if (distance := min(value - low, high - value))
        > max(1e-12 * abs(value), 1e-33 * (high - low))
    ]
    return max(shares, default=0.0)
