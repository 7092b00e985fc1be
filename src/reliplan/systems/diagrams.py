"""Building a module's decision diagram with OxiDD, and copying it out as arrays.

Work is limited by the number of nodes made, never by time, so a system always gets the same
diagram. OxiDD collects garbage in a thread of its own once a manager is 95% full: a build is given
up before that can change what fits.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, count
from operator import eq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from reliplan.systems.logic import AND, OR, XOR, Logic
from reliplan.systems.ordering import ranked_orders, with_groups_adjacent

# Up to this many nodes, looking for a better order costs more than it saves.
_SMALL = 5_000
# How many of the best orders are tried, and the nodes that each may make along the way, as a share
# of the limit on nodes kept.
_ROUNDS = ((2, 0.1), (3, 0.5), (1, 4.0))


class Nodes(NamedTuple):
    """A diagram as in `Diagram`, but `level` indexes `order`, and some levels may be empty."""

    order: list[int]
    level: NDArray[np.int32]
    low: NDArray[np.int32]
    high: NDArray[np.int32]


class TooLargeError(Exception):
    """A diagram needs more nodes than it may have."""


class DiagramBuilder:
    """Builds the diagrams of one system, which may keep `max_nodes` nodes between them."""

    def __init__(self, logic: Logic, group_of: Mapping[int, int], max_nodes: int) -> None:
        self.logic = logic
        self.group_of = group_of
        self.max_nodes = self.nodes_left = max_nodes
        # Every manager starts threads, so small diagrams share one.
        self._shared: BDDManager | None = None

    def build(
        self, gates: list[int], leaves: list[int], constants: Mapping[int, bool]
    ) -> Nodes | bool:
        """Return the diagram of the last gate over these inputs, or its value if it is constant."""
        for manager, order, budget in self._attempts(gates, leaves):
            try:
                root = self._build(manager, gates, order, constants, budget)
            except (DDMemoryError, TooLargeError):
                self._shared = None
                continue
            if root.node_level() is None:
                return root.valid()
            if (size := root.node_count()) <= self.nodes_left:
                self.nodes_left -= size
                return _export(root, order)
        raise TooLargeError

    def _attempts(
        self, gates: list[int], leaves: list[int]
    ) -> Iterator[tuple[BDDManager, list[int], int]]:
        """Yield a manager, an order, and the most nodes that the manager may then hold."""
        if self._shared is None or self._shared.num_inner_nodes() > _SMALL:
            self._shared = _manager(2 * _SMALL)
        budget = self._shared.num_inner_nodes() + _SMALL
        yield self._shared, with_groups_adjacent(leaves, self.group_of), budget
        orders = ranked_orders(self.logic, gates, leaves, self.group_of)
        for tried, share in _ROUNDS:
            budget = int(share * self.max_nodes)
            for order in orders[:tried]:
                yield _manager(budget), order, budget

    def _build(
        self,
        manager: BDDManager,
        gates: list[int],
        order: list[int],
        constants: Mapping[int, bool],
        budget: int,
    ) -> BDDFunction:
        if len(order) > budget:
            raise TooLargeError
        manager.add_vars(max(0, len(order) - manager.num_vars()))
        built = {node: manager.var(level) for level, node in enumerate(order)}
        for node in constants.keys() & built.keys():
            built[node] = manager.true() if constants[node] else manager.false()
        for node in gates:
            inputs = [~built[x >> 1] if x & 1 else built[x >> 1] for x in self.logic.inputs[node]]
            # From the deepest input up, each step adds nodes above the result and copies none.
            inputs.sort(key=lambda function: -(function.node_level() or 0))
            built[node] = _apply(manager, self.logic.rules[node], inputs)
            if manager.gc_count():
                raise TooLargeError
        if manager.num_inner_nodes() > budget or manager.gc_count():
            raise TooLargeError
        return built[gates[-1]]


def _manager(budget: int) -> BDDManager:
    # With a cache far smaller than the diagram, an operation can take exponential time.
    return BDDManager(budget + budget // 8 + 1_000, max(budget // 4, 4_096), 1)


def _apply(manager: BDDManager, rule: int, inputs: Sequence[BDDFunction]) -> BDDFunction:
    if rule in (AND, OR, XOR):
        result = inputs[0]
        for other in inputs[1:]:
            result = (
                other & result if rule == AND else other | result if rule == OR else other ^ result
            )
        return result
    at_least = [manager.true()] + [manager.false()] * rule
    for done, function in enumerate(inputs, 1):
        for k in range(min(rule, done), max(0, rule - len(inputs) + done - 1), -1):
            at_least[k] = function.ite(at_least[k - 1], at_least[k])
    return at_least[rule]


def _export(root: BDDFunction, order: list[int]) -> Nodes:
    """Walk breadth-first. A node is known by a ticket: its place in the list of all edges."""
    tickets = {root.manager.false(): 0, root.manager.true(): 1, root: 2}
    edges, levels = [0, 1, 2], [len(order), len(order)]
    frontier = [root]
    while frontier:
        levels += map(BDDFunction.node_level, frontier)  # type: ignore[arg-type]
        children: list[Any] = [None] * (2 * len(frontier))
        children[::2] = map(BDDFunction.cofactor_true, frontier)
        children[1::2] = map(BDDFunction.cofactor_false, frontier)
        first = len(edges)
        found = list(map(tickets.setdefault, children, count(first)))
        edges += found
        frontier = list(compress(children, map(eq, found, count(first))))
    level, ticket = np.fromiter(levels, np.int32), np.fromiter(edges, np.intp)
    by_level = np.argsort(-level, kind="stable")
    place = np.empty(len(level), dtype=np.int32)
    place[by_level] = np.arange(len(level))
    target = place[np.cumsum(ticket == np.arange(len(ticket)))[ticket] - 1]
    high, low = np.concatenate([target[[0, 0, 1, 1]], target[3:]]).reshape(-1, 2)[by_level].T
    return Nodes(order, level[by_level], low.copy(), high.copy())
