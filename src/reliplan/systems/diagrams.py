"""Building a module's decision diagram with OxiDD, and copying it out as arrays."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from reliplan.systems.logic import AND, OR, XOR, Logic

Nodes = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]


def build_diagram(
    logic: Logic, gates: list[int], order: list[int], constants: Mapping[int, bool], limit: int
) -> Nodes | bool | None:
    """Return level, low and high of the last gate's diagram; None if it passes `limit` nodes."""
    capacity = 1 << 13
    while True:
        capacity = min(capacity, limit)
        manager = BDDManager(capacity, max(capacity // 8, 1024), 1)
        try:
            return _export(_build(manager, logic, gates, order, constants), len(order))
        except DDMemoryError:
            if capacity == limit:
                return None
            capacity *= 16


def _build(
    manager: BDDManager,
    logic: Logic,
    gates: list[int],
    order: list[int],
    constants: Mapping[int, bool],
) -> BDDFunction:
    manager.add_vars(len(order))
    built = {node: manager.var(level) for level, node in enumerate(order)}
    for node in constants.keys() & built.keys():
        built[node] = manager.true() if constants[node] else manager.false()
    for node in gates:
        inputs = [~built[x >> 1] if x & 1 else built[x >> 1] for x in logic.inputs[node]]
        # From the deepest input up, each step adds nodes above the result and copies none.
        inputs.sort(key=lambda function: -(function.node_level() or 0))
        built[node] = _apply(manager, logic.rules[node], inputs)
    return built[gates[-1]]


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


def _export(root: BDDFunction, depth: int) -> Nodes | bool:
    if root.node_level() is None:
        return root.valid()
    nodes = [root.manager.false(), root.manager.true(), root]
    index = {node: i for i, node in enumerate(nodes)}
    rows = [depth, 0, 0, depth, 1, 1]
    for node in nodes:
        if (children := node.cofactors()) is None:
            continue
        rows.append(node.node_level() or 0)
        for child in children:
            rows.append(index.setdefault(child, len(nodes)))
            if rows[-1] == len(nodes):
                nodes.append(child)
    level, high, low = np.array(rows, dtype=np.int32).reshape(-1, 3).T
    order = np.argsort(-level, kind="stable")
    rank = np.argsort(order).astype(np.int32)
    return level[order], rank[low[order]], rank[high[order]]
