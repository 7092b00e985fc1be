import numpy as np
import pytest

from reliplan.systems import diagrams
from reliplan.systems.compiled import NO_GROUP, Diagram
from reliplan.systems.compiler import compile_system
from reliplan.systems.monotony import event_directions
from reliplan.systems.probability import system_gradient, system_probability
from tests.systems.truth_tables import (
    ANY,
    MONOTONE,
    all_states,
    differences,
    expectation,
    random_structure,
    truth_table,
)

DIRECTIONS = {
    (True, False): "increasing",
    (False, True): "decreasing",
    (True, True): "neither",
    (False, False): "irrelevant",
}


def random_groups(rng, events):
    labels = rng.integers(len(events), size=len(events))
    return [[name for name, x in zip(events, labels, strict=True) if x == i] for i in range(2)]


def check_form(system):
    """The promises of the compiled form, on which moments and indices rely."""
    count = len(system.events)
    fed = [signal for module in system.modules for signal in module.inputs]
    assert len(fed) == len(set(fed))
    assert set(range(count, system.signal_count - 1)) <= set(fed)
    for signal, module in enumerate(system.modules, count):
        assert all(below < signal for below in module.inputs)
        if isinstance(module, Diagram):
            check_diagram(module)
    for index, group in enumerate(system.groups):
        if len(units := set(group) & set(fed)) > 1:
            (home,) = [module for module in system.modules if units & set(module.inputs)]
            (block,) = [block for block in home.blocks() if home.groups[block[0]] == index]
            assert {home.inputs[level] for level in block} == units


def check_diagram(diagram):
    level, low, high = diagram.level, diagram.low, diagram.high
    assert (low[2:] != high[2:]).all()
    assert (np.minimum(level[low], level[high])[2:] > level[2:]).all()
    assert len(set(zip(level, low, high, strict=True))) == len(level)
    assert set(low) | set(high) == set(range(diagram.root))
    for depth, nodes in enumerate(diagram.layers()):
        assert set(level[nodes]) == {depth}
    assert all(len(b) == 1 or diagram.groups[b[0]] != NO_GROUP for b in diagram.blocks())


def check_against_truth_table(rng, kinds, grouped):
    structure = random_structure(rng, kinds)
    groups = random_groups(rng, structure.events) if grouped else []
    system = compile_system(structure, groups=groups)
    check_form(system)
    table, count = truth_table(structure), len(structure.events)
    assert (system_probability(system, fails=all_states(count)).fails == table).all()
    p = rng.random(count)
    result = system_gradient(system, fails=p)
    steps = [differences(table, event) for event in range(count)]
    assert result.fails == pytest.approx(expectation(table, p), rel=1e-12)
    assert system_probability(system, fails=p).fails == pytest.approx(result.fails, rel=1e-12)
    assert result.works == pytest.approx(expectation(1 - table, p), rel=1e-12)
    assert result.slopes == pytest.approx([expectation(step, p) for step in steps], abs=1e-13)
    directions = tuple(DIRECTIONS[step.max() > 0, step.min() < 0] for step in steps)
    assert event_directions(system) == directions


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("kinds", [MONOTONE, ANY], ids=["monotone", "any"])
def test_random_systems_match_their_truth_tables(kinds, grouped):
    rng = np.random.default_rng(1)
    for _ in range(150):
        check_against_truth_table(rng, kinds, grouped)


@pytest.mark.parametrize("pick", [0, -1], ids=["best", "worst"])
def test_searched_orders_match_truth_tables_too(monkeypatch, pick):
    ranked = diagrams.ranked_orders
    monkeypatch.setattr(diagrams, "_SMALL", 0)
    monkeypatch.setattr(diagrams, "ranked_orders", lambda *module: [ranked(*module)[pick]])
    rng = np.random.default_rng(2)
    for _ in range(60):
        check_against_truth_table(rng, ANY, grouped=True)
