"""The searches, on functions whose extremes are known."""

import numpy as np
import pytest

from reliplan.priors.search import find_root, maximise_on_line, maximise_on_square


def test_a_peak_is_found_anywhere_on_the_line():
    places = np.array([0, 1e-7, 1e-5, 1e-3, 0.02, 0.5, 0.731, 0.999, 1 - 1e-5, 1])
    found = maximise_on_line(lambda x: 3 - (x - places) ** 2, 1)
    assert found == pytest.approx(3, abs=1e-11)


def test_the_higher_peak_wins_when_the_grid_misranks_it():
    def two_peaks(x):  # the taller lies midway between grid points
        return np.exp(-(((x - 0.25) / 0.05) ** 2)) + 1.01 * np.exp(-(((x - 0.765) / 0.03) ** 2))

    assert maximise_on_line(two_peaks) == pytest.approx(1.01, abs=1e-9)


def test_a_monotone_or_flat_function_needs_only_the_grid():
    calls = []

    def lines(x):
        calls.append(x)
        return x * np.array([2.0, -1.0, 0.0]) + 1

    assert maximise_on_line(lines, 1).tolist() == [3, 1, 1]
    assert len(calls) == 1


def test_batches_keep_their_shape():
    places = np.linspace(0.1, 0.9, 6).reshape(2, 3)
    assert maximise_on_line(lambda x: places - (x - places) ** 2, 2) == pytest.approx(places)
    assert maximise_on_line(lambda x: x + np.empty(0), 1).shape == (0,)


def test_the_square_search_follows_a_slanted_ridge():
    def ridge(x, y):
        return -1000 * (x - 0.13 * y - 0.4) ** 2 - 0.01 * (y - 0.83) ** 2

    assert maximise_on_square(ridge) == pytest.approx((0, 0.13 * 0.83 + 0.4, 0.83), abs=1e-3)
    assert maximise_on_square(lambda x, y: x - y) == (1, 1, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_root_is_found_to_the_last_digit(sign):
    assert find_root(lambda x: sign * (x * x - 2), 0, 5) == pytest.approx(2**0.5, rel=3e-16)
