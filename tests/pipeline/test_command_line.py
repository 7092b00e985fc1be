import pytest

from reliplan.analyses.registry import KINDS
from tests.pipeline.folders import SMALL, Folder


@pytest.mark.parametrize("kind", KINDS)
def test_init_writes_a_study_that_check_reads_without_the_heavy_libraries(tmp_path, kind):
    folder = Folder(tmp_path)
    folder.call("init", kind)
    output = folder.call("check", f"{kind}.yaml", PYTHONPROFILEIMPORTTIME="1")
    assert f"{kind}.yaml is valid" in output
    assert not imported(output) & {"snakemake", "mlflow", "matplotlib"}
    assert "pydantic" in imported(output)


def imported(output):
    return {line.split("|")[-1].strip() for line in output.splitlines() if "import time" in line}


def test_help_imports_no_mathematics(tmp_path):
    output = Folder(tmp_path).call("--help", PYTHONPROFILEIMPORTTIME="1")
    assert "typer" in imported(output)
    assert not imported(output) & {"snakemake", "mlflow", "matplotlib", "numpy"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["init", "alocation"], "Did you mean 'allocation'?"),
        (["init", "assurance", "study.yaml"], "exists already"),
        (["run", "absent.yaml"], "does not exist"),
        (["run", "study.yaml", "other/study.yml"], "both named 'study'"),
        (["run", "study.yaml", "--out", "{x}"], "brace"),
        (["run", "study.yaml", "--set", "draws=1e30"], "out of range"),
        (["compare", "study"], "no MLflow store"),
        (["ui"], "no MLflow store"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, arguments, words):
    assert words in Folder(tmp_path).write(SMALL).call(*arguments, status=2)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("study.yaml", SMALL)]
