"""Whole acceptance studies: the paper's figures, the tables, the wording and the warnings."""

import doctest
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import reliplan
from reliplan.analyses.acceptance import api
from reliplan.analyses.acceptance.page import sections
from reliplan.analyses.acceptance.steps import ANALYSIS
from reliplan.analyses.registry import template_for
from reliplan.reporting.content import Plot
from reliplan.reporting.style import encode, plot_style
from tests.support import refusal, run_text, shipped, study_from

STUDY = """
    kind: acceptance
    requirement: {reliability: 95%}
    truth: [0.02, 0.09]
    trials: {from: 0, to: 200}
    draws: 2000
    observed: {failures: 1, trials: 60}
    sequential: {batch: 20, max_trials: 190}
    policies:
      exact: {interval: clopper-pearson}
      set: {prior: {mean: [0.01, 0.08], strength: [10, 40]}}
      ratio: {sprt: {goal: 0.02, consumer: 0.2, producer: 0.2}}
"""
ODD_NAME = "_$x$ <b>" + "long " * 20


@cache
def paper(scenario):
    return ANALYSIS.run(shipped("replacement-part", scenario)).findings


def row(findings, table, **keys):
    (found,) = findings.tables[table].where(**keys).rows()
    return found


@pytest.mark.parametrize(
    ("scenario", "policy", "trials", "column", "expected"),
    [
        ("new-is-better", "classical", 54, "correct", 0.358534),
        ("new-is-better", "classical", 278, "correct", 0.323026),
        ("new-is-better", "vacuous", 200, "accept", 0.185650),
        ("new-is-better", "vacuous", 200, "wrong", 0.549896),
        ("new-is-better", "vacuous", 200, "undecided", 0.264455),
        ("new-is-worse", "uniform", 200, "wrong", 0.041254),
    ],
)
def test_the_papers_curves(scenario, policy, trials, column, expected):
    found = row(paper(scenario), "accuracy", policy=policy, trials=trials)
    assert found[column] == pytest.approx(expected, abs=1e-6)
    assert paper(scenario).conclusions["simulation_agrees"]


def test_truths_on_one_side_do_not_lead_with_a_trivial_plan():
    first, second, *_ = paper("new-is-worse").sentences
    assert first.startswith("With 500 trials")
    assert "always rejects would score perfectly" in second


def test_tables_have_their_documented_columns(tmp_path):
    tables = run_text(tmp_path, STUDY).findings.tables
    chances = "policy truth trials accept reject undecided correct wrong"
    for name, columns in {
        "accuracy": chances,
        "simulated": f"{chances} standard_error",
        "cutoffs": "policy trials accept_up_to reject_from",
        "verdict": "policy decision probability_low probability_high upper_bound",
        "sequential": "policy truth accept reject undecided expected_trials",
    }.items():
        assert list(tables[name].columns) == columns.split()
        assert ("ratio" in tables[name]["policy"]) == (name == "sequential")
    assert len(tables["accuracy"]) == len(tables["simulated"]) == 2 * 2 * 201


def test_every_row_of_accuracy_follows_from_its_cutoffs(tmp_path):
    tables = run_text(tmp_path, STUDY, "truth=[0.09, 0.05, 0, 1]").findings.tables
    for policy in ("exact", "set"):
        rule, table = (tables[name].where(policy=policy) for name in ("cutoffs", "accuracy"))
        law = stats.binom(table["trials"], table["truth"])
        accept = law.cdf(rule["accept_up_to"][table["trials"]])
        reject = law.sf(rule["reject_from"][table["trials"]] - 1)
        assert table["correct"] == pytest.approx(np.where(table["truth"] <= 0.05, accept, reject))
        assert table["wrong"] == pytest.approx(np.where(table["truth"] <= 0.05, reject, accept))
        assert table["undecided"] == pytest.approx(1 - accept - reject, abs=1e-12)


def test_the_plan_holds_at_every_truth_and_not_one_trial_sooner(tmp_path):
    findings = run_text(tmp_path, STUDY).findings
    plan = row(findings, "plans", policy="exact")
    worst = findings.tables["accuracy"].where(policy="exact")["correct"].reshape(2, -1).min(axis=0)
    assert worst[plan["stays_from"] - 1] < 0.8 <= worst[plan["stays_from"] :].min()
    assert worst[: plan["reaches_at"]].max() < 0.8 <= worst[plan["reaches_at"]]
    assert plan["reaches_at"] < plan["stays_from"] == findings.metrics["fewest_trials"]
    risk = stats.binom.cdf(plan["accept_up_to"], plan["stays_from"], 0.05)
    assert plan["consumer_risk"] == pytest.approx(risk)
    assert findings.sentences[1].startswith(f"With {plan['stays_from']} trials, 'exact'")


