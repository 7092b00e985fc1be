"""Aughenbaugh and Herrmann's four scenarios, against an independent recomputation.

`three-components.csv` holds it, from a grid of 25 x 3 priors for each component.
"""

import csv
from functools import cache
from pathlib import Path

import pytest

from reliplan.analyses.allocation.steps import ANALYSIS
from tests.support import ROOT, shipped

SCENARIOS = ("precise-poor-C", "precise-good-C", "imprecise-poor-C", "imprecise-good-C")


@cache
def paper(scenario):
    return ANALYSIS.run(shipped("three-components", scenario)).findings


def read(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def ours(row):
    key, _, name = row["row"].partition("=")
    table = paper(row["scenario"]).tables[row["table"]]
    (value,) = table.where(**({key: name} if key else {}))[row["column"]]
    return value


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_figure_matches_its_recomputed_value(scenario):
    rows = read(Path(__file__).with_name("three-components.csv"))
    own = [row for row in rows if row["scenario"] == scenario]
    assert len(rows) == 226
    assert own
    assert [row for row in own if not abs(ours(row) - float(row["recomputed"])) <= 5e-5] == []


def test_a_printed_figure_has_a_reason_exactly_when_it_differs():
    rows = read(ROOT / "config" / "published" / "three-components.csv")
    differs = [abs(ours(row) - float(row["printed"])) > 5.000001e-5 for row in rows]
    assert differs == [bool(row["reason"]) for row in rows]


def test_total_and_pairwise_indices():
    tables = paper("precise-poor-C").tables
    indices = tables["sensitivity"]
    assert indices["total_low"] == pytest.approx([0.489589, 0.500264, 0.052969], abs=5e-7)
    # Only the three-way term is left: (1 - A)(1 - BC) gives it the product of the variances.
    rest = 1 - indices["first_low"].sum() - tables["interactions"]["pairwise_low"].sum()
    product = (0.15 * 0.85 / 11) * (0.15 * 0.85 / 3) * (0.55 * 0.45 / 11)
    assert rest == pytest.approx(product / tables["prior"]["variance_low"][0])


@pytest.mark.parametrize(
    ("scenario", "tests", "values"),
    [
        ("precise-poor-C", [7, 5, 0], {"best": 0.00957228, "A-and-B": 0.00960119}),
        ("precise-good-C", [12, 0, 0], {"best": 0.00628922, "all-A": 0.00628922}),
    ],
)
def test_the_best_plans(scenario, tests, values):
    found = paper(scenario)
    assert found.tables["best_plan"]["tests"].tolist() == tests
    assert found.conclusions["best_plan_method"] == "exhaustive"
    for plan, value in values.items():
        (row,) = found.tables["plans"].where(plan=plan).rows()
        assert row["expected_variance_high"] == pytest.approx(value, abs=5e-9)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_sweep_sees_the_same_answer(scenario):
    quick, whole = ANALYSIS.headline(shipped("three-components", scenario)), paper(scenario)
    assert {"best_plan", "best_listed_plan"} <= quick.conclusions.keys()
    assert quick.conclusions.items() <= whole.conclusions.items()
    assert quick.metrics.items() <= whole.metrics.items()


def test_tables_have_their_documented_columns():
    tables = paper("imprecise-poor-C").tables
    spreads = " ".join(
        f"{x}_min {x}_max expected_{x}_low expected_{x}_high {x}_width_min {x}_width_max"
        for x in ("mean", "variance")
    )
    for name, columns in {
        "prior": "mean_low mean_high variance_low variance_high",
        "sensitivity": "component first_low first_high total_low total_high",
        "plans": f"plan cost {spreads}",
        "best_plan": "component tests",
        "decisions": "plan policy truth accept reject undecided correct wrong standard_error",
    }.items():
        assert " ".join(tables[name].columns).startswith(columns)
    assert set(tables["decisions"]["policy"]) == {"classical", "bayes", "imprecise"}
    assert len(tables["results"].where(plan="even")) == 5**3
