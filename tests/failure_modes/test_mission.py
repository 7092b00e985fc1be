"""The law of a mission's hazard and the chance of meeting a limit, against other integrators."""

from math import inf

import numpy as np
import pytest
from scipy import integrate, stats

from reliplan.analyses.failure_modes.hazard import Hazard
from reliplan.analyses.failure_modes.mission import Measure, Share, chance_of_meeting, quantile


def hazard(shapes, scales):
    return Hazard(np.array(shapes, dtype=float), np.array(scales, dtype=float))


@pytest.mark.parametrize(
    ("shapes", "scales"),
    [
        ((1, 1), (1, 2)),
        ((0.5, 0.5), (1e-9, 1e-3)),
        ((0.01, 3), (5, 1)),
        ((1e6, 0.5), (1e-8, 1e-2)),
        ((1e6, 4e6), (1e-8, 3e-9)),
    ],
)
def test_a_sum_of_gammas_agrees_with_its_convolution(shapes, scales):
    total = hazard(shapes, scales)
    laws = [stats.gamma(shape, scale=scale) for shape, scale in zip(shapes, scales, strict=True)]
    narrow, wide = sorted(laws, key=lambda law: law.std())
    for level in (0.01, 0.5, 0.99):
        value = total.plugged_in(level)
        expected = integrate.tanhsinh(
            lambda u, at=value: wide.cdf(at - narrow.ppf(u)), 0, narrow.cdf(value), atol=1e-11
        )
        assert total.cdf(value)[0] == pytest.approx(float(expected.integral), abs=1e-8)


def test_many_periods_agree_with_the_largest_of_exponentials():
    total, values = hazard([1] * 50, 1 / np.arange(1, 51)), np.array([0, 1, 3, 5, 12, 900, inf])
    assert total.cdf(values) == pytest.approx((-np.expm1(-values)) ** 50, abs=1e-9)


@pytest.mark.parametrize(
    ("alpha", "beta", "shape", "scale", "limit"),
    [
        (1, 5, 13, 1 / 400, 0.005),
        (0.5, 6, 0.5, 0.02, 1e-4),
        (0.5, 0.5, 1e6, 1e-8, 0.003),
        (3e5, 7e5, 1, 0.5, 0.2),
        (0.01, 2, 2, 3, 0.01),
        (4, 1, 3, 2, 0.6),
    ],
)
def test_the_chance_of_meeting_agrees_with_integrating_the_other_way(
    alpha, beta, shape, scale, limit
):
    rate, share = stats.gamma(shape, scale=scale), stats.beta(alpha, beta)
    corners = rate.cdf(-np.log1p(-np.minimum(limit / share.ppf([1, 0.999, 0.5, 0.001]), 1 - 1e-16)))
    edges = np.unique([0, *corners, 1])
    pieces = integrate.tanhsinh(
        lambda u: share.cdf(limit / -np.expm1(-rate.ppf(np.maximum(u, 1e-30)))),
        edges[:-1],
        edges[1:],
    )
    found, error = chance_of_meeting(Share(alpha, beta), hazard([shape], [scale]), Measure(), limit)
    assert (found, error) == (pytest.approx(pieces.integral.sum(), abs=1e-6), 0)


def test_an_mtbf_has_the_closed_form_of_a_thinned_gamma():
    # Beta(a, b) x Gamma(a + b) is Gamma(a).
    share, rate, thinned = Share(2, 7), hazard([9], [1e-3]), stats.gamma(2, scale=1e-4)
    assert chance_of_meeting(share, rate, Measure(10), 3e-4)[0] == pytest.approx(thinned.cdf(3e-4))
    assert quantile(share, rate, Measure(10), 0.8) == pytest.approx(thinned.ppf(0.8), rel=1e-5)


def test_a_sampled_share_over_several_periods_agrees_with_its_law():
    sample = Share(values=stats.beta(2, 9).ppf((np.arange(5000) + 0.5) / 5000))
    periods = hazard([3, 8], [0.01, 0.002])
    found, error = chance_of_meeting(sample, periods, Measure(), 0.01)
    assert found == pytest.approx(
        chance_of_meeting(Share(2, 9), periods, Measure(), 0.01)[0], abs=1e-4
    )
    assert 0.001 < error < 0.5 / np.sqrt(5000)
