"""What a model says of the failure rate in each period, and so of the mission's hazard."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.failure_modes.hazard import Hazard
from reliplan.priors.gamma import GammaSet, gamma_prior
from reliplan.priors.search import Floats, maximise_on_line

_MEMBERS = 9


class End(IntEnum):
    """The favourable and the unfavourable end of what is only bounded."""

    LOW = 0
    HIGH = 1


def random_interval(rate_bound: float | None) -> GammaSet:
    """Return the priors whose ends, after X failures in T hours, are Gamma(X; T), Gamma(X + 1; T).

    A bound is the prior interval from 0 to an exponential with that mean. Dempster's rule with the
    interval of the data then adds 1 / bound hours, and no failure, to both ends.
    """
    return gamma_prior(shape=(0, 1), hours=1 / rate_bound if rate_bound else 0)


@dataclass(frozen=True)
class Rates:
    """A prior that each period's failures and hours update apart. With none, the rate is X / T."""

    prior: GammaSet | None
    failures: Floats
    hours: Floats
    spans: Floats
    """The hours that the mission spends in each period."""

    @property
    def is_precise(self) -> bool:
        return self.prior is None or self.prior.is_precise

    @property
    def defined(self) -> NDArray[np.bool_]:
        """Whether each period has a rate. A set of priors always has bounds, however wide."""
        if self.prior is None:
            return self.hours > 0
        shapes, hours = self.prior.corners(self.failures, self.hours)
        return np.asarray(((shapes[0] > 0) & (hours[0] > 0)) | (not self.prior.is_precise))

    def means(self) -> tuple[Floats, Floats]:
        """Return the lower and upper expected rate in each period."""
        if self.prior is None:
            rates = self.failures / np.where(self.defined, self.hours, 1.0)
            return rates, rates
        return self.prior.mean_bounds(self.failures, self.hours)

    def quantiles(self, level: float) -> tuple[Floats, Floats]:
        """Return each period's lower quantile at `level`, and its upper one at 1 - `level`."""
        if self.prior is None:
            return self.means()
        return (
            self.prior.lower_quantile(level, self.failures, self.hours),
            self.prior.upper_quantile(1 - level, self.failures, self.hours),
        )

    @property
    def needs_search(self) -> bool:
        """Whether the extreme prior may lie inside the stated range of hours."""
        return self.prior is not None and self.prior.by_mtbf and not self.prior.weight.is_point

    def parameters(self, end: End) -> list[tuple[Floats, Floats]]:
        """Return the shapes and hours of the extreme prior, or of a grid of candidates for it."""
        positions = np.linspace(0, 1, _MEMBERS) if self.needs_search else [1.0 - end]
        return [self._parameters(end, position) for position in positions]

    def _parameters(self, end: End, position: float) -> tuple[Floats, Floats]:
        assert self.prior is not None
        hours = self.prior.weight_at(np.array(position))
        return self.prior.parameters(self.prior.location[end], hours, self.failures, self.hours)

    def hazards(self, end: End) -> list[Hazard]:
        """Return the mission's hazard under each of those."""
        if self.prior is None:
            return [Hazard.certain(float(self.means()[0] @ self.spans))]
        return [Hazard.of(*member, self.spans) for member in self.parameters(end)]

    def extreme(self, statistic: Callable[[Hazard], float], end: End) -> float:
        """Return the least or greatest value, over the priors, of what rises with the hazard."""
        if not self.needs_search:
            return statistic(self.hazards(end)[0])
        sign = 1 if end is End.HIGH else -1

        def at(positions: Floats) -> Floats:
            members = (self._parameters(end, position) for position in positions)
            return np.array([sign * statistic(Hazard.of(*one, self.spans)) for one in members])

        return sign * float(maximise_on_line(at))
