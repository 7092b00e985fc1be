"""Rewrites that keep a system's logic but share less, so that it has more and smaller modules."""

from collections.abc import Callable, Container, Mapping, Sequence

from reliplan.systems.logic import AND, FALSE, OR, TRUE, XOR, Logic

_ROUNDS = 2
_FACTOR_DEPTH = 16
# Propagation keeps a bit for each pair of a gate and a shared node.
_MAX_BITS = 100_000_000


def simplify(logic: Logic) -> None:
    """Rewrite until nothing changes or nothing is shared, for a few rounds at most."""
    graph = _Graph(logic)
    _merge(graph)
    for _ in range(_ROUNDS):
        before = logic.top
        for rewrite in (_propagate, _factor):
            if graph.shared:
                rewrite(graph)
        if logic.top == before:
            break
        _merge(graph)
    if graph.shared:
        _pair_twins(graph)


class _Graph:
    """The live gates, inputs first, and the nodes that are used more than once."""

    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self._survey()

    def _survey(self) -> None:
        inputs, top = self.logic.inputs, self.logic.top >> 1
        uses = [0] * top + [1]
        gates, shared = [], set()
        for node in range(top, self.logic.event_count, -1):
            if uses[node]:
                gates.append(node)
                for literal in inputs[node]:
                    if uses[child := literal >> 1]:
                        shared.add(child)
                    uses[child] = 1
        self.gates, self.shared = gates[::-1], shared

    def rebuild(
        self,
        edits: Mapping[int, Sequence[int]],
        make: Callable[[int, Sequence[int]], int] | None = None,
    ) -> None:
        """Give some gates other inputs, or `make(node, inputs)`, and renew all above them."""
        if not edits:
            return
        logic = self.logic
        new: dict[int, int] = {}
        for node in self.gates:
            literals = edits.get(node, logic.inputs[node])
            if node in edits or not new.keys().isdisjoint(literals):
                renamed = [new.get(x, x) for x in literals]
                if make and node in edits:
                    literal = make(node, renamed)
                else:
                    literal = logic.gate(logic.rules[node], renamed)
                new[2 * node], new[2 * node + 1] = literal, literal ^ 1
        logic.top = new.get(logic.top, logic.top)
        self._survey()


def _merge(graph: _Graph) -> None:
    """Merge each `and` or `or` that has one parent into that parent, if it is of the same kind."""
    rules, inputs, shared = graph.logic.rules, graph.logic.inputs, graph.shared
    merged: set[int] = set()
    edits = {}
    for node in reversed(graph.gates):
        rule = rules[node]
        if node in merged or rule not in (AND, OR):
            continue
        for literal in inputs[node]:
            if literal & 1 or rules[literal >> 1] == rule:
                break
        else:
            continue
        count, pending, kept = len(merged), list(reversed(inputs[node])), []
        while pending:
            literal = pending.pop()
            child, negated = literal >> 1, literal & 1
            if rules[child] == (-rule if negated else rule) and child not in shared:
                merged.add(child)
                pending += [below ^ negated for below in reversed(inputs[child])]
            else:
                kept.append(literal)
        if len(merged) > count:
            edits[node] = kept
    graph.gates = [node for node in graph.gates if node not in merged]
    graph.rebuild(edits)


def _propagate(graph: _Graph) -> None:
    """Use what a gate may assume: `a or f(a)` is `a or f(false)`, and likewise for `and`.

    An input of an `or` matters only while the earlier inputs are false. A gate may assume what
    holds on every path to it. Sets of literals known to be false are held as bits.
    """
    rules, inputs = graph.logic.rules, graph.logic.inputs
    if len(graph.shared) * len(graph.gates) > _MAX_BITS:
        return
    literals = [literal for node in graph.shared for literal in (2 * node, 2 * node + 1)]
    bits = {literal: 1 << i for i, literal in enumerate(literals)}
    either = {literal: bit | bits[literal ^ 1] for literal, bit in bits.items()}
    implied = _implied_false(graph, bits)
    known, edits = {graph.gates[-1]: 0}, {}
    for node in reversed(graph.gates):
        facts = above = known[node]
        flip, teaches = rules[node] == AND, rules[node] in (AND, OR)
        for literal in sorted(inputs[node]):
            if inputs[child := literal >> 1]:
                known[child] = known.get(child, facts) & facts
            if teaches and literal ^ flip in implied:
                facts |= implied[literal ^ flip]
        if above and any(above & either.get(literal, 0) for literal in inputs[node]):
            edits[node] = [
                (FALSE if above & bits[x] else TRUE) if above & either.get(x, 0) else x
                for x in inputs[node]
            ]
    graph.rebuild(edits)


