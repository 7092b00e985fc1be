"""Whole allocation studies as a user writes them: tables, trees, odd cases and mistakes."""

import doctest
from functools import cache

import numpy as np
import pytest

import reliplan
from reliplan.analyses.allocation import api
from reliplan.analyses.allocation.page import sections
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.steps import ANALYSIS
from reliplan.analyses.registry import template_for
from reliplan.reporting.content import Plot
from reliplan.reporting.style import encode, plot_style
from reliplan.studies.fragility import find_fragility
from tests.allocation.oracle import Oracle, beta, study_of
from tests.support import refusal, run_text, shipped, study_from, write_study

STUDY = """
    kind: allocation
    system: series(A, parallel(B, C))
    components:
      A: {prior: {mean: 0.15, strength: 10}}
      B: {prior: {mean: 0.15, strength: 2}}
      C: {prior: {mean: 0.55, strength: 10}}
    plans:
      some: {A: 2, B: 1}
    budget: 4
    requirement: {failure_probability: 0.3}
    draws: 500
"""
ODD_NAME = "_$x^$ <b>" + "long " * 20


def findings(system="series(A, B)", components=None, **keys):
    parts = {"A": beta(0.1, 10), "B": beta(0.1, 5)} if components is None else components
    return ANALYSIS.run(study_of(system, parts, **({"draws": 500} | keys))).findings


@cache
def feedwater():
    study = shipped("emergency-feedwater", "industry-priors")
    return study, ANALYSIS.run(study.model_copy(update={"draws": 200})).findings


def test_the_feedwater_system_matches_a_plain_simulation():
    study, found = feedwater()
    rng, p = np.random.default_rng(0), {}
    for name, own in study.components.items():
        if own.mission_hours:
            rate = rng.gamma(own.prior.shape.low, 1 / own.prior.hours.low, 400_000)
            p[name] = -np.expm1(-24 * rate)
        else:
            p[name] = rng.beta(own.prior.alpha, own.prior.beta, 400_000)

    def train(*names):
        return 1 - np.prod([1 - p[name] for name in (*names, "check-valve")], axis=0)

    p["steam"] = p["steam-valve"] ** 2
    motor = train("diesel-start", "diesel-run", "ac-bus", "motor-start", "motor-run")
    turbine = train("battery", "steam", "turbine-start", "turbine-run")
    fails = 1 - (1 - motor**2 * turbine) * (1 - p["feed-valve"] ** 2)
    assert found.metrics["prior_mean_low"] == pytest.approx(fails.mean(), rel=0.006)
    assert found.metrics["prior_variance_low"] == pytest.approx(fails.var(), rel=0.04)
    assert found.metrics["meets_requirement_low"] == pytest.approx((fails <= 1e-4).mean(), abs=3e-3)
    assert found.tables["best_plan"]["cost"].sum() <= study.budget
    assert "6,000 h in all" in found.sentences[0]


