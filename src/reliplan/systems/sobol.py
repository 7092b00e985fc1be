"""Sobol's decomposition of a system's variance: each component's own part, total part, and pairs.

The system is linear in each component's patterns, so with slope g and covariance K a component's
own part is g'Kg. Its total part is K times the variance's derivative by K. A pair's part is the
same form in the mixed second derivative. Divided by the variance, these are the indices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import localcontext

import numpy as np

from reliplan.priors.search import Floats
from reliplan.systems.diagram_moments import matrix_root, shifted, to_decimal
from reliplan.systems.moments import Propagator
from reliplan.systems.patterns import Patterns

# A part can be a difference of terms many orders larger, so small systems get more digits.
_DIGITS = 150
_MOST_DECIMAL_COST = 1e6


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


def pair_parts(system: Propagator, inputs: Sequence[Patterns], family: int, row: int) -> Floats:
    """Return the part that one component shares with each other alone (component x batch)."""
    own = inputs[family]
    root = matrix_root(own.covariance[:, :, row])
    with localcontext(prec=_DIGITS):
        if _is_small(system.mean_cost * 100, inputs):
            inputs, root = [_in_decimal(part) for part in inputs], to_decimal(root)
        before = system.means(inputs, derive=True).derivatives
        parts = []
        for term in range(own.units):
            moved = list(inputs)
            moved[family] = Patterns(inputs[family].mean.copy(), inputs[family].covariance)
            moved[family].mean[:, row] = shifted(inputs[family].mean[:, row], root[:, term])
            after = system.means(moved, derive=True).derivatives
            changes = zip(after, before, inputs, strict=True)
            parts.append(
                np.concatenate([_form(a.slope - b.slope, p.covariance) for a, b, p in changes])
            )
    return np.asarray(np.maximum(np.array(parts).astype(float).sum(axis=0), 0))


def _form(slope: Floats, covariance: Floats) -> Floats:
    return np.asarray((slope * slope[:, None] * covariance).sum(axis=(0, 1)))


def _is_small(cost: float, inputs: Sequence[Patterns]) -> bool:
    return bool(cost * inputs[0].mean.shape[-1] <= _MOST_DECIMAL_COST)


def _in_decimal(part: Patterns) -> Patterns:
    """Convert, making the chances add up to 1 in every digit: differences rely on that."""
    mean = to_decimal(part.mean)
    return Patterns(mean / mean.sum(axis=0), to_decimal(part.covariance))
