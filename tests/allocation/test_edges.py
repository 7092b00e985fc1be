"""Figures at the edges of floating point, and sentences that could be misread."""

from math import comb

import numpy as np
import pytest
from scipy import stats

from reliplan.analyses.allocation.judge import Judge
from reliplan.analyses.allocation.lattice import SIZES, Quantiles, lattice_scores
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.steps import ANALYSIS
from reliplan.analyses.decisions import Decision
from reliplan.reporting.wording import number, percent
from reliplan.systems.patterns import gamma_patterns
from tests.allocation.oracle import beta, study_of


def findings(system, components, **keys):
    return ANALYSIS.run(study_of(system, components, **({"draws": 500} | keys))).findings


def sentence(found, start):
    (text,) = (text for text in found.sentences if text.startswith(start))
    return text


@pytest.mark.parametrize(("shape", "missions", "units"), [(3e5, 800, 3), (4e4, 1e3, 20)])
def test_identical_units_still_fail_where_the_first_terms_underflow(shape, missions, units):
    mean = gamma_patterns(np.array([shape]), np.array([float(missions)]), units).mean[:, 0]
    all_fail = sum(comb(units, k) * (-1) ** k * (1 + k / missions) ** -shape for k in range(4))
    assert mean[-1] == pytest.approx(all_fail, rel=1e-9)
    assert mean.sum() == pytest.approx(1, rel=1e-9)


def test_the_least_mean_of_a_long_test_follows_no_failures():
    pumps = {"prior": {"shape": 1, "hours": 10}, "mission_hours": 24, "units": ["x", "y"]}
    found = findings(
        "parallel(x, y)", {"P": pumps | {"hours_per_test": 1000}}, plans={"long": {"P": 20}}
    )
    plans, hours = found.tables["plans"], 20_010
    least = 1 - 2 * hours / (hours + 24) + hours / (hours + 48)
    assert plans["mean_min"][0] == pytest.approx(least, rel=1e-7)
    assert plans["mean_max"][0] == pytest.approx(1)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("strength", [1e-30, 1e-3])
def test_a_prior_of_no_strength_keeps_its_mass_on_the_lattice(size, strength):
    means = np.array([0.02, 0.1, 0.2, 0.3, 0.5])
    alpha, second = means * strength, (1 - means) * strength
    points = Quantiles().at((alpha + 1j * second).tolist(), False, lattice_scores(size, 1)[0])
    exact = stats.beta.cdf(0.05, alpha, second) if strength > 1e-9 else 1 - means
    assert (points <= 0.05).mean(axis=1) == pytest.approx(exact, abs=1 / size)


@pytest.mark.parametrize(("mean", "is_lost"), [(1 - 1e-9, True), (0.99, False), (1e-9, False)])
def test_a_variance_is_right_or_said_to_be_lost_in_rounding(mean, is_lost):
    strength = 2e9 if is_lost else 1e3
    found = findings("series(x, y)", {"P": beta(mean, strength) | {"units": ["x", "y"]}})
    assert any("lost in rounding" in text for text in found.warnings) == is_lost
    if not is_lost:
        law = stats.beta(mean * strength, (1 - mean) * strength)
        m1, m2, m3, m4 = (law.moment(k) for k in range(1, 5))
        exact = 4 * m2 - 4 * m3 + m4 - (2 * m1 - m2) ** 2
        assert found.metrics["prior_variance_high"] == pytest.approx(exact, rel=1e-5)


def test_a_mean_just_under_one_does_not_read_as_one():
    assert "mean 0.9996 and" in sentence(findings("A", {"A": beta(0.9996, 10)}), "Before")


def test_a_test_that_never_decides_is_not_called_never_wrong():
    found = findings(
        "series(A, B)",
        {"A": {"prior": "vacuous"}, "B": beta(0.01, 1000)},
        plans={"none": {}},
        requirement={"failure_probability": 0.1},
        truth={"good": {"A": 0.01, "B": 0.01}},
    )
    for start in ("Judged", "If the truth"):
        assert "undecided" in (text := sentence(found, start))
        assert "wrong" not in text


