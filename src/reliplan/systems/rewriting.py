"""Rewrites that keep a system's logic but expose more of its modules."""

from reliplan.systems.logic import AND, OR, Logic


def simplify(logic: Logic) -> None:
    """Merge each `and` or `or` that has one parent into that parent, if it is of the same kind."""
    rules, inputs = logic.rules, logic.inputs
    gates = logic.bottom_up(logic.top >> 1)
    uses = [0] * len(rules)
    for node in gates:
        for literal in inputs[node]:
            uses[literal >> 1] += 1
    merged: set[int] = set()
    flat: dict[int, list[int]] = {}
    for node in reversed(gates):
        if node in merged:
            continue
        rule, pending, kept = rules[node], list(reversed(inputs[node])), []
        while pending:
            literal = pending.pop()
            child, negated = literal >> 1, literal & 1
            if (
                uses[child] == 1
                and rule in (AND, OR)
                and rules[child] == (-rule if negated else rule)
            ):
                merged.add(child)
                pending += [below ^ negated for below in reversed(inputs[child])]
            else:
                kept.append(literal)
        flat[node] = kept
    new = list(range(0, 2 * len(rules), 2))
    for node in reversed(flat):
        new[node] = logic.gate(rules[node], [new[x >> 1] ^ (x & 1) for x in flat[node]])
    logic.top = new[logic.top >> 1] ^ (logic.top & 1)
