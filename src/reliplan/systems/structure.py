"""A system's failure logic, and the builders of block diagrams.

The logic is that of a fault tree: a node is true when it has *failed*. So blocks in series are an
`or` gate, blocks in parallel an `and` gate, and "works if k of n work" is `atleast` n - k + 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, Self
from unicodedata import normalize

from reliplan.errors import InputError

MAX_EVENTS = 20_000
MAX_GATES = 50_000
_NODES_SHOWN = 100

GateKind = Literal["and", "or", "atleast", "not", "xor", "true", "false"]


@dataclass(frozen=True, slots=True)
class Gate:
    """A gate over earlier nodes. `atleast` fails when `k` inputs do, `xor` when an odd number do.

    Other kinds leave `k` at 0. An input may be listed twice, and then counts twice.
    """

    kind: GateKind
    inputs: tuple[int, ...] = ()
    k: int = 0

    def __post_init__(self) -> None:
        count = len(self.inputs)
        if self.kind in ("and", "or", "xor"):
            valid = count > 0 and self.k == 0
        elif self.kind == "atleast":
            valid = 1 <= self.k <= count
        else:
            valid = count == {"not": 1, "true": 0, "false": 0}.get(self.kind) and self.k == 0
        if not valid:
            raise InputError(f"There is no '{self.kind}' gate of {count} inputs with k = {self.k}.")

    @property
    def needed(self) -> int:
        """How many inputs must work for an `and`, `or` or `atleast` gate to work."""
        count = len(self.inputs)
        return {"and": 1, "or": count, "atleast": count - self.k + 1}[self.kind]


@dataclass(frozen=True)
class Structure:
    """A system's failure logic, as made by `series`, `parallel`, `k_of_n` or `parse_system`.

    It is stored flat, so that depth costs nothing. Nodes are numbered: first the basic `events`,
    then the `gates`, each after all of its inputs.
    The system has failed when node `top` is true.
    """

    events: tuple[str, ...]
    gates: tuple[Gate, ...]
    top: int

    def __post_init__(self) -> None:
        _check_size(len(self.events), len(self.gates))
        if len(set(self.events)) < len(self.events):
            raise InputError("Two events have the same name.", "List each event once.")
        for node, gate in enumerate(self.gates, len(self.events)):
            if gate.inputs and not 0 <= min(gate.inputs) <= max(gate.inputs) < node:
                raise InputError(f"The inputs of node {node} must be earlier nodes.")
        if not 0 <= self.top < len(self.events) + len(self.gates):
            raise InputError(f"The top, {self.top}, is not a node.")

    def __repr__(self) -> str:
        from reliplan.systems.expression import format_system  # which imports this module

        # A gate that is used twice is written twice, which may double the text at every level.
        used = [node for gate in self.gates for node in gate.inputs if node >= len(self.events)]
        is_short = len(set(used)) == len(used) and len(self.events) + len(used) <= _NODES_SHOWN
        if is_short and self.is_block_diagram:
            return format_system(self)
        return f"<Structure of {len(self.events):,} events and {len(self.gates):,} gates>"

    def node(self, index: int) -> str | Gate:
        """Return the name of an event, or a gate."""
        count = len(self.events)
        return self.events[index] if index < count else self.gates[index - count]

    @property
    def is_block_diagram(self) -> bool:
        """Whether `series`, `parallel` and `k_of_n` can express it. If so, it is monotone."""
        return all(gate.kind in ("and", "or", "atleast") for gate in self.gates)

    def to_json(self) -> dict[str, Any]:
        """Return plain lists, strings and numbers, which `from_json` reads back."""
        gates = [[gate.kind, list(gate.inputs), gate.k] for gate in self.gates]
        return {"events": list(self.events), "gates": gates, "top": self.top}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a structure from `to_json`."""
        gates = tuple(Gate(kind, tuple(inputs), k) for kind, inputs, k in data["gates"])
        return cls(tuple(data["events"]), gates, data["top"])


def plain_name(name: str) -> str:
    """Return a name as a study's keys hold it: no spaces at its ends, and accents composed."""
    return normalize("NFC", name).strip()


class StructureBuilder:
    """Collects events and gates, bottom-up. Each method returns a handle for use as an input."""

    def __init__(self) -> None:
        # Events take negative handles, since their count is not known until the end.
        self._events: dict[str, int] = {}
        self._gates: list[tuple[GateKind, Sequence[int], int]] = []

    def event(self, name: str) -> int:
        """Return the event of this name, which is one event however often it is asked for."""
        return self._events.setdefault(name, ~len(self._events))

    def gate(self, kind: GateKind, inputs: Sequence[int] = (), k: int = 0) -> int:
        """Add a gate."""
        self._gates.append((kind, inputs, k))
        return len(self._gates) - 1

    def include(self, part: "str | Structure") -> int:
        """Add a named event or a whole structure."""
        if isinstance(part, str) and part.strip():
            return self.event(plain_name(part))
        if not isinstance(part, Structure):
            raise InputError(
                f"{str(part)[:40]!r} is not a block.",
                "Give names, or series, parallel or k_of_n of blocks. Unpack a list with *.",
            )
        handles = [self.event(name) for name in part.events]
        for gate in part.gates:
            handles.append(self.gate(gate.kind, [handles[i] for i in gate.inputs], gate.k))
        return handles[part.top]

    def finish(self, top: int) -> Structure:
        """Return the structure, with events in the order in which they were first named."""
        count = len(self._events)
        gates = tuple(
            Gate(kind, tuple([~i if i < 0 else count + i for i in inputs]), k)
            for kind, inputs, k in self._gates
        )
        return Structure(tuple(self._events), gates, ~top if top < 0 else count + top)


def series(*blocks: str | Structure) -> Structure:
    """Return a system that works if all of its blocks work.

    Independent blocks that fail with probabilities p give 1 - product of (1 - p). A name that
    appears twice, here or in any nested block, is one physical unit.

    >>> series("A", parallel("pump 1", "pump 2"))
    series(A, parallel("pump 1", "pump 2"))
    """
    return _combine("or", blocks)


def parallel(*blocks: str | Structure) -> Structure:
    """Return a system that works if any of its blocks works.

    Independent blocks that fail with probabilities p give the product of p.
    """
    return _combine("and", blocks)


def k_of_n(k: int, *blocks: str | Structure) -> Structure:
    """Return a system that works if at least `k` of its blocks work.

    With n independent blocks that each fail with probability p, it fails with probability
    P(Binomial(n, p) > n - k).
    """
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= int(k) <= len(blocks):
        raise InputError(
            f"k_of_n cannot need {k!r} of {len(blocks)} blocks.",
            "Give first a whole number from 1 to the number of blocks, then the blocks.",
        )
    return _combine("atleast", blocks, len(blocks) - int(k) + 1)


def _combine(kind: GateKind, blocks: Sequence[str | Structure], k: int = 0) -> Structure:
    if not blocks:
        raise InputError("The group is empty.", "Give at least one block.")
    builder = StructureBuilder()
    return builder.finish(builder.gate(kind, [builder.include(block) for block in blocks], k))


def _check_size(events: int, gates: int) -> None:
    for count, limit, what in ((events, MAX_EVENTS, "components"), (gates, MAX_GATES, "gates")):
        if count > limit:
            raise InputError(
                f"The system has {count:,} {what}; the limit is {limit:,}.",
                "Study its subsystems separately.",
            )
