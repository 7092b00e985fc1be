"""Whole studies: refusals, the quick headline, the simulation and the report's figures."""

from dataclasses import replace

import pytest

from reliplan.analyses.assurance.check import compare
from reliplan.analyses.assurance.steps import ANALYSIS
from reliplan.analyses.registry import sections_for, template_for
from reliplan.reporting.content import Plot
from reliplan.reporting.style import encode, plot_style
from tests.support import refusal, run_text, shipped

TIME = "kind: assurance\nrequirement: {mtbf: 500}\n"
TRIALS = "kind: assurance\nrequirement: {reliability: 0.9}\n"
STUDIES = {
    "template": template_for("assurance"),
    "bare": TRIALS,
    "hopeless": TIME + "goal: {mtbf: 500.01}\nrisks: {producer: 0.1}",
    "set": TIME
    + "goal: {mtbf: 900}\nrisks: {producer: 0.05}\nprior: {mtbf: [550, 900], hours: [1000, 5000]}\n"
    + "available: {hours: 9000}\nobserved: {failures: 0, hours: 2000}",
    "weibull": TRIALS
    + "goal: {reliability: 0.97}\nprior: {mean: [0.05, 0.08], strength: 20}\n"
    + "weibull: {shape: 2, mission_hours: 100, test_hours: 150}\n"
    + "observed: {failures: 10, trials: 10}\n"
    + "plans: {recommended: {trials: 5, allowed_failures: 5},"
    + " _$x$: {trials: 9, allowed_failures: 1}}",
}


@pytest.fixture(scope="module", params=STUDIES)
def results(request, tmp_path_factory):
    return run_text(tmp_path_factory.mktemp("study"), STUDIES[request.param])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TIME + "goal: {mtbf: 500}", "goal.mtbf: The goal is no better"),
        (TRIALS + "goal: {failure_probability: 0.1}", "no better than the requirement"),
        (TIME + "goal: {reliability: 0.99}", "State both the same way"),
        (TIME + "available: {trials: 5}", "available.trials: This is in trials"),
        (TRIALS + "plans: {a: {hours: 5, allowed_failures: 0}}", "plans.a.hours"),
        (TIME + "history: {failures: 1, trials: 5}", "history.trials"),
        (TRIALS + "observed: {failures: 1, hours: 5}", "observed.hours"),
        (TRIALS + "observed: {failures: 0, trials: 0}", "has no result"),
        (TRIALS + "plans: {a: {trials: 5, allowed_failures: 6}}", "more failures (6)"),
        (TIME + "prior: jeffreys", "prior: This prior is improper"),
        (TIME + "prior: jeffreys\nhistory: {failures: 1, hours: 9, weight: 0}", "improper"),
        (TRIALS + "prior: vacuous\nhistory: {failures: 0, trials: 9}", "even after the history"),
        (TIME + "prior: {mean: 0.1, strength: 5}", "a failure rate is needed"),
        (TIME + "risks: {producer: 0.1}", "Add a `goal`"),
        (TIME + "risks: {min_pass_probability: 0.5}", "Add a `prior` or a `goal`"),
        (TIME + "risks: {consumer: 1e-40}", "risks.consumer: A risk of 1e-40"),
        (TIME + "weibull: {shape: 2, mission_hours: 5}", "constant failure rate"),
        (TRIALS + "weibull: {shape: 90, mission_hours: 1, test_hours: 1e9}", "weibull.test_hours"),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, text, words):
    message = refusal(tmp_path, text)
    assert words in message
    assert "study.yaml, line" in message


def test_a_study_reads_back_its_own_data(results):
    assert ANALYSIS.schema.read(results.study.as_data()).as_data() == results.study.as_data()


def test_the_headline_equals_the_findings(results):
    headline = ANALYSIS.headline(results.study)
    assert headline.conclusions == results.findings.conclusions
    assert headline.metrics == results.findings.metrics


def test_the_simulation_agrees(results):
    assert all(results.findings.tables["simulated"]["agrees"])


