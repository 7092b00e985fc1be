"""Deciding by the posterior probability that the requirement is met, over a set of priors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.acceptance.cutoffs import (
    Counts,
    Cutoffs,
    Test,
    staircase,
    staircase_above,
    staircase_below,
)
from reliplan.analyses.decisions import reaches
from reliplan.priors.beta import BetaSet
from reliplan.priors.search import Floats

TieBreak = Literal["central", "reject"]

# A search over strengths holds a grid of them for each result.
_RESULTS_AT_ONCE = 4096


@dataclass(frozen=True, kw_only=True)
class PosteriorRule:
    """Accept if every prior of the set reaches the confidence, and reject if none does."""

    prior: BetaSet
    limit: float
    confidence: float
    tie_break: TieBreak | None = None

    def cutoffs(self, trials: Counts) -> Cutoffs:
        """Return the rule's cut-offs for ascending numbers of trials."""
        if self.tie_break == "central":  # it is in the set, so it agrees wherever all agree
            return replace(self, prior=self.prior.central(), tie_break=None).cutoffs(trials)
        accepted = self._all_accept(trials)
        settled = self.prior.is_precise or self.tie_break == "reject"
        return Cutoffs(trials, accepted, (accepted if settled else self._some_accept(trials)) + 1)

    def boundaries(self, looks: Counts) -> Cutoffs:
        """Return the cut-offs of a sequential test: the tie break waits for the last look."""
        rule = replace(self, tie_break=None).cutoffs(looks)
        if self.tie_break:
            last = self.cutoffs(looks[-1:])
            rule.accept_up_to[-1], rule.reject_from[-1] = last.accept_up_to[0], last.reject_from[0]
        return rule

    def _all_accept(self, trials: Counts) -> Counts:
        ceiling = self._at_end_strengths(self.prior.mean.high, trials).min(axis=0)
        if self.prior.strength.is_point:
            return np.asarray(ceiling)
        return staircase_below(self._test(self.prior.lower_cdf), trials, ceiling)

    def _some_accept(self, trials: Counts) -> Counts:
        floor = self._at_end_strengths(self.prior.mean.low, trials).max(axis=0)
        if self.prior.strength.is_point:
            return np.asarray(floor)
        return staircase_above(self._test(self.prior.upper_cdf), trials, floor)

    def _at_end_strengths(self, mean: float, trials: Counts) -> Counts:
        """Return the cut-offs of the corners: cheap, and right unless an extreme lies between."""

        def member(strength: float) -> Test:
            def accepts(failures: Counts, run: Counts) -> NDArray[np.bool_]:
                posterior = self.prior.parameters(mean, strength, failures, run)
                return reaches(self.prior.cdf(self.limit, *posterior), self.confidence)

            return accepts

        return np.array([staircase(member(end), trials) for end in {*self.prior.strength}])

    def _test(self, bound: Callable[[float, Counts, Counts], Floats]) -> Test:
        def accepts(failures: Counts, trials: Counts) -> NDArray[np.bool_]:
            probability = np.empty(len(trials))
            for start in range(0, len(trials), _RESULTS_AT_ONCE):
                part = slice(start, start + _RESULTS_AT_ONCE)
                probability[part] = bound(self.limit, failures[part], trials[part])
            return reaches(probability, self.confidence)

        return accepts
