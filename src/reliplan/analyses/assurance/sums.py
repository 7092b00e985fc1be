"""Posterior risks under one conjugate prior, as exact sums over the number of failures.

With p(y) the predictive mass of y failures, the consumer's risk of allowing c is
sum p(y) P(truth > limit | y) / sum p(y) over y <= c. The producer's risk is the like average of
P(truth <= goal | y) over y > c. Masses and posterior tails both follow by recurrence, in
logarithms, so a plan that is passed once in 1e400 still has its risks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliplan.priors.search import Floats

_TERMS_AT_ONCE = 2**16
_CANCELLED = 1e-4  # a difference this small a part of its terms is summed directly instead
_NEGLIGIBLE = 1e-16


class Cases(NamedTuple):
    """Priors, by their usual parameters, each paired with a plan. The arrays are flat."""

    first: Floats
    second: Floats
    length: Floats
    allowed: Floats

    def take(self, rows: NDArray[np.intp]) -> "Cases":
        return Cases(*(values[rows] for values in self))

    def columns(self) -> "Cases":
        return Cases(*(values[:, None] for values in self))


class Posterior(ABC):
    """What a test says about the truth, under one prior at a time."""

    @abstractmethod
    def passing(self, cases: Cases) -> Floats:
        """Return P(pass)."""

    @abstractmethod
    def consumer(self, limit: float, cases: Cases) -> Floats:
        """Return P(truth > limit | pass)."""

    @abstractmethod
    def producer(self, goal: float, cases: Cases) -> Floats:
        """Return P(truth <= goal | fail), for plans that can be failed."""

    @abstractmethod
    def shortfall(self, limit: float, cases: Cases) -> Floats:
        """Return P(truth > limit | exactly the allowed failures)."""


def in_blocks(function: Callable[[Cases], Floats], cases: Cases, terms: Floats) -> Floats:
    """Apply `function` to blocks of cases that need similar numbers of terms, to bound memory."""
    if terms.size * terms.max() <= _TERMS_AT_ONCE:
        return function(cases)
    order, parts, end = np.argsort(terms, kind="stable"), [], terms.size
    while end:
        start = max(end - max(int(_TERMS_AT_ONCE / terms[order[end - 1]]), 1), 0)
        parts.append(function(cases.take(order[start:end])))
        end = start
    return np.concatenate(parts[::-1], axis=-1)[..., np.argsort(order)]


def _running_logs(ratios: Floats, used: NDArray[np.bool_]) -> Floats:
    """Return the logs of terms that start at 1 and follow these ratios, or vanish once unused."""
    logs = np.zeros((used.shape[0], used.shape[1] + 1))
    np.cumsum(np.log(np.where(used, ratios, 0.0)), axis=1, out=logs[:, 1:])
    return logs


def _total(terms: Floats) -> Floats:
    """Add each row in order, so that padding, and hence the batch, cannot alter its last digit."""
    return np.cumsum(terms, axis=1)[:, -1]


class _Counts:
    """A run of failure counts for each case, with their predictive masses."""

    def __init__(self, family: "Sums", cases: Cases, start: Floats, end: Floats) -> None:
        self.family, self.cases = family, cases.columns()
        self.start, self.end = start[:, None], np.minimum(end, family.most(cases))[:, None]
        self.counts = self.start + np.arange((self.end - self.start).max())
        self.used = self.counts < self.end
        with np.errstate(all="ignore"):
            logs = _running_logs(family.mass_ratio(self.cases, self.counts), self.used)
        self.log_scale = logs.max(axis=1)
        self.weights = np.exp(logs - self.log_scale[:, None])
        self.total = _total(self.weights)

    def log_mass(self) -> Floats:
        """Return the log of the chance that the count falls in the run."""
        first = self.family.log_mass(self.cases, self.start)[:, 0]
        return np.asarray(first + self.log_scale + np.log(self.total))

    def _steps(self, value: float) -> Floats:
        """Return how much each further failure adds to P(truth > value)."""
        family = self.family
        with np.errstate(all="ignore"):
            ratios = family.step_ratio(value, *family.updated(self.cases, self.counts))
            logs = _running_logs(ratios, self.counts + 1 < self.end)[:, :-1]
        first = family.log_step(value, *family.updated(self.cases, self.start))
        return np.asarray(np.exp(first + logs) * self.used)

    def above(self, value: float) -> Floats:
        """Return P(truth > value | count), for each count."""
        first = self.family.above(value, *self.family.updated(self.cases, self.start))
        return np.cumsum(np.concatenate([first, self._steps(value)], axis=1), axis=1)

    def below(self, value: float) -> Floats:
        """Return P(truth <= value | count), for each count."""
        last = self.family.below(value, *self.family.updated(self.cases, self.end))
        steps = np.concatenate([last, self._steps(value)[:, ::-1]], axis=1)
        return np.cumsum(steps, axis=1)[:, ::-1]

    def average(self, chances: Floats) -> Floats:
        return np.minimum(_total(self.weights * chances) / self.total, 1.0)


class Sums(Posterior):
    """The sums, given a conjugate family's terms and the ratios of one term to the next."""

    @abstractmethod
    def most(self, cases: Cases) -> Floats | float:
        """Return the most failures that a test can have."""

    @abstractmethod
    def updated(self, cases: Cases, count: Floats) -> tuple[Floats, Floats]:
        """Return the usual parameters after `count` failures."""

    @abstractmethod
    def log_mass(self, cases: Cases, count: Floats) -> Floats: ...

    @abstractmethod
    def mass_ratio(self, cases: Cases, count: Floats) -> Floats: ...

    @abstractmethod
    def above(self, value: float, first: Floats, second: Floats) -> Floats: ...

    @abstractmethod
    def below(self, value: float, first: Floats, second: Floats) -> Floats: ...

    @abstractmethod
    def log_step(self, value: float, first: Floats, second: Floats) -> Floats: ...

    @abstractmethod
    def step_ratio(self, value: float, first: Floats, second: Floats) -> Floats: ...

    def _passes(self, cases: Cases) -> _Counts:
        return _Counts(self, cases, np.zeros_like(cases.allowed), cases.allowed)

    def passing(self, cases: Cases) -> Floats:
        logs = in_blocks(lambda block: self._passes(block).log_mass(), cases, cases.allowed + 1)
        return np.where(cases.length > 0, np.exp(np.minimum(logs, 0.0)), 1.0)

    def shortfall(self, limit: float, cases: Cases) -> Floats:
        return self.above(limit, *self.updated(cases, cases.allowed))

    def consumer(self, limit: float, cases: Cases) -> Floats:
        def risk(block: Cases) -> Floats:
            passes = self._passes(block)
            return passes.average(passes.above(limit))

        return in_blocks(risk, cases, cases.allowed + 1)

    def producer(self, goal: float, cases: Cases) -> Floats:
        """Take the passes from the whole prior, or sum the fails where that would lose digits."""

        def passed(block: Cases) -> Floats:
            passes = self._passes(block)
            return np.array([passes.log_mass(), passes.average(passes.below(goal))])

        log_passing, good_if_passed = in_blocks(passed, cases, cases.allowed + 1)
        good = self.below(goal, cases.first, cases.second)
        failing, wronged = -np.expm1(log_passing), good - np.exp(log_passing) * good_if_passed
        risk = np.clip(wronged / np.maximum(failing, _NEGLIGIBLE), 0.0, 1.0)
        rows = np.flatnonzero(wronged < _CANCELLED * good)
        for reach in (1, 8, 64):
            if not rows.size:
                break
            rare, total = self._sum_fails(goal, cases.take(rows), reach)
            is_small = failing[rows] < _CANCELLED
            summed = np.where(is_small, rare, total / np.maximum(failing[rows], _CANCELLED))
            risk[rows] = np.where(np.isnan(summed), risk[rows], np.minimum(summed, 1.0))
            rows = rows[np.isnan(summed)]
        return np.asarray(risk)

    def _sum_fails(self, goal: float, cases: Cases, reach: int) -> Floats:
        """Return P(good | fail) and P(good and fail), each NaN if its sum has not yet died away."""

        def width(block: Cases) -> Floats:
            return np.asarray(reach * np.ceil(32 + 8 * np.sqrt(block.allowed)))

        def sums(block: Cases) -> Floats:
            start, end = block.allowed + 1, block.allowed + width(block)
            fails = _Counts(self, block, start, end)
            chances = fails.below(goal)
            last = np.arange(start.size), (fails.end - fails.start)[:, 0].astype(int)
            left = np.where(end < self.most(block), fails.weights[last] / fails.total, 0.0)
            share = fails.average(chances)
            joint = share * np.exp(fails.log_mass())
            done = [left <= _NEGLIGIBLE, left * chances[last] <= _NEGLIGIBLE * share]
            return np.where(done, [share, joint], np.nan)

        return in_blocks(sums, cases, width(cases))
