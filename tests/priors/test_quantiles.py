"""A beta's quantiles, and priors fitted through two quantiles."""

import numpy as np
import pytest
from scipy import stats

from reliplan.errors import InputError
from reliplan.priors.beta import beta_from_quantiles
from reliplan.priors.gamma import gamma_from_mtbf_quantiles
from reliplan.priors.quantiles import beta_quantile


@pytest.mark.parametrize("alpha", [999, 1000, 1001])
@pytest.mark.parametrize("beta", [1e9, 1e12])
def test_quantiles_are_right_where_scipys_inverse_is_not(alpha, beta):
    rate = stats.gamma.ppf(0.8, alpha) / beta  # the limit for a large beta
    assert beta_quantile(alpha, beta, 0.8) == pytest.approx(rate, rel=3e-6, abs=0)


def test_quantiles_match_a_closed_form_to_the_ends():
    levels = np.array([0, 1e-12, 0.3, 1 - 1e-9, 1])
    assert beta_quantile(2.5, 1, levels) == pytest.approx(levels**0.4, rel=1e-12, abs=0)


@pytest.mark.parametrize("levels", [(0.05, 0.5), (0.001, 0.999), (0.9, 0.95)])
@pytest.mark.parametrize(("first", "second"), [(0.1, 0.7), (2, 30), (0.5, 1e8), (4000, 9000)])
def test_a_fit_recovers_the_prior_that_gave_the_quantiles(levels, first, second):
    chances = dict(zip(levels, stats.beta.ppf(levels, first, second), strict=True))
    assert beta_from_quantiles(chances).central_parameters() == pytest.approx((first, second))
    mtbfs = dict(zip(levels, stats.invgamma.ppf(levels, first, scale=second), strict=True))
    assert gamma_from_mtbf_quantiles(mtbfs).central_parameters() == pytest.approx((first, second))


def test_the_gamma_of_the_nist_handbook():
    fitted = gamma_from_mtbf_quantiles({0.5: 600, 0.05: 250})
    assert fitted.central_parameters() == pytest.approx((2.863055, 1522.506), rel=1e-6)


@pytest.mark.parametrize(
    ("quantiles", "cause"),
    [
        ({0.5: 0.1}, "exactly two"),
        ({0.5: 0.1, 1: 0.2}, "not a level"),
        ({0.5: 0.1, 0.9: 1}, "out of range"),
        ({0.5: 0.2, 0.9: 0.1}, "not above"),
        ({0.5: 0.1, 0.9: 0.1 + 1e-11}, "No prior could be fitted"),
    ],
)
def test_quantiles_that_no_beta_has_are_refused(quantiles, cause):
    with pytest.raises(InputError, match=cause):
        beta_from_quantiles(quantiles)
