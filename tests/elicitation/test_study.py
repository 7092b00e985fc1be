"""Elicitation studies as a user writes them: files, mistakes, sweeps, chained priors and pages."""

import doctest

import numpy as np
import openpyxl
import pytest

import reliplan
from reliplan.analyses.elicitation import api, steps
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.steps import ANALYSIS
from reliplan.analyses.knowledge import PriorSource
from reliplan.analyses.registry import sections_for, template_for
from reliplan.errors import InputError
from reliplan.pipeline import codec
from reliplan.reporting.content import Plot
from reliplan.reporting.style import encode, plot_style
from reliplan.studies.fragility import find_fragility
from tests.support import refusal, run_text, shipped, study_from


def text(variable, rest=""):
    return f"kind: elicitation\nvariables:\n  p: {variable}\n{rest}"


PANEL = "{experts: [0.1, 0.2, [0.15, 0.3], 0.25]}"


@pytest.mark.parametrize(
    ("variable", "rest", "message"),
    [
        ("{experts: [0.1, [0.5, 0.2]]}", "", "[0.5, 0.2] is reversed"),
        ("{experts: [0.1, 0]}", "", "Expert 2's point 0 lies exactly on a bound"),
        ("{experts: [3, [5, 5]], bounds: [0, 5]}", "", "exactly on a bound"),
        ("{experts: [0.1, 1.5]}", "", "outside the bounds [0, 1]"),
        ("{experts: [0.1, 1e-40]}", "", "too near a bound"),
        ("{experts: [0.1, 0.1]}", "", "Add an estimate that differs"),
        ("{experts: [0.1, 0.1, 0.2], weights: {3: 0}}", "", "improper"),
        ("{experts: [[0, 0.1], [0.5, 1]]}", "", "touches neither bound"),
        ("{experts: [0.1, [0.1, 0.2]], use: best}", "", "Expert 2 has no best estimate"),
        ("{experts: [0.1, {low: 0.2}]}", "", "only its low end"),
        ("{experts: [[0.1, 0.2, 0.3]]}", "", "two ends, not 3"),
        ("{experts: [{expert: A, best: 0.1}, {expert: A, best: 0.2}]}", "", "called 'A'"),
        ("{experts: []}", "", "too few"),
        ("{experts: 0.3}", "", "a list"),
        ("{experts: [0.1, 0.2], weights: [1]}", "", "1 weights for 2 experts"),
        ("{experts: {Ann: 0.1, Bo: 0.2}, weights: {Anne: 2}}", "", "Did you mean 'Ann'"),
        ("{experts: [{best: 0.1, weight: -1}]}", "", "out of range"),
        ("{experts: [0.1], bounds: [1, 0]}", "", "lower end first"),
        ("{experts: [0.1], uniform: [0, 1]}", "", "cannot be combined"),
        ("{normal: [1, 0]}", "", "standard deviation above 0"),
        ("{normal: {mean: 1}}", "", "[mean, standard deviation]"),
        ("{normal: [1, 2], bounds: [0, 3]}", "", "no effect"),
        ("{lognormal: [1000, 200]}", "", "of the logarithm"),
        ("{normal: [1, 2]}", "requirement: {reliability: 0.9}", "Add `thresholds`"),
        (PANEL, "requirement: {mtbf: 100}", "not on an MTBF"),
        (PANEL, "response: q + 1", "line 4: response: The response uses 'q'"),
        (PANEL, "response: 3", "uses no variable"),
        (PANEL, "thresholds: [1, 1.0]", "repeated"),
        (PANEL, "  q: {uniform: [0, 1]}\nthresholds: [1]", "needs a `response`"),
    ],
)
def test_mistakes(tmp_path, variable, rest, message):
    assert message in refusal(tmp_path, text(variable, rest))


@pytest.mark.parametrize("use", ["intervals", "best"])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,0.001,0.005,0.0025", "Expert 7's interval [0.005, 0.0025] is reversed"),
        ("7,0,,", "exactly on a bound"),
        ("7,2,,", "outside the bounds"),
        ("7,,,", "has no estimate"),
        ("7,often,,", "not a number"),
        ("5,0.3,,", "Two experts are called '5'"),
    ],
)
def test_a_mistake_in_a_table_names_its_row(tmp_path, row, message, use):
    (tmp_path / "e.csv").write_text(f"expert,best,low,high\n5,0.01,0.005,0.05\n\n{row}\n")
    found = refusal(tmp_path, text(f"{{experts: e.csv, use: {use}}}"))
    assert "e.csv, line 4" in found
    assert message in found


