"""Variable orders for decision diagrams, whose size depends on little else."""

from collections.abc import Container, Sequence

from reliplan.systems.logic import Logic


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


def with_groups_adjacent(order: list[int], source: Sequence[int]) -> list[int]:
    """Move every unit of a group up to the group's first."""
    blocks: dict[int, list[int]] = {}
    for node in order:
        blocks.setdefault(source[node] if node < len(source) else node, []).append(node)
    return [node for block in blocks.values() for node in block]
