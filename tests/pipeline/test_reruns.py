"""One study's life: run, rerun, edited, extended, moved and compared, each on a copy."""

import csv
import json
import shutil
from collections import Counter
from io import StringIO

import pytest

from reliplan.analyses.registry import analysis_for
from reliplan.pipeline import pages
from reliplan.pipeline.provenance import PACKAGE, workflow_folder
from reliplan.studies.loading import load_study
from tests.pipeline.folders import RULES, SMALL, Folder, tracked

pytestmark = pytest.mark.xdist_group("reruns")

STUDY = f"""{SMALL}\
scenarios:
  usual: {{sweep: {{prior.hours: [50, 100]}}}}
  other: {{prior.hours: 90}}
"""


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("reruns") / "a folder's name").write(STUDY)
    return folder, folder.run("--cores", 2)


@pytest.fixture
def folder(first, tmp_path):
    return Folder(shutil.copytree(first[0].path, tmp_path / "moved"))


def test_a_run_writes_results_and_says_where(first):
    folder, output = first
    summary = json.loads((folder.path / "results/study/usual/summary.json").read_text())
    assert {"format", "kind", "conclusions", "metrics", "warnings", "provenance"} <= set(summary)
    assert summary["sentences"][0] in output
    assert "results/study/report.html" in output
    figures = Counter(name[-3:] for name in folder.files("results/study/usual/figures/*"))
    assert figures["png"] == figures["svg"] == figures.total() / 2 > 0
    assert folder.files("results/study/usual/figures/sweep_conclusions.*")
    tips = csv.DictReader(StringIO((folder.path / "results/study/tipping_points.csv").read_text()))
    assert tips.fieldnames == ["scenario", "parameter", "value", "conclusion", "before", "after"]
    assert {(row["scenario"], row["parameter"]) for row in tips} == {("usual", "prior.hours")}


def test_the_workflow_gives_the_bytes_of_a_run_in_memory(first):
    study = load_study(first[0].path / "study.yaml").scenarios["other"].study
    for name, table in analysis_for("assurance").run(study).findings.tables.items():
        table.write_csv(stream := StringIO())
        assert (first[0].path / f"results/study/other/tables/{name}.csv").read_text() == (
            stream.getvalue()
        )


def test_each_version_is_a_run_and_each_job_its_child(first):
    client = first[0].client()
    versions, children = tracked(client)
    assert sorted(run.info.run_name for run in versions) == ["other", "usual"]
    assert {run.info.status for run in versions + children} == {"FINISHED"}
    other = next(run for run in versions if run.info.run_name == "other")
    summary = json.loads((first[0].path / "results/study/other/summary.json").read_text())
    assert other.data.params["prior.hours"] == "90"
    assert summary["metrics"].items() <= other.data.metrics.items()
    assert other.data.tags["conclusion.history"] == summary["conclusions"]["history"]
    assert other.data.tags["input.study.yaml"] == summary["provenance"]["inputs"]["study.yaml"]
    own = [run for run in children if run.data.tags["mlflow.parentRunId"] == other.info.run_id]
    assert sorted(run.data.tags["rule"] for run in own) == sorted(RULES)
    assert all(run.data.params and len(run.data.metrics) > 1 for run in own)
    points = [run.data.params for run in children if run.data.tags["rule"] == "sweep_point"]
    assert {(p["prior.hours"], p["conclusion.history"]) for p in points} == {
        ("50", "poor"),
        ("100", "sufficient"),
    }


def test_a_second_run_does_nothing_and_a_moved_store_still_opens(folder):
    before = folder.jobs()
    (folder.path / "study.yaml").write_text(f"# only a comment\n{STUDY}")
    assert "Nothing to be done" in folder.run()
    assert "Nothing to be done" in folder.run("--", "--dry-run")
    assert folder.jobs() == before
    client = folder.client()
    versions, children = tracked(client)
    assert (len(versions), len(children)) == (2, 14)
    assert str(folder.path) in versions[0].info.artifact_uri
    assert client.list_artifacts(versions[0].info.run_id, "tables")


def test_a_deleted_table_is_put_back(folder):
    before = folder.files()
    (folder.path / next(iter(before))).unlink()
    folder.run("--no-track")
    assert folder.files() == before