def test_tables_read_as_the_list_does(tmp_path):
    rows = [
        ("Name", "High", "Low", "Best", "Weight"),
        ("A", 0.3, 0.1, 0.2, 2),
        ("B", None, None, 0.4),
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "e.xlsx")
    (tmp_path / "e.csv").write_text("expert;best;low;high;weight\nA;0,2;0,1;0,3;2\nB;40%;;;\n")
    for experts in ("e.xlsx", "e.csv", "{A: {low: 0.1, high: 0.3, weight: 2}, B: 0.4}"):
        study = study_from(tmp_path, text(f"{{experts: {experts}}}"))
        assert study.variables["p"].estimates() == [("A", 0.1, 0.3, 2), ("B", 0.4, 0.4, 1)]
        assert ElicitationStudy.read(study.as_data()).as_data() == study.as_data()


def test_an_expert_who_cannot_be_left_out(tmp_path):
    found = run_text(tmp_path, text("{experts: [0.3, 0.3, 0.4]}")).findings
    rows = list(found.tables["experts"].rows())
    assert [row["proper_without"] for row in rows] == [True, True, False]
    assert rows[2]["without_p50"] is None
    assert "Without expert 3 the posterior of p would be improper" in found.warnings[0]


def test_tiny_estimates_in_wide_bounds_get_a_warning_whose_remedy_works(tmp_path):
    study = text("{experts: [1e-7, 2e-7, 4e-7, 1.5e-7, 3e-7, 2.5e-7]}")
    wide = ANALYSIS.evidence(study_from(tmp_path, study), source())
    assert "narrow the bounds, to [0, 1e-05]" in wide.origin
    narrowed = run_text(tmp_path, study, "variables.p.bounds=[0, 1e-5]").findings
    assert not narrowed.warnings
    assert 1e-7 < narrowed.metrics["predictive_p50_p"] < 4e-7


def test_a_panel_crowded_at_either_bound_is_flagged_in_the_report(tmp_path):
    found = run_text(tmp_path, text("{experts: [0.99, 0.98, 0.995, 0.985]}")).findings
    assert "narrow the bounds, to [0.9, 1]" in found.warnings[0]


def test_the_reactors_conflicts():
    found = ANALYSIS.run(shipped("reactor-experts", "intervals")).findings
    assert len(found.tables["conflicts"].where(lower_expert="1", higher_expert="5")) == 1
    assert found.conclusions == {"experts_conflict": True}
    assert not found.warnings


def test_intervals_leave_a_and_b_larger_and_less_certain_than_points():
    """The finding of the paper's section 2.6."""
    moments = {}
    for scenario in ("points", "intervals"):
        study = shipped("points-and-intervals", scenario)
        posterior = ANALYSIS.enumerate_outcomes(study).posteriors["y"]
        logs = np.log(posterior.parameters)
        mean = posterior.expect(logs)
        moments[scenario] = np.array([mean, posterior.expect(logs**2) - mean**2])
    assert np.all(moments["intervals"] > moments["points"])


def test_the_template_runs_through_stored_steps_and_draws_its_page(tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "_MOST_OMISSIONS", 1)
    results = run_text(tmp_path, template_for("elicitation"), "draws=1000", "inner_draws=1024")
    study, found = results.study, results.findings
    headline = ANALYSIS.headline(study)
    assert headline.conclusions == found.conclusions
    assert headline.metrics.items() <= found.metrics.items()
    assert ANALYSIS.main_conclusion(study) == ("the verdict", found.conclusions["verdict"])
    assert not found.warnings
    codec.save(tmp_path / "steps", (results.outcomes, results.metrics))
    stored = codec.load(tmp_path / "steps")
    tally = ANALYSIS.simulate_jobs(study, *stored)
    assert ANALYSIS.summarise(study, *stored, tally).metrics == found.metrics
    with plot_style():
        blocks = [block for section in sections_for(results) for block in section.blocks]
        drawn = {b.name: encode(b.figure) for b in blocks if isinstance(b, Plot)}
    assert list(drawn) == ["exceedance", "experts", "distributions", "posterior"]


