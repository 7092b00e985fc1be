"""Bounds over sets of beta and gamma priors, against published values and dense grids."""

import numpy as np
import pytest
from scipy import special, stats

from reliplan.errors import InputError
from reliplan.priors.beta import beta_from_moments, beta_prior
from reliplan.priors.gamma import gamma_prior

VACUOUS = beta_prior(mean=(0, 1), strength=(0, 2))


def cdf_bounds(prior, *arguments):
    return float(prior.lower_cdf(*arguments)), float(prior.upper_cdf(*arguments))


@pytest.mark.parametrize(
    ("mean", "strength", "trials", "expected"),
    [
        ((0, 0.05), (20, 30), 0, (0.6005, 1)),
        ((0.035, 0.045), (80, 120), 0, (0.6448, 0.8273)),
        ((0.05, 0.10), (20, 30), 0, (0.1751, 0.6226)),
        ((0.055, 0.065), (80, 120), 0, (0.2706, 0.4784)),
        ((0, 0.05), (20, 30), 20, (0.8283, 1)),
        ((0.035, 0.045), (80, 120), 20, (0.7814, 0.9060)),
        (0.04, (2, 500), 10, (0.79716, 0.96099)),  # the corners alone give 0.8902
    ],
)
def test_the_cases_of_aughenbaugh_and_herrmann(mean, strength, trials, expected):
    prior = beta_prior(mean=mean, strength=strength)
    assert cdf_bounds(prior, 0.05, 0, trials) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("least", [0, 1e-200, 2])
@pytest.mark.parametrize("most", [500, 1e6, 1e15])
def test_an_interior_extreme_is_found_however_wide_the_range(least, most):
    prior = beta_prior(mean=0.04, strength=(least, most))
    assert prior.lower_cdf(0.05, 0, 10) == pytest.approx(0.79716, abs=5e-6)


@pytest.mark.parametrize("family", ["beta", "gamma"])
def test_bounds_agree_with_a_dense_grid_of_weights(family):
    rng, interior = np.random.default_rng(3), 0
    for _ in range(150):
        limit = 10 ** rng.uniform(-6, -0.3)
        mean = min(limit * 10 ** rng.normal(0, 0.2), 0.99)
        size = 1 + int(10 ** rng.uniform(-1, 1.5) / limit)
        failures = rng.binomial(size, limit)
        least = rng.choice([0, 10 ** rng.uniform(-2, 3)])
        most = max(least, 1) * 10 ** rng.uniform(0, 12)
        weights = np.geomspace(max(least, 1e-12), most, 4000)
        if family == "beta":
            prior = beta_prior(mean=mean, strength=(least, most))
            passed = weights * (1 - mean) + (size - failures)
            grid = special.betainc(weights * mean + failures, passed, limit)
        else:
            prior = gamma_prior(mtbf=1 / mean, hours=(least, most))
            grid = special.gammainc(weights * mean + failures, (weights + size) * limit)
        low, high = cdf_bounds(prior, limit, failures, size)
        assert -1e-9 < grid.min() - low < 1e-5
        assert -1e-9 < high - grid.max() < 1e-5
        interior += low < min(grid[0], grid[-1]) - 1e-3
    assert interior > 10


def test_quantiles_and_means_agree_with_a_grid_over_the_whole_box():
    prior = beta_prior(mean=(0.02, 0.04), strength=(2, 500)).updated(1, 30)
    means, strengths = np.meshgrid(np.linspace(0.02, 0.04, 5), np.geomspace(2, 500, 600))
    members = stats.beta(strengths * means + 1, strengths * (1 - means) + 39)
    assert prior.upper_quantile(0.8, 0, 10) == pytest.approx(members.ppf(0.8).max(), rel=1e-5)
    assert prior.lower_quantile(0.8, 0, 10) == pytest.approx(members.ppf(0.8).min(), rel=1e-5)
    assert prior.mean_bounds(0, 10) == pytest.approx((members.mean().min(), members.mean().max()))

    rates = gamma_prior(shape=(1, 3), hours=(100, 900))
    assert rates.upper_quantile(0.9, 2, 50) == pytest.approx(stats.gamma.ppf(0.9, 5) / 150)
    assert rates.lower_quantile(0.9, 2, 50) == pytest.approx(stats.gamma.ppf(0.9, 3) / 950)
    assert rates.mean_bounds(2, 50) == pytest.approx((3 / 950, 5 / 150))


def test_a_statistic_that_peaks_inside_the_box():
    def inside(alpha, beta):
        return special.betainc(alpha, beta, 0.3) - special.betainc(alpha, beta, 0.2)

    prior = beta_prior(mean=(0.041, 0.079), strength=(1, 163)).updated(19, 28)
    means, strengths = np.meshgrid(np.linspace(0.041, 0.079, 60), np.geomspace(1, 163, 600))
    grid = inside(strengths * means + 19, strengths * (1 - means) + 9)
    assert prior.bounds(inside) == pytest.approx((grid.min(), grid.max()), rel=1e-4)
    assert prior.bounds(inside).high >= grid.max()


