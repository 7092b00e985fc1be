"""The mean and variance of a system's failure probability, and their derivatives, in batches.

Modules are independent, so each passes up just its mean and variance. Series and parallel gates
become balanced trees of pairs, and all the pairs or equal diagrams at one height are taken at once.
"""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from reliplan.priors.search import Floats
from reliplan.systems.compiled import CompiledSystem, Diagram
from reliplan.systems.diagram_moments import (
    Derivatives,
    Output,
    exact_output,
    mean_output,
    sampled_output,
)
from reliplan.systems.patterns import Patterns
from reliplan.systems.stages import Indices, Stage, pair_cells, stages_of, threshold_diagram

EXACT_CELLS = 6_000_000
"""The largest `pair_cells` of a diagram whose variance is exact. Beyond it, sampling is cheaper."""

_CELLS = 1 << 22
_SIGNALS = -1

Family = Sequence[Sequence[int]]
"""Components with equally many units, each given as the events of those that are relevant."""


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Gates of two inputs: `side` 1 multiplies chances of failing, and 0 those of working."""

    side: int
    first: Indices
    second: Indices
    outputs: Indices


@dataclass(frozen=True, eq=False)
class _Diagrams:
    """Copies of one diagram. Each stage reads some rows of the signals, or of a family."""

    diagram: Diagram
    sources: list[tuple[int, Indices]]
    outputs: Indices
    cells: float
    is_exact: bool

    @cached_property
    def layers(self) -> list[Stage]:
        return stages_of(self.diagram, whole_cuts=False)

    @cached_property
    def cuts(self) -> list[Stage]:
        return stages_of(self.diagram, whole_cuts=True)


class Propagator:
    """A compiled system, arranged to take `Patterns` for each family (... x component x batch).

    Costs are rough nanoseconds for one column. They depend on the system alone, so that effort can
    be rationed without a clock.
    """

    def __init__(
        self, system: CompiledSystem, families: Sequence[Family], exact_cells: float = EXACT_CELLS
    ) -> None:
        self.samples, self.replicate = 32, 0
        self._rows = [np.array([events[0] for events in family]) for family in families]
        self._units = [len(family[0]) for family in families]
        self._groups = {
            event: (index, row)
            for index, family in enumerate(families)
            for row, events in enumerate(family)
            for event in events
            if len(events) > 1
        }
        self._constant = 0
        self._heights = [0] * len(system.events)
        self._steps = self._arrange(system, exact_cells)
        self._diagrams = [step for step in self._steps if isinstance(step, _Diagrams)]
        self.has_diagrams = bool(self._diagrams)
        self.is_exact = all(step.is_exact for step in self._diagrams)

    def resampled(self, samples: int, replicate: int = 0) -> Self:
        """Return the same system, with other random signs for the diagrams that are sampled."""
        other = copy(self)
        other.samples, other.replicate = samples, replicate
        return other

    @property
    def overhead(self) -> float:
        """The cost of a pass beyond that of its columns."""
        return 2e4 * len(self._steps) + 5e4 * sum(len(step.sources) for step in self._diagrams)

    @property
    def mean_cost(self) -> float:
        nodes = sum(len(step.diagram.level) * len(step.outputs) for step in self._diagrams)
        return 12.0 * len(self._heights) + 8.0 * nodes

    @property
    def variance_cost(self) -> float:
        """The cost of a variance; its derivatives cost about twice as much again."""
        return 30.0 * len(self._heights) + sum(
            len(step.outputs)
            * (
                8 * step.cells
                if step.is_exact
                else 8 * len(step.diagram.level) * (self.samples + 3)
            )
            for step in self._diagrams
        )

    def moments(self, inputs: Sequence[Patterns], *, derive: bool = False) -> Output:
        """Return the system's mean and variance, and if asked the derivatives for each family."""
        return self._in_chunks(inputs, derive, True)

    def means(self, inputs: Sequence[Patterns], *, derive: bool = False) -> Output:
        """Return the mean, and if asked the slopes, which are always exact. The rest is void."""
        return self._in_chunks(inputs, derive, False)

    def _arrange(self, system: CompiledSystem, exact_cells: float) -> list[_Pairs | _Diagrams]:
        slots = list(range(len(system.events)))
        batches: dict[tuple[int, Any], list[Any]] = defaultdict(list)
        for module in system.modules:
            inputs = [slots[signal] for signal in module.inputs]
            if not inputs:
                self._constant = 0 if isinstance(module, Diagram) else 1 - module.k
                slots.append(self._new_slot([]))
            elif isinstance(module, Diagram) or 1 < module.k < len(inputs):
                diagram = (
                    module
                    if isinstance(module, Diagram)
                    else threshold_diagram(module.k, len(inputs))
                )
                firsts = [inputs[block[0]] for block in diagram.blocks()]
                sources = [self._groups.get(slot, (_SIGNALS, slot)) for slot in firsts]
                arrays = (diagram.level, diagram.low, diagram.high)
                key = (*(array.tobytes() for array in arrays), *(store for store, _ in sources))
                slots.append(self._new_slot(inputs))
                batches[self._heights[-1], key].append((diagram, sources, slots[-1]))
            else:
                for first in range(0, 2 * len(inputs) - 2, 2):
                    inputs.append(self._new_slot(inputs[first : first + 2]))
                    pair = (inputs[first], inputs[first + 1], inputs[-1])
                    batches[self._heights[-1], int(module.k > 1)].append(pair)
                slots.append(inputs[-1])
        self._top = slots[-1]
        return [
            _Pairs(key, *np.array(batch).T) if key in (0, 1) else _copies(batch, exact_cells)
            for (_, key), batch in sorted(batches.items(), key=lambda item: item[0][0])
        ]

    def _new_slot(self, inputs: Sequence[int]) -> int:
        self._heights.append(1 + max((self._heights[slot] for slot in inputs), default=0))
        return len(self._heights) - 1

    def _in_chunks(self, inputs: Sequence[Patterns], derive: bool, spread: bool) -> Output:
        cells = 6.0 * len(self._heights) + sum(
            len(step.outputs) * (step.cells if spread and step.is_exact else len(step.diagram.low))
            for step in self._diagrams
        )
        width, at_once = inputs[0].mean.shape[-1], max(1, int(_CELLS / cells))
        if width <= at_once:
            return self._pass(inputs, derive, spread)
        parts = [
            self._pass(
                [Patterns(p.mean[..., cut], p.covariance[..., cut]) for p in inputs], derive, spread
            )
            for cut in (slice(start, start + at_once) for start in range(0, width, at_once))
        ]

        def joined(name: str, pieces: Sequence[Any]) -> Floats:
            return np.concatenate([getattr(piece, name) for piece in pieces], axis=-1)

        derivatives = [
            Derivatives(*(joined(name, pieces) for name in ("slope", "pull", "weight")))
            for pieces in zip(*(part.derivatives for part in parts), strict=True)
        ]
        return Output(joined("mean", parts), joined("variance", parts), derivatives)

    def _pass(self, inputs: Sequence[Patterns], derive: bool, spread: bool) -> Output:
        shape, kind = (len(self._heights), inputs[0].mean.shape[-1]), inputs[0].mean.dtype
        mean, variance = np.empty((2, *shape), kind), np.zeros(shape, kind)
        mean[0, self._top], mean[1, self._top] = 1 - self._constant, self._constant
        for part, rows in zip(inputs, self._rows, strict=True):
            if part.units == 1:
                mean[:, rows], variance[rows] = part.mean, part.covariance[0, 0]
        stores = [*inputs, Patterns(mean, variance[None, None])]
        local = []
        for step in self._steps:
            if isinstance(step, _Diagrams):
                output = self._solve(step, stores, derive, spread)
                mean[:, step.outputs] = output.mean.reshape(2, -1, shape[1])
                variance[step.outputs] = output.variance.reshape(-1, shape[1])
                local.append(output.derivatives)
                continue
            side, other = mean[step.side], mean[1 - step.side]
            x, y = side[step.first], side[step.second]
            side[step.outputs] = x * y
            other[step.outputs] = other[step.first] + x * other[step.second]
            if spread:
                of_y = variance[step.second]
                variance[step.outputs] = variance[step.first] * (y * y + of_y) + x * x * of_y
        found = self._back(stores, local) if derive else []
        return Output(np.minimum(mean[:, self._top], 1), np.maximum(variance[self._top], 0), found)

    def _solve(
        self, step: _Diagrams, stores: Sequence[Patterns], derive: bool, spread: bool
    ) -> Output:
        inputs = []
        for store, rows in step.sources:
            part, units = stores[store], stores[store].units
            mean = part.mean[:, rows].reshape(units + 1, -1)
            inputs.append(Patterns(mean, part.covariance[:, :, rows].reshape(units, units, -1)))
        if not spread:
            return mean_output(step.layers, inputs, derive)
        if step.is_exact:
            return exact_output(step.cuts, inputs, derive)
        rng = np.random.default_rng([self.replicate, int(step.outputs[0])])
        signs = [2.0 * rng.integers(2, size=(part.units, self.samples)) - 1 for part in inputs]
        return sampled_output(step.layers, inputs, signs, derive)

    def _back(self, stores: list[Patterns], local: list[list[Derivatives]]) -> list[Derivatives]:
        totals = [
            Derivatives(*(np.zeros_like(like) for like in (p.mean[1:], p.mean[1:], p.covariance)))
            for p in stores
        ]
        slope, pull, weight = totals[-1].slope[0], totals[-1].pull[0], totals[-1].weight[0, 0]
        mean, variance = stores[-1].mean, stores[-1].covariance[0, 0]
        slope[self._top] = weight[self._top] = 1
        for step in self._steps[::-1]:
            slopes, pulls, weights = slope[step.outputs], pull[step.outputs], weight[step.outputs]
            if isinstance(step, _Diagrams):
                for (store, rows), inner in zip(step.sources, local.pop(), strict=True):
                    tilt = inner.slope.reshape(-1, *slopes.shape)
                    total = totals[store]
                    total.slope[:, rows] = slopes * tilt
                    total.pull[:, rows] = pulls * tilt + weights * inner.pull.reshape(tilt.shape)
                    total.weight[:, :, rows] = weights * inner.weight.reshape(-1, *tilt.shape)
                continue
            side, sign = mean[step.side], 2 if step.side else -2
            for own, other in ((step.first, step.second), (step.second, step.first)):
                y, of_y = side[other], variance[other]
                slope[own] = slopes * y
                pull[own] = pulls * y + sign * weights * side[own] * of_y
                weight[own] = weights * (y * y + of_y)
        return [
            Derivatives(slope[None, rows], pull[None, rows], weight[None, None, rows])
            if units == 1
            else total
            for total, rows, units in zip(totals, self._rows, self._units, strict=False)
        ]


def _copies(batch: list[Any], exact_cells: float) -> _Diagrams:
    diagrams, sources, outputs = zip(*batch, strict=True)
    stages = [(int(rows[0, 0]), rows[:, 1]) for rows in np.array(sources).transpose(1, 0, 2)]
    cells = pair_cells(diagrams[0])
    return _Diagrams(diagrams[0], stages, np.array(outputs), cells, cells <= exact_cells)
