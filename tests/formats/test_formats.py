"""What users stored must open in every later release. Never edit a sample: add another."""

import json
from pathlib import Path

import pytest

from reliplan.errors import RunError
from reliplan.pipeline.records import Record
from reliplan.pipeline.steps import open_scenario
from reliplan.pipeline.storage import FORMAT, read_json
from reliplan.pipeline.tracking.history import Version
from reliplan.studies.loading import load_study

FIRST = Path(__file__).parent / "1"


def test_the_present_format_has_a_sample():
    assert read_json(FIRST.with_name(str(FORMAT)) / "summary.json")["format"] == FORMAT


@pytest.mark.parametrize("path", sorted(FIRST.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_study_file_is_read(path):
    assert f"kind: {load_study(path).kind}\n" in path.read_text()


def test_a_stored_scenario_is_its_study_and_gives_the_stored_answer():
    analysis, study = open_scenario(FIRST / "scenario.json")
    assert study == load_study(FIRST / "assurance.yaml").scenarios["base"].study
    summary, findings = read_json(FIRST / "summary.json"), analysis.run(study).findings
    assert summary["conclusions"].items() <= findings.conclusions.items()
    assert {key: findings.metrics[key] for key in summary["metrics"]} == pytest.approx(
        summary["metrics"]
    )


def test_a_tracked_version_is_read():
    files = (read_json(FIRST / name) for name in ("scenario.json", "summary.json"))
    version = Version.read("id", 0, *files)
    assert version.inputs["prior.hours"] == "300"
    assert version.conclusions["plan_fits"] is True
    assert version.metrics["recommended_allowed_failures"] == 8


def test_a_run_record_is_read_unless_a_later_release_wrote_it(tmp_path):
    record = Record.read(FIRST / "compute_metrics.record")
    assert (record.rule, record.ended - record.started) == ("compute_metrics", 688)
    assert (record.params["kind"], record.metrics["allowed_failures"]) == ("assurance", 8)
    (later := tmp_path / "later.record").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(RunError, match="Upgrade"):
        Record.read(later)
