import pytest

from reliplan.errors import InputError
from reliplan.studies.loading import load_study
from reliplan.studies.overrides import read_path
from tests.support import refusal, study_from, write_study

STUDY = """\
kind: allocation
system: series(A, "P 1.2")
components:
  A: {prior: &shared {mean: 0.1, strength: 10}}
  P 1.2: {prior: *shared}
budget: 4
"""


def means(study):
    return [component.prior.mean.low for component in study.components.values()]


def test_a_scenario_changes_only_itself_and_only_what_it_names(tmp_path):
    text = STUDY + 'scenarios:\n  one: {components."P 1.2".prior.mean: 0.3}\n  two:\n'
    scenarios = load_study(write_study(tmp_path, text)).scenarios
    assert [means(scenario.study) for scenario in scenarios.values()] == [[0.1, 0.3], [0.1, 0.1]]


def test_a_flag_beats_the_scenario_and_null_removes(tmp_path):
    text = STUDY + "scenarios: {one: {components.A.prior.mean: 0.3}}"
    study = study_from(tmp_path, text, "components.A.prior.mean=[0.2, 0.4]", "budget=null")
    assert (means(study), study.budget) == ([0.2, 0.1], None)


def test_a_path_reaches_into_a_table(tmp_path):
    (tmp_path / "parts.csv").write_text("name,mean,strength\nA,0.1,10\nB,0.2,10\n")
    text = "kind: allocation\nsystem: series(A, B)\ncomponents: parts.csv\nbudget: 2"
    assert means(study_from(tmp_path, text, "components.B.prior.mean=0.5")) == [0.1, 0.5]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("components.A.prior.mean: 1.5", "in the scenario 'bad'"),
        ("components.A.prior.meen: 0.5", "Did you mean 'mean'?"),
        ("components.a.prior.mean: 0.5", "Did you mean 'A'?"),
        ("budget.total: 5", "names nothing"),
        ("components..A: 5", "not a path"),
        ("kind: assurance", "cannot be replaced"),
    ],
)
def test_a_bad_change_is_refused_at_the_scenario_s_line(tmp_path, change, words):
    message = refusal(tmp_path, f"{STUDY}scenarios:\n  fine: {{}}\n  bad:\n    {change}\n")
    assert "line 10:" in message
    assert words in message


@pytest.mark.parametrize(
    "flag", ["budget", "budget=", "=3", "budgte=3", "budget=many", "budget=[1"]
)
def test_a_bad_flag_is_named(tmp_path, flag):
    assert refusal(tmp_path, STUDY, flag).startswith(f"--set {flag}")


def test_paths_split_at_dots_outside_quotes():
    assert read_path("""a."b.c".'d."e'.Pump's seal""") == ("a", "b.c", 'd."e', "Pump's seal")
    with pytest.raises(InputError):
        read_path('a."b')
