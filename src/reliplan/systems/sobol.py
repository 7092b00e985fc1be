"""Sobol's decomposition of a system's variance: each component's own part, total part, and pairs.

The system is linear in each component's patterns, so with slope g and covariance K a component's
own part is g'Kg. Its total part is K times the variance's derivative by K. A pair's part is the
same form in the mixed second derivative. Divided by the variance, these are the indices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import localcontext
from itertools import accumulate

import numpy as np

from reliplan.priors.search import Floats
from reliplan.systems.diagram_moments import matrix_root, shifted, to_decimal
from reliplan.systems.moments import Propagator
from reliplan.systems.patterns import Patterns

# A part can be a difference of terms many orders larger, so small systems get more digits.
_DIGITS = 150
_MOST_DECIMAL_COST = 1e6
_FAINT = 100_000


@dataclass(frozen=True, eq=False)
class VarianceParts:
    """The variance (batch) and its parts (component x batch, in the order of the families)."""

    variance: Floats
    first: Floats
    total: Floats


def variance_parts(system: Propagator, inputs: Sequence[Patterns]) -> VarianceParts:
    """Return every component's first-order and total part, from one pass up and one down."""
    with localcontext(prec=_DIGITS):
        if system.has_diagrams and system.is_exact and _is_small(system.variance_cost, inputs):
            inputs = [_in_decimal(part) for part in inputs]
        output = system.moments(inputs, derive=True)
        pairs = list(zip(output.derivatives, inputs, strict=True))
        first = np.concatenate([_form(found.slope, part.covariance) for found, part in pairs])
        total = np.concatenate([(d.weight * p.covariance).sum(axis=(0, 1)) for d, p in pairs])
    first = np.maximum(first.astype(float), 0)
    return VarianceParts(
        output.variance.astype(float), first, np.maximum(total.astype(float), first)
    )


def first_order_parts(system: Propagator, inputs: Sequence[Patterns]) -> tuple[Floats, Floats]:
    """Return the mean (batch) and the first-order parts alone: exact, and cheap at any size."""
    output = system.means(inputs, derive=True)
    pairs = zip(output.derivatives, inputs, strict=True)
    parts = np.concatenate([_form(found.slope, part.covariance) for found, part in pairs])
    return output.mean[1], np.maximum(parts, 0)


def pair_parts(system: Propagator, inputs: Sequence[Patterns], rows: Sequence[int]) -> Floats:
    """Return the part that each of `rows` shares with each other alone (row x component x batch).

    Each is moved by its standard deviations, and the change in the others' slopes is the mixed
    derivative. Where that difference loses digits, a small system is taken again in decimals.
    """
    parts, loses_digits = _pair_parts(system, inputs, rows)
    cost = 5 * system.mean_cost * len(rows)
    if (loses_digits or system.has_diagrams) and _is_small(cost, inputs):
        with localcontext(prec=_DIGITS):
            parts = _pair_parts(system, [_in_decimal(part) for part in inputs], rows)[0]
    return np.asarray(np.maximum(parts.astype(float), 0))


def _pair_parts(
    system: Propagator, inputs: Sequence[Patterns], rows: Sequence[int]
) -> tuple[Floats, bool]:
    places = [(i, row) for i, part in enumerate(inputs) for row in range(part.mean.shape[1])]
    starts = list(accumulate((inputs[places[row][0]].units for row in rows), initial=0))
    # Each move is a copy of the batch, and the last copy stays as it is.
    copies = starts[-1] + 1
    means = [part.mean[:, :, None].repeat(copies, axis=2) for part in inputs]
    for (index, row), start, stop in zip(
        (places[r] for r in rows), starts, starts[1:], strict=False
    ):
        own = inputs[index]
        root = matrix_root(own.covariance[:, :, row].astype(float))
        root = to_decimal(root) if own.mean.dtype == object else root
        means[index][:, row, start:stop] = shifted(own.mean[:, row, None], root)
    moved = [
        Patterns(mean.reshape(*mean.shape[:2], -1), np.tile(part.covariance, copies))
        for mean, part in zip(means, inputs, strict=True)
    ]
    forms, faint = [], []
    for found, part in zip(system.means(moved, derive=True).derivatives, inputs, strict=True):
        slopes = found.slope.reshape(*found.slope.shape[:2], copies, -1)
        change = slopes[:, :, :-1] - slopes[:, :, -1:]
        forms.append(_form(change, part.covariance[:, :, :, None]))
        faint.append((_FAINT * abs(change) < abs(slopes[:, :, -1:])).any(axis=(0, 3)))
    parts = np.add.reduceat(np.concatenate(forms), starts[:-1], axis=1).swapaxes(0, 1)
    is_faint = np.logical_or.reduceat(np.concatenate(faint), starts[:-1], axis=1).T
    is_faint[range(len(rows)), rows] = False  # a component's slope ignores its own move
    return parts, bool(is_faint.any())


def _form(slope: Floats, covariance: Floats) -> Floats:
    return np.asarray((slope * slope[:, None] * covariance).sum(axis=(0, 1)))


def _is_small(cost: float, inputs: Sequence[Patterns]) -> bool:
    return bool(cost * inputs[0].mean.shape[-1] <= _MOST_DECIMAL_COST)


def _in_decimal(part: Patterns) -> Patterns:
    """Convert, making the chances add up to 1 in every digit: differences rely on that."""
    mean = to_decimal(part.mean)
    return Patterns(mean / mean.sum(axis=0), to_decimal(part.covariance))
