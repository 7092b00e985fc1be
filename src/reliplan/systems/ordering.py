"""Variable orders for decision diagrams, whose size depends on little else.

No one rule is good for every tree: each of those here loses by a factor of 100 on some. So several
are drawn up, and ranked by an estimate that costs far less than building a diagram.
"""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import partial, reduce
from operator import or_
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from reliplan.systems.logic import Logic

Indices = NDArray[np.intp]
T = TypeVar("T")

_FORCE_STEPS = 25
_MAX_CELLS = 10_000_000
# Each open signal could double a level, but in practice most combinations give the same rest.
_GROWTH = 1.3


def depth_first(logic: Logic, root: int, modules: Container[int]) -> list[int]:
    """Return a module's inputs as a depth-first walk meets them."""
    order, seen = [], set()
    pending = [literal >> 1 for literal in reversed(logic.inputs[root])]
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        if node in modules or not logic.inputs[node]:
            order.append(node)
        else:
            pending += [literal >> 1 for literal in reversed(logic.inputs[node])]
    return order


def with_groups_adjacent(order: list[int], group_of: Mapping[int, int]) -> list[int]:
    """Move every unit of a group up to the group's first."""
    if not group_of:
        return order
    blocks: dict[int, list[int]] = {}
    for node in order:
        blocks.setdefault(group_of.get(node, ~node), []).append(node)
    return [node for block in blocks.values() for node in block]


def ranked_orders(
    logic: Logic, gates: list[int], leaves: list[int], group_of: Mapping[int, int]
) -> list[list[int]]:
    """Return orders of a module's inputs, the most promising first. `leaves` is one of them."""
    circuit = _Circuit(logic, gates, leaves)
    groups = {i: group_of[leaf] for i, leaf in enumerate(leaves) if leaf in group_of}
    orders = [*dict.fromkeys(tuple(with_groups_adjacent(o, groups)) for o in _candidates(circuit))]
    ranked = sorted(zip(circuit.estimates(orders), orders, strict=True))
    return [[leaves[i] for i in order] for _, order in ranked]


class _Circuit:
    """A module numbered afresh: its inputs, then its gates bottom-up. Edges are also arrays."""

    def __init__(self, logic: Logic, gates: list[int], leaves: list[int]) -> None:
        index = {node: i for i, node in enumerate(leaves + gates)}
        self.leaves, self.size = len(leaves), len(index)
        self.inputs = [[index[literal >> 1] for literal in logic.inputs[node]] for node in gates]
        self.arity = np.array([len(inputs) for inputs in self.inputs])
        self.child = np.concatenate(self.inputs)
        self.parent = np.repeat(np.arange(self.leaves, self.size), self.arity)
        self.starts = np.cumsum(self.arity) - self.arity

    def upward(self, values: list[T], combine: Callable[[list[T]], T]) -> list[T]:
        """Extend the inputs' values to the gates."""
        for inputs in self.inputs:
            values.append(combine([values[i] for i in inputs]))
        return values

    def estimates(self, orders: Sequence[Sequence[int]]) -> list[float]:
        """Gauge the logarithm of each diagram's size by what must be remembered at each level.

        That is either the signals already decided that a gate still needs, or the gates that are
        partly decided, whichever are fewer.
        """
        done = np.empty((self.size, len(orders)), dtype=np.intp)
        done[: self.leaves] = np.argsort(orders).T
        for gate, inputs in enumerate(self.inputs, self.leaves):
            done[gate] = np.maximum.reduce(done.take(inputs, axis=0))
        needed = done.copy()
        np.maximum.at(needed, self.child, done[self.parent])
        begun = np.minimum.reduceat(done[self.child], self.starts)
        width = np.minimum(self._open(done, needed), self._open(begun, done[self.leaves :]))
        sizes: list[float] = np.logaddexp.reduce(width * np.log(_GROWTH), axis=1).round(9).tolist()
        return sizes

    def _open(self, starts: Indices, ends: Indices) -> Indices:
        """Count, for each order and level, the spans that have started and not ended."""
        rows = self.leaves * np.arange(starts.shape[1])
        cells = self.leaves * len(rows)
        opened, closed = (np.bincount((x + rows).ravel(), minlength=cells) for x in (starts, ends))
        return np.cumsum(opened - closed).reshape(-1, self.leaves)


