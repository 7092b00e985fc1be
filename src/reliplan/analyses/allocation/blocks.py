"""Laying out a block diagram. A large system shows its influential parts and folds the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

from reliplan.systems.structure import Gate, Structure

MOST_COLUMNS, MOST_ROWS = 7.5, 12.0
MARGIN = 0.12
"""The room on each side of parallel branches, in columns."""

_MOST_TRIES = 400


@dataclass
class Block:
    """An event or a gate. A gate shows some of its inputs, and folds the others into one box."""

    node: int
    gate: Gate | None
    shown: dict[int, "Block"] = field(default_factory=dict)
    """By place among the gate's inputs."""

    @property
    def inputs(self) -> tuple[int, ...]:
        return self.gate.inputs if self.gate else ()

    @property
    def folded(self) -> list[int]:
        """The nodes that its folded box stands for."""
        if self.gate is None or not self.shown:
            return [self.node]
        return [node for place, node in enumerate(self.gate.inputs) if place not in self.shown]

    @property
    def in_series(self) -> bool:
        return self.gate is not None and self.gate.needed == len(self.gate.inputs)

    @property
    def vote(self) -> str:
        """Say "2 of 3" for a gate that is neither series nor parallel."""
        if self.gate is None or self.in_series or self.gate.needed == 1:
            return ""
        return f"{self.gate.needed} of {len(self.gate.inputs)}"

    def size(self) -> tuple[float, float]:
        """Return the columns and rows that it takes."""
        if self.gate is None or not self.shown:
            return 1, 1
        sizes = [block.size() for block in self.shown.values()]
        sizes += [(1, 1)] * (len(self.shown) < len(self.gate.inputs))
        columns, rows = zip(*sizes, strict=True)
        if self.in_series:
            return sum(columns), max(rows)
        return max(columns) + (4 if self.vote else 2) * MARGIN, sum(rows)


def events_under(structure: Structure) -> list[int]:
    """Return, for each node, its basic events as the bits of a number."""
    under = [1 << event for event in range(len(structure.events))]
    for gate in structure.gates:
        bits = 0
        for node in gate.inputs:
            bits |= under[node]
        under.append(bits)
    return under


def lay_out(structure: Structure, influence: Sequence[float]) -> Block:
    """Unfold the inputs that hold the most influential events first, while the page has room."""
    # Equal influences tie, and then the deepest goes first, so that some units are reached.
    greatest = [float(f"{share:.6g}") for share in influence]
    for gate in structure.gates:
        greatest.append(max((greatest[node] for node in gate.inputs), default=0.0))
    waiting: list[tuple[float, int, int, Block, int]] = []
    ticket = count()

    def block_of(node: int) -> Block:
        while isinstance(found := structure.node(node), Gate) and _is_drawn(found):
            if len((gate := _flattened(structure, found)).inputs) > 1:
                return Block(node, gate)
            node = gate.inputs[0]
        return Block(node, None)

    def offer(block: Block, depth: int) -> None:
        for place, node in enumerate(block.inputs):
            heappush(waiting, (-greatest[node], -depth, next(ticket), block, place))

    offer(top := block_of(structure.top), 0)
    for _ in range(_MOST_TRIES):
        if not waiting:
            break
        _, height, _, parent, place = heappop(waiting)
        child = block_of(parent.inputs[place])
        parent.shown[place] = child
        columns, rows = top.size()
        if columns > MOST_COLUMNS + 0.5 or rows > MOST_ROWS:
            del parent.shown[place]
        else:
            offer(child, 1 - height)
    return top


def _flattened(structure: Structure, gate: Gate) -> Gate:
    """Merge series within series, and parallel within parallel, listing each input once."""
    if gate.kind == "atleast":
        return gate
    inputs, seen, pending = [], set(), list(gate.inputs[::-1])
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(inner := structure.node(node), Gate) and inner.kind == gate.kind:
            pending += inner.inputs[::-1]
        else:
            inputs.append(node)
    return Gate(gate.kind, tuple(inputs))


def _is_drawn(gate: Gate) -> bool:
    return gate.kind in ("and", "or", "atleast")
