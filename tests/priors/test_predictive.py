"""The predictive laws against high-precision arithmetic, and the check for conflict."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from reliplan.priors.beta import beta_prior
from reliplan.priors.gamma import gamma_prior
from reliplan.priors.predictive import (
    beta_binomial_cdf,
    beta_binomial_pmf,
    check_conflict,
    gamma_poisson_pmf,
    gamma_poisson_tails,
)


@pytest.mark.parametrize(
    "case",
    [
        (3, 10, 1.5, 8.5),
        (0, 20, 1e-32, 1e-30),
        (20, 20, 1e-32, 1e-30),
        (2, 3e6, 1, 1e6),
        (7, 50, 1e14, 9e14),
        (100_300, 1e12, 1e5, 1e12),
        (0, 1e12, 0.5, 0.5),
        (400, 500, 30, 3000),
    ],
)
def test_beta_binomial_mass_keeps_its_digits(case):
    with mp.workdps(80):
        k, n, a, b = map(mp.mpf, case)
        exact = mp.binomial(n, k) * mp.beta(a + k, b + n - k) / mp.beta(a, b)
    assert beta_binomial_pmf(*case) == pytest.approx(float(exact), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "case",
    [
        (8, 49, 65, 300),
        (0, 5, 1e-3, 1e-3),
        (3, 2e9, 1e5, 1e14),
        (1e5, 1e9, 1e5, 1e9),
        (4, 1e9, 2, 1),
    ],
)
def test_gamma_poisson_mass_keeps_its_digits(case):
    with mp.workdps(80):
        k, t, a, b = map(mp.mpf, case)
        exact = mp.binomial(a + k - 1, k) * (b / (b + t)) ** a * (t / (b + t)) ** k
    assert gamma_poisson_pmf(*case) == pytest.approx(float(exact), rel=1e-11, abs=0)


def test_degenerate_priors_and_empty_tests_predict_one_result():
    counts = np.arange(3)
    assert beta_binomial_pmf(counts, 2, 0, 5) == pytest.approx([1, 0, 0])
    assert beta_binomial_pmf(counts, 2, 5, 0) == pytest.approx([0, 0, 1])
    assert beta_binomial_pmf(counts, 0, 2, 3) == pytest.approx([1, 0, 0])
    assert gamma_poisson_pmf(counts, 2, 0, 5) == pytest.approx([1, 0, 0])
    assert gamma_poisson_pmf(counts, 0, 2, 5) == pytest.approx([1, 0, 0])


@pytest.mark.parametrize("hours", [30, 3000])
def test_gamma_poisson_tails_are_sums_of_masses(hours):
    masses = gamma_poisson_pmf(np.arange(5000), hours, 65, 300)
    tails = gamma_poisson_tails(40, hours, 65, 300)
    assert tails == pytest.approx((masses[:41].sum(), masses[41:].sum()), rel=1e-10, abs=0)


@pytest.mark.parametrize("failures", [5, 3000, 9000])
@pytest.mark.parametrize("prior", [(0.5, 0.5), (30, 70), (3e4, 7e4), (0.01, 2e4)])
def test_beta_binomial_cdf_on_each_of_its_routes(failures, prior):
    exact = beta_binomial_pmf(np.arange(failures + 1), 10_000, *prior).sum()
    assert beta_binomial_cdf(failures, 10_000, *prior) == pytest.approx(exact, abs=1e-11)


def test_conflict_is_the_predictive_tail():
    conflict = check_conflict(beta_prior(mean=0.02, strength=100), 6, 20)
    assert (conflict.found, conflict.side) == (True, "more")
    assert conflict.tail == pytest.approx(stats.betabinom.sf(5, 20, 2, 98))
    conflict = check_conflict(gamma_prior(shape=65, hours=300), 1, 49)
    assert (conflict.found, conflict.side) == (True, "fewer")
    assert conflict.tail == pytest.approx(stats.nbinom.cdf(1, 65, 300 / 349))
    assert not check_conflict(gamma_prior(shape=65, hours=300), 8, 49).found


def test_a_set_conflicts_only_if_every_member_does():
    assert not check_conflict(beta_prior(mean=(0.02, 0.2), strength=100), 6, 20).found
    assert not check_conflict(beta_prior(mean=(0, 1), strength=(0, 2)), 20, 20).found
    assert not check_conflict(gamma_prior(shape=0.5, hours=0), 20, 1).found
    assert check_conflict(gamma_prior(mtbf=(500, 900), hours=(2000, 5000)), 9, 500).found
