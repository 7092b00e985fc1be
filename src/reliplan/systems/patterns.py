"""Moments of a component's failure patterns.

A system depends on a component with u identical units only through the chances that j of them fail,
B_j = C(u, j) P^j (1 - P)^(u - j), and it is linear in those. So their means and covariances are all
that its own mean and variance need. With one unit, B_1 is the failure probability P itself.

Covariances are sums of squares of coefficients in the prior's orthogonal polynomials, never
differences of second moments. Those polynomials also diagonalise the step from a prior to its
posterior mean: a planned test resolves a known share of each term, so no result need be listed.
"""

from dataclasses import dataclass
from math import log

import numpy as np
from scipy import special

from reliplan.priors.search import Floats

EVERYTHING = 1e100
"""A planned test so long that it resolves all of the variance."""

_NEGLIGIBLE = 1e-17


@dataclass(frozen=True, eq=False)
class Patterns:
    """`mean[j]` for j = 0 to u failed units, and `covariance[j - 1, k - 1]` for j and k from 1.

    Further axes are a batch. The chances add up to 1, which fixes the covariances of B_0.
    """

    mean: Floats
    covariance: Floats

    @property
    def units(self) -> int:
        return len(self.covariance)


def beta_patterns(
    alpha: Floats, beta: Floats, units: int = 1, planned: Floats | float = EVERYTHING
) -> Patterns:
    """Return the patterns' means, and the covariance of their posterior means after a test.

    Of the term of degree k, n `planned` trials resolve n (n - 1) ... (n - k + 1) over
    (n + s) (n + s + 1) ... (n + s + k - 1), where s = alpha + beta. For one unit: n / (n + s).
    """
    alpha, beta, planned = np.broadcast_arrays(alpha, beta, planned)
    strength = alpha + beta
    if units == 1:
        p, q = alpha / strength, beta / strength
        variance = p * q / (strength + 1) * (planned / (planned + strength))
        return Patterns(np.array([q, p]), variance[None, None])
    degree = _leading(np.arange(units), alpha.ndim)
    shares = np.cumprod(np.maximum(planned - degree, 0) / (planned + strength + degree), axis=0)
    terms = _jacobi_coefficients(alpha, beta, units)[1:, 1:]
    covariance = np.einsum("jd...,kd...->jk...", terms * shares, terms)
    return Patterns(_beta_binomial(alpha, beta, units), covariance)


def gamma_patterns(
    shape: Floats, missions: Floats, units: int = 1, planned: Floats | float = EVERYTHING
) -> Patterns:
    """Return the same for P = 1 - exp(-rate x mission), with all hours counted in missions.

    Of the term of degree k, a test of length t resolves (t / (t + missions))^k.
    """
    # The prior is not spread over the plans: its series are summed once for all of them.
    shape, missions, _ = np.broadcast_arrays(shape, missions, np.zeros((1,) * np.ndim(planned)))
    share = planned / (planned + missions)
    if units == 1:
        exponent = -shape * np.log1p(1 / missions)
        # Near 1 the product would round to it, so the logarithm is taken of the complement.
        resolved = share / (1 + missions) ** 2
        left = (missions * (2 + missions) + missions / (planned + missions)) / (1 + missions) ** 2
        spread = -shape * np.where(
            resolved < 0.5, np.log1p(-np.minimum(resolved, 0.5)), np.log(left)
        )
        variance = -np.exp(2 * exponent + spread) * np.expm1(-spread)
        mean, covariance = np.array([np.exp(exponent), -np.expm1(exponent)]), variance[None, None]
    else:
        mean = _occupancy(shape, missions, units)
        covariance = _laguerre_covariance(mean, shape, missions, share)
    return Patterns(np.broadcast_to(mean, (units + 1, *share.shape)).copy(), covariance)


def known_patterns(probability: Floats) -> Patterns:
    """Return the patterns of one unit whose failure probability is certain."""
    return Patterns(np.array([1 - probability, probability]), np.zeros((1, 1, *probability.shape)))


def _leading(values: np.ndarray, ndim: int) -> Floats:
    return values.reshape((-1,) + (1,) * ndim).astype(float)