def test_rates_are_compared_as_rates_and_the_advised_plan_is_priced():
    found = findings(
        "series(A, B)",
        {"A": beta(0.1, 2), "B": beta(0.01, 100)},
        budget=4,
        objective="decision",
        plans={"none": {}},
        requirement={"failure_probability": 0.1},
        losses={"wrong_accept": 4, "wrong_reject": 1},
    )
    best, even, _ = found.tables["baselines"]["wrong_or_undecided"]
    text = sentence(found, "Against")
    assert f"plan's {percent(best)}," in text
    assert f"is {percent(even)} with tests spread evenly" in text
    short = number(-found.metrics["net_value"])
    assert f"The advised plan, 'best', saves {short} (" in (text := sentence(found, "With the"))
    assert text.endswith("less than it costs.")


def series_meets(count, mean, strength, limit, passed=0):
    alpha, second = mean * strength, (1 - mean) * strength + passed
    fails = np.random.default_rng(0).beta(alpha, second, (count, 40_000))
    return (1 - (1 - fails).prod(axis=0) <= limit).mean()


def wide_series(count):
    parts = {f"c{i}": beta(0.03 / count, [5, 600]) for i in range(count)}
    return f"series({', '.join(parts)})", parts


def test_the_least_probability_has_every_strength_inside_its_range():
    weakest, inner, strongest = (series_meets(10, 0.003, s, 0.04) for s in (5, 35, 600))
    assert inner < 0.78 < min(weakest, strongest)
    found = findings(
        *wide_series(10), requirement={"failure_probability": 0.04, "confidence": 0.78}
    )
    assert found.metrics["meets_requirement_low"] == pytest.approx(inner, abs=0.015)
    assert found.conclusions["verdict_before_tests"] == "undecided"


@pytest.mark.parametrize(
    ("strength", "end", "gap", "verdict", "is_warned"),
    [
        ([10, 40], min, -0.01, "accept", True),
        ([10, 40], min, -0.05, "accept", False),
        ([10, 40], min, 0.01, "undecided", False),
        ([10, 40], max, 0.01, "reject", True),
        ([10, 40], max, 0.05, "reject", False),
        ([10, 10], min, -0.01, "accept", False),
    ],
)
def test_a_verdict_that_a_search_could_overturn_is_warned_of(
    strength, end, gap, verdict, is_warned
):
    means, strengths = np.array([[0.08], [0.1]]), np.linspace(*strength, 200)
    meets = stats.beta.cdf(0.12, means * strengths, (1 - means) * strengths)
    found = findings(
        "series(A)",
        {"A": beta([0.08, 0.1], strength)},
        requirement={"failure_probability": 0.12, "confidence": end(meets.flat) + gap},
    )
    assert found.conclusions["verdict_before_tests"] == verdict
    assert any("Treat it as undecided" in text for text in found.warnings) == is_warned


@pytest.mark.parametrize("depth", [2, 3])
def test_inner_strengths_also_count_after_a_result(depth):
    weakest, inner, strongest = (series_meets(10, 0.003, s, 0.04, 2) for s in (5, 40, 600))
    assert inner < 0.8 < min(weakest, strongest)
    judge = Judge(Model(resolve(study_of(*wide_series(10)))), 0.04, [0.8], depth)
    assert judge.decide(np.zeros((10, 1)), np.full((10, 1), 2.0))[1][0] == Decision.UNDECIDED


def test_a_plan_is_not_credited_with_an_acceptance_that_one_prior_refuses():
    rng = np.random.default_rng(0)

    def meets(of_a, of_others):
        """After one test of A, passed, under the greatest means."""
        a = rng.beta(0.03 * of_a, 0.97 * of_a + 1, 100_000)
        b, c = rng.beta(0.2 * of_others, 0.8 * of_others, (2, 100_000))
        return (1 - (1 - a) * (1 - b * c) <= 0.1).mean()

    assert min(meets(of_a, others) for of_a in (10, 20) for others in (5, 10)) < 0.78
    parts = {
        name: beta([m / 2, m], [2, 50]) for name, m in zip("ABC", (0.03, 0.2, 0.2), strict=True)
    }
    found = findings(
        "series(A, parallel(B, C))",
        parts,
        plans={"one": {"A": 1}},
        budget=1,
        objective="decision",
        requirement={"failure_probability": 0.1},
    )
    assert found.tables["decisions"].where(plan="one", policy="imprecise")["accept"][0] == 0
    assert found.conclusions["best_plan"] != "A 1"
