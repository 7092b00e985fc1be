"""Studies whose plain answer would mislead."""

import pytest

import reliplan

REQUIREMENT = {"failure_probability": 0.05}


@pytest.mark.parametrize(
    ("prior", "truth", "decision"),
    [("uniform", 0.5, "accept"), ({"mean": 0.001, "strength": 3000}, 0.01, "reject")],
)
def test_a_plan_that_can_take_only_one_decision_is_not_offered(prior, truth, decision):
    found = reliplan.compare_policies(
        requirement=REQUIREMENT, policies={"own": {"prior": prior}}, truth=[truth], trials=[1, 2]
    )
    assert found.sentences[-1].endswith(
        f"from 1 trial, but at that size it cannot {decision} at all."
    )
    assert not any("With 1 trial" in sentence for sentence in found.sentences)


def test_results_that_no_policy_judges_are_not_passed_over():
    found = reliplan.compare_policies(
        requirement=REQUIREMENT,
        policies={"ratio": {"sprt": {"goal": 0.02}}},
        sequential={"max_trials": 50},
        observed={"failures": 1, "trials": 50},
    )
    assert "nothing here uses `observed`" in found.warnings[0]