def _implied_false(graph: _Graph, bits: dict[int, int]) -> dict[int, int]:
    """Give each literal those that are false whenever it is."""
    implied = bits.copy()
    for node in graph.gates:
        if (rule := graph.logic.rules[node]) in (AND, OR):
            negated = int(rule == AND)
            facts = bits.get(2 * node + negated, 0)
            for literal in graph.logic.inputs[node]:
                facts |= implied.get(literal ^ negated, 0)
            implied[2 * node + negated] = facts
    return implied


def _factor(graph: _Graph) -> None:
    """Take out what inputs have in common: `(a or b) and (a or c)` is `a or (b and c)`."""
    logic = graph.logic
    whole = {2 * node for node in graph.shared}
    edits = {}
    for node in graph.gates:
        rule = logic.rules[node]
        below: list[int] = []
        for x in logic.inputs[node]:
            if logic.rules[x >> 1] != rule and x not in whole:
                below += logic.inputs[x >> 1]
        if rule != XOR and len(set(below)) < len(below):
            edits[node] = logic.inputs[node]

    def make(node: int, literals: Sequence[int]) -> int:
        whole.update(new for old, new in zip(edits[node], literals, strict=True) if old in whole)
        return _factored(logic, logic.rules[node], literals, whole, 0)

    graph.rebuild(edits, make)


def _terms(
    logic: Logic, rules: Container[int], literals: Sequence[int], whole: Container[int]
) -> list[int]:
    """Return the inputs that are gates of these kinds, and may be taken apart."""
    return [x for x in literals if logic.rules[x >> 1] in rules and not x & 1 and x not in whole]


def _factored(
    logic: Logic, rule: int, literals: Sequence[int], whole: Container[int], depth: int
) -> int:
    def take_out(kind: int, terms: list[int], inner: Callable[[list[int]], int]) -> int:
        lists = [logic.inputs[term >> 1] for term in terms]
        common = set(lists[0]).intersection(*lists)
        if not common:
            return logic.gate(rule, terms)
        rests = [logic.gate(kind, [x for x in inputs if x not in common]) for inputs in lists]
        return logic.gate(kind, [*(x for x in lists[0] if x in common), inner(rests)])

    if rule not in (AND, OR):
        # A vote gives up only what all of its inputs hold, such as the supply of every train.
        for kind in (AND, OR):
            if len(_terms(logic, (kind,), literals, whole)) == len(literals):
                return take_out(kind, list(literals), lambda rests: logic.gate(rule, rests))
    elif depth < _FACTOR_DEPTH:
        new: dict[int, int] = {}
        for terms in _sharing_terms(logic, _terms(logic, (-rule,), literals, whole)):
            gate = take_out(-rule, terms, lambda r: _factored(logic, rule, r, whole, depth + 1))
            new |= dict.fromkeys(terms, gate)
        literals = [new.get(literal, literal) for literal in literals]
    return logic.gate(rule, literals)


def _sharing_terms(logic: Logic, terms: list[int]) -> list[list[int]]:
    """Return disjoint sets of terms that each have an input in common, the largest first."""
    holders: dict[int, list[int]] = {}
    for term in dict.fromkeys(terms):
        for literal in logic.inputs[term >> 1]:
            holders.setdefault(literal, []).append(term)
    sets: list[list[int]] = []
    taken: set[int] = set()
    for holding in sorted(holders.values(), key=len, reverse=True):
        if len(holding) < 2:
            break
        if len(free := [term for term in holding if term not in taken]) > 1:
            sets.append(free)
            taken.update(free)
    return sets


def _pair_twins(graph: _Graph) -> None:
    """Put under one gate the inputs that always appear together, in gates of one kind."""
    logic = graph.logic
    parents: dict[int, list[int]] = {}
    for node in graph.gates:
        for literal in logic.inputs[node]:
            if literal >> 1 in graph.shared:
                parents.setdefault(literal, []).append(node)
    twins: dict[tuple[int, ...], list[int]] = {}
    for literal, nodes in parents.items():
        if literal ^ 1 not in parents:
            twins.setdefault(tuple(nodes), []).append(literal)
    edits: dict[int, Sequence[int]] = {}
    family: dict[int, int] = {}
    for index, (homes, literals) in enumerate(twins.items()):
        if len(literals) > 1 and {logic.rules[node] for node in homes} in ({AND}, {OR}):
            family |= dict.fromkeys(literals, ~index)
            edits |= {node: logic.inputs[node] for node in homes}

    def make(node: int, literals: Sequence[int]) -> int:
        rule = logic.rules[node]
        sets: dict[int, list[int]] = {}
        for old, new in zip(logic.inputs[node], literals, strict=True):
            sets.setdefault(family.get(old, old), []).append(new)
        return logic.gate(
            rule, [s[0] if len(s) == 1 else logic.gate(rule, s) for s in sets.values()]
        )

    graph.rebuild(edits, make)
