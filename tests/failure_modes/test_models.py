"""Whole studies: every model's tables, against formulas written out here."""

from functools import cache
from math import exp, log

import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.failure_modes.steps import ANALYSIS
from tests.failure_modes.valves import PERIODS, cells, run, valve

BELIEF, RATE = ("belief", "plausibility"), ("rate_low", "rate_high")
PROBABILITY = ("probability_low", "probability_high")


@cache
def shipped_valve():
    return run(draws=10_000)


def failing(shape, hours=400_000, mission=1000):
    return 1 - (1 + mission / hours) ** -shape


@pytest.mark.parametrize(
    ("model", "shares", "shapes"),
    [
        ("bayes", (4.5 / 54.5,) * 2, (12.5, 12.5)),
        ("uniform", (1 / 8,) * 2, (13, 13)),
        ("jeffreys", (0.5 / 6.5,) * 2, (12.5, 12.5)),
        ("vacuous", (0, 1), (12, 13)),
        ("judgements", (0.01, 0.1), (12, 13)),
        ("dempster", (0, 1 / 6), (12, 13)),
        ("imprecise_dirichlet", (0, 2 / 7), (12, 13)),
    ],
)
def test_the_valves_rupture(model, shares, shapes):
    found, shapes = shipped_valve(), np.array(shapes)
    assert cells(found, "beliefs", *BELIEF, model=model, modes="other") == pytest.approx(shares)
    assert cells(found, "rates", *RATE, model=model, period="all") == pytest.approx(shapes / 4e5)
    mission = cells(found, "mission", *PROBABILITY, model=model, modes="other")
    assert mission == pytest.approx(shares * failing(shapes))
    assert found.tables["masses"].where(model=model)["mass"].sum() == pytest.approx(1)


def test_the_point_model_uses_weights_and_else_counts():
    by_weights = cells(shipped_valve(), "mission", *PROBABILITY, model="point", modes="other")
    assert by_weights == pytest.approx([(1 - exp(-0.03)) / 11] * 2)
    by_counts = run(weights=None, strength=None, requirement=None)
    assert cells(by_counts, "beliefs", *BELIEF, model="point", modes="open") == (0.6, 0.6)


def test_an_improper_baseline_is_undefined_with_its_reason():
    found = shipped_valve()
    assert cells(found, "mission", *PROBABILITY, model="jaynes", modes="open") == (None, None)
    assert found.conclusions["verdict_jaynes"] == "none"
    assert any("jaynes" in text and "'other'" in text for text in found.warnings)
    proper = run(counts={"open": 3, "closed": 2, "other": 1}, requirement=None)
    assert cells(proper, "beliefs", *BELIEF, model="jaynes", modes="open") == (0.5, 0.5)


def test_models_appear_when_their_inputs_are_there():
    bare = run(counts=None, weights=None, strength=None, judgements=None)
    assert set(bare.tables["beliefs"]["model"]) == {"uniform", "jeffreys", "jaynes", "vacuous"}
    assert "combined" not in shipped_valve().tables["masses"]["model"]


def test_no_failures_is_ordinary():
    found = run(history={"failures": 0, "hours": 400_000}, counts={})
    assert cells(found, "rates", *RATE, model="dempster") == (0, 1 / 400_000)
    assert cells(found, "rates", *RATE, model="jaynes") == (None, None)
    assert cells(found, "beliefs", *BELIEF, model="combined", modes="other") == pytest.approx(
        (0.01, 0.1)
    )
    assert cells(found, "verdict", *PROBABILITY, model="vacuous") == pytest.approx(
        (1 - 0.995**400, 1)
    )


def test_the_rate_bound_is_dempsters_rule_on_two_random_intervals():
    rng, draws = np.random.default_rng(0), 400_000
    low = rng.gamma(2, 1 / 1000, draws)
    high, bound = low + rng.exponential(1 / 1000, draws), rng.exponential(0.004, draws)
    expected = low[low < bound].mean(), np.minimum(high, bound)[low < bound].mean()
    found = run(
        history={"failures": 2, "hours": 1000}, counts=None, rate_bound=0.004, requirement=None
    )
    assert cells(found, "rates", *RATE, model="vacuous") == pytest.approx(expected, rel=0.01)


