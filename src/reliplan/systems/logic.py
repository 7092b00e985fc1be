"""The working copy of a structure that the compiler rewrites.

A literal is 2 x node, plus 1 if negated. Node 0 is the constant, and event i is node i + 1.
"""

from collections.abc import Container, Sequence

from reliplan.systems.structure import Structure

FALSE, TRUE = 0, 1
# A gate's rule is one of these, or a threshold strictly between 1 and its number of inputs.
OR, AND, XOR, EVENT = 1, -1, -2, 0


class Logic:
    """Gates free of constants, repeats and single inputs; equal gates are one node."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.rules = [EVENT] * (event_count + 1)
        self.inputs: list[Sequence[int]] = [()] * (event_count + 1)
        self.top = FALSE
        self._known: dict[tuple[int, ...], int] = {}

    def gate(self, rule: int, literals: Sequence[int]) -> int:
        """Return the literal of a gate, simplified. `rule` may be any threshold from 1 up."""
        if rule == XOR:
            return self._parity(literals)
        if rule not in (AND, OR):
            return self._vote(rule, literals)
        decisive = TRUE if rule == OR else FALSE
        nodes = {literal >> 1 for literal in literals}
        if len(nodes) < len(literals) or 0 in nodes:
            literals = [literal for literal in dict.fromkeys(literals) if literal != decisive ^ 1]
            if decisive in literals or len(nodes - {0}) < len(literals):
                return decisive
        if len(literals) < 2:
            return literals[0] if literals else decisive ^ 1
        return self._add(rule, literals)

    def bottom_up(self, root: int, stop: Container[int] = ()) -> list[int]:
        """Return the gates from node `root` down, inputs first, without entering `stop`."""
        inputs = self.inputs
        found = {root} if inputs[root] else set()
        pending = [root]
        while pending:
            for literal in inputs[pending.pop()]:
                node = literal >> 1
                if inputs[node] and node not in found and node not in stop:
                    found.add(node)
                    pending.append(node)
        return sorted(found)

    def _vote(self, k: int, literals: Sequence[int]) -> int:
        open_ = [literal for literal in literals if literal > TRUE]
        k -= literals.count(TRUE)
        if not 0 < k <= len(open_):
            return TRUE if k <= 0 else FALSE
        if k in (1, len(open_)):
            return self.gate(OR if k == 1 else AND, open_)
        return self._add(k, open_)

    def _parity(self, literals: Sequence[int]) -> int:
        negated = sum(literals) & 1
        odd: dict[int, bool] = {}
        for literal in literals:
            odd[literal & ~1] = not odd.get(literal & ~1, False)
        left = [literal for literal, kept in odd.items() if kept and literal != FALSE]
        return negated ^ (self._add(XOR, left) if len(left) > 1 else next(iter(left), FALSE))

    def _add(self, rule: int, literals: Sequence[int]) -> int:
        node = self._known.setdefault((rule, *sorted(literals)), len(self.rules))
        if node == len(self.rules):
            self.rules.append(rule)
            self.inputs.append(literals)
        return 2 * node


def logic_of(structure: Structure) -> Logic:
    """Translate a structure, propagating its constants."""
    logic = Logic(len(structure.events))
    literals = list(range(2, 2 * len(structure.events) + 2, 2))
    # An empty `and` is true, and an empty `or` false.
    rules = {"and": AND, "or": OR, "xor": XOR, "true": AND, "false": OR}
    for gate in structure.gates:
        inputs = [literals[node] for node in gate.inputs]
        if gate.kind == "not":
            literals.append(inputs[0] ^ 1)
        else:
            literals.append(logic.gate(rules.get(gate.kind, gate.k), inputs))
    logic.top = literals[structure.top]
    return logic
