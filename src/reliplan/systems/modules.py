"""Finding modules: gates whose events occur nowhere else in the tree.

The test is that of Dutuit and Rauzy (1996): in a depth-first walk, a gate is a module if nothing
below it is visited before the walk enters it or after the walk leaves it.
"""

from collections.abc import Sequence

from reliplan.systems.logic import AND, OR, Logic


def split_into_modules(logic: Logic, source: Sequence[int]) -> set[int]:
    """Gather independent inputs of `and` and `or` gates under new gates; return all modules.

    `source[node]` is the event that stands for an event's whole group, or the event itself.
    """
    gates = logic.bottom_up(logic.top >> 1)
    enter, leave, first, last = _visit_dates(logic, gates, source)
    support = [1 << node for node in source] + [0] * (len(logic.rules) - len(source))
    new = list(range(0, 2 * len(logic.rules), 2))
    modules: set[int] = set()
    for node in gates:
        rule, literals = logic.rules[node], logic.inputs[node]
        outside = shared = below = 0
        for literal in literals:
            child = literal >> 1
            shared |= below & support[child]
            below |= support[child]
            if first[child] < enter[node] or last[child] > leave[node]:
                outside |= support[child]
        support[node] = below
        renamed = [new[literal >> 1] ^ (literal & 1) for literal in literals]
        if rule in (AND, OR) and (shared or outside) and outside != below and len(literals) > 2:
            supports = [support[literal >> 1] for literal in literals]
            renamed = _gather(logic, rule, _clusters(renamed, supports), outside, modules)
        if renamed != literals:
            new[node] = logic.gate(rule, renamed)
        if not outside:
            modules.add(new[node] >> 1)
    logic.top = new[logic.top >> 1] ^ (logic.top & 1)
    return {node for node in modules if logic.inputs[node]}


def _visit_dates(
    logic: Logic, gates: list[int], source: Sequence[int]
) -> tuple[list[int], list[int], list[int], list[int]]:
    """Date each gate's entry and exit, and the first and last visit to it or anything below it."""
    inputs, size = logic.inputs, len(logic.inputs)
    enter, leave, last = [0] * size, [0] * size, [0] * size
    pending = [logic.top >> 1]
    date = 0
    while pending:
        node = pending.pop()
        date += 1
        if node < 0:
            leave[~node] = last[~node] = date
            continue
        if not inputs[node]:
            node = source[node]
        last[node] = date
        if not enter[node]:
            enter[node] = date
            if inputs[node]:
                pending.append(~node)
                pending += [literal >> 1 for literal in inputs[node]]
    first = enter.copy()
    for event, stand_in in enumerate(source):
        first[event], last[event] = first[stand_in], last[stand_in]
    for node in gates:
        for literal in inputs[node]:
            if first[child := literal >> 1] < first[node]:
                first[node] = first[child]
            if last[child] > last[node]:
                last[node] = last[child]
    return enter, leave, first, last


def _clusters(literals: list[int], supports: list[int]) -> list[tuple[int, list[int]]]:
    """Partition inputs into sets that share no event. Each comes with its events, as bits."""
    clusters: list[tuple[int, list[int]]] = []
    seen = 0
    for literal, support in zip(literals, supports, strict=True):
        members, overlap = [literal], support & seen
        seen |= support
        index = len(clusters)
        while overlap:
            index -= 1
            if clusters[index][0] & overlap:
                events, others = clusters.pop(index)
                overlap &= ~events
                support |= events
                members = others + members
        clusters.append((support, members))
    return clusters


def _gather(
    logic: Logic, rule: int, clusters: list[tuple[int, list[int]]], outside: int, modules: set[int]
) -> list[int]:
    """Return a gate's inputs, with those that are its own gathered into one module."""
    own = [
        members[0] if len(members) == 1 else logic.gate(rule, members)
        for events, members in clusters
        if not events & outside
    ]
    rest = [literal for events, members in clusters if events & outside for literal in members]
    if not own:
        return rest
    gathered = logic.gate(rule, own)
    modules.update(literal >> 1 for literal in [*own, gathered])
    return [*rest, gathered]