def test_history_updates_the_prior_at_its_weight(tmp_path):
    policy = "{prior: uniform, history: {failures: 2, trials: 40, weight: 0.5}, confidence: 0.9}"
    findings = run_text(tmp_path, STUDY, f"policies.set={policy}").findings
    verdict, posterior = row(findings, "verdict", policy="set"), stats.beta(3, 79)
    assert verdict["probability_low"] == pytest.approx(posterior.cdf(0.05))
    assert verdict["probability_high"] == verdict["probability_low"]
    assert verdict["upper_bound"] == pytest.approx(posterior.ppf(0.9))
    assert verdict["decision"] == "reject"


@pytest.mark.parametrize(
    ("tie_break", "decision"), [("null", "undecided"), ("central", "accept"), ("reject", "reject")]
)
def test_a_tie_break_settles_undecided(tmp_path, tie_break, decision):
    findings = run_text(tmp_path, STUDY, f"policies.set.tie_break={tie_break}").findings
    assert findings.conclusions["verdict_set"] == decision
    for table in ("accuracy", "sequential"):
        assert findings.tables[table]["undecided"].any() == (decision == "undecided")
    assert row(findings, "sequential", policy="set", truth=0.02)["expected_trials"] > 20


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        ([], None),
        (["observed.failures=25"], "conflict with the prior of 'set'"),
        (["sequential.max_trials=20"], "'ratio' exceeds a nominal risk"),
        (["policies.exact.interval=wald"], "as few as 1 trial"),
        (["policies.exact.interval=wald", "trials=[100]"], "as few as 20 trials"),
        (["policies.exact.interval=wald", "trials=[32]", "sequential.batch=32"], None),
        (
            ["policies.exact.interval=wald", "observed={failures: 0, trials: 5}"],
            "observed 5 trials",
        ),
    ],
)
def test_warnings_come_only_when_earned(tmp_path, overrides, warning):
    base = ["sequential.max_trials=1000"]
    warnings = run_text(tmp_path, STUDY, *base, *overrides).findings.warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize("fault", ["fixed", "stopping", "length"])
def test_a_wrong_exact_figure_is_caught_by_the_simulation(tmp_path, fault):
    run = run_text(tmp_path, STUDY)
    ends = run.metrics.stopping["set"]
    if fault == "fixed":
        run.metrics.chances["set"].accept[0, 100] += 0.1
    elif fault == "stopping":
        run.metrics.stopping["set"] = replace(ends, accept=ends.accept + 0.1)
    else:
        run.metrics.stopping["set"] = replace(ends, expected_trials=ends.expected_trials + 20)
    findings = ANALYSIS.summarise(run.study, run.outcomes, run.metrics, run.tally)
    assert run.findings.conclusions["simulation_agrees"]
    assert not findings.conclusions["simulation_agrees"]
    assert "beyond chance" in findings.warnings[0]


@pytest.mark.parametrize(
    "overrides",
    [
        [],
        ["truth=null", "trials=null"],
        ["observed=null"],
        ["observed=null", "truth=null"],
        ["observed=null", "trials=null"],
        ["observed=null", "trials=0", "truth=0.05", "draws=1"],
        ["trials=null", "observed={failures: 0, trials: 0}"],
        ["policies={only: {sprt: {goal: {reliability: 0.99}}}}"],
        ["requirement.reliability=0.9999999", "policies.ratio=null", "trials=[5, 1e9, 5]"],
    ],
)
def test_every_mix_of_questions_gives_an_answer_that_sweeps_can_follow(tmp_path, overrides):
    run = run_text(tmp_path, STUDY, *overrides)
    top = ANALYSIS.headline(run.study)
    assert top.conclusions.items() <= run.findings.conclusions.items()
    assert top.metrics == run.findings.metrics
    assert np.isfinite(list(top.metrics.values())).all()
    assert run.findings.conclusions.get("simulation_agrees", True)
    assert run.findings.sentences
    assert type(run.study).read(run.study.as_data()) == run.study
    for dial in ANALYSIS.dials(run.study, run.metrics):
        assert ANALYSIS.main_conclusion(dial.study_at(1)) == ANALYSIS.main_conclusion(run.study)


def test_turning_a_prior_flips_the_main_conclusion(tmp_path):
    run = run_text(tmp_path, STUDY, "policies={one: {prior: {mean: 0.02, strength: 50}}}")
    mean, _ = ANALYSIS.dials(run.study, run.metrics)
    assert ANALYSIS.main_conclusion(run.study) == ("the verdict", "accept")
    assert ANALYSIS.main_conclusion(mean.study_at(10)) == ("the verdict", "reject")


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([], "{best_policy}"),
        (["policies.exact=null"], "{stays_from_set:g} trials"),
        (["truth=0.09"], "exact"),
        (["trials=null"], "set and ratio"),
        (["truth=null", "trials=[32]"], "0, no count"),
    ],
)
def test_the_main_conclusion_is_the_reports(tmp_path, overrides, expected):
    study = study_from(tmp_path, STUDY, "observed=null", *overrides)
    top = ANALYSIS.headline(study)
    assert ANALYSIS.main_conclusion(study)[1] == expected.format(**top.conclusions, **top.metrics)


