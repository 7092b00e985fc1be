"""Two-level propagation: draw each unknown beta (outer), then integrate the response (inner).

The inner level uses lattice points that are pushed towards the tails and weighted back, so that it
resolves small probabilities. It runs as two independent halves, whose difference shows its noise.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.analyses.elicitation.arithmetic import Response
from reliplan.analyses.elicitation.lattice import shifted_lattice
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.variables import Variable
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.priors.log_beta import log_density, log_tails, quantile_log_odds
from reliplan.priors.search import Floats

_WIDEST_SCORE = 8.0
# Values stay 1e-100 of the range from a bound, so that their squares do not underflow.
_WIDEST_LOG_ODDS = 230.0
_KNOT_STEP = 0.5
_KNOTS = np.arange(-_WIDEST_SCORE, _WIDEST_SCORE + _KNOT_STEP / 2, _KNOT_STEP)
# Draws that share inner points share their error too, so only a few do.
_DRAWS_PER_LATTICE = 8
_VALUES_AT_ONCE = 2**21
_FEW_POINTS = 5


@dataclass(frozen=True)
class Exceedances:
    """For each outer draw, the probability of exceeding each limit; undefined values count."""

    halves: Floats
    """By half of the inner points, draw and limit."""
    undefined: Floats
    """By draw, the probability that the response is undefined."""

    @property
    def values(self) -> Floats:
        return np.asarray(self.halves.mean(axis=0))


@dataclass(frozen=True)
class Propagator:
    """A response, and the variables that it uses."""

    response: Response
    variables: Mapping[str, Variable]
    posteriors: Mapping[str, BetaPosterior]

    @classmethod
    def of(cls, study: ElicitationStudy, posteriors: Mapping[str, BetaPosterior]) -> "Propagator":
        response = study.formula()
        used = response.variables
        return cls(
            response,
            {name: study.variables[name] for name in used},
            {name: posteriors[name] for name in used if name in posteriors},
        )

    @property
    def lone(self) -> tuple[Variable, BetaPosterior] | None:
        """The elicited variable that is the whole response, if any: its inner level is exact."""
        if len(self.response.steps) > 1 or not self.posteriors:
            return None
        (name,) = self.variables
        return self.variables[name], self.posteriors[name]

    @property
    def outer_dimensions(self) -> int:
        return 2 * len(self.posteriors)

    def resolution(self, inner: int) -> float:
        """Return the probability of a flat failure region that only a few inner points fall in."""
        if self.lone:
            return 0.0
        score = _stretch(len(self.variables)) * special.ndtri(_FEW_POINTS / inner)
        return float(special.ndtr(score))

    def exceedances(
        self, outer: Floats, limits: ArrayLike, inner: int, rng: np.random.Generator
    ) -> Exceedances:
        """Integrate over `inner` points for each column of uniform numbers in `outer`."""
        limits, draws = np.asarray(limits, dtype=float), outer.shape[1]
        if self.lone:
            variable, posterior = self.lone
            a, b = posterior.draw(outer[0], outer[1])
            upper = np.exp(log_tails(a[:, None], b[:, None], variable.log_odds(limits))[1])
            return Exceedances(np.array([upper, upper]), np.zeros(draws))
        order = np.argsort(limits)
        halves, undefined = np.empty((2, draws, len(limits))), np.zeros(draws)
        for half, rows, values, weights in self.samples(outer, inner, rng):
            # NaN sorts last, so an undefined response exceeds every limit.
            bins = np.searchsorted(limits[order], values)
            bins += np.arange(len(values))[:, None] * (len(limits) + 1)
            every = np.broadcast_to(weights, bins.shape).ravel()
            mass = np.bincount(bins.ravel(), every, len(values) * (len(limits) + 1))
            above = np.cumsum(mass.reshape(len(values), -1)[:, ::-1], axis=1)[:, ::-1]
            halves[half, rows][:, order] = above[:, 1:] / above[:, :1]
            if (missing := np.isnan(values)).any():
                undefined[rows] += (missing * weights).sum(axis=1) / 2
        return Exceedances(halves, np.minimum(undefined, 1))

    def samples(
        self, outer: Floats, inner: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, slice, Floats, Floats]]:
        """Yield the half, the outer draws, their responses and the inner points' weights."""
        splines = {
            name: _quantile_spline(*posterior.draw(outer[2 * place], outer[2 * place + 1]))
            for place, (name, posterior) in enumerate(self.posteriors.items())
        }
        known_betas = {
            name: _quantile_spline(*np.reshape(variable.beta, (2, 1)))
            for name, variable in self.variables.items()
            if variable.beta and min(variable.beta) >= 0.5
        }
        fitting = _VALUES_AT_ONCE // (inner * len(splines)) if splines else 1
        at_once = max(min(_DRAWS_PER_LATTICE, fitting), 1)
        for start in range(0, outer.shape[1], at_once):
            rows = slice(start, start + at_once)
            betas = known_betas | {name: spline[:, rows] for name, spline in splines.items()}
            for half in range(2):
                scores, weights = _inner_points(inner // 2, len(self.variables), rng)
                values = {
                    name: _from_spline(variable, betas[name], score)
                    if name in betas
                    else variable.at_score(score)
                    for (name, variable), score in zip(self.variables.items(), scores, strict=True)
                }
                yield half, rows, np.atleast_2d(self.response(values)), weights


def _stretch(dimensions: int) -> float:
    """Return the spread of the inner scores: less in more dimensions, or few points would count."""
    return 1 + min(1 / sqrt(dimensions), 2 / dimensions)


def _inner_points(size: int, dimensions: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return normal scores drawn with a wider spread, and the weights that undo it."""
    stretch = _stretch(dimensions)
    plain = special.ndtri(shifted_lattice(size, dimensions, rng))
    weights = np.exp((1 - stretch**2) / 2 * (plain**2).sum(axis=0))
    return np.clip(stretch * plain, -_WIDEST_SCORE, _WIDEST_SCORE), weights / weights.sum()


def _quantile_spline(a: Floats, b: Floats) -> Floats:
    """Return each beta's log-odds as a rising cubic spline of the normal score.

    Inverting a beta costs as much as a hundred spline values. Coefficients are by power, beta and
    cell; slopes are exact, unless that would let a cell overshoot (Fritsch and Carlson, 1980).
    """
    knots = quantile_log_odds(a[:, None], b[:, None], _KNOTS)
    log_slope = -(_KNOTS**2 + np.log(2 * np.pi)) / 2 - log_density(a[:, None], b[:, None], knots)
    slope, rise = _KNOT_STEP * np.exp(np.minimum(log_slope, 300)), np.diff(knots, axis=1)
    first, last = np.minimum(slope[:, :-1], 3 * rise), np.minimum(slope[:, 1:], 3 * rise)
    return np.array([knots[:, :-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])


def _from_spline(variable: Variable, spline: Floats, score: Floats) -> Floats:
    position = (score + _WIDEST_SCORE) / _KNOT_STEP
    cell = np.minimum(position.astype(np.intp), len(_KNOTS) - 2)
    along = position - cell
    constant, linear, square, cube = np.take(spline, cell, axis=-1)
    log_odds = constant + along * (linear + along * (square + along * cube))
    low, high = variable.bounds
    values = low + (high - low) / (1 + np.exp(np.minimum(-log_odds, _WIDEST_LOG_ODDS)))
    # A beta never reaches its bounds, and rounding onto one would make log(1 - y) undefined.
    return np.asarray(np.clip(values, np.nextafter(low, high), np.nextafter(high, low)))
