"""Two-level propagation, against closed forms and independent recomputations."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from reliplan.analyses.elicitation import steps
from reliplan.analyses.elicitation.band import LEVELS
from reliplan.analyses.elicitation.propagation import Propagator
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.steps import ANALYSIS
from tests.support import shipped

Y = {"experts": [0.6, 0.6, 0.4, 0.5]}


@pytest.fixture(autouse=True)
def leave_out_one_expert_only(monkeypatch):
    """Surveying the response without every expert would be most of these tests' time."""
    monkeypatch.setattr(steps, "_MOST_OMISSIONS", 1)


def study_of(variables, **keys):
    return ElicitationStudy.read({"kind": "elicitation", "variables": variables, **keys})


def run(variables, **keys):
    return ANALYSIS.run(study_of(variables, **{"draws": 1000, **keys})).findings


def test_sandia_with_known_laws():
    exact = integrate.quad(lambda x: np.clip(1 + x - 1.17 ** (1 / x), 0, 1) / 0.9, 0.1, 1)[0]
    table = ANALYSIS.run(shipped("sandia-problem", "uniform")).findings.tables["exceedance"]
    assert round(exact, 4) == 0.2858
    assert np.all(np.abs(table["probability"] - exact) < 4 * table["standard_error"])
    assert table["standard_error"].max() < 2e-4


@pytest.mark.parametrize(
    ("scenario", "recomputed"),
    [("points", [0.16, 0.21, 0.31, 0.39, 0.44]), ("intervals", [0.16, 0.22, 0.34, 0.43, 0.46])],
)
def test_sandia_with_experts(scenario, recomputed):
    study = shipped("sandia-problem", scenario).model_copy(update={"draws": 4000})
    found = ANALYSIS.run(study).findings
    table = found.tables["exceedance"]
    rows = np.isin(table["level"], [0.01, 0.05, 0.5, 0.95, 0.99])
    misses = np.abs(table["probability"][rows] - recomputed)
    assert np.all(misses < 0.01 + 2 * table["standard_error"][rows])
    assert 0 < found.metrics["band_widening"] < 0.01
    curve = found.tables["exceedance_curve"]
    assert np.all(np.diff(curve["mean"]) <= 0)
    assert np.all((curve["p01"] <= curve["p50"]) & (curve["p50"] <= curve["p99"]))


@pytest.mark.parametrize(
    ("law", "frozen"),
    [
        ({"uniform": [-2, 3]}, stats.uniform(-2, 5)),
        ({"normal": [5, 2]}, stats.norm(5, 2)),
        ({"lognormal": [1, 0.5]}, stats.lognorm(0.5, scale=np.e)),
        ({"beta": [2, 5], "bounds": [1, 3]}, stats.beta(2, 5, 1, 2)),
    ],
)
def test_known_laws(law, frozen):
    found = run({"x": law}, response="2 * x", thresholds=[2 * frozen.isf(0.3)])
    assert found.metrics["mean_exceedance"] == pytest.approx(0.3, abs=3e-4)
    assert found.metrics["response_p95"] == pytest.approx(2 * frozen.ppf(0.95), rel=5e-3)
    np.testing.assert_allclose(found.tables["percentiles"]["predictive"], frozen.ppf(LEVELS))


@pytest.mark.parametrize(("count", "chance"), [(2, 1e-6), (12, 1e-2)])
def test_a_rare_sum_of_normals(count, chance):
    variables = {f"x{i}": {"normal": [0, 1]} for i in range(count)}
    threshold = np.sqrt(count) * stats.norm.isf(chance)
    study = study_of(variables, response="+".join(variables), thresholds=[threshold])
    assert ANALYSIS.headline(study).metrics["mean_exceedance"] == pytest.approx(chance, rel=0.03)


def test_each_inner_integral_matches_its_exact_value():
    variables = {"y": Y, "unused": Y, "z": {"experts": [12, 14, 19], "bounds": [10, 20]}}
    study = study_of(variables, response="z + 10 * y", thresholds=[22])
    propagator = Propagator.of(study, ANALYSIS.enumerate_outcomes(study).posteriors)
    rng = np.random.default_rng(0)
    outer = rng.random((4, 40))
    found = propagator.exceedances(outer, [22], 2**13, rng).values[:, 0]
    z_law = propagator.posteriors["z"].draw(*outer[:2])
    y_law = propagator.posteriors["y"].draw(*outer[2:])
    y = special.betaincinv(*y_law, (np.arange(500)[:, None] + 0.5) / 500)
    exact = 1 - special.betainc(*z_law, np.clip(1.2 - y, 0, 1)).mean(axis=0)
    np.testing.assert_allclose(found, exact, atol=5e-3)