def test_the_seed_alone_decides_the_simulation(tmp_path):
    first, again, other = (run_text(tmp_path, STUDY, f"seed={s}").tally["fixed"] for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def drawn(run):
    with plot_style():
        plots = [b for section in sections(run) for b in section.blocks if isinstance(b, Plot)]
        return {plot.name: encode(plot.figure)["svg"].decode() for plot in plots}


def test_the_template_draws_every_figure(tmp_path):
    added = "observed={failures: 2, trials: 100}", "policies.fourth={interval: wilson}"
    run = run_text(tmp_path, template_for("acceptance"), *added)
    figures = drawn(run)
    assert set(figures) == {
        *("verdict", "accuracy", "classical", "precise", "imprecise", "accuracy_against_truth"),
        *("sequential", "sequential_chart", "simulation_check"),
    }
    assert "Chance of being undecided" in figures["imprecise"]
    assert not run.findings.warnings


def test_an_odd_name_and_no_trials_can_be_drawn(tmp_path):
    policies = f"policies={{'{ODD_NAME}': {{prior: vacuous}}}}"
    nothing = "observed={failures: 0, trials: 0}"
    figures = drawn(run_text(tmp_path, STUDY, policies, nothing, "trials=null", "sequential=null"))
    assert "$x$ &lt;b&gt;" in figures["verdict"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("failures: 1,", "failures: 61,", "line 6: observed.failures: There are more failures"),
        ("trials: 60", "hours: 60", "observed.hours: These results are in hours"),
        ("trials: 60", "trials: 1e10", "observed.trials: The limit is"),
        ("95%}", "95%, confidence: 1}", "requirement.confidence"),
        ("reliability: 95%", "mtbf: 100", "requirement.mtbf: An acceptance study counts"),
        ("0.09]", "9]", "truth.1"),
        ("from: 0", "from: 300", "trials.to: The range from 300 to 200 is empty"),
        ("to: 200", "to: 200, step: 0", "trials.step"),
        ("to: 200", "to: 2000000", "2,000,001 test sizes"),
        ("to: 200", "to: 900000", "the limit is 5,000,000"),
        ("{from: 0, to: 200}", "[]", "trials: There are too few"),
        ("{from: 0, to: 200}", "[2.5]", "not a whole number"),
        ("batch: 20", "batch: 200", "sequential.batch: A batch of 200 is larger"),
        ("max_trials: 190", "max_trials: 1e8", "5,000,000 batches"),
        ("sequential: {batch: 20, max_trials: 190}", "", "policies.ratio.sprt: A sequential"),
        ("clopper-pearson", "wald, prior: uniform", "'prior' and 'interval' cannot be combined"),
        ("clopper-pearson", "wilsen", "Did you mean 'wilson'?"),
        ("clopper-pearson", "wald, confidence: 95", "policies.exact.confidence"),
        ("clopper-pearson", "wald, history: {failures: 0, trials: 3}", "Only a policy with a"),
        ("interval: clopper-pearson", "confidence: 0.9", "exactly one of: prior, interval, sprt"),
        ("interval: clopper-pearson", "prior: {shape: 1, hours: 9}", "policies.exact.prior: This"),
        ("goal: 0.02", "goal: 0.05", "policies.ratio.sprt.goal: The goal"),
        ("consumer: 0.2", "consumer: 0.8", "add up to 1 or more"),
        ("producer: 0.2}", "producer: 0.2}, confidence: 0.9", "both set the consumer's risk"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, old, new, message):
    assert message in refusal(tmp_path, STUDY.replace(old, new))


def test_a_study_must_name_a_test(tmp_path):
    nothing = ("trials=null", "observed=null", "sequential=null")
    assert "names no test" in refusal(tmp_path, STUDY, *nothing)


def test_the_library_gives_the_studys_answer(tmp_path):
    study = study_from(tmp_path, STUDY)
    result = reliplan.compare_policies(
        requirement={"failure_probability": 0.05},
        policies={"set": {"prior": reliplan.beta_prior(mean=(0.01, 0.08), strength=(10, 40))}},
        truth=np.array([0.02, 0.09]),
        trials=range(201),
    )
    assert result.best_policy == "set"
    stays_from = ANALYSIS.headline(study).metrics["stays_from_set"]
    assert result.fewest_trials["set"].stays_from == stays_from
    assert doctest.testmod(api) == (0, 3)
