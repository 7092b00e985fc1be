"""Moments of failure patterns, against raw moments in high precision."""

from math import comb

import mpmath as mp
import numpy as np
import pytest

from reliplan.systems.patterns import EVERYTHING, beta_patterns, gamma_patterns


def beta_means(alpha, beta, units):
    return [
        comb(units, j) * mp.rf(alpha, j) * mp.rf(beta, units - j) / mp.rf(alpha + beta, units)
        for j in range(units + 1)
    ]


def assert_close(found, mean, covariance):
    """Each covariance is judged on the scale of its two standard deviations."""
    mean, covariance = np.array(mean, dtype=float), np.array(covariance, dtype=float)[1:, 1:]
    # By symmetry one trial can leave a pattern's chance unmoved: rounding is then all there is.
    scale = np.sqrt(np.abs(np.diag(covariance)))
    scale = np.where(scale > 1e-40 * mean[1:], scale, 1e-6 * mean[1:])
    np.testing.assert_allclose(found.mean, mean, rtol=1e-11)
    assert (np.abs(found.covariance - covariance) <= 1e-9 * scale * scale[:, None]).all()


@pytest.mark.parametrize("planned", [1, 7, EVERYTHING])
@pytest.mark.parametrize(
    ("alpha", "beta", "units"),
    [
        (1.5, 8.5, 1),
        (0.5, 49.5, 2),
        (1e-8, 10, 3),
        (1, 1e9, 4),
        (10, 1e-8, 2),
        (1e-6, 1e-6, 3),
        (1e12, 9e12, 2),
        (0.5, 0.5, 40),
        (2, 200, 40),
    ],
)
def test_beta_patterns(alpha, beta, units, planned):
    with mp.workdps(120):
        a, b, every = mp.mpf(alpha), mp.mpf(beta), range(units + 1)
        mean = beta_means(a, b, units)
        if planned == EVERYTHING:
            double = beta_means(a, b, 2 * units)
            second = [
                [
                    double[j + k] * comb(units, j) * comb(units, k) / comb(2 * units, j + k)
                    for k in every
                ]
                for j in every
            ]
        else:
            after = np.array(
                [beta_means(a + x, b + planned - x, units) for x in range(planned + 1)]
            )
            second = after.T * beta_means(a, b, planned) @ after
        covariance = np.array(second) - np.outer(mean, mean)
    assert_close(
        beta_patterns(np.array(alpha, float), np.array(beta, float), units, planned),
        mean,
        covariance,
    )


@pytest.mark.parametrize("planned", [0.5, 300, EVERYTHING])
@pytest.mark.parametrize(
    ("shape", "missions", "units"),
    [
        (2, 58, 1),
        (1, 1e9, 1),
        (0.01, 1e-9, 1),
        (0.5, 1e9, 3),
        (3.83, 135, 2),
        (0.1, 0.05, 2),
        (40, 3, 3),
        (1e6, 1e9, 2),
        (2, 30, 20),
    ],
)
def test_gamma_patterns(shape, missions, units, planned):
    """Powers of exp(-rate) have closed moments, under Kibble's bivariate gamma for two copies."""
    with mp.workdps(150):
        h, every = mp.mpf(missions), range(units + 1)
        share = planned / (planned + h)
        powers = np.array(
            [
                [
                    comb(units, j) * (-1) ** (a + j - units) * comb(j, a + j - units)
                    if a + j >= units
                    else 0
                    for a in every
                ]
                for j in every
            ],
            dtype=object,
        )
        mean = powers @ [(1 + a / h) ** -shape for a in every]
        joint = [
            [((1 + a / h) * (1 + b / h) - share * a * b / h**2) ** -shape for a in every]
            for b in every
        ]
        covariance = powers @ np.array(joint) @ powers.T - np.outer(mean, mean)
    assert_close(
        gamma_patterns(np.array(shape, float), np.array(missions, float), units, planned),
        mean,
        covariance,
    )


@pytest.mark.parametrize("patterns", [beta_patterns, gamma_patterns])
@pytest.mark.parametrize("units", [1, 3])
def test_a_component_that_never_fails_has_no_variance(patterns, units):
    found = patterns(np.zeros(1), np.full(1, 5.0), units)
    assert found.mean[:, 0].tolist() == [1] + [0] * units
    assert not found.covariance.any()