def test_the_dials_find_where_the_verdict_turns(tmp_path):
    asked = "requirement: {failure_probability: 0.35}"
    results = run_text(tmp_path, text("{experts: [0.1, 0.2, 0.25, 0.15]}", asked))
    assert results.findings.conclusions["verdict"] == "accept"
    fragility = find_fragility(ANALYSIS, results.study, results.metrics)
    assert "is most fragile to the panel on p" in fragility.sentence
    (row,) = fragility.table.where(quantity="total weight", direction="down").rows()
    weight = f"variables.p.weight={row['holds_to'] / 4}"
    edge = study_from(tmp_path, text("{experts: [0.1, 0.2, 0.25, 0.15]}", asked), weight)
    assert ANALYSIS.headline(edge).metrics["probability_meets"] == pytest.approx(0.8, abs=1e-3)


def source(**keys):
    return PriorSource.model_validate({"from": "experts.yaml", **keys})


def test_evidence_has_the_predictive_mean_and_variance(tmp_path):
    study = study_from(tmp_path, text("{experts: [0.11, 0.12, 0.15, 0.14], bounds: [0.1, 0.2]}"))
    prior = ANALYSIS.evidence(study, source())
    rng = np.random.default_rng(0)
    posterior = ANALYSIS.enumerate_outcomes(study).posteriors["p"]
    values = 0.1 + 0.1 * rng.beta(*posterior.draw(*rng.random((2, 200_000))))
    a, b = prior.on_probability().central_parameters()
    matched = rng.beta(a, b, 200_000)
    assert (matched.mean(), matched.var()) == pytest.approx((values.mean(), values.var()), rel=0.01)
    at = np.linspace(0.1, 0.2, 201)
    gap = np.abs(np.searchsorted(np.sort(values), at) - np.searchsorted(np.sort(matched), at)).max()
    stated = float(prior.origin.split("up to ")[1].split(",")[0])
    assert stated == pytest.approx(gap / 200_000, abs=0.01)


def test_a_poor_fit_is_called_one():
    origin = ANALYSIS.evidence(shipped("reactor-experts", "intervals"), source()).origin
    assert "a poor fit" in origin
    assert "{quantiles: {0.5: 0.00448, 0.95: 0.0528}}" in origin


@pytest.mark.parametrize(
    ("variable", "keys", "message"),
    [
        ("{experts: [1, 2], bounds: [0, 5]}", {}, "is no probability"),
        ("{uniform: [0, 1]}", {}, "No variable"),
        (f"{PANEL}\n  q: {PANEL}", {}, "Add `variable`"),
        (f"{PANEL}\n  q: {{uniform: [0, 1]}}", {"variable": "q"}, "has a known law"),
        (PANEL, {"variable": "pp"}, "Did you mean 'p'"),
        (PANEL, {"strength": 3}, "does not apply"),
    ],
)
def test_evidence_is_refused(tmp_path, variable, keys, message):
    with pytest.raises(InputError, match=message):
        ANALYSIS.evidence(study_from(tmp_path, text(variable)), source(**keys))


def test_the_library():
    assert doctest.testmod(api).failed == 0
    pooled = reliplan.pool_experts(experts=np.array([0.1, 0.2, 0.25, 0.15]))
    assert pooled.as_prior().mean.low == pytest.approx(pooled.mean)
    with pytest.raises(InputError, match=r"^experts\.1\.low: .* reversed"):
        reliplan.pool_experts(experts=[0.1, (0.3, 0.2)])


@pytest.mark.parametrize(
    ("response", "warns"), [("p - 1", True), ("50 * p", True), ("p ** 2", False)]
)
def test_a_response_that_is_no_probability_is_not_judged_quietly(tmp_path, response, warns):
    rest = f"response: {response}\nrequirement: {{failure_probability: 0.1}}\ndraws: 100"
    warnings = run_text(tmp_path, text(PANEL, rest)).findings.warnings
    assert any("outside 0 to 1" in warning for warning in warnings) == warns


def test_a_percentile_within_a_jump_is_the_value_that_repeats(tmp_path):
    findings = run_text(tmp_path, text("{normal: [-1, 1]}", "response: max(p, 0)")).findings
    assert findings.metrics["response_p05"] == findings.metrics["response_p50"] == 0


def test_a_known_law_is_worded_exactly_and_without_a_confidence(tmp_path):
    rest = "thresholds: [0.9]\nrequirement: {failure_probability: 0.2}"
    first, *_, last = run_text(tmp_path, text("{uniform: [0, 1]}", rest)).findings.sentences
    assert first.startswith("Accept: the requirement that the chance of p exceeding 0.9 is at most")
    assert last.endswith("are 0.05, 0.5 and 0.95.")
