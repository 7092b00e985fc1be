"""Kills, clashes and full disks: each leaves a clear message, and loses nothing."""

import errno
import os
import signal
import sys
from io import StringIO
from pathlib import Path

import pytest

from reliplan.analyses.registry import analysis_for
from reliplan.errors import RunError
from reliplan.pipeline import jobs
from reliplan.pipeline.planning import make_plan
from reliplan.pipeline.run import Run
from reliplan.pipeline.settings import Settings
from reliplan.pipeline.storage import write_text
from reliplan.studies.loading import load_study
from tests.pipeline.folders import RULES, SMALL, Folder, tracked

WORK = "results/.reliplan/studies/study/*/*"


def expected_plans(folder):
    study = load_study(folder.path / "study.yaml").scenarios["base"].study
    analysis_for("assurance").run(study).findings.tables["plans"].write_csv(stream := StringIO())
    return stream.getvalue().encode()


def test_a_run_killed_in_every_step_finishes_with_the_same_tables(tmp_path):
    folder = Folder(tmp_path).write(SMALL)
    stops = [
        (f"{WORK}/define_scenario.log", os.killpg, signal.SIGKILL),
        (f"{WORK}/enumerate_outcomes.log", os.kill, signal.SIGKILL),  # its jobs are left behind
        (f"{WORK}/compute_metrics.log", os.killpg, signal.SIGINT),
        (f"{WORK}/simulate_decisions-0.log", os.killpg, signal.SIGKILL),
        ("results/.reliplan/scratch/*/tables/*.csv", os.killpg, signal.SIGKILL),
    ]
    for pattern, send, how in stops:
        with folder.started("run", "study.yaml", "--no-track") as process:
            folder.wait_for(pattern, process)
            send(process.pid, how)
            assert process.wait() != 0
            if how == signal.SIGINT:
                assert "Error: The run was interrupted." in process.stdout.read()
        assert not folder.files("results/study/**/*")
    with folder.started("run", "study.yaml") as process:
        folder.wait_for(".mlflow.db.new", process)
    assert not (tmp_path / "mlflow.db").exists()

    assert "pending" not in folder.run()
    assert folder.files()["results/study/base/tables/plans.csv"] == expected_plans(folder)
    assert not folder.files("results/study/**/.*")
    assert not folder.files("results/.reliplan/scratch/**/*")
    versions, children = tracked(folder.client())
    assert (len(versions), len(children)) == (1, len(RULES))


def test_a_second_run_in_one_folder_says_so_and_changes_nothing(tmp_path):
    folder = Folder(tmp_path).write(SMALL)
    plan = make_plan(Settings((tmp_path / "study.yaml",), tmp_path / "results"))
    first = Run(plan, track=False, is_local=False)
    try:
        before = folder.files("**/*")
        assert "Another run is already working" in folder.run("--set", "seed=1", status=1)
        assert folder.files("**/*") == before
        assert "Another run is already working" in folder.run("--", "--quiet", "all", status=1)
        assert folder.files("results/**/*").items() <= before.items()
    finally:
        first.abandon()


def test_one_scenario_fails_and_the_others_finish_and_all_finished_jobs_are_tracked(tmp_path):
    folder = Folder(tmp_path).write(f"{SMALL}scenarios: {{good: {{}}, bad: {{prior.hours: 90}}}}")
    plan = make_plan(Settings((tmp_path / "study.yaml",), tmp_path / "results"))
    (request,) = (data for path, data in plan.requests.items() if "bad" in path.parts)
    request["values"]["prior"]["hours"] = -1  # as if the disk had damaged it
    Run(plan, track=False, is_local=False).abandon()

    output = folder.run(status=1)
    assert "The scenario 'bad' of study failed in enumerate_outcomes" in output
    assert "hours" in (tmp_path / output.split("Its log is ")[1].strip()).read_text()
    assert [name.split("/")[2] for name in folder.files("results/*/*/summary.json")] == ["good"]
    assert "This scenario did not finish" in (tmp_path / "results/study/report.html").read_text()
    versions, children = tracked(folder.client())
    assert {run.info.run_name: run.info.status for run in versions} == {
        "good": "FINISHED",
        "bad": "FAILED",
    }
    assert len(children) == len(RULES) + 1


def refuse_writes(monkeypatch, code):
    def write_half(path, content):
        with path.open("wb") as stream:
            stream.write(content[: len(content) // 2])
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", write_half)


@pytest.mark.parametrize(
    ("code", "words"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")]
)
def test_a_folder_that_takes_no_writes_gives_a_clear_message(
    tmp_path, monkeypatch, capsys, code, words
):
    Folder(tmp_path).write(SMALL)
    plan = make_plan(Settings((tmp_path / "study.yaml",), tmp_path / "results"))
    write_text(kept := tmp_path / "kept.json", "{}")
    refuse_writes(monkeypatch, code)
    with pytest.raises(RunError, match=words):
        Run(plan, track=False, is_local=False)
    assert jobs.attempt(["define_scenario", f"request={kept}", f"scenario={kept}"]) == 1
    assert words in capsys.readouterr().err
    assert kept.read_text() == "{}"
    assert not list(tmp_path.glob(".????????????????"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a preloader")
def test_a_job_does_its_own_work_when_the_preloader_is_gone(tmp_path, monkeypatch):
    from reliplan.pipeline.preloader import Preloader, delegate

    preloader = Preloader([])
    address = os.environ["RELIPLAN_PRELOADER"]
    try:
        assert delegate(["enumerate_outcomes", f"scenario={tmp_path}/x", "outcomes=y"]) == 1
    finally:
        preloader.stop()
    monkeypatch.setenv("RELIPLAN_PRELOADER", address)
    assert delegate(["enumerate_outcomes"]) is None
