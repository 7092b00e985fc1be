import pytest
from scipy import optimize, stats

from reliplan.studies.loading import load_study
from reliplan.studies.sweep_findings import Sweep
from reliplan.studies.sweeps import read_point, tipping_points
from tests.support import refusal, write_study

STUDY = """\
kind: acceptance
requirement: {failure_probability: 0.05, confidence: 0.8}
truth: [0.04]
trials: [20]
observed: {failures: 1, trials: 40}
policies:
  mine: {prior: {mean: 0.04, strength: 20}}
sweep:
"""
MEAN = "policies.mine.prior.mean"


def swept(tmp_path, sweep):
    scenario = load_study(write_study(tmp_path, STUDY + sweep)).scenarios["base"]

    def read(changes):
        return read_point("acceptance", "base", scenario.values, changes)

    grid = scenario.grid
    tips = [tip for point in range(len(grid.points)) for tip in tipping_points(grid, point, read)]
    return Sweep(grid, [read(point.changes) for point in grid.points], tips)


def verdict_tips(sweep):
    return [tip for tip in sweep.tips if "accept" in (tip.before, tip.after)]


def margin(mean=0.04, strength=20, trials=40):
    return stats.beta.cdf(0.05, mean * strength + 1, (1 - mean) * strength + trials - 1) - 0.8


@pytest.mark.parametrize(
    "values", ["{from: 0.01, to: 0.2, points: 4, log: true}", "[0.2, 0, 10%]", "[0.01, 0.2]"]
)
def test_a_tipping_point_is_where_the_posterior_crosses_the_confidence(tmp_path, values):
    sweep = swept(tmp_path, f"  {MEAN}: {values}")
    (tip,) = verdict_tips(sweep)
    assert tip.value == pytest.approx(optimize.brentq(margin, 0.01, 0.2), rel=1e-4)
    assert (tip.parameter, tip.before, tip.after) == (MEAN, "accept", "reject")
    assert f"at {tip.value:.4g} becomes “reject”" in " ".join(sweep.sentences())


def test_a_count_tips_at_the_first_whole_number_with_the_new_answer(tmp_path):
    (tip,) = verdict_tips(swept(tmp_path, "  observed.trials: [5, 500]"))
    assert tip.value == next(n for n in range(5, 500) if margin(trials=n) >= 0)


def test_a_grid_is_searched_along_each_axis(tmp_path):
    sweep = swept(tmp_path, f"  {MEAN}: [0.01, 0.1]\n  observed.trials: [30, 60, 200]")
    table = sweep.table()
    assert list(table.columns)[:2] == [MEAN, "observed.trials"]
    assert list(table["observed.trials"]) == [30, 60, 200] * 2
    rows = [
        row for row in sweep.tipping_table().rows() if "accept" in (row["before"], row["after"])
    ]
    assert [row["parameter"] for row in rows] == ["observed.trials", MEAN, MEAN]
    assert margin(0.1, trials=rows[0]["value"]) >= 0 > margin(0.1, trials=rows[0]["value"] - 1)
    for row in rows[1:]:
        root = optimize.brentq(lambda m, n=row["observed.trials"]: margin(m, trials=n), 0.01, 0.1)
        assert row["value"] == pytest.approx(root, rel=1e-4)


def test_whole_priors_can_be_swept(tmp_path):
    sweep = swept(tmp_path, "  policies.mine.prior: [uniform, vacuous, {alpha: 1, beta: 99}]")
    assert ["reject", "undecided", "accept"] in sweep.conclusions().values()
    assert not sweep.tips


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        (f"{MEAN}: [0.5, 1.5]", f"{MEAN} = 1.5 is not valid"),
        ("policies.mien.prior: [uniform]", "Did you mean 'mine'?"),
        ("policies.mine.prior.strenght: [1, 2]", "Did you mean 'strength'?"),
        ("observed.trials: {from: 1, to: 2, points: 3}", "not a whole number"),
        (f"{MEAN}: {{from: 0, to: 1, points: 3, log: true}}", "above 0"),
        (f"{MEAN}: {{from: 0, to: 1}}", "'points' is missing"),
        (f"{MEAN}: {{from: 0, to: 1, points: 1e12}}", "1,000,000,000,000 points"),
        (f"{MEAN}: [0.1, 10%]", "repeated"),
        (f"{MEAN}: []", "no values"),
        ("kind: [assurance]", "cannot be swept"),
    ],
)
def test_a_bad_sweep_is_refused_at_its_line(tmp_path, sweep, words):
    message = refusal(tmp_path, f"{STUDY}  {sweep}")
    assert words in message
    assert "line 9:" in message or "line 8:" in message


@pytest.mark.parametrize(
    ("setting", "axes"),
    [
        (f"sweep.{MEAN}.points=3", {MEAN: [0.01, 0.02, 0.03]}),
        (f'sweep."{MEAN}".points=3', {MEAN: [0.01, 0.02, 0.03]}),
        (f"sweep.{MEAN}=[0.5]", {MEAN: [0.5]}),
        ("sweep.observed.failures=[0, 1]", {MEAN: [0.01, 0.03], "observed.failures": [0, 1]}),
    ],
)
def test_a_setting_reaches_into_the_sweep(tmp_path, setting, axes):
    path = write_study(tmp_path, f"{STUDY}  {MEAN}: {{from: 0.01, to: 0.03, points: 2}}")
    grid = load_study(path, [setting]).scenarios["base"].grid
    assert {axis.name: axis.values for axis in grid.axes} == axes