def test_a_table_of_components_reads_as_the_mapping_does(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "name,mean,mean_low,mean_high,strength,mtbf,hours,mission_hours,prior,units,cost,"
        "failures,trials,history_hours\n"
        "pump,,0.05,0.1,8,,,,,p1 p2,2,1,10,\n"
        "motor,,,,,400,800,24,,,3,0,,100\n"
        "valve,,,,,,,,jeffreys,,,0,30,\n"
        "relay,2%,,,50,,,,,,,,,\n"
    )
    text = "kind: allocation\nsystem: series(parallel(p1, p2), motor, valve, relay)\nbudget: 6\n"
    mapping = """components:
      pump: {prior: {mean: [0.05, 0.1], strength: 8}, units: [p1, p2], cost: 2,
             history: {failures: 1, trials: 10}}
      motor: {prior: {mtbf: 400, hours: 800}, mission_hours: 24, cost: 3,
              history: {failures: 0, hours: 100}}
      valve: {prior: jeffreys, history: {failures: 0, trials: 30}}
      relay: {prior: {mean: 0.02, strength: 50}}
    """
    table = study_from(tmp_path, f"{text}components: parts.csv")
    assert table.as_data() == study_from(tmp_path, text + mapping).as_data()


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("name,mean,strength\nA,0.1,5\nB,1.5,5", ["parts.csv", "3", "not a probability"]),
        ("name,mean,strength\nA,0.1,5\nA,0.2,5", ["parts.csv", "3", "listed twice"]),
        ("name,mean,strength\nA,0.1,5\n,0.2,5", ["parts.csv", "3", "no name"]),
        (f"name,mean,strength\nA,0.1,5\n{'x' * 999},0.2,5", ["parts.csv", "line 3", "Rename"]),
        ("name,mean_low,strength\nA,0.1,5", ["parts.csv", "2", "mean_high"]),
        ("name,mean,strength,costs\nA,0.1,5,1", ["parts.csv", "Did you mean 'cost'"]),
        ("name,mean,strength\nA,0.1,5\nB,0.1,", ["parts.csv", "3", "mean with strength"]),
        ("name,mean,strength\nA,0.1,5\nB,,", ["parts.csv", "3", "'prior' is missing"]),
    ],
)
def test_a_mistake_in_a_table_names_its_row(tmp_path, rows, words):
    (tmp_path / "parts.csv").write_text(rows)
    message = refusal(tmp_path, "kind: allocation\nsystem: series(A, B)\ncomponents: parts.csv")
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("mean: 0.55", "mean: 1.5", 6, "from 0 to 1"),
        ("mean: 0.55", "mean: [0.6, 0.5]", 6, "lower end first"),
        ("parallel(B, C))", "parallel(B, D))", 2, "Unknown component 'D'"),
        ("parallel(B, C))", "parallel(B, C)", 2, "bracket"),
        ("budget", "budjet", 9, "Did you mean 'budget'"),
        ("budget: 4", "budget: -1", 9, "budget"),
        ("budget: 4", "budget: 1e12", 9, "buys more than"),
        ("some:", "best:", 8, "Rename"),
        ("B: 1}", "b: 1}", 8, "Did you mean 'B'"),
        ("B: 1}", "B: 1.5}", 8, "whole"),
        ("draws: 500", "truth: {prior: {A: 0.1}}", 11, "Rename"),
        ("draws: 500", "truth: {low: {E: 0.1}}", 11, "Unknown component 'E'"),
        ("draws: 500", "objective: varience", 11, "variance"),
        ("failure_probability: 0.3", "mtbf: 100", 10, "`failure_probability` or `reliability`"),
        ("requirement: {failure_probability: 0.3}", "objective: decision", 10, "no requirement"),
        ("strength: 2}", "strength: 2}, cost: 0", 5, "cost"),
        ("strength: 2}", "strength: 2}, mission_hours: 5", 5, "belongs with a failure rate"),
        ("strength: 2}", "strength: 2}, units: [B, C]", 5, "used twice"),
        ("strength: 2}", "strength: 2}, units: [B1, B2]", 2, "B1, B2"),
        ("strength: 2}", "strength: 2}, history: {failures: 0, hours: 9}", 5, "`trials`"),
        ("mean: 0.15, strength: 2", "mtbf: 100, hours: 200", 5, "Add `mission_hours`"),
        ("{mean: 0.15, strength: 2}", "jeffreys, mission_hours: 5", 5, "add a history"),
    ],
)
def test_a_mistake_names_its_line_and_remedy(tmp_path, old, new, line, words):
    message = refusal(tmp_path, STUDY.replace(old, new))
    assert f"study.yaml:{line}" in message or f"study.yaml, line {line}" in message
    assert words in message


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"budget": 0}, "the budget of 0 buys none"),
        ({"budget": 0.9}, "buys none"),
        ({"budget": 5, "components": {"A": beta(0.1, 5), "B": beta(1, 5)}}, "no test can change"),
    ],
)
def test_sometimes_no_test_is_advised(keys, words):
    found = findings(**keys, requirement={"failure_probability": 0.2})
    (plan,) = found.tables["plans"].rows()
    assert words in found.sentences[0]
    assert found.conclusions["best_plan"] == "no tests"
    assert plan["cost"] == 0
    assert plan["expected_variance_high"] == found.metrics["prior_variance_high"]


def test_with_no_tests_the_simulation_follows_the_verdict():
    found = findings(budget=0, requirement={"failure_probability": 0.4})
    assert found.conclusions["verdict_before_tests"] == "accept"
    assert found.tables["decisions"]["accept"].tolist() == [0, 1, 1]


def test_only_the_tables_that_are_asked_for_are_written():
    assert set(findings().tables) == {"prior", "sensitivity", "interactions"}
    assert "only the prior" in findings().warnings[0]
    listed = findings(plans={"a": {"A": 3}, "b": {"B": 3}})
    assert set(listed.tables) == {"prior", "sensitivity", "interactions", "plans", "results"}
    assert listed.conclusions["best_listed_plan"] == "b"


def test_one_component():
    found = findings("A", {"A": beta(0.1, 10, cost=2)}, budget=11)
    assert found.metrics["best_expected_variance"] == pytest.approx(0.09 / 11 * 10 / 15)
    assert found.tables["sensitivity"]["total_low"] == pytest.approx([1])


def test_what_the_system_does_not_need_gets_no_tests():
    found = findings(
        "series(A, parallel(A, B))",
        dict.fromkeys("ABC", beta(0.1, 5)),
        budget=4,
        plans={"dear": {"A": 9}, "idle": {"B": 2, "C": 1}},
    )
    assert found.tables["best_plan"]["tests"].tolist() == [4, 0, 0]
    assert found.conclusions["best_listed_plan"] == "idle"  # the only one within the budget
    assert found.tables["plans"]["cost"].tolist() == [9, 3, 4]
    for words in ("does not use 'C'", "does not depend on B", "Over the budget of 4: 'dear'"):
        assert words in " ".join(found.warnings)