def _candidates(circuit: _Circuit) -> Iterator[list[int]]:
    written = list(range(circuit.leaves))
    weights = circuit.upward([1.0] * circuit.leaves, sum)
    heavy_first = _sorted_walk(circuit, [-weight for weight in weights])
    influential = _by_influence(circuit)
    yield from (written, heavy_first, _sorted_walk(circuit, weights))
    for start in (written, heavy_first, influential):
        order = _force(circuit, start)
        yield from (order, order[::-1])
    if circuit.size * circuit.leaves <= _MAX_CELLS:
        bits = circuit.upward([1 << i for i in range(circuit.leaves)], partial(reduce, or_))
        width = -(-circuit.leaves // 8)
        packed = b"".join(gate.to_bytes(width, "little") for gate in bits[circuit.leaves :])
        support = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little").view(bool)
        for power in (1, 2):
            yield _gate_by_gate(support.reshape(-1, 8 * width), np.array(influential), power)


def _sorted_walk(circuit: _Circuit, keys: list[float]) -> list[int]:
    """Walk depth-first, taking inputs by rising key, and the most shared first among equals."""
    rank = list(zip(keys, (-np.bincount(circuit.child)).tolist(), strict=False))
    seen: dict[int, None] = {}
    pending = [circuit.size - 1]
    while pending:
        if (node := pending.pop()) not in seen:
            seen[node] = None
            if node >= circuit.leaves:
                pending += sorted(circuit.inputs[node - circuit.leaves], key=rank.__getitem__)[::-1]
    return [node for node in seen if node < circuit.leaves]


def _by_influence(circuit: _Circuit) -> list[int]:
    """Sort inputs by their share of a weight that every gate splits evenly among its own."""
    shares = [0.0] * (circuit.size - 1) + [1.0]
    for gate, inputs in reversed(list(enumerate(circuit.inputs, circuit.leaves))):
        share = shares[gate] / len(inputs)
        for node in inputs:
            shares[node] += share
    return sorted(range(circuit.leaves), key=shares.__getitem__, reverse=True)


def _force(circuit: _Circuit, start: list[int]) -> list[int]:
    """Pull each node to the centre of the gates it touches (FORCE; Aloul, Markov and Sakallah)."""
    gates = np.arange(circuit.leaves, circuit.size)
    nodes = np.concatenate([circuit.child, gates])
    nets = np.concatenate([circuit.parent, gates]) - circuit.leaves
    net_sizes, degrees, ranks = circuit.arity + 1, np.bincount(nodes), np.arange(circuit.size)
    place = np.array(circuit.upward(np.argsort(start).tolist(), lambda xs: sum(xs) / len(xs)))
    for _ in range(_FORCE_STEPS):
        centres = np.bincount(nets, place[nodes]) / net_sizes
        place[(np.bincount(nodes, centres[nets]) / degrees).argsort(kind="stable")] = ranks
    order: list[int] = np.argsort(place[: circuit.leaves]).tolist()
    return order


def _gate_by_gate(support: NDArray[np.bool_], preferred: Indices, power: int) -> list[int]:
    """Keep finishing the gate that is nearest to done, by missing ** power / all of its inputs."""
    support = support[:, preferred]
    sizes = support.sum(axis=1)
    missing, left = sizes.astype(float), np.ones(len(preferred), dtype=bool)
    order: list[int] = []
    while len(order) < len(preferred):
        missing[missing == 0] = np.inf
        new = support[np.argmin(missing**power / sizes + 1e-12 * missing)] & left
        order += preferred[new].tolist()
        left ^= new
        missing -= support[:, new].sum(axis=1)
    return order
