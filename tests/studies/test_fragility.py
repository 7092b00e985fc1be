import pytest
from scipy import optimize, stats

from reliplan.analyses.registry import analysis_for
from reliplan.studies.fragility import find_fragility
from tests.support import run_text

STUDY = """
    kind: acceptance
    requirement: {failure_probability: 0.05, confidence: 0.8}
    truth: [0.04]
    trials: [20]
    observed: {failures: 1, trials: 40}
    policies:
      mine: {prior: {mean: 0.02, strength: 20}}
"""


def fragility(tmp_path, *overrides):
    results = run_text(tmp_path, STUDY, "draws=10", *overrides)
    return find_fragility(analysis_for("acceptance"), results.study, results.metrics)


def test_the_limit_is_where_the_verdict_turns(tmp_path):
    found = fragility(tmp_path)
    limit = optimize.brentq(
        lambda m: stats.beta.cdf(0.05, 20 * m + 1, 59 - 20 * m) - 0.8, 0.02, 0.5
    )
    (row,) = found.table.where(quantity="mean", direction="up").rows()
    assert limit * (1 - 2e-3) < row["holds_to"] <= limit
    assert "reject" in row["becomes"]
    assert f"rises above {row['holds_to']:.3g}" in found.sentence


def test_a_conclusion_that_the_data_settle_is_said_to_hold(tmp_path):
    found = fragility(tmp_path, "observed={failures: 1, trials: 4000}")
    assert "holds across the range tried" in found.sentence
    assert all(row["becomes"] is None for row in found.table.rows())


def test_a_study_without_a_prior_says_so(tmp_path):
    found = fragility(tmp_path, "policies={classical: {interval: wilson}}")
    assert "rests on no prior" in found.sentence
    assert len(found.table) == 0


def test_the_most_fragile_of_several_priors_is_named(tmp_path):
    results = run_text(
        tmp_path,
        """
        kind: allocation
        system: series(A, B, C)
        components:
          A: {prior: {mean: 0.1, strength: 10}}
          B: {prior: {mean: 0.1, strength: 12}}
          C: {prior: {mean: 0.001, strength: 1000}}
        budget: 1
        """,
    )
    found = find_fragility(analysis_for("allocation"), results.study, results.metrics)
    changed = {row["prior"][-1] for row in found.table.rows() if row["becomes"]}
    assert changed
    assert changed <= {"A", "B"}
    assert "most fragile to" in found.sentence
    assert found.table["value"].max() == pytest.approx(1000)
