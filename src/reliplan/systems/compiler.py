"""From a structure to its compiled form: simplify, find modules, and build their diagrams."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reliplan.errors import InputError, suggest
from reliplan.systems.compiled import NO_GROUP, CompiledSystem, Diagram, Module, Threshold
from reliplan.systems.logic import AND, XOR, Logic, logic_of
from reliplan.systems.modules import split_into_modules
from reliplan.systems.ordering import depth_first
from reliplan.systems.rewriting import simplify
from reliplan.systems.structure import Structure

if TYPE_CHECKING:
    from reliplan.systems.diagrams import DiagramBuilder

MAX_NODES = 1_000_000


def compile_system(
    structure: Structure, *, groups: Iterable[Iterable[str]] = (), max_nodes: int = MAX_NODES
) -> CompiledSystem:
    """Split a system into independent modules, each a threshold gate or a decision diagram.

    Each of `groups` names identical units that share one uncertain failure probability. They are
    dependent, so they are kept in one module, on adjacent levels. A system whose diagrams need
    more than `max_nodes` nodes raises `InputError`.
    """
    indices = _group_indices(structure, groups)
    logic = logic_of(structure)
    simplify(logic)
    assembly = _Assembly(logic, indices, max_nodes)
    return CompiledSystem(structure.events, indices, assembly.run())


def _group_indices(
    structure: Structure, groups: Iterable[Iterable[str]]
) -> tuple[tuple[int, ...], ...]:
    index = {name: i for i, name in enumerate(structure.events)}
    # Sets have no order of their own, and results must not depend on hashing.
    listed = [sorted(group) for group in groups]
    seen = set()
    for name in (name for group in listed for name in group):
        if name not in index:
            raise InputError(f"The unit '{name}' is not in the system.", suggest(name, index))
        if name in seen:
            raise InputError(f"The unit '{name}' is listed twice.", "List it in one group, once.")
        seen.add(name)
    return tuple(tuple(sorted(index[name] for name in group)) for group in listed)


class _Assembly:
    """Turns the modules of the logic into those of the compiled form, bottom-up."""

    def __init__(self, logic: Logic, groups: tuple[tuple[int, ...], ...], max_nodes: int) -> None:
        self.logic = logic
        self.max_nodes = max_nodes
        self.builder: DiagramBuilder | None = None
        self.group_of = {event + 1: i for i, group in enumerate(groups) for event in group}
        self.source = list(range(logic.event_count + 1))
        for node, group in self.group_of.items():
            self.source[node] = groups[group][0] + 1
        self.roots = split_into_modules(logic, self.source)
        self.modules: list[Module] = []
        self.signals = {event + 1: event for event in range(logic.event_count)}
        # Only its diagram may show that a module is constant.
        self.constants = {0: False}

    def run(self) -> tuple[Module, ...]:
        top = self.logic.top
        for node in self.logic.bottom_up(top >> 1):
            if node in self.roots:
                module = self._threshold(node) if self._is_threshold(node) else self._diagram(node)
                if isinstance(module, bool):
                    self.constants[node] = module
                else:
                    self.signals[node] = self._add(module)
        if top >> 1 in self.constants:
            return (Threshold((), int(self.constants[top >> 1] == top & 1)),)
        if (signal := self._signal(top)) < self.logic.event_count:
            self._add(Threshold((signal,), 1))
        return _without_unused(self.modules, self.logic.event_count)

    def _add(self, module: Module) -> int:
        self.modules.append(module)
        return self.logic.event_count + len(self.modules) - 1

    def _signal(self, literal: int) -> int:
        signal = self.signals[literal >> 1]
        if not literal & 1:
            return signal
        level, low, high = np.array([[1, 1, 0], [0, 1, 1], [0, 1, 0]], dtype=np.int32)
        return self._add(Diagram((signal,), (NO_GROUP,), (-1,), level, low, high))

    def _is_threshold(self, node: int) -> bool:
        children = [literal >> 1 for literal in self.logic.inputs[node]]
        events = len(self.source)
        sources = {
            self.source[c] if c < events else c for c in children if c < events or c in self.roots
        }
        return self.logic.rules[node] != XOR and len(sources) == len(children)

    def _threshold(self, node: int) -> Threshold | bool:
        literals, rule = self.logic.inputs[node], self.logic.rules[node]
        open_ = [literal for literal in literals if literal >> 1 not in self.constants]
        failed = sum(self.constants[x >> 1] ^ (x & 1) for x in literals if x >> 1 in self.constants)
        k = (len(literals) if rule == AND else rule) - failed
        if not 0 < k <= len(open_):
            return k <= 0
        # Counting failures takes as many states as the gate's diagram would have nodes.
        if k * (len(open_) - k + 1) > self.max_nodes:
            raise self._too_large(len(open_))
        return Threshold(tuple(self._signal(literal) for literal in open_), k)

    def _diagram(self, node: int) -> Diagram | bool:
        # Most block diagrams never load OxiDD.
        from reliplan.systems.diagrams import DiagramBuilder, TooLargeError

        self.builder = self.builder or DiagramBuilder(self.logic, self.group_of, self.max_nodes)
        gates = self.logic.bottom_up(node, self.roots)
        leaves = depth_first(self.logic, node, self.roots)
        try:
            nodes = self.builder.build(gates, leaves, self.constants)
        except TooLargeError:
            raise self._too_large(len(leaves)) from None
        if isinstance(nodes, bool):
            return nodes
        order, level, low, high = nodes
        used = np.bincount(level) > 0
        leaves = [order[j] for j in np.flatnonzero(used[:-1])]
        polarity = _polarities(self.logic, gates)
        return Diagram(
            inputs=tuple(self.signals[leaf] for leaf in leaves),
            groups=tuple(self.group_of.get(leaf, NO_GROUP) for leaf in leaves),
            polarity=tuple(polarity[leaf] for leaf in leaves),
            level=(np.cumsum(used, dtype=np.int32) - 1)[level],
            low=low,
            high=high,
        )

    def _too_large(self, inputs: int) -> InputError:
        return InputError(
            f"The system is too large to solve exactly: {inputs:,} of its parts do not split into "
            f"independent modules, and its decision diagrams pass the limit of "
            f"{self.max_nodes:,} nodes.",
            "Simplify the logic, or study a subsystem: in a fault tree, a lower gate as `top`.",
        )


def _polarities(logic: Logic, gates: list[int]) -> dict[int, int]:
    """Give 1 to nodes under an even number of negations on every path, -1 for odd, else 0."""
    polarity = {gates[-1]: 1}
    for node in reversed(gates):
        above = 0 if logic.rules[node] == XOR else polarity[node]
        for literal in logic.inputs[node]:
            sign = -above if literal & 1 else above
            if polarity.setdefault(literal >> 1, sign) != sign:
                polarity[literal >> 1] = 0
    return polarity


def _without_unused(modules: list[Module], event_count: int) -> tuple[Module, ...]:
    """Drop the modules that cannot affect the last, and number the rest again."""
    used = {event_count + len(modules) - 1}
    for signal in reversed(range(event_count, event_count + len(modules))):
        if signal in used:
            used.update(modules[signal - event_count].inputs)
    kept = sorted(signal for signal in used if signal >= event_count)
    if len(kept) == len(modules):
        return tuple(modules)
    new = {signal: i for i, signal in enumerate(kept, event_count)}
    return tuple(
        replace(module, inputs=tuple(new.get(signal, signal) for signal in module.inputs))
        for module in (modules[signal - event_count] for signal in kept)
    )
