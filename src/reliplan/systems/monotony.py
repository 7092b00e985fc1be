"""Which way each event's failure moves the system."""

from typing import Literal

from reliplan.systems.compiled import FAILS, WORKS, CompiledSystem, Diagram, Module

MAX_PAIRS = 2_000_000

Direction = Literal["increasing", "decreasing", "neither", "irrelevant"]

_NAMES: dict[int | None, Direction] = {
    1: "increasing",
    -1: "decreasing",
    0: "neither",
    None: "irrelevant",
}


def event_directions(system: CompiledSystem) -> tuple[Direction, ...]:
    """Say, for each event, how the system's failure probability moves with the event's.

    `increasing` and `decreasing` hold whatever the other events do. `neither` means that the
    event's failure can both cause and prevent the system's, and `irrelevant` that it does nothing.
    An event that is both negated and not counts as `neither` if a proof of the contrary would
    take more than `MAX_PAIRS` pairs of nodes: the safe side for any bound.
    """
    count = len(system.events)
    signs = {system.signal_count - 1: 1}
    for signal in reversed(range(count, system.signal_count)):
        module = system.modules[signal - count]
        for below, sign in zip(module.inputs, input_signs(module), strict=True):
            signs[below] = sign * signs[signal]
    return tuple(_NAMES[signs.get(event)] for event in range(count))


def is_monotone(system: CompiledSystem) -> bool:
    """Whether no failure of an event can ever repair the system."""
    return set(event_directions(system)) <= {"increasing", "irrelevant"}


def input_signs(module: Module) -> tuple[int, ...]:
    """Return 1 for each input in which a module increases, -1 if it decreases, 0 if neither."""
    if not isinstance(module, Diagram):
        return (1,) * len(module.inputs)
    return module.polarity if all(module.polarity) else _exact_signs(module)


def _exact_signs(diagram: Diagram) -> tuple[int, ...]:
    """A function increases in an input if, at every node that tests it, low implies high."""
    prover = _Prover(diagram)
    signs = list(diagram.polarity)
    for level, nodes in reversed(list(enumerate(diagram.layers()))):
        if not signs[level]:
            low, high = prover.low[nodes], prover.high[nodes]
            signs[level] = 1 if prover.implies(low, high) else -prover.implies(high, low)
    return tuple(signs)


class _Prover:
    """Checks implications between a diagram's nodes, and remembers those that hold."""

    def __init__(self, diagram: Diagram) -> None:
        self.level: list[int] = diagram.level.tolist()
        self.low: list[int] = diagram.low.tolist()
        self.high: list[int] = diagram.high.tolist()
        self.proved: set[int] = set()
        self.steps_left = MAX_PAIRS

    def implies(self, causes: list[int], effects: list[int]) -> bool:
        """Whether each cause is shown to imply its effect, by following both down together."""
        level, low, high = self.level, self.low, self.high
        pending, seen = list(zip(causes, effects, strict=True)), set()
        while pending:
            a, b = pending.pop()
            if a in (b, WORKS) or b == FAILS:
                continue
            if a == FAILS or b == WORKS or not self.steps_left:
                return False
            if (pair := a * len(level) + b) in seen or pair in self.proved:
                continue
            seen.add(pair)
            self.steps_left -= 1
            top = min(level[a], level[b])
            split_a = (low[a], high[a]) if level[a] == top else (a, a)
            split_b = (low[b], high[b]) if level[b] == top else (b, b)
            pending += zip(split_a, split_b, strict=True)
        self.proved |= seen
        return True
