import shutil
from pathlib import Path

import pytest

from reliplan.analyses.registry import analysis_for
from reliplan.pipeline.planning import make_plan
from reliplan.pipeline.settings import Settings
from reliplan.studies.chaining import fit_warnings
from tests.support import STUDIES, refusal, run_text, shipped, study_from, write_study

SUBSYSTEMS = """
    kind: allocation
    system: series(A, B, C)
    components:
      A: {prior: {alpha: 1, beta: 20}}
      B: {prior: {alpha: 2, beta: 29}}
      C: {prior: {alpha: 5, beta: 96}}
"""
SYSTEM_TEST = """
    kind: assurance
    requirement: {reliability: 0.9, confidence: 0.8}
    prior: {from: parts.yaml}
"""


def test_component_evidence_gives_the_published_49_trials(tmp_path):
    write_study(tmp_path, SUBSYSTEMS, "parts.yaml")
    results = run_text(tmp_path, SYSTEM_TEST)
    plan = results.findings.tables["plans"].where(method="credible", allowed_failures=1)
    assert plan["trials"].tolist() == [49]
    (described,) = analysis_for("assurance").describe_priors(results.study)
    assert "parts.yaml" in described


def test_experts_become_a_component_s_prior(tmp_path):
    source = f"{{from: '{STUDIES / 'reactor-experts.yaml'}', scenario: intervals}}"
    prior = study_from(tmp_path, SUBSYSTEMS, f"components.A.prior={source}").components["A"].prior
    assert prior.on_probability().is_precise
    assert 0.001 < prior.on_probability().location.low < 0.05


def test_a_mission_range_becomes_a_set_of_priors(tmp_path):
    file = STUDIES / "check-valve.yaml"
    source = f"{{from: '{file}', model: dempster, modes: [open], strength: 50}}"
    prior = study_from(tmp_path, SYSTEM_TEST, f"prior={source}").prior.on_probability()
    mission = analysis_for("failure_modes").run(shipped("check-valve")).findings.tables["mission"]
    (row,) = mission.where(model="dempster", modes="open").rows()
    assert tuple(prior.location) == pytest.approx((row["probability_low"], row["probability_high"]))
    assert tuple(prior.weight) == (50, 50)


def test_a_cycle_is_named(tmp_path):
    other = SUBSYSTEMS.replace("{alpha: 1, beta: 20}", "{from: study.yaml}")
    write_study(tmp_path, other, "parts.yaml")
    message = refusal(tmp_path, other.replace("study.yaml", "parts.yaml"))
    assert "cycle: parts.yaml > study.yaml > parts.yaml" in message


@pytest.mark.parametrize(
    ("upstream", "place", "words"),
    [
        (None, "study.yaml, line 3", "does not exist"),
        (SUBSYSTEMS.replace("beta: 29", "beta: -1"), "parts.yaml, line 5", "out of range"),
        (SUBSYSTEMS + "    scenarios: {a: {}, b: {}}", "study.yaml, line 3", "Say which"),
        (SYSTEM_TEST.replace("{from: parts.yaml}", "uniform"), "study.yaml, line 3", "no prior"),
    ],
)
def test_a_mistake_is_named_in_the_file_that_has_it(tmp_path, upstream, place, words):
    if upstream:
        write_study(tmp_path, upstream, "parts.yaml")
    message = refusal(tmp_path, SYSTEM_TEST)
    assert place in message
    assert words in message


def test_a_poor_fit_is_warned_of(tmp_path):
    poor = f"{{from: '{STUDIES / 'reactor-experts.yaml'}', scenario: intervals}}"
    study = study_from(tmp_path, SUBSYSTEMS, f"components.A.prior={poor}")
    (warning,) = fit_warnings(study.as_data())
    assert "`components.A.prior`" in warning
    assert not list(fit_warnings(shipped("tutorial-components").as_data()))


def test_an_edit_reruns_the_studies_downstream_of_it_and_no_other(tmp_path):
    files = tuple(Path(shutil.copy(path, tmp_path)) for path in sorted(STUDIES.glob("tutorial-*")))

    def versions():
        plan = make_plan.__wrapped__(Settings(files, tmp_path / "results"))
        return {(study.name, scenario.version) for study, scenario in plan.scenarios()}

    def rerun_after(name, old, new):
        before, file = versions(), tmp_path / f"tutorial-{name}.yaml"
        file.write_text(file.read_text().replace(old, new))
        return {name.removeprefix("tutorial-") for name, _ in versions() - before}

    assert rerun_after("experts", "0.08", "0.07") == {"experts", "components", "system-test"}
    assert rerun_after("components", "trials: 90", "trials: 99") == {"components", "system-test"}
