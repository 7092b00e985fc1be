"""Random failure logic, and its truth table by brute force."""

import numpy as np

from reliplan.systems.structure import Gate, Structure

MONOTONE = ("and", "or", "and", "or", "atleast")
ANY = (*MONOTONE, *MONOTONE, "not", "not", "xor", "true", "false")


def random_structure(rng, kinds, max_events=9):
    """Mostly a tree, so that it has modules, with a random share of inputs used again."""
    count = int(rng.integers(1, max_events + 1))
    reuse = rng.choice([0.0, 0.15, 0.4, 0.7])
    unused, gates = list(rng.permutation(count)), []
    while len(unused) > 1 or not gates:
        kind = str(rng.choice(kinds))
        arity = {"not": 1, "true": 0, "false": 0}.get(kind, int(rng.integers(2, 5)))
        inputs = tuple(
            int(unused.pop(rng.integers(len(unused))))
            if unused and (len(gates) > 2 * count or rng.random() >= reuse)
            else int(rng.integers(count + len(gates)))
            for _ in range(arity)
        )
        k = int(rng.integers(1, arity + 1)) if kind == "atleast" else 0
        unused.append(count + len(gates))
        gates.append(Gate(kind, inputs, k))
    return Structure(tuple(f"e{i}" for i in range(count)), tuple(gates), count + len(gates) - 1)


def all_states(count):
    """Events x states; in state s, event i has failed if bit i of s is set."""
    return (np.arange(2**count) >> np.arange(count)[:, None]) & 1


def truth_table(structure):
    states = all_states(len(structure.events))
    values = list(states)
    for gate in structure.gates:
        failed = sum((values[node] for node in gate.inputs), np.zeros(states.shape[1], dtype=int))
        table = {
            "and": failed == len(gate.inputs),
            "or": failed > 0,
            "atleast": failed >= gate.k,
            "not": failed == 0,
            "xor": failed % 2 == 1,
            "true": failed == 0,
            "false": failed > 0,
        }
        values.append(table[gate.kind].astype(int))
    return values[structure.top]


def expectation(table, p):
    """The mean of a function of the states, for independent events."""
    states = all_states(len(p))
    return np.where(states, p[:, None], 1 - p[:, None]).prod(axis=0) @ table


def differences(table, event):
    """In each state, the table with the event failed less the table with it working."""
    states = np.arange(len(table))
    return table[states | 1 << event] - table[states & ~(1 << event)]
