"""The exact failure probability of a compiled system, and its gradient, for batches of inputs.

The chances of failing and of working are both carried, each as a sum of products of non-negative
terms. Neither is ever found by subtracting from 1, so each keeps its digits however small it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliplan.errors import InputError
from reliplan.systems.compiled import CompiledSystem, Diagram, Module, Threshold

Array = NDArray[np.float64]

# The size of a working array, which sets how many columns of a batch are taken at once.
_CELLS = 1 << 21
# With fewer nodes a level than this, one column is quicker in floats than in arrays.
_NARROW = 25


@dataclass(frozen=True, eq=False)
class Probability:
    """The chances that a system fails and that it works, one of each per column of the batch."""

    fails: Array
    works: Array


@dataclass(frozen=True, eq=False)
class Gradient(Probability):
    """Also `slopes`: the derivative of `fails` by each event's failure probability."""

    slopes: Array


def system_probability(
    system: CompiledSystem, *, fails: ArrayLike, works: ArrayLike | None = None
) -> Probability:
    """Return the exact chances that the system fails and works, given independent events.

    `fails` has a row for each of `system.events`, and any further axes are a batch, which is the
    shape of the results. `works` is 1 - `fails`: give it if it is known more precisely. Units of a
    group are independent *given* their probability, so give each of them that same value.
    """
    p, q, shape = _columns(system, fails, works)
    result = np.empty((2, p.shape[1]))
    for chunk in _chunks(system, p.shape[1]):
        result[:, chunk] = signal_probabilities(system, p[:, chunk], q[:, chunk])[:, -1]
    return Probability(result[0].reshape(shape), result[1].reshape(shape))


def system_gradient(
    system: CompiledSystem, *, fails: ArrayLike, works: ArrayLike | None = None
) -> Gradient:
    """Return `system_probability` and every event's Birnbaum importance, in one backward pass.

    The importance is P(system fails | event fails) - P(system fails | event works). For a group,
    the derivative by the shared probability is the sum over its units. Within a diagram it is a
    difference, so one that is many orders below the module's own probability has fewer digits.
    """
    p, q, shape = _columns(system, fails, works)
    result, slopes = np.empty((2, p.shape[1])), np.empty(p.shape)
    for chunk in _chunks(system, p.shape[1]):
        signals = _signals(system, p[:, chunk], q[:, chunk])
        chain = np.zeros(signals.shape[1:])
        for signal, module in enumerate(system.modules, len(p)):
            rows = list(module.inputs)
            signals[:, signal], chain[rows] = module_gradient(module, *signals[:, rows])
        chain[-1] = 1
        for signal in reversed(range(len(p), len(chain))):
            chain[list(system.modules[signal - len(p)].inputs)] *= chain[signal]
        result[:, chunk], slopes[:, chunk] = signals[:, -1], chain[: len(p)]
    return Gradient(
        result[0].reshape(shape), result[1].reshape(shape), slopes.reshape(len(p), *shape)
    )


def signal_probabilities(system: CompiledSystem, p: Array, q: Array) -> Array:
    """Return (fails, works) x signals x batch, from events x batch. Unchecked, and all at once."""
    if p.shape[1] == 1:
        return _single_column(system, p[:, 0].tolist(), q[:, 0].tolist())
    signals = _signals(system, p, q)
    for signal, module in enumerate(system.modules, len(p)):
        signals[:, signal] = module_probability(module, *signals[:, list(module.inputs)])
    return signals


def _single_column(system: CompiledSystem, p: list[float], q: list[float]) -> Array:
    """Series and parallel gates are most modules, and for one column floats beat arrays tenfold."""
    for module in system.modules:
        inputs = module.inputs
        if isinstance(module, Threshold) and inputs and module.k in (1, len(inputs)):
            hit, miss = (p, q) if module.k == 1 else (q, p)
            some, none = 0.0, 1.0
            for signal in inputs:
                some += none * hit[signal]
                none *= miss[signal]
            hit.append(min(some, 1.0))
            miss.append(min(none, 1.0))
        elif isinstance(module, Diagram) and len(module.level) < _NARROW * len(inputs):
            fails, works = _narrow_diagram(module, [p[i] for i in inputs], [q[i] for i in inputs])
            p.append(fails)
            q.append(works)
        else:
            columns = np.array([[p[i] for i in inputs], [q[i] for i in inputs]])[:, :, None]
            fails, works = module_probability(module, *columns)[:, 0].tolist()
            p.append(fails)
            q.append(works)
    return np.array([p, q])[:, :, None]


def _narrow_diagram(diagram: Diagram, p: list[float], q: list[float]) -> tuple[float, float]:
    fails, works = [0.0, 1.0], [1.0, 0.0]
    nodes = (column[2:].tolist() for column in (diagram.level, diagram.high, diagram.low))
    for level, high, low in zip(*nodes, strict=True):
        fails.append(fails[high] * p[level] + fails[low] * q[level])
        works.append(works[high] * p[level] + works[low] * q[level])
    return min(fails[-1], 1.0), min(works[-1], 1.0)


def module_probability(module: Module, p: Array, q: Array) -> Array:
    """Return (fails, works) x batch, given inputs x batch chances of failing and of working."""
    if isinstance(module, Diagram):
        return node_probabilities(module, p, q)[-1, :]
    if not module.inputs:
        return np.repeat([[1.0 - module.k], [module.k]], p.shape[1], axis=1)
    k, hit, miss, flip = _shorter_count(module, p, q)
    return _outcome(_counts(k, hit, miss), hit)[::flip]


