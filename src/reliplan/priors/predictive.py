"""What a prior predicts of a test, and whether a result conflicts with that prediction.

Differences of log-gamma functions lose every digit when a prior is worth 1e15 trials. Instead each
mass is likelihood x prior / posterior at the posterior mean, and each of those is written in the
saddle-point form of a Poisson mass, whose terms are all small.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.priors.gamma import GammaSet
from reliplan.priors.quantiles import beta_quantile
from reliplan.priors.search import Floats
from reliplan.priors.sets import PriorSet

CONFLICT_LEVEL = 0.05
"""A result conflicts with a prior when it falls outside the central 95% of its prediction."""

_STIRLING_FROM = 30.0
_LONGEST_SUM = 2_000
_NORMAL_SCORES = np.linspace(-8.0, 8.0, 65)


def _log_peak(count: Floats) -> Floats:
    """Return the log of the Poisson mass of a real `count`, at a mean equal to it."""
    small, large = np.minimum(count, _STIRLING_FROM), np.maximum(count, _STIRLING_FROM)
    direct = special.xlogy(small, small) - small - special.gammaln(small + 1)
    square = (1 / large) ** 2
    series = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / large
    return np.where(count < _STIRLING_FROM, direct, -0.5 * np.log(2 * np.pi * large) - series)


def poisson_log_pmf(count: ArrayLike, mean: ArrayLike) -> Floats:
    """Return log(mean^count exp(-mean) / count!), for any real count of at least 0."""
    seen, expected = np.asarray(count, dtype=float), np.asarray(mean, dtype=float)
    excess = seen - expected
    near = np.abs(excess) < expected / 2
    close = seen * np.log1p(np.where(near, excess, 0) / np.where(near, expected, 1))
    deviance = np.where(near, close, special.rel_entr(seen, expected)) - excess
    return np.asarray(_log_peak(seen) - deviance)


def _share(part: Floats, whole: Floats) -> Floats:
    """Return part / whole, where nothing of nothing is all of it."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), 1.0)


def _log_update(first: Floats, count: Floats, prior_share: Floats, test_share: Floats) -> Floats:
    """Return the negative binomial's log mass, given the prior's and the test's share of weight."""
    total = first + count
    with np.errstate(divide="ignore"):
        return np.asarray(
            poisson_log_pmf(count, total * test_share)
            + poisson_log_pmf(first, total * prior_share)
            - _log_peak(total)
            + np.log(_share(first, total))
        )


def _floats(*values: ArrayLike) -> list[Floats]:
    return [np.asarray(value, dtype=float) for value in values]


def gamma_poisson_log_pmf(
    failures: ArrayLike, test_hours: ArrayLike, shape: ArrayLike, hours: ArrayLike
) -> Floats:
    """Return log P(`failures` in `test_hours`) when the rate is Gamma(shape, hours)."""
    count, length, first, second = _floats(failures, test_hours, shape, hours)
    prior_share = _share(second, second + length)
    return _log_update(first, count, prior_share, _share(length, second + length) * (length > 0))


def gamma_poisson_pmf(
    failures: ArrayLike, test_hours: ArrayLike, shape: ArrayLike, hours: ArrayLike
) -> Floats:
    """Return P(`failures` in `test_hours`): the negative binomial law. Arguments broadcast."""
    return np.exp(gamma_poisson_log_pmf(failures, test_hours, shape, hours))


def beta_binomial_log_pmf(
    failures: ArrayLike, trials: ArrayLike, alpha: ArrayLike, beta: ArrayLike
) -> Floats:
    """Return log P(`failures` in `trials`) when the failure probability is Beta(alpha, beta)."""
    count, length, first, second = _floats(failures, trials, alpha, beta)
    possible = (count >= 0) & (count <= length)
    count = np.clip(count, 0, length)
    strength = first + second
    shares = strength / (strength + length), length / (strength + length)
    # Failures and successes are two negative binomial counts, given their sum.
    log_mass = (
        _log_update(first, count, *shares)
        + _log_update(second, length - count, *shares)
        - (_log_peak(length) + _log_peak(strength) - _log_peak(strength + length))
        - np.log(shares[0])
    )
    return np.where(possible, np.minimum(log_mass, 0.0), -np.inf)


