"""Which way each event's failure moves the system, decided exactly."""

from typing import Literal

from reliplan.systems.compiled import CompiledSystem, Diagram, Module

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
    from oxidd.bdd import BDDManager

    manager = BDDManager(16 * len(diagram.level) + (1 << 20), 1 << 16, 1)
    manager.add_vars(len(diagram.inputs))
    nodes = [manager.false(), manager.true()]
    signs = list(diagram.polarity)
    for level, layer in reversed(list(enumerate(diagram.layers()))):
        children = zip(diagram.low[layer].tolist(), diagram.high[layer].tolist(), strict=True)
        pairs = [(nodes[low], nodes[high]) for low, high in children]
        if not signs[level]:
            rises = all(low.imp(high).valid() for low, high in pairs)
            signs[level] = 1 if rises else -all(high.imp(low).valid() for low, high in pairs)
        variable = manager.var(level)
        nodes += [variable.ite(high, low) for low, high in pairs]
    return tuple(signs)
