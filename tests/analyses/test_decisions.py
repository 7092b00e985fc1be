"""The shared decision rules and the check of a simulation."""

import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.decisions import (
    Decision,
    beyond_chance,
    clopper_pearson_upper,
    count_decisions,
    decision_rates,
    verdict,
)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (0.8, 0.9, "accept"),
        (0.7 + 0.1, 0.9, "accept"),  # 0.8 but for rounding
        (0.8 - 1e-9, 0.9, "undecided"),
        (0.1, 0.8, "undecided"),
        (0.1, 0.8 - 1e-9, "reject"),
    ],
)
def test_a_verdict_needs_every_prior(low, high, expected):
    assert verdict(low, high, 0.8) == expected


def test_rounding_does_not_swallow_an_extreme_confidence():
    assert verdict(0, 0, 1e-15) == "reject"
    assert verdict(1 - 2e-13, 1 - 2e-13, 1 - 1e-13) == "reject"


def test_rates_count_undecided_as_neither_right_nor_wrong():
    accept, reject, undecided = Decision
    decisions = np.array([[accept, accept, reject, reject, undecided], [reject] * 5])
    rates = decision_rates(count_decisions(decisions, np.array([True, False, False, False, True])))
    assert {key: values.tolist() for key, values in rates.items()} == {
        "accept": [0.4, 0],
        "reject": [0.4, 1],
        "undecided": [0.2, 0],
        "correct": [0.6, 0.6],
        "wrong": [0.2, 0.4],
        "standard_error": pytest.approx([(0.24 / 5) ** 0.5] * 2),
    }


@pytest.mark.parametrize("draws", [1, 7, 400])
@pytest.mark.parametrize("chance", [0, 1e-9, 0.003, 0.4, 0.999, 1])
def test_flags_are_the_binomial_tails_at_bonferronis_level(draws, chance):
    hits, law = np.arange(draws + 1), stats.binom(draws, chance)
    tail = np.minimum(law.cdf(hits), law.sf(hits - 1))
    assert beyond_chance(hits, draws, chance).tolist() == (tail < 5e-4 / len(hits)).tolist()
    assert beyond_chance(hits, draws, chance, among=10**6).tolist() == (tail < 5e-10).tolist()


def test_one_figure_can_be_checked_and_an_undefined_one_never_passes():
    assert beyond_chance(600, 1000, 0.5)
    assert not beyond_chance(510, 1000, 0.5)
    assert beyond_chance(510, 1000, np.nan)


@pytest.mark.parametrize(("failures", "trials"), [(0, 22), (3, 40), (39, 40), (999, 10**12)])
def test_clopper_pearson_leaves_exactly_its_risk(failures, trials):
    bound = clopper_pearson_upper(failures, trials, 0.9)
    assert stats.binom.cdf(failures, trials, bound) == pytest.approx(0.1, rel=1e-4)


def test_clopper_pearson_knows_nothing_without_a_success():
    assert clopper_pearson_upper([0, 5], [0, 5], 0.9).tolist() == [1, 1]