def module_gradient(module: Module, p: Array, q: Array) -> tuple[Array, Array]:
    """Return `module_probability`, and the derivative of failing by each input (inputs x batch)."""
    if isinstance(module, Diagram):
        return _diagram_gradient(module, p, q)
    if not module.inputs:
        return module_probability(module, p, q), p
    k, hit, miss, flip = _shorter_count(module, p, q)
    before, after = _counts(k, hit, miss), _counts(k, hit[::-1], miss[::-1])
    # An input decides the gate when exactly k - 1 of the others count.
    slopes = (before[:-1] * after[-2::-1, ::-1]).sum(axis=1)
    return _outcome(before, hit)[::flip], slopes


def node_probabilities(diagram: Diagram, p: Array, q: Array) -> Array:
    """Return nodes x (fails, works) x batch: the chances of each terminal, from each node."""
    values = np.empty((len(diagram.level), 2, p.shape[1]))
    values[:2] = np.array([[0.0, 1.0], [1.0, 0.0]])[:, :, None]
    for level, nodes in reversed(list(enumerate(diagram.layers()))):
        high, low = (
            values.take(diagram.high[nodes], axis=0),
            values.take(diagram.low[nodes], axis=0),
        )
        high *= p[level]
        low *= q[level]
        np.add(high, low, out=values[nodes])
    return np.minimum(values, 1.0, out=values)


def _diagram_gradient(diagram: Diagram, p: Array, q: Array) -> tuple[Array, Array]:
    values = node_probabilities(diagram, p, q)
    width = p.shape[1]
    reach, slopes = np.zeros((len(values), width)), np.empty(p.shape)
    reach[-1] = 1
    columns = np.arange(width)
    for level, nodes in enumerate(diagram.layers()):
        high, low = values[diagram.high[nodes]], values[diagram.low[nodes]]
        # The difference is the same in either chance, and the smaller pair loses fewer digits.
        rare = high[:, 0] + low[:, 0] < 1
        step = np.where(rare, high[:, 0] - low[:, 0], low[:, 1] - high[:, 1])
        slopes[level] = (reach[nodes] * step).sum(axis=0)
        for children, chance in ((diagram.high, p), (diagram.low, q)):
            cells = children[nodes, None] * width + columns
            np.add.at(reach.ravel(), cells.ravel(), (reach[nodes] * chance[level]).ravel())
    return values[-1], slopes


def _shorter_count(gate: Threshold, p: Array, q: Array) -> tuple[int, Array, Array, int]:
    """Count failures up to k, or successes up to n - k + 1 (with results flipped) if fewer."""
    successes = len(gate.inputs) - gate.k + 1
    return (gate.k, p, q, 1) if gate.k <= successes else (successes, q, p, -1)


def _counts(k: int, hit: Array, miss: Array) -> Array:
    """Return, at [i, j], the chance of exactly j hits among the first i inputs, for j < k."""
    counts = np.zeros((len(hit) + 1, k, hit.shape[1]))
    counts[0, 0] = 1
    if k == 1:
        np.cumprod(miss, axis=0, out=counts[1:, 0])
        return counts
    for i in range(len(hit)):
        np.multiply(counts[i], miss[i], out=counts[i + 1])
        counts[i + 1, 1:] += counts[i, :-1] * hit[i]
    return counts


def _outcome(counts: Array, hit: Array) -> Array:
    """Return the chances of at least k hits (by which input is the kth) and of fewer."""
    return np.minimum([(counts[:-1, -1] * hit).sum(axis=0), counts[-1].sum(axis=0)], 1.0)


def _signals(system: CompiledSystem, p: Array, q: Array) -> Array:
    signals = np.empty((2, system.signal_count, p.shape[1]))
    signals[0, : len(p)], signals[1, : len(p)] = p, q
    return signals


def _chunks(system: CompiledSystem, columns: int) -> Iterator[slice]:
    rows = 2 * system.signal_count
    for module in system.modules if columns > 1 else ():
        count = len(module.inputs)
        if isinstance(module, Diagram):
            rows = max(rows, 2 * len(module.level))
        else:
            rows = max(rows, count * min(module.k, count - module.k + 1))
    width = max(1, _CELLS // rows)
    return (slice(start, start + width) for start in range(0, columns, width))


def _columns(
    system: CompiledSystem, fails: ArrayLike, works: ArrayLike | None
) -> tuple[Array, Array, tuple[int, ...]]:
    p = np.asarray(fails, dtype=float)
    q = 1 - p if works is None else np.asarray(works, dtype=float)
    if p.shape[:1] != (len(system.events),) or q.shape != p.shape:
        raise InputError(
            f"The probabilities have shapes {p.shape} and {q.shape}.",
            f"Give one row for each of the system's {len(system.events)} events.",
        )
    if p.size and not (p.min() >= 0 and q.min() >= 0 and max(p.max(), q.max()) <= 1 + 1e-12):
        raise InputError("A probability is not between 0 and 1.")
    columns = int(np.prod(p.shape[1:]))
    return p.reshape(len(p), columns), q.reshape(len(p), columns), p.shape[1:]