def test_no_hours_leaves_the_rate_unbounded():
    found = run(history=None, counts=None)
    assert cells(found, "rates", *RATE, model="judgements") == (0, None)
    mission = cells(found, "mission", *PROBABILITY, model="judgements", modes="other")
    assert mission == pytest.approx((0, 0.1))


@pytest.mark.parametrize(("age", "young", "old"), [(0, 500, 500), (300, 200, 800), (700, 0, 1000)])
def test_a_mission_spans_periods(age, young, old):
    found = run(history=PERIODS, mission_age=age, requirement=None)
    assert cells(found, "rates", *RATE, model="vacuous", period="0-500") == (4 / 4e4, 5 / 4e4)
    high = 1 - (1 - failing(5, 40_000, young)) * (1 - failing(9, 360_000, old))
    mission = cells(found, "mission", "probability_high", model="vacuous", modes="open")
    assert mission == pytest.approx([high])


def test_rows_without_ages_are_added_up_by_weight():
    rows = [{"failures": 8, "hours": 1000, "weight": 0.5}, {"failures": 2, "hours": 1500}]
    found = run(history=rows, requirement=None)
    assert cells(found, "rates", *RATE, model="vacuous", period="all") == (6 / 2000, 7 / 2000)


def test_a_set_of_rate_priors_is_searched_inside_its_range_of_hours():
    study = valve(
        history={"failures": 0, "hours": 10_000},
        counts=None,
        prior={"mtbf": 25_000, "hours": [2000, 500_000]},
        requirement={"failure_probability": 0.05},
    )
    hours = np.geomspace(2000, 500_000, 4001)
    chances = stats.gamma.cdf(-log(0.95) / 1000, hours / 25_000, scale=1 / (hours + 10_000))
    assert chances.min() < min(chances[0], chances[-1]) - 0.02
    found = cells(ANALYSIS.run(study).findings, "verdict", *PROBABILITY, model="bayes")
    assert found == pytest.approx((chances.min(), chances.max()), abs=1e-6)


def test_verdicts_and_their_monte_carlo_agree():
    found = shipped_valve()
    words = {m: found.conclusions[f"verdict_{m}"] for m in ("uniform", "judgements", "dempster")}
    assert words == {"uniform": "reject", "judgements": "accept", "dempster": "undecided"}
    exact = stats.gamma.cdf(-log(1 - 0.05), 13, scale=1 / 400)
    assert cells(found, "verdict", "probability_low", model="judgements") == pytest.approx([exact])
    table = found.tables["verdict"]
    for end in ("low", "high"):
        expected = pytest.approx(table[f"probability_{end}"], abs=0.015, nan_ok=True)
        assert table[f"simulated_{end}"] == expected
    assert not any("disagrees" in text for text in found.warnings)


def test_the_three_levels_of_estimate():
    row = next(shipped_valve().tables["estimates"].where(model="dempster", modes="open").rows())
    assert row["nominal_high"] == pytest.approx(4 / 6 * (1 - exp(-13 / 400)))
    worst = stats.beta.ppf(0.95, 4, 2) * -np.expm1(-stats.gamma.ppf(0.95, 13) / 400)
    best = stats.beta.ppf(0.05, 3, 4) * -np.expm1(-stats.gamma.ppf(0.05, 12) / 400)
    assert (row["best_case"], row["worst_case"]) == pytest.approx((best, worst))
    rng = np.random.default_rng(0)
    upper = rng.beta(4, 2, 400_000) * -np.expm1(-rng.gamma(13, 1 / 400, 400_000))
    assert 0 < row["standard_error"] < 0.02 * row["full_high"]
    assert row["full_high"] == pytest.approx(
        np.quantile(upper, 0.95), abs=4 * row["standard_error"]
    )


