"""Allocation studies of fault trees: the file's values, overrides, and trees with negation."""

from math import exp

import numpy as np
import pytest

import reliplan
from reliplan.analyses.allocation import model as models
from reliplan.analyses.allocation.page import sections
from reliplan.reporting.style import plot_style
from reliplan.systems.moments import Propagator
from tests.support import refusal, run_text

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
SERIES_PARALLEL = f"<or>{A}<and>{B}{C}</and></or>"
POINTS = {"a": '<float value="0.01"/>', "b": '<float value="0.1"/>', "c": '<float value="0.2"/>'}
STUDY = "kind: allocation\nsystem: {fault_tree: tree.xml, strength: 20}\ndraws: 500\n"


def write_tree(folder, formula=SERIES_PARALLEL, values=POINTS, more=""):
    events = "".join(
        f'<define-basic-event name="{name}">{value}</define-basic-event>'
        for name, value in values.items()
    )
    (folder / "tree.xml").write_text(
        f'<opsa-mef><define-fault-tree name="t"><define-gate name="top">{formula}</define-gate>'
        f"{events}{more}</define-fault-tree></opsa-mef>"
    )


def deviate(law, *numbers):
    arguments = "".join(f'<float value="{number}"/>' for number in numbers)
    return f"<{law}-deviate>{arguments}</{law}-deviate>"


def means(found):
    return found.metrics["prior_mean_low"], found.metrics["prior_mean_high"]


def test_a_tree_gives_the_tables_of_its_block_diagram(tmp_path):
    write_tree(tmp_path)
    keys = "budget: 9\nrequirement: {failure_probability: 0.04}\n"
    blocks = """kind: allocation
system: series(a, parallel(b, c))
draws: 500
components:
  a: {prior: {mean: 0.01, strength: 20}}
  b: {prior: {mean: 0.1, strength: 20}}
  c: {prior: {mean: 0.2, strength: 20}}
"""
    tree, diagram = (run_text(tmp_path, text + keys).findings.tables for text in (STUDY, blocks))
    assert {n: list(t.rows()) for n, t in tree.items()} == {
        n: list(t.rows()) for n, t in diagram.items()
    }


@pytest.mark.parametrize(
    ("components", "low", "high"),
    [
        ("{a: {cost: 5}}", 0.0298, 0.0298),
        ("{a: {history: {failures: 1, trials: 10}}}", 0.0592, 0.0592),
        ("{a: {prior: {mean: [0, 0.5], strength: 3}}}", 0.02, 0.51),
        ("{pair: {units: [b, c], prior: uniform}}", 0.34, 0.34),
        ("{a: {prior: {shape: 1, hours: 90}, mission_hours: 10}}", 0.118, 0.118),
    ],
)
def test_components_override_events(tmp_path, components, low, high):
    write_tree(tmp_path)
    found = run_text(tmp_path, f"{STUDY}components: {components}").findings
    assert means(found) == pytest.approx((low, high))


def test_the_files_own_laws_are_priors(tmp_path):
    shared = '<parameter name="pump"/>'
    values = {
        "a": f'<exponential>{deviate("gamma", 2, 0.001)}<float value="24"/></exponential>',
        "b": shared,
        "c": shared,
    }
    more = f'<define-parameter name="pump">{deviate("beta", 0.5, 49.5)}</define-parameter>'
    write_tree(tmp_path, values=values, more=more)
    found = run_text(tmp_path, f"{STUDY}budget: 3\nplans: {{p: {{b: 1, pump: 2}}}}").findings
    assert means(found)[0] == pytest.approx(1 - 1.024**-2 * (1 - 2.94118e-4))
    assert list(found.tables["best_plan"].select("component", "hours").rows()) == [
        {"component": "a", "hours": 72},
        {"component": "pump", "hours": None},
    ]
    assert found.tables["plans"]["tests"][0] == "pump 3"


def test_a_matched_deviate_is_announced(tmp_path):
    write_tree(tmp_path, values=POINTS | {"a": deviate("lognormal", 0.01, 3, 0.95)})
    found = run_text(tmp_path, STUDY, "budget=1").findings
    assert means(found)[0] == pytest.approx(0.0298)
    assert "matched to a beta by its moments" in found.warnings[0]


