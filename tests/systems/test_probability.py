from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import binom

from reliplan.errors import InputError
from reliplan.systems import diagrams, monotony, probability
from reliplan.systems.compiled import Diagram, Threshold
from reliplan.systems.compiler import compile_system
from reliplan.systems.monotony import event_directions, is_monotone
from reliplan.systems.probability import system_gradient, system_probability
from reliplan.systems.structure import StructureBuilder, k_of_n, parallel, series
from tests.systems.truth_tables import (
    MONOTONE,
    differences,
    expectation,
    random_structure,
    truth_table,
)


def nodes(system):
    return sum(len(module.level) for module in system.modules if isinstance(module, Diagram))


def tangle(count, seed=0):
    """Random cut sets, which no order makes small."""
    rng = np.random.default_rng(seed)
    cuts = [rng.choice(count, 3, replace=False) for _ in range(3 * count)]
    return series(*(parallel(*map(str, cut)) for cut in cuts))


@pytest.mark.parametrize("small", ["fails", "works"])
def test_tiny_chances_keep_their_digits(small):
    rng = np.random.default_rng(2)
    for _ in range(40):
        structure = random_structure(rng, MONOTONE, 6)
        count, table = len(structure.events), truth_table(structure)
        tiny = np.array([Fraction(x) for x in 1e-12 * (1 + rng.random(count))])
        p = tiny if small == "fails" else 1 - tiny
        system, given = compile_system(structure), {"fails": p, "works": 1 - p}
        gradient = system_gradient(system, **given)
        for result in (gradient, system_probability(system, **given)):
            exact = [float(expectation(values, p)) for values in (table, 1 - table)]
            assert [result.fails, result.works] == pytest.approx(exact, rel=1e-13, abs=0)
        exact = [float(expectation(differences(table, event), p)) for event in range(count)]
        assert gradient.slopes == pytest.approx(exact, rel=1e-9, abs=0)


def test_a_batch_keeps_its_shape_across_chunks(monkeypatch):
    system = compile_system(tangle(8))
    p = np.random.default_rng(0).random((8, 5, 7))
    whole = system_gradient(system, fails=p)
    monkeypatch.setattr(probability, "_CELLS", 300)
    assert system_gradient(system, fails=p).slopes == pytest.approx(whole.slopes, rel=1e-13)
    assert system_probability(system, fails=p).fails == pytest.approx(whole.fails, rel=1e-13)
    assert whole.fails[3, 4] == pytest.approx(expectation(truth_table(tangle(8)), p[:, 3, 4]))


@pytest.mark.parametrize("fails", [[0.1], [0.1, 1.5], [0.1, -0.1], [0.1, np.nan]])
def test_bad_probabilities_are_refused(fails):
    with pytest.raises(InputError, match="probabilit"):
        system_probability(compile_system(series("A", "B")), fails=fails)


def test_a_large_vote_is_binomial_and_needs_no_diagram():
    system = compile_system(k_of_n(480, *map(str, range(500))))
    assert [type(module) for module in system.modules] == [Threshold]
    fails = system_probability(system, fails=np.full(500, 1e-4)).fails
    assert fails == pytest.approx(binom.sf(20, 500, 1e-4), rel=1e-11, abs=0)


def test_depth_meets_no_recursion_limit():
    builder, exact = StructureBuilder(), 0.3
    top = builder.event("first")
    for depth in range(3000):
        top = builder.gate(("and", "or")[depth % 2], [top, builder.event(str(depth))])
        exact = 1 - 0.7 * (1 - exact) if depth % 2 else 0.3 * exact
    system = compile_system(builder.finish(top))
    assert system_probability(system, fails=np.full(3001, 0.3)).fails == pytest.approx(exact)


def test_a_long_chain_of_shared_units_matches_its_recurrence():
    """The line fails if two neighbours do."""
    count, p = 3000, 0.01
    system = compile_system(series(*(parallel(*pair) for pair in pairwise(map(str, range(count))))))
    works = np.linalg.matrix_power([[1 - p, p], [1 - p, 0]], count)[0].sum()
    assert system_probability(system, fails=np.full(count, p)).works == pytest.approx(works)
    assert nodes(system) < 4 * count


def test_a_supply_shared_by_every_train_needs_no_diagram():
    trains = [series("power", f"pump {i}", f"valve {i}") for i in range(4)]
    for structure in (parallel(*trains), k_of_n(2, *trains)):
        assert nodes(compile_system(structure)) == 0


def test_an_order_that_would_be_exponential_is_replaced():
    """Taken as written, every left unit comes before every right one."""
    left, right = ([f"{side}{i}" for i in range(40)] for side in "LR")
    structure = parallel(k_of_n(39, *left), series(*map(parallel, left, right)))
    assert nodes(compile_system(structure)) < 1000


def test_a_diagram_past_the_limit_is_refused():
    with pytest.raises(InputError, match="limit of 5,000 nodes"):
        compile_system(tangle(60), max_nodes=5000)


def test_a_build_that_starts_again_gives_the_same_diagram_each_time(monkeypatch):
    monkeypatch.setattr(diagrams, "_SMALL", 200)
    structure = tangle(16)
    first, second = (compile_system(structure, max_nodes=3000) for _ in range(2))
    assert first.modules[-1].inputs == second.modules[-1].inputs
    p = np.linspace(0.05, 0.3, 16)
    exact = expectation(truth_table(structure), p)
    assert system_probability(first, fails=p).fails == pytest.approx(exact, rel=1e-12)


def test_a_direction_that_is_too_costly_to_prove_is_not_claimed(monkeypatch):
    """(a and b) xor (a and c) xor (b and c) is two out of three."""
    builder = StructureBuilder()
    pairs = [builder.gate("and", [*map(builder.event, pair)]) for pair in ("ab", "ac", "bc")]
    system = compile_system(builder.finish(builder.gate("xor", pairs)))
    assert is_monotone(system)
    monkeypatch.setattr(monotony, "MAX_PAIRS", 0)
    assert "neither" in event_directions(system)
