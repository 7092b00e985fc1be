"""The planning question in numbers, and a plan's posterior risks over a set of priors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np

from reliplan.analyses.assurance.families import BetaBinomial, GammaPoisson
from reliplan.analyses.assurance.laws import Law, PassFailTest
from reliplan.analyses.assurance.lengths import holds
from reliplan.analyses.assurance.sums import Cases, Posterior
from reliplan.analyses.assurance.weibull import StretchedBeta
from reliplan.priors.gamma import GammaSet
from reliplan.priors.search import Floats, maximise_on_line
from reliplan.priors.sets import PriorSet

End = Literal["low", "high"]
HistoryCase = Literal["none", "poor", "helpful", "sufficient"]

MOST_ALLOWED = 100_000
"""The most failures that any plan may allow."""


@dataclass(frozen=True)
class Knowledge:
    """A set of priors, after any history, and what a test would say under it.

    At one weight, a larger location is larger in likelihood ratio, an order that survives any test
    result. So each extreme lies at one end of the locations, and only the weight is searched.
    """

    prior: PriorSet
    law: Law
    ends_only: bool = False
    """Try only the least and the greatest weight: a quick bound from inside."""

    @cached_property
    def posterior(self) -> Posterior:
        if not isinstance(self.law, PassFailTest):
            return GammaPoisson()
        return BetaBinomial() if self.law.missions == 1 else StretchedBeta(self.law.missions)

    @property
    def is_integrated(self) -> bool:
        """Whether risks come from quadrature rather than from sums."""
        return isinstance(self.posterior, StretchedBeta)

    @property
    def is_searched(self) -> bool:
        """Whether extremes may lie inside the range of weights. More hours at one shape cannot."""
        by_shape = isinstance(self.prior, GammaSet) and not self.prior.by_mtbf
        return not (self.prior.weight.is_point or by_shape)

    @property
    def most_allowed(self) -> int:
        """How far plans are searched and listed, since each row costs more than the last."""
        if self.is_integrated:
            return 100 if self.is_searched else 1_000
        return 600 if self.is_searched else 3_000

    def passing(self, end: End, length: Floats, allowed: Floats) -> Floats:
        """Return one end of the chance of passing."""
        chances = self._extreme(self.posterior.passing, end, end == "low", length, allowed)
        return np.where(self.law.can_fail(length, allowed), chances, 1.0)

    def consumer(self, end: End, limit: float, length: Floats, allowed: Floats) -> Floats:
        """Return one end of P(truth > limit | pass)."""
        risk = partial(self.posterior.consumer, limit)
        return self._extreme(risk, end, end == "high", length, allowed)

    def producer(self, end: End, goal: float, length: Floats, allowed: Floats) -> Floats:
        """Return one end of P(truth <= goal | fail), or NaN for a plan that cannot be failed."""
        risks, rows = np.full(length.shape, np.nan), self.law.can_fail(length, allowed)
        risk = partial(self.posterior.producer, goal)
        risks[rows] = self._extreme(risk, end, end == "low", length[rows], allowed[rows])
        return risks

    def shortfall(self, end: End, limit: float, length: Floats, allowed: Floats) -> Floats:
        """Return one end of P(truth > limit | exactly the allowed failures)."""
        risk = partial(self.posterior.shortfall, limit)
        return self._extreme(risk, end, end == "high", length, allowed)

    def _extreme(
        self,
        statistic: Callable[[Cases], Floats],
        end: End,
        gloomy: bool,
        length: Floats,
        allowed: Floats,
    ) -> Floats:
        """Return a statistic's extreme, which lies among the gloomiest priors or the brightest."""
        prior, sign = self.prior, 1.0 if end == "high" else -1.0
        location = prior.location.high if gloomy else prior.location.low

        def at(weight: Floats | float, length: Floats, allowed: Floats) -> Floats:
            grids = np.broadcast_arrays(*prior.parameters(location, weight), length, allowed)
            return statistic(Cases(*(grid.ravel() for grid in grids))).reshape(grids[0].shape)

        if not length.size:
            return np.empty(0)
        if not self.is_searched:
            return at(prior.weight.low if gloomy else prior.weight.high, length, allowed)
        if self.ends_only:
            values = sign * at(np.array(prior.weight)[:, None], length, allowed)
            return np.asarray(sign * values.max(axis=0))
        return sign * maximise_on_line(
            lambda place: sign * at(prior.weight_at(place), length, allowed), 1, prior.grid_points
        )


@dataclass(frozen=True, kw_only=True)
class Question:
    """What a test must show. `limit` and `goal` are failure rates or failure probabilities."""

    law: Law
    limit: float
    confidence: float
    consumer: float
    goal: float | None = None
    producer: float | None = None
    min_pass: float | None = None
    known: Knowledge | None = None

    @cached_property
    def prior_risk(self) -> tuple[float, float]:
        """The least and greatest chance, before the test, that the requirement is not met."""
        if (known := self.known) is None:
            return 0.0, 1.0
        nothing = np.zeros(1)
        low, high = (known.shortfall(end, self.limit, nothing, nothing) for end in ENDS)
        return float(low[0]), float(high[0])

    @property
    def history(self) -> HistoryCase:
        """Which of Medlin's three cases this is, by the gloomiest prior of a set."""
        if self.known is None:
            return "none"
        if holds(self.prior_risk[1], self.consumer):
            return "sufficient"
        return "helpful" if holds(self.prior_risk[1], 0.5) else "poor"

    @property
    def pass_ceiling(self) -> float:
        """The chance of passing that no plan can exceed while it holds the consumer's risk.

        At most that share of the systems that pass may be bad, and the good ones are limited.
        """
        if self.known is None:
            return 1.0
        good = float(self.known.prior.lower_cdf(self.limit))
        return min(good / (1 - self.consumer), 1.0)


ENDS: tuple[End, End] = ("low", "high")