def test_points_without_a_strength_are_certain(tmp_path):
    exponential = '<exponential><float value="0.001"/><float value="10"/></exponential>'
    write_tree(tmp_path, values=POINTS | {"a": exponential})
    text = STUDY.replace(", strength: 20", "") + "components: {b: {prior: uniform}}\n"
    found = run_text(tmp_path, text, "budget=4", "requirement={reliability: 0.9}").findings
    assert found.conclusions["best_plan"] == "b 4"
    assert found.metrics["prior_variance_low"] == pytest.approx((exp(-0.01) * 0.2) ** 2 / 12)
    meets = (1 - 0.9 / exp(-0.01)) / 0.2
    assert found.metrics["meets_requirement_low"] == pytest.approx(meets, abs=1e-4)
    assert "taken as certain" in found.warnings[0]
    assert "`system.strength`" in refusal(tmp_path, text + "plans: {p: {a: 1}}")


def test_negation_gets_the_right_ends(tmp_path):
    """The top is a + b - 2ab times 1 - c, so its extremes pair opposite ends of a and b."""
    write_tree(tmp_path, f"<and><xor>{A}{B}</xor><not>{C}</not></and>")
    sets = ", ".join(f"{name}: {{prior: {{mean: [0.1, 0.8], strength: 30}}}}" for name in "abc")
    text = f"{STUDY}components: {{{sets}}}\nrequirement: {{failure_probability: 0.3}}\nbudget: 2"
    results = run_text(tmp_path, text)
    found = results.findings
    assert means(found) == pytest.approx((0.18 * 0.2, 0.74 * 0.9))
    assert found.metrics["meets_requirement_low"] < 0.001
    assert found.metrics["meets_requirement_high"] > 0.999
    assert "not monotone" in found.warnings[0]
    with plot_style():
        assert sections(results)[0].title == "The system"


@pytest.mark.parametrize(
    ("formula", "components", "words"),
    [
        (SERIES_PARALLEL, "{d: {prior: uniform}}", "no basic event 'd'"),
        (SERIES_PARALLEL, "{pair: {units: [b, c]}}", "different values"),
        (f'<or>{A}{B}{C}<basic-event name="d"/></or>', "{}", "no value for the event 'd'"),
        (
            f"<or>{A}<xor>{B}{C}</xor></or>",
            "{pair: {units: [b, c], prior: vacuous}}",
            "precise priors",
        ),
    ],
)
def test_what_is_refused(tmp_path, formula, components, words):
    write_tree(tmp_path, formula)
    assert words in refusal(tmp_path, f"{STUDY}components: {components}")


def test_a_missing_tree_is_refused(tmp_path):
    assert "tree.xml' does not exist" in refusal(tmp_path, STUDY)


def test_a_sampled_variance_is_labelled_with_its_error(tmp_path, monkeypatch):
    write_tree(tmp_path, f'<atleast min="2">{A}{B}{C}</atleast>')
    exact = run_text(tmp_path, STUDY, "budget=30").findings
    monkeypatch.setattr(models, "_propagator", lambda *own: Propagator(*own, exact_cells=0))
    sampled = run_text(tmp_path, STUDY, "budget=30").findings
    assert means(sampled) == pytest.approx(means(exact), rel=1e-12)
    for table, column, error in (
        ("prior", "variance_low", "variance_error"),
        ("sensitivity", "total_low", "total_error"),
        ("plans", "expected_variance_low", "expected_variance_error"),
    ):
        ours, true = sampled.tables[table], exact.tables[table]
        assert (np.abs(ours[column] - true[column]) <= 4 * ours[error]).all()
        assert ours[error].all()
        assert not true[error].any()
    assert "standard error" in sampled.sentences[1]
    assert "sampled" in " ".join(sampled.assumptions)


def test_the_library_takes_a_tree(tmp_path):
    write_tree(tmp_path)
    tree = reliplan.read_fault_tree((tmp_path / "tree.xml").read_bytes())
    result = reliplan.allocate_tests(system=tree, components={"a": "uniform"})
    assert result.mean == pytest.approx((0.51, 0.51))
