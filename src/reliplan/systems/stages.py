"""A decision diagram as a chain of linear maps, one for each independent input.

A stage takes the values of the nodes below an input to those above it. An input is one signal, or
all the units of a group: then only the number that fail matters.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliplan.priors.search import Floats
from reliplan.systems.compiled import FAILS, NO_GROUP, WORKS, Diagram

Indices = NDArray[np.intp]

_DENSE_CELLS = 2048


@dataclass(frozen=True, eq=False)
class Stage:
    """`paths[j x len(nodes) + a, b]` counts the ways from `nodes[a]` to `exits[b]` as j units fail.

    `ways[j]` is their total, C(units, j). A large matrix is sparse.
    """

    nodes: Indices
    exits: Indices
    paths: Any
    ways: Floats

    @cached_property
    def reversed_paths(self) -> Any:
        return self.paths.T


def stages_of(diagram: Diagram, *, whole_cuts: bool) -> list[Stage]:
    """Return the stages from the root down.

    With `whole_cuts`, a stage's nodes are all those reached from above it, terminals and nodes
    that skip it included, so its exits are the next one's nodes. The root is then the last of 3.
    """
    reached = np.zeros(len(diagram.level), dtype=bool)
    reached[diagram.root] = True
    exits = np.array([WORKS, FAILS, diagram.root])
    layers, stages = diagram.layers(), []
    for block in diagram.blocks():
        first, last = layers[block[-1]].start, layers[block[0]].stop
        nodes = exits if whole_cuts else first + np.flatnonzero(reached[first:last])
        rows, ends, counts = _paths(diagram, nodes, block)
        exits, columns = np.unique(ends, return_inverse=True)
        reached[exits] = True
        paths = _matrix(counts, rows, columns, ((len(block) + 1) * len(nodes), len(exits)))
        ways = np.array([comb(len(block), j) for j in range(len(block) + 1)], dtype=float)
        stages.append(Stage(nodes, exits, paths, ways))
    return stages


def pair_cells(diagram: Diagram) -> float:
    """Return the size of the covariance matrices of all cuts: the cost of an exact variance."""
    depth = len(diagram.inputs)
    parent = np.full(len(diagram.level), depth)
    for children in (diagram.low, diagram.high):
        np.minimum.at(parent, children[2:], diagram.level[2:])
    parent[diagram.root] = -1
    # A node lies on every cut from just below its highest parent down to its own level.
    entering = np.bincount(parent[2:] + 1, minlength=depth + 1)
    leaving = np.bincount(diagram.level[2:] + 1, minlength=depth + 1)
    widths = 2.0 + np.cumsum(entering - leaving)
    return float(
        sum(((len(b) + 1) * max(widths[b[0]], widths[b[-1] + 1])) ** 2 for b in diagram.blocks())
    )


@cache
def threshold_diagram(k: int, n: int) -> Diagram:
    """Return the diagram of a gate that fails when k of its n inputs do."""
    index: dict[tuple[int, int], int] = {}
    rows = [(n, WORKS, WORKS), (n, FAILS, FAILS)]
    for level in reversed(range(n)):
        for needed in range(max(1, k - level), min(k, n - level) + 1):
            index[level, needed] = len(rows)
            low = index.get((level + 1, needed), WORKS)
            rows.append((level, low, index.get((level + 1, needed - 1), FAILS)))
    levels, lows, highs = np.array(rows, dtype=np.int32).T
    return Diagram(tuple(range(n)), (NO_GROUP,) * n, (1,) * n, levels, lows, highs)


def _paths(diagram: Diagram, nodes: Indices, block: range) -> tuple[Indices, Indices, Floats]:
    """Follow every pattern of failures through a block's levels, merging those that meet."""
    rows, ends, counts = np.arange(len(nodes)), nodes, np.ones(len(nodes))
    for level in block:
        tested = diagram.level[ends] == level
        ends = np.concatenate(
            [np.where(tested, c[ends], ends) for c in (diagram.low, diagram.high)]
        )
        rows, counts = np.concatenate([rows, rows + len(nodes)]), np.tile(counts, 2)
        if level > block[0]:
            keys, merged = np.unique(rows * len(diagram.level) + ends, return_inverse=True)
            rows, ends = np.divmod(keys, len(diagram.level))
            counts = np.bincount(merged, counts).astype(float)
    return rows, ends, counts


def _matrix(values: Floats, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Any:
    if shape[0] * shape[1] > _DENSE_CELLS:
        from scipy.sparse import csr_array

        return csr_array((values, (rows, columns)), shape=shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = values
    return matrix