def test_sampling_agrees_with_quadrature_where_both_apply():
    asked = {"thresholds": [0.75, 0.5], "requirement": {"failure_probability": 0.1}, "draws": 2000}
    exact, sampled = run({"y": Y}, **asked), run({"y": Y}, response="y + 0", **asked)
    for key in ("mean_exceedance", "probability_meets", "probability_meets_2"):
        assert sampled.metrics[key] == pytest.approx(exact.metrics[key], abs=0.02)
    for found in (exact, sampled):
        verdict = found.tables["verdict"]
        assert list(verdict["decision"]) == ["reject", "reject"]
        miss = verdict["correct"] - (1 - exact.tables["verdict"]["probability"])
        assert np.all(np.abs(miss) < 4 * verdict["standard_error"])
    # The band's percentiles and their errors, against the posterior's own distribution.
    study = study_of({"y": Y})
    posterior = ANALYSIS.enumerate_outcomes(study).posteriors["y"]
    for row in sampled.tables["exceedance"].where(threshold=0.5).rows():
        reach = row["probability"] + 4 * row["standard_error"] * np.array([-1, 1])
        nodes = posterior.node_quantiles(np.clip(reach, 1e-9, 1 - 1e-9), from_above=True)
        assert (
            posterior.share_below(nodes[0], 0) < row["level"] < posterior.share_below(nodes[1], 0)
        )


def test_the_answer_without_an_expert_is_that_of_the_smaller_panel():
    asked = {"response": "y * y", "thresholds": [0.3], "draws": 10}
    (row,) = run({"y": Y}, **asked).tables["influence"].rows()
    rest = study_of({"y": Y | {"weights": {row["expert"]: 0}}}, thresholds=[0.3**0.5])
    exact = ANALYSIS.headline(rest).metrics["mean_exceedance"]
    assert abs(row["mean_exceedance"] - exact) < 4 * row["mean_exceedance_error"] < 0.03


def test_the_inner_level_grows_until_it_is_quiet():
    variables = {"y": Y, "x": {"normal": [0, 1]}}
    asked = {"response": "x + y / 2", "thresholds": [1], "draws": 300}
    chosen = ANALYSIS.run(study_of(variables, **asked))
    assert chosen.metrics.survey.inner > 1024
    assert chosen.findings.metrics["band_widening"] < 0.02
    starved = run(variables, inner_draws=16, **asked)
    assert any("widens the band" in warning for warning in starved.warnings)


def test_rare_percentiles_are_within_their_errors_or_flagged():
    variables = {"y": {"experts": [0.5, 0.52, 0.48, 0.55, 0.45]}, "x": {"normal": [0.2, 0.05]}}
    study = study_of(variables, response="x - y", thresholds=[0], draws=400)
    results = ANALYSIS.run(study)
    a, b = results.outcomes.posteriors["y"].draw(*study.stream("decisions").random((2, 400)))
    x = np.linspace(0, 0.8, 161)[:, None]
    exact = (special.betainc(a, b, x) * stats.norm.pdf(x, 0.2, 0.05)).sum(axis=0) * 0.005
    table = results.findings.tables["exceedance"]
    assert table["probability"][0] < 1e-7 < table["probability"][3] < 1e-3
    misses = np.abs(table["probability"] - np.quantile(exact, LEVELS))
    assert np.all(misses < 2 * table["standard_error"])
    strict = {"requirement": {"failure_probability": 1e-9}, "inner_draws": 64, "draws": 50}
    found = run(variables, response="x - y", thresholds=[0.6], **strict)
    assert any("acceptance cannot be trusted" in warning for warning in found.warnings)


def test_undefined_values_are_reported_and_count_against_the_requirement():
    found = run(
        {"x": {"uniform": [-1, 3]}},
        response="log(x)",
        thresholds=[5],
        requirement={"failure_probability": 0.1},
    )
    assert found.metrics["undefined_share"] == pytest.approx(0.25, abs=1e-3)
    assert found.metrics["mean_exceedance"] == pytest.approx(0.25, abs=1e-3)
    assert found.conclusions["verdict"] == "reject"
    assert "undefined in 25%" in found.warnings[0]
    assert "response_p95" not in found.metrics


def test_a_response_with_steps_has_its_percentiles_on_them():
    found = run({"x": {"uniform": [0, 3]}}, response="floor(x)", thresholds=[0.5, 9])
    assert [found.metrics[f"response_p{p}"] for p in ("05", "50", "95")] == pytest.approx([0, 1, 2])


def test_without_thresholds_the_requirement_is_on_the_value_itself():
    limit = {"failure_probability": 0.7971, "confidence": 0.9}  # the predictive 95th percentile
    found = run({"y": Y}, requirement=limit, draws=4000)
    assert found.metrics["predictive_p95_y"] == pytest.approx(0.7971, abs=1e-4)
    assert found.conclusions["verdict"] == "accept"
    assert found.metrics["probability_meets"] == pytest.approx(0.95, abs=1e-4)
    assert found.metrics["verdict_accuracy"] == pytest.approx(0.95, abs=0.01)