def _beta_binomial(alpha: Floats, beta: Floats, units: int) -> Floats:
    """Draw the units one by one from Polya's urn."""
    chances = np.ones((1, *alpha.shape))
    for drawn in range(units):
        failed = _leading(np.arange(drawn + 1), alpha.ndim)
        scaled = chances / (alpha + beta + drawn)
        chances = np.zeros((drawn + 2, *alpha.shape))
        chances[1:] = scaled * (alpha + failed)
        chances[:-1] += scaled * (beta + (drawn - failed))
    return chances


def _jacobi_matrix(alpha: Floats, beta: Floats, size: int) -> tuple[Floats, Floats]:
    """Return the diagonals of multiplication by P in the beta's orthonormal polynomials."""
    k = _leading(np.arange(size), alpha.ndim)
    strength = alpha + beta
    # The terms of the beta's continued fraction, written so that a tiny strength survives.
    before = np.where(k > 0, (strength + (k - 1)) / (strength + np.maximum(2 * k - 1, 1)), 1)
    odd = before * (alpha + k) / (strength + 2 * k)
    even = (beta + k) / (strength + 2 * k) * (k + 1) / (strength + (2 * k + 1))
    diagonal = odd.copy()
    diagonal[1:] += even[:-1]
    return diagonal, np.sqrt(odd * even)[:-1]


def _jacobi_coefficients(alpha: Floats, beta: Floats, units: int) -> Floats:
    """Return, at [j, k], the coefficient of degree k in B_j, by de Casteljau's recursion."""
    fails, beside = _jacobi_matrix(alpha, beta, units + 1)
    works = _jacobi_matrix(beta, alpha, units + 1)[0]
    terms = np.ones((1, 1, *alpha.shape))
    for size in range(1, units + 1):
        moved = np.zeros((size, size + 1, *alpha.shape))
        moved[:, 1:] = terms * beside[:size]
        moved[:, :-2] += terms[:, 1:] * beside[: size - 1]
        grown = np.zeros((size + 1, size + 1, *alpha.shape))
        grown[1:, :-1] = terms * fails[:size]
        grown[:-1, :-1] += terms * works[:size]
        grown[1:] += moved
        grown[:-1] -= moved
        terms = grown
    return terms


def _occupancy(shape: Floats, missions: Floats, units: int) -> Floats:
    """Sum over the negative binomial number of shocks, each of which fails a random unit."""
    chance = units / (units + missions)
    failed = np.arange(units + 1) / units
    occupied = np.eye(units + 1)[0]
    log_term = -shape * np.log1p(units / missions)
    mean = np.zeros((units + 1, *shape.shape))
    shocks = int(units * (log(units) + 40))  # enough to leave no unit working
    for count in range(shocks):
        term = np.exp(log_term)
        mean += _leading(occupied, shape.ndim) * term
        ratio = chance * (shape + count) / (count + 1)
        room = 1 - np.maximum(ratio, chance)
        # Terms that are still rising may have underflowed, so only falling ones end the sum.
        if count > units and np.all((room > 0) & (term <= _NEGLIGIBLE * mean[-1] * room)):
            return mean
        with np.errstate(divide="ignore"):
            log_term = log_term + np.log(ratio)
        occupied, moving = occupied * failed, occupied * (1 - failed)
        occupied[1:] += moving[:-1]
    mean[-1] += np.where(shape > 0, special.betainc(shocks, np.maximum(shape, 1e-300), chance), 0)
    return mean


def _laguerre_covariance(mean: Floats, shape: Floats, missions: Floats, share: Floats) -> Floats:
    """Add up the terms; each follows from the last through the generator of units failing."""
    units = len(mean) - 1
    covariance = np.zeros((units, units, *share.shape))
    slowest = (units / (units + missions)) ** 2
    term, degree, whole = mean, 0, np.zeros(mean[1:].shape)
    while True:
        degree += 1
        inflow, rows = np.zeros(shape.shape), []
        for failed in range(units + 1):
            working = units - failed
            rows.append((inflow - working * term[failed]) / (missions + working))
            inflow = working * (term[failed] * missions + inflow) / (missions + working)
        term = np.array(rows) * np.sqrt((shape + (degree - 1)) / degree)
        covariance += term[1:, None] * term[None, 1:] * share**degree
        whole += term[1:] ** 2
        ratio = slowest * np.maximum((shape + degree) / (degree + 1), 1)
        enough = _NEGLIGIBLE * whole * np.maximum(1 - ratio, 0)
        if degree >= units and np.all(term[1:] ** 2 <= enough):
            return covariance
