"""Mass functions and Dempster's rule, against the report, the laws, and sums over plain sets."""

from collections import defaultdict
from itertools import combinations, product
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliplan import (
    InputError,
    combine_judgements,
    mass_function,
    odds_judgement,
    vacuous_belief,
)

VALVE = ["open", "closed", "other"]
STUCK = {"open|closed": 0.9, "any": 0.09, "other": 0.01}
EITHER_WAY = {"open|other": 0.25, "any": 0.5, "closed|other": 0.25}
MODES = list("abcde")
SUBSETS = [frozenset(s) for size in range(1, 6) for s in combinations(MODES, size)]
LAWS = settings(max_examples=40, derandomize=True, deadline=None, database=None)


@st.composite
def masses(draw):
    weights = draw(st.dictionaries(st.sampled_from(SUBSETS), st.integers(1, 1000), max_size=6))
    weights.setdefault(SUBSETS[-1], 1)  # so that no two conflict totally
    return mass_function(MODES, {s: w / sum(weights.values()) for s, w in weights.items()})


def test_the_reports_seven_combined_masses():
    combined = mass_function(VALVE, STUCK) & mass_function(VALVE, EITHER_WAY)
    assert combined.conflict == 0
    assert combined.masses == pytest.approx(
        {
            "open": 0.225,
            "closed": 0.225,
            "other": 0.01,
            "open|closed": 0.45,
            "open|other": 0.0225,
            "closed|other": 0.0225,
            "open|closed|other": 0.045,
        }
    )


def test_the_plausibility_that_the_report_misprints():
    judgement = mass_function(VALVE, EITHER_WAY)
    assert (judgement.belief("open|other"), judgement.plausibility("open|other")) == (0.25, 1)
    assert judgement.plausibility("open") == 0.75


@pytest.mark.parametrize(
    ("group", "times", "other", "expected"),
    [
        (["open", "closed"], (9, 99), "other", STUCK),
        ("open", (1 / 3, 3), "closed", EITHER_WAY),
        ("open|closed", (9, inf), "other", {"open|closed": 0.9, "any": 0.1}),
        ("open|closed", 4, "other", {"open|closed": 0.8, "other": 0.2}),
    ],
)
def test_odds_become_the_reports_masses(group, times, other, expected):
    stated = odds_judgement(VALVE, group=group, times=times, as_likely_as=other)
    assert stated.masses == pytest.approx(mass_function(VALVE, expected).masses)


@LAWS
@given(masses())
def test_belief_never_exceeds_plausibility_and_is_its_dual(one):
    for subset in SUBSETS[:-1]:
        assert 0 <= one.belief(subset) <= one.plausibility(subset) <= 1
        assert one.plausibility(subset) == pytest.approx(1 - one.belief(SUBSETS[-1] - subset))


@LAWS
@given(masses(), masses(), masses())
def test_combination_commutes_and_associates(a, b, c):
    assert (a & b).masses == pytest.approx((b & a).masses)
    assert ((a & b) & c).masses == pytest.approx((a & (b & c)).masses)
    assert ((a & b) & c).conflict == pytest.approx((a & (b & c)).conflict)


@LAWS
@given(masses())
def test_the_vacuous_belief_is_the_identity(one):
    assert (one & vacuous_belief(MODES)).masses == pytest.approx(one.masses)
    assert (vacuous_belief(MODES) & one).conflict == 0


@pytest.mark.parametrize("sets", [4, 31])
def test_the_rule_agrees_with_a_sum_over_plain_sets(sets):
    rng = np.random.default_rng(sets)
    stated = [dict(zip(SUBSETS[:sets], rng.dirichlet([1] * sets), strict=True)) for _ in range(3)]
    raw = defaultdict(float)
    for (a, x), (b, y), (c, z) in product(*(one.items() for one in stated)):
        raw["|".join(sorted(a & b & c))] += x * y * z
    conflict = raw.pop("")
    combined = combine_judgements({str(i): mass_function(MODES, m) for i, m in enumerate(stated)})
    assert combined.conflict == pytest.approx(conflict)
    assert combined.masses == pytest.approx({s: m / (1 - conflict) for s, m in raw.items()})


@pytest.mark.parametrize("doubt", [0.01, 1e-12])
def test_near_total_conflict_keeps_its_digits(doubt):
    first = mass_function(MODES, {"a": 1 - doubt, "c": doubt})
    combined = first & mass_function(MODES, {"b": 1 - doubt, "c": doubt})
    assert combined.masses == {"c": 1.0}
    assert combined.conflict == pytest.approx(1 - doubt**2)


@pytest.mark.parametrize(
    ("sets", "named"),
    [
        (["a|b", "a|c|d", "c"], "'0' and '2' conflict"),
        (["a|b", "any", "b|c", "a|c"], "'0', '2' and '3' conflict"),
    ],
)
def test_total_conflict_names_only_those_at_fault(sets, named):
    with pytest.raises(InputError, match=named):
        combine_judgements({str(i): mass_function(MODES, {s: 1}) for i, s in enumerate(sets)})


def test_the_last_of_sixty_four_modes_has_its_own_bit():
    modes = [f"m{index}" for index in range(64)]
    one = mass_function(modes, dict.fromkeys(modes, 1 / 64))
    assert (one & one).belief("m63") == pytest.approx(1 / 64)


def test_discounting_moves_mass_to_any():
    doubted = mass_function(VALVE, STUCK).discounted(0.5)
    assert doubted.mass("any") == pytest.approx(0.545)
    assert doubted.belief("other") == pytest.approx(0.005)


def test_different_modes_cannot_be_combined():
    with pytest.raises(InputError, match="different modes"):
        vacuous_belief(VALVE) & vacuous_belief(MODES)