def test_every_figure_is_drawn_with_labelled_axes(results):
    with plot_style():
        blocks = [block for section in sections_for(results) for block in section.blocks]
        plots = {block.name: block.figure for block in blocks if isinstance(block, Plot)}
        assert encode(plots["lengths"])["png"].startswith(b"\x89PNG")
    study = results.study
    assert ("prior_and_posterior" in plots) == (study.prior is not None)
    assert ("intervals" in plots) == (study.observed is not None)
    assert all(a.get_xlabel() and a.get_ylabel() for figure in plots.values() for a in figure.axes)


def test_the_simulation_catches_a_wrong_risk():
    results = ANALYSIS.run(shipped("helicopter", "good-history"))
    plans = dict(results.metrics.checked)
    plans["chosen"] = replace(plans["chosen"], posterior_consumer_risk_low=0.13)
    strays = [check for check in compare(plans, results.tally, 10_000) if not check.agrees]
    assert [(check.plan, check.quantity) for check in strays] == [
        ("chosen", "posterior_consumer_risk")
    ]
    table = results.findings.tables["simulated"]
    assert (abs(table["simulated"] - table["exact"]) < 4 * table["standard_error"]).all()


def test_curves_pass_through_the_classical_risks():
    tables = ANALYSIS.run(shipped("helicopter", "good-history")).findings.tables
    curve = tables["operating_characteristic"].where(plan="chosen")
    heights = [curve.where(truth=mtbf)["pass_probability"][0] for mtbf in (4.2, 6)]
    assert heights == pytest.approx([0.178104, 1 - 0.430704], abs=1e-6)


@pytest.mark.parametrize("factor", [0.7, 0.95, 1, 1.1, 1.5])
def test_the_main_conclusion_follows_the_headline_along_each_dial(factor):
    study = shipped("helicopter", "good-history")
    for dial in ANALYSIS.dials(study, ANALYSIS.run(study).metrics):
        moved = dial.study_at(factor)
        conclusions = ANALYSIS.headline(moved).conclusions
        expected = "a plan fits" if conclusions["plan_fits"] else "no plan fits"
        if conclusions["history"] == "sufficient":
            expected = "the history alone suffices"
        assert ANALYSIS.main_conclusion(moved)[1] == expected


def test_a_near_miss_does_not_read_as_the_limit(tmp_path):
    # exp(-1151 / 500) is 0.10006.
    text = TIME + "risks: {consumer: 0.1}\nplans: {mine: {hours: 1151, allowed_failures: 0}}"
    assert "passes 10.01% of the time" in run_text(tmp_path, text).findings.sentences[-1]
    # The e-Handbook's 1756.117 hours reach 80% exactly; gammainc(4.863, 3278.46 / 500) is 0.79998.
    text = TIME + "prior: {shape: 2.863, hours: 1522.46}\nobserved: {failures: 2, hours: 1756}"
    assert "is now 79.998%, which falls short" in run_text(tmp_path, text).findings.sentences[2]


@pytest.mark.parametrize(
    ("failures", "trials", "result"), [(0, 15, "incomplete"), (0, 16, "pass"), (1, 16, "fail")]
)
def test_a_clean_test_that_is_too_short_has_not_failed(tmp_path, failures, trials, result):
    # 0.9^15 is 0.206 and 0.9^16 is 0.185, against a consumer's risk of 0.2.
    text = TRIALS + f"observed: {{failures: {failures}, trials: {trials}}}"
    assert run_text(tmp_path, text).findings.conclusions["observed_result"] == result


def test_passing_the_recommended_test_is_a_pass(tmp_path):
    # A poor history leaves the classical plan, of -500 log(0.2) = 804.7 hours.
    text = TIME + "prior: jeffreys\nhistory: {failures: 20, hours: 2500}\n"
    findings = run_text(tmp_path, text + "observed: {failures: 0, hours: 805}").findings
    assert findings.conclusions["recommended_plan"] == "classical, 0 failures allowed"
    assert findings.conclusions["observed_result"] == "pass"
    assert findings.conclusions["verdict"] == "reject"