def test_bad_input_leaves_the_results_untouched(folder):
    before = folder.files("results/**/*")
    output = folder.write(STUDY.replace("hours: 90", "hours: -90")).run(status=2)
    assert "study.yaml, line 8" in output
    assert folder.files("results/**/*") == before


def test_an_edit_reruns_only_its_scenario_and_history_outlives_the_results(folder):
    before = folder.jobs()
    folder.write(
        STUDY.replace("hours: 90", "hours: 60").replace("[50, 100]", "[50, 100, 110]")
    ).run()
    rerun = {job for job, ended in folder.jobs().items() if ended != before[job]}
    assert {step for scenario, step in rerun if scenario == "usual"} == {
        "sweep_points-0",
        "render_sweep",
    }
    assert sum(scenario == "other" for scenario, _ in rerun) == len(RULES)
    versions, children = tracked(folder.client())
    assert len(versions) == 3
    assert sum(run.data.tags["rule"] == "sweep_point" for run in children) == 3
    batches = [run.data.metrics for run in children if run.data.tags["rule"] == "sweep_points"]
    assert sorted((m["points"], m["points_reused"]) for m in batches) == [(2, 0), (3, 2)]
    report = (folder.path / "results/study/report.html").read_text()
    assert "<td>prior.hours</td><td>90</td><td>60</td>" in report

    shutil.rmtree(folder.path / "results")
    output = folder.call("compare", "study.yaml")
    assert "prior.hours: 90 -> 60" in output
    assert "history: helpful -> poor" in output
    assert "usual: only one version" in output

    folder.write(STUDY).run("--set", "scenarios.usual=null")
    assert len(tracked(folder.client())[0]) == 3  # back to a version that has its run already
    assert "prior.hours: 60 -> 90" in folder.call("compare", "study", "--scenario", "other")


def test_a_renamed_scenario_leaves_nothing_stale(folder):
    folder.write(f"{SMALL}scenarios: {{other: {{prior.hours: 90}}}}").run("--no-track")
    assert {path.name for path in (folder.path / "results/study").iterdir()} == {
        "other",
        "report.html",
    }
    assert ">usual<" not in (folder.path / "results/study/report.html").read_text()


def test_a_removed_sweep_leaves_nothing_stale(folder):
    assert folder.files("results/study/**/sweep*")
    folder.run("--no-track", "--set", "sweep=null")
    assert not folder.files("results/study/**/sweep*")


def test_an_edit_to_the_code_reruns_everything(folder, tmp_path):
    source = tmp_path / "code" / "src"
    shutil.copytree(PACKAGE, source / "reliplan")
    shutil.copytree(workflow_folder(), source.parent / "workflow")
    assert "Nothing to be done" in folder.run("--no-track", PYTHONPATH=str(source))
    with (source / "reliplan/priors/gamma.py").open("a") as code:
        code.write("# edited\n")
    plan = folder.run("--no-track", "--", "--dry-run", PYTHONPATH=str(source))
    assert all(plan.count(f"rule {rule}:") == 2 for rule in RULES)


def test_the_index_marks_what_other_code_made(folder, monkeypatch):
    index = folder.path / "results/index.html"
    assert "Another version" not in index.read_text()
    monkeypatch.setattr(pages, "code_version", lambda: {"code": "later"})
    pages.render_index(index)
    assert index.read_text().count("Another version") == 2


def test_snakemake_runs_the_same_workflow_on_one_core_and_makes_its_report(first, tmp_path):
    folder = Folder(tmp_path).write(STUDY)
    (tmp_path / "own.yaml").write_text("studies: [study.yaml]\ntrack: false\n")
    options = ["--snakefile", workflow_folder().parent / "Snakefile", "--configfile", "own.yaml"]
    assert "Report: results/study/report.html" in folder.call("-c1", *options, module="snakemake")
    assert folder.files("results/study/**/*.csv") == first[0].files("results/study/**/*.csv")
    assert not (tmp_path / "mlflow.db").exists()
    folder.call("--report", "snakemake.html", *options, module="snakemake")
    assert "sweep_conclusions" in (tmp_path / "snakemake.html").read_text()