def test_the_combined_rupture_agrees_with_a_one_dimensional_cut():
    # A judgement on one mode alone cuts its interval, which is [0, Beta(1, 5)] with none seen.
    found = run(
        judgements={"j": {"other": 0.05, "any": 0.15, "open|closed": 0.8}},
        draws=10_000,
        requirement=None,
    )
    top = stats.beta(1, 5)
    expected = top.expect(lambda p: min(p, 0.2), lb=0.05, conditional=True)
    low, high, error = cells(
        found, "beliefs", *BELIEF, "standard_error", model="combined", modes="other"
    )
    assert (low, high) == (pytest.approx(0.05), pytest.approx(expected, abs=4 * error))
    assert found.metrics["conflict_combined"] == pytest.approx(top.cdf(0.05), abs=0.015)


def test_counts_that_contradict_the_judgements_get_no_combined_verdict():
    counts = {"open": 3500, "closed": 3500, "other": 3000}
    found = run(history={"failures": 10_000, "hours": 3e8}, counts=counts)
    assert (found.conclusions["verdict_combined"], found.metrics["conflict_combined"]) == (
        "none",
        1,
    )
    assert (found.conclusions["leading_model"], found.conclusions["verdict"]) == (
        "dempster",
        "reject",
    )
    assert "high conflict" in found.warnings[0]


def test_the_combined_model_converges_to_counts_that_the_judgements_allow():
    counts = {"open": 6000, "closed": 3200, "other": 800}
    found = run(history={"failures": 10_000, "hours": 3e8}, counts=counts, requirement=None)
    shares = cells(found, "beliefs", *BELIEF, model="combined", modes="other")
    assert shares == pytest.approx((0.08, 0.08), abs=5e-4)


def test_discordant_judgements_are_reported_and_do_not_lead():
    judgements = {"x": {"open": 0.99, "other": 0.01}, "y": {"closed": 0.99, "other": 0.01}}
    found = run(judgements=judgements, counts=None, requirement=None)
    assert cells(found, "masses", "modes", "mass", model="judgements") == ("other", 1)
    assert found.metrics["conflict"] == pytest.approx(0.9999)
    assert "99.99%" in found.warnings[0]
    assert "'x' and 'y'" in found.warnings[0]
    assert found.conclusions["leading_model"] == "vacuous"


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"history": PERIODS},
        {"requirement": None},
        {"requirement": {"mtbf": 1e5, "modes": "other"}},
    ],
)
def test_the_headline_is_that_of_a_full_run(changes):
    study = valve(**changes)
    quick, full = ANALYSIS.headline(study), ANALYSIS.run(study).findings
    assert (quick.conclusions, quick.metrics) == (full.conclusions, full.metrics)
    assert ANALYSIS.schema.read(study.as_data()) == study


def test_many_modes_list_single_modes_and_the_sets_asked_about():
    modes = [f"m{index}" for index in range(20)]
    judgements = {
        f"j{i}": {"modes": modes[2 * i], "times": [0.1, 9], "as_likely_as": modes[2 * i + 1]}
        for i in range(10)
    }
    others = dict.fromkeys(("weights", "strength", "requirement"))
    found = run(
        modes=modes, counts={"m0": 3, "m5": 2}, judgements=judgements, sets=["m5|m0"], **others
    )
    listed = found.tables["beliefs"].where(model="dempster")["modes"].tolist()
    assert listed == [*modes, "m0|m5", "|".join(modes)]
    assert cells(found, "beliefs", *BELIEF, model="dempster", modes="m0|m5") == (5 / 23, 1)
    assert cells(found, "beliefs", *BELIEF, model="judgements", modes="m0") == pytest.approx(
        (0, 0.9)
    )
    assert cells(found, "beliefs", "method", model="combined", modes="m1") == (
        "sampled, bounded from outside",
    )
