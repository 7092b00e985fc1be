"""Laying out the block diagram of a large system."""

from reliplan.analyses.allocation.blocks import MOST_COLUMNS, MOST_ROWS, lay_out
from reliplan.systems.structure import parallel, series


def units_shown(structure, block):
    if block.gate is None:
        return [structure.node(block.node)]
    return [name for own in block.shown.values() for name in units_shown(structure, own)]


def nested():
    trains = [series(f"a{i}", series(f"b{i}", parallel(f"c{i}", f"d{i}"))) for i in range(100)]
    return series(*(series(*trains[i : i + 10]) for i in range(0, 100, 10)))


def test_the_most_influential_unit_is_reached_within_the_page():
    structure = nested()
    top = lay_out(structure, [0.5 if name == "d73" else 0.001 for name in structure.events])
    columns, rows = top.size()
    assert "d73" in units_shown(structure, top)
    assert columns <= MOST_COLUMNS + 0.5
    assert rows <= MOST_ROWS


def test_equal_influences_still_show_units():
    structure = nested()
    assert len(units_shown(structure, lay_out(structure, [1 / 400] * 400))) >= 6
