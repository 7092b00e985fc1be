"""The beta's logarithmic forms, against arbitrary precision."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special

from reliplan.priors.log_beta import log_density, log_interval, log_tails, quantile_log_odds


def exact_log_density(a, b, z):
    a, b, z = map(mp.mpf, (a, b, z))
    return a * z - (a + b) * mp.log1p(mp.exp(z)) - mp.log(mp.beta(a, b))


def exact_log_interval(a, b, low, high):
    """Integrate the density itself, on pieces that shrink towards both ends."""
    with mp.workdps(35):
        low, high = mp.mpf(low), mp.mpf(high)
        steps = [(high - low) * mp.mpf(6) ** -power for power in range(1, 7)]
        cuts = sorted([low, high, *(low + s for s in steps), *(high - s for s in steps)])
        top = max(exact_log_density(a, b, cut) for cut in cuts)
        area = mp.quad(
            lambda z: mp.exp(exact_log_density(a, b, z) - top),
            cuts,
            method="gauss-legendre",
            maxdegree=3,
        )
        return float(top + mp.log(area))


@pytest.mark.parametrize(
    ("a", "b", "low", "high"),
    [
        (2, 30, 0.01, 0.2),
        (2, 300, 0.5, 0.6),  # 1e-88 in the upper tail, where F(high) - F(low) is 0
        (300, 2, 0.4, 0.5),
        (2, 5000, 0.5, 0.6),  # below the smallest float
        (5000, 2, 0.4, 0.5),
        (3, 1e7, 1e-7, 3e-7),
        (3, 1e9, 1e-7, 3e-7),
        (3, 1e20, 1e-18, 3e-18),
        (1e7, 3, 1 - 3e-7, 1 - 1e-7),
        (2, 3, 0.3, 0.3 + 1e-7),
        (1e-9, 2e-9, 0.2, 0.7),
        (1e-9, 5, 0.2, 0.7),
        (2e5, 6e5, 0.2499, 0.2503),
        (2e5, 6e5, 0.26, 0.27),
    ],
)
def test_interval_probabilities_keep_their_digits(a, b, low, high):
    ends = special.logit([[low], [high]])
    found = log_interval(np.array([float(a)]), np.array([float(b)]), *ends)[0, 0]
    assert found == pytest.approx(exact_log_interval(a, b, *ends.ravel()), abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b", "z"), [(1e-9, 3.0, -4.0), (0.5, 1e9, -20.0), (1e16, 1e16, 2e-8), (19.0, 21.0, 0.3)]
)
def test_density(a, b, z):
    with mp.workdps(50):
        exact = float(exact_log_density(a, b, z))
    assert log_density(np.array(a), np.array(b), z) == pytest.approx(exact, abs=1e-7)


def test_quantiles_invert_the_tails():
    rng = np.random.default_rng(0)
    a, b = 10 ** rng.uniform(-4, 15, (2, 4000))
    a[:200] = 1000  # where SciPy's own inverse fails
    score = rng.uniform(-7, 7, 4000)
    lower, upper = log_tails(a, b, quantile_log_odds(a, b, score))
    found = np.where(score < 0, lower, upper)
    np.testing.assert_allclose(found, special.log_ndtr(-np.abs(score)), atol=1e-4)
