"""Posterior risks when each unit runs longer or shorter than a mission, by quadrature.

A unit that is worth k missions survives with R^k, to which a beta prior on 1 - R is not conjugate.
The integrals are over log H, where H = -log R, on panels that follow the prior, the plan's
operating characteristic and their product, and that break at the requirement or the goal.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliplan.analyses.assurance.sums import Cases, Posterior, in_blocks
from reliplan.priors.search import Floats

_DEVIATIONS = np.array([1, 2, 3, 4, 5.5, 7, 9, 12, 16, 21, 28, 38])
_SCORES = np.concatenate([-_DEVIATIONS[::-1], [0], _DEVIATIONS])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES_PER_CASE = 3 * _SCORES.size * _NODES.size
_SMALL = 1e-4
_UNDERFLOW = 1e-280

LogLikelihood = Callable[[Floats, Floats, Floats], Floats]
"""A function of a unit's cumulative hazard, the units tested and the allowed failures."""


def _log_failing(hazard: Floats) -> Floats:
    return np.log(-np.expm1(-hazard))


def _landmarks(alpha: Floats, beta: Floats) -> Floats:
    """Return log hazards spread over a beta law, evenly in its log odds."""
    alpha, beta = np.maximum(alpha, 1), np.maximum(beta, 1)
    log_odds = np.log(alpha / beta) + _SCORES * np.sqrt(1 / alpha + 1 / beta)
    return np.asarray(np.log(np.logaddexp(0, log_odds)))


def _log_exactly(hazard: Floats, units: Floats, failures: Floats) -> Floats:
    ways = -special.betaln(failures + 1, units - failures + 1) - np.log1p(units)
    return np.asarray(ways + failures * _log_failing(hazard) - (units - failures) * hazard)


def _log_tail(chance: Floats, log_term: Floats, ratio: Floats, decay: Floats) -> Floats:
    """Return the log of a binomial tail, from its first term where the tail itself underflows.

    That far out it is nearly a geometric series, whose `ratio` shrinks by `decay` a term.
    """
    ratio = np.where(chance > _UNDERFLOW, 0.0, np.minimum(ratio, 0.9999))
    series = log_term - np.log1p(-ratio) - decay * (ratio / (1 - ratio)) ** 2
    return np.where(chance > _UNDERFLOW, np.log(np.maximum(chance, _UNDERFLOW)), series)


def _log_passing(hazard: Floats, units: Floats, allowed: Floats) -> Floats:
    allowed = np.minimum(allowed, units)
    failures, spare, hazard = np.broadcast_arrays(
        allowed + 1, np.maximum(units - allowed, 1), hazard
    )
    failing = -np.expm1(-hazard)
    chance = 1 - special.betainc(failures, spare, failing)
    # A small chance needs its own tail. The survival probability gives that quickly, but rounds
    # away a small hazard, which is left to the slower betaincc.
    quick, slow = ((chance < _SMALL) & side for side in (hazard >= 1e-6, hazard < 1e-6))
    chance[quick] = special.betainc(spare[quick], failures[quick], np.exp(-hazard[quick]))
    chance[slow] = special.betaincc(failures[slow], spare[slow], failing[slow])
    decay = 1 / np.maximum(allowed, 1) + 1 / (spare + 2)
    ratio = allowed / (spare + 1) * np.exp(-hazard) / failing
    return np.where(
        units > allowed, _log_tail(chance, _log_exactly(hazard, units, allowed), ratio, decay), 0.0
    )


def _log_not_passing(hazard: Floats, units: Floats, allowed: Floats) -> Floats:
    chance = special.betainc(allowed + 1, units - allowed, -np.expm1(-hazard))
    ratio = (units - allowed - 1) / (allowed + 2) * np.expm1(np.minimum(hazard, 100))
    decay = 1 / np.maximum(units - allowed - 1, 1) + 1 / (allowed + 3)
    return _log_tail(chance, _log_exactly(hazard, units, allowed + 1), ratio, decay)


@dataclass(frozen=True)
class StretchedBeta(Posterior):
    """A beta prior on a mission's failure probability, and trials each worth `missions`."""

    missions: float

    def passing(self, cases: Cases) -> Floats:
        return np.asarray(self._integrate(_log_passing, 0.5, cases)[0])

    def consumer(self, limit: float, cases: Cases) -> Floats:
        return np.asarray(self._integrate(_log_passing, limit, cases)[2])

    def producer(self, goal: float, cases: Cases) -> Floats:
        return np.asarray(self._integrate(_log_not_passing, goal, cases)[1])

    def shortfall(self, limit: float, cases: Cases) -> Floats:
        return np.asarray(self._integrate(_log_exactly, limit, cases)[2])

    def _integrate(self, likelihood: LogLikelihood, value: float, cases: Cases) -> Floats:
        """Return P(event), P(truth <= value | event) and P(truth > value | event)."""
        cut = np.log(-np.log1p(-value))

        def integrate(block: Cases) -> Floats:
            block = block.columns()
            nodes, log_prior = self._nodes(block, cut)
            logs = log_prior + likelihood(
                self.missions * np.exp(nodes), block.length, block.allowed
            )
            peak = logs.max(axis=1)
            masses = np.exp(logs - peak[:, None])
            below, above = ((masses * side).sum(axis=1) for side in (nodes <= cut, nodes > cut))
            total = below + above
            chance = total * np.exp(peak - special.logsumexp(log_prior, axis=1))
            return np.array([np.minimum(chance, 1.0), below / total, above / total])

        return in_blocks(integrate, cases, np.full(cases.length.size, float(_NODES_PER_CASE)))

    def _nodes(self, cases: Cases, cut: float) -> tuple[Floats, Floats]:
        """Return log hazards, and the log of the prior's unscaled mass at each."""
        alpha, beta, units, allowed = cases
        spare = np.maximum(units - allowed, 0)
        marks = [
            _landmarks(alpha, beta),
            _landmarks(allowed + 1, spare) - np.log(self.missions),
            _landmarks(alpha + allowed, beta + self.missions * spare),
            cut + np.zeros_like(alpha) + [-1, 0, 1],
        ]
        edges = np.sort(np.concatenate(marks, axis=1), axis=1)
        half = np.diff(edges, axis=1)[..., None] / 2
        inner = (edges[:, :-1, None] + half * (1 + _NODES)).reshape(len(edges), -1)
        nodes = np.concatenate([edges[:, :1], inner, edges[:, -1:]], axis=1)
        hazard = np.exp(nodes)
        # Beyond the end nodes the likelihood is flat, and the prior's tails are plain powers.
        spans = (half * _WEIGHTS).reshape(len(edges), -1)
        widths = np.concatenate([1 / alpha, spans, 1 / (beta * hazard[:, -1:])], axis=1)
        with np.errstate(divide="ignore"):
            return nodes, (alpha - 1) * _log_failing(hazard) - beta * hazard + nodes + np.log(
                widths
            )