def beta_binomial_pmf(
    failures: ArrayLike, trials: ArrayLike, alpha: ArrayLike, beta: ArrayLike
) -> Floats:
    """Return P(`failures` in `trials`). Arguments broadcast; alpha or beta (not both) may be 0.

    >>> beta_binomial_pmf([0, 1, 2, 3, 4], 3, 1, 1).round(12).tolist()
    [0.25, 0.25, 0.25, 0.25, 0.0]
    """
    return np.exp(beta_binomial_log_pmf(failures, trials, alpha, beta))


def gamma_poisson_tails(
    failures: ArrayLike, test_hours: ArrayLike, shape: ArrayLike, hours: ArrayLike
) -> tuple[Floats, Floats]:
    """Return P(at most `failures`) and P(more), for a proper gamma. Both keep their digits."""
    count, length, first, second = _floats(failures, test_hours, shape, hours)
    test_is_short = length < second
    a, b = np.where(test_is_short, count + 1, first), np.where(test_is_short, first, count + 1)
    share = np.minimum(length, second) / (length + second)
    lower, upper = special.betainc(a, b, share), special.betaincc(a, b, share)
    return np.where(test_is_short, upper, lower), np.where(test_is_short, lower, upper)


def beta_binomial_cdf(failures: int, trials: float, alpha: ArrayLike, beta: ArrayLike) -> Floats:
    """Return P(at most `failures` in `trials`) for each beta, to about 1e-12 absolute."""
    first, second = (ends[..., None] for ends in np.broadcast_arrays(*_floats(alpha, beta)))
    if failures <= _LONGEST_SUM:
        masses = beta_binomial_pmf(np.arange(failures + 1), trials, first, second)
        return np.asarray(np.minimum(masses.sum(axis=-1), 1.0))
    if trials - failures <= _LONGEST_SUM:
        return 1 - beta_binomial_cdf(int(trials - failures) - 1, trials, beta, alpha)
    # The test passes when the failure probability lies below an order statistic of the trials,
    # which is a beta too. Integrating over the narrower of the two keeps the integrand smooth.
    order = failures + 1.0, trials - failures
    levels, weights = special.ndtr(_NORMAL_SCORES), np.exp(-(_NORMAL_SCORES**2) / 2)
    narrow = (first + second > trials) & (np.minimum(first, second) > 1)
    over_order = special.betainc(first, second, beta_quantile(*order, levels))
    chances = beta_quantile(np.where(narrow, first, 1), np.where(narrow, second, 1), levels)
    values = np.where(narrow, special.betaincc(*order, chances), over_order)
    return np.asarray((values * weights).sum(axis=-1) / weights.sum())


@dataclass(frozen=True)
class Conflict:
    """How surprising a result is to the prior of a set that it surprises least."""

    tail: float
    """The greatest chance, over the set, of a result at least this far out on its side."""
    side: Literal["more", "fewer"]
    """Whether there were more failures than predicted, or fewer."""

    @property
    def found(self) -> bool:
        """Whether the result lies outside the central 95% of every member's prediction."""
        return self.tail < CONFLICT_LEVEL / 2


def check_conflict(prior: PriorSet, failures: int, exposure: float) -> Conflict:
    """Compare a result with the predictive law of a prior, or a set, after the set's own data.

    This is a prior predictive check. A set of gammas with no hours predicts nothing, so nothing
    conflicts with it. Failures grow with the location, so each tail is greatest at one end of it.
    """
    is_rate = isinstance(prior, GammaSet)
    if exposure == 0 or (is_rate and prior.weight.low + prior.exposure == 0):
        return Conflict(1.0, "more")

    def at_most(first: Floats, second: Floats) -> Floats:
        if not is_rate:
            return beta_binomial_cdf(failures, exposure, first, second)
        tails = gamma_poisson_tails(failures, exposure, np.where(first > 0, first, 1), second)
        return np.where(first > 0, tails[0], 1.0)

    def at_least(first: Floats, second: Floats) -> Floats:
        if not is_rate:
            return beta_binomial_cdf(int(exposure) - failures, exposure, second, first)
        tails = gamma_poisson_tails(failures - 1, exposure, np.where(first > 0, first, 1), second)
        return np.where(first > 0, tails[1], 0.0)

    fewer = float(prior.greatest(at_most, prior.location.low, 0, 0))
    more = float(prior.greatest(at_least, prior.location.high, 0, 0)) if failures else 1.0
    return Conflict(more, "more") if more <= fewer else Conflict(fewer, "fewer")