def test_vacuous_priors_decide_only_after_tests():
    """After n trials each mean lies in [x, x + 2] / (n + 2), whatever x is."""
    found = findings(
        "parallel(A, B)",
        {name: {"prior": "vacuous"} for name in "AB"},
        budget=8,
        objective="imprecision",
        requirement={"failure_probability": 0.3},
    )
    assert found.conclusions["verdict_before_tests"] == "undecided"
    assert found.conclusions["best_plan"] == "A 4, B 4"
    assert found.metrics["best_worst_mean_width"] == pytest.approx(1 - (4 / 6) ** 2)
    assert 0 < found.metrics["decision_undecided"] < 1


def test_a_certain_system_has_no_indices():
    found = findings(components={"A": beta(0, 5), "B": beta(0, 5)}, plans={"a": {"A": 2}})
    assert [row["first_low"] for row in found.tables["sensitivity"].rows()] == [None, None]
    assert "undefined" in found.warnings[0]


def test_figures_that_cannot_be_trusted_are_flagged():
    losses = {"wrong_accept": 1e6, "wrong_reject": 1}
    keys = {"budget": 2, "requirement": {"failure_probability": 0.3}}
    assert "raise `draws`" in findings(losses=losses, **keys).warnings[0]
    assert "no imprecision" in findings(objective="imprecision", **keys).warnings[0]


def test_an_allocation_is_the_prior_of_another_study(tmp_path):
    text = "kind: allocation\nsystem: all\ncomponents: {all: {prior: {from: parts.yaml}}}"
    write_study(tmp_path, STUDY, "parts.yaml")
    found = run_text(tmp_path, text).findings
    assert found.metrics["prior_mean_low"] == pytest.approx(0.220125)
    assert found.metrics["prior_variance_low"] == pytest.approx(0.020269, abs=5e-7)
    assert "distribution functions differ by up to" in " ".join(found.assumptions)
    ranged = STUDY.replace("strength: 2", "strength: [2, 9]").replace("0.55", "[0.2, 0.55]")
    write_study(tmp_path, ranged, "parts.yaml")
    cover, source = (run_text(tmp_path, own, "budget=0").outcomes.prior for own in (text, ranged))
    assert cover.mean == pytest.approx(source.mean)
    assert cover.variance[0] <= source.variance[0] < source.variance[1] <= cover.variance[1]


def test_the_fragile_point_is_where_the_plan_changes(tmp_path):
    results = run_text(tmp_path, STUDY)
    table = find_fragility(ANALYSIS, results.study, results.metrics).table
    row = next(row for row in table.rows() if row["becomes"])
    path = f"components.{row['prior'][-1]}.prior.{row['quantity'].split()[0]}"
    step = 1.003 if row["direction"] == "up" else 0.997
    plans = [
        ANALYSIS.headline(study_from(tmp_path, STUDY, f"{path}={value}")).conclusions["best_plan"]
        for value in (row["holds_to"], row["holds_to"] * step)
    ]
    assert plans == [results.findings.conclusions["best_plan"], row["becomes"]]


def test_what_keeping_the_plan_loses_under_moved_priors():
    def loss(moved):
        oracle = Oracle(resolve(study_of("series(A, B)", moved)))
        values = {own: oracle.expected_variance(oracle.central(), own) for own in oracle.plans(6)}
        return values[plan] / min(values.values()) - 1

    priors = {"A": (0.1, 10), "B": (0.1, 8)}
    parts = {name: beta(*own) for name, own in priors.items()}
    found = findings(components=parts, budget=6)
    plan = tuple(found.tables["best_plan"]["tests"].tolist())
    worst = max(
        loss(parts | {name: moved})
        for name, (mean, strength) in priors.items()
        for f in (0.5, 2)
        for moved in (beta(mean, strength * f), beta(mean * f / (mean * f + 1 - mean), strength))
    )
    assert worst > 0.01
    assert found.metrics["keeping_loss"] == pytest.approx(worst)
    assert "keeping this one" in found.sentences[-1]


def test_the_template_and_odd_names_are_drawn(tmp_path):
    text = template_for("allocation").replace("# truth", "truth").replace("#   worn", "  worn")
    text = text.replace("# losses", "losses").replace("valve", f'"{ODD_NAME}valve"')
    results = run_text(tmp_path, text.replace("pumps-only", "$a$"), "draws=300")
    with plot_style():
        plots = {b.name: b for s in sections(results) for b in s.blocks if isinstance(b, Plot)}
        assert b"$a$" in encode(plots["expected_variance"].figure)["svg"]
        assert b"_$x^$" in encode(plots["block_diagram"].figure)["svg"]
    assert len(plots) == 7
    assert not results.findings.warnings


def test_the_library_function():
    assert doctest.testmod(api) == (0, 2)
    result = reliplan.allocate_tests(
        system="parallel(a, b)",
        components={"a": reliplan.beta_prior(mean=(0.1, 0.2), strength=5), "b": "uniform"},
    )
    assert result.mean == pytest.approx((0.05, 0.1))
    assert result.best_plan is None
    with pytest.raises(reliplan.InputError, match="Unknown component 'c'"):
        reliplan.allocate_tests(system="c", components={"a": "uniform"})
    with pytest.raises(reliplan.InputError, match="a mapping"):
        reliplan.allocate_tests(system="a", components="parts.csv")