def test_many_results_at_once_equal_one_at_a_time():
    prior = beta_prior(mean=(0.03, 0.04), strength=(2, 500))
    together = prior.lower_cdf(0.05, np.arange(3)[:, None], np.array([10, 40]))
    alone = [[prior.lower_cdf(0.05, x, n) for n in (10, 40)] for x in range(3)]
    assert together == pytest.approx(np.array(alone), abs=1e-12)


@pytest.mark.parametrize(
    ("prior", "failures", "trials", "expected"),
    [
        (VACUOUS, 0, 0, (0, 1)),
        (VACUOUS, 0, 20, (stats.beta.cdf(0.05, 2, 20), 1)),
        (VACUOUS, 3, 3, (0, stats.beta.cdf(0.05, 3, 2))),
        (beta_prior(mean=0, strength=5), 0, 0, (1, 1)),
        (beta_prior(mean=1, strength=5), 0, 0, (0, 0)),
        (beta_prior(mean=0, strength=5), 1, 1, (1 - 0.95**5,) * 2),
        (beta_prior(mean=0.3, strength=0), 0, 0, (0.7, 0.7)),
        (beta_prior(mean=0.3, strength=0), 0, 4, (1, 1)),
        (beta_prior(mean=0.3, strength=0), 4, 4, (0, 0)),
        (gamma_prior(shape=(0, 1), hours=0), 0, 0, (0, 1)),
        (gamma_prior(shape=(0, 1), hours=0), 0, 20, (1 - np.exp(-1), 1)),
    ],
)
def test_degenerate_members_take_their_limits(prior, failures, trials, expected):
    assert cdf_bounds(prior, 0.05, failures, trials) == pytest.approx(expected, abs=1e-12)


def test_degenerate_quantiles_means_and_values_outside_the_support():
    coin = beta_prior(mean=0.3, strength=0)
    assert (coin.upper_quantile(0.6), coin.upper_quantile(0.8)) == (0, 1)
    assert VACUOUS.mean_bounds() == (0, 1)
    assert VACUOUS.mean_bounds(1, 6) == (0.125, 0.375)  # Walley's bag of marbles
    rates = gamma_prior(shape=(0, 1), hours=(0, 3))
    assert (rates.lower_quantile(0.8), rates.upper_quantile(0.8)) == (0, np.inf)
    assert [cdf_bounds(VACUOUS, value) for value in (-1, 2)] == [(0, 0), (1, 1)]
    assert [cdf_bounds(rates, value) for value in (-1, np.inf)] == [(0, 0), (1, 1)]
    assert not VACUOUS.is_proper
    assert VACUOUS.updated(1, 2).is_proper


def test_the_central_member_is_taken_before_the_data():
    prior = beta_prior(mean=(0.1, 0.3), strength=(10, 30)).updated(1, 5)
    assert prior.central_parameters() == pytest.approx((5, 20))
    rates = gamma_prior(mtbf=(49, 151), hours=(100, 300))
    assert rates.central_parameters() == pytest.approx((2, 200))
    assert rates.mtbf == (49, 151)


def test_moving_a_prior_moves_one_thing():
    prior = beta_prior(mean=0.2, strength=10).updated(1, 5)
    assert prior.shifted(4).central_parameters() == pytest.approx((7.5, 7.5))
    assert prior.reweighted(2).central_parameters() == pytest.approx((6, 24))
    for rates in (gamma_prior(shape=2, hours=100), gamma_prior(mtbf=50, hours=100)):
        assert rates.updated(1, 50).shifted(2).central_parameters() == pytest.approx((6, 150))
        assert rates.updated(1, 50).reweighted(2).central_parameters() == pytest.approx((6, 300))


def test_a_beta_from_its_moments():
    fitted = stats.beta(*beta_from_moments(mean=0.2, variance=0.01).central_parameters())
    assert (fitted.mean(), fitted.var()) == pytest.approx((0.2, 0.01))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: beta_prior(mean=1.2, strength=1), "not a probability"),
        (lambda: beta_prior(mean=(0.3, 0.1), strength=1), "reversed"),
        (lambda: beta_prior(mean="low", strength=1), "not a range"),
        (lambda: beta_prior(mean=np.nan, strength=1), "not a range"),
        (lambda: beta_prior(mean=0.1, strength=-1), "strength must lie"),
        (lambda: beta_from_moments(mean=0.5, variance=0.25), "No beta has"),
        (lambda: VACUOUS.updated(5, 3), "more failures"),
        (lambda: VACUOUS.updated(-1, 3), "not a result"),
        (lambda: gamma_prior(shape=1, hours=1).updated(1, np.nan), "not a result"),
        (lambda: gamma_prior(mtbf=0, hours=1), "above 0"),
        (lambda: gamma_prior(shape=1, mtbf=1, hours=1), "one of shape and mtbf"),
    ],
)
def test_impossible_priors_and_results_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
