"""A system together with what is known of its components, ready for batches of cases."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.families import Family, law_of
from reliplan.analyses.allocation.parts import Layout
from reliplan.errors import InputError, under
from reliplan.priors.search import Floats
from reliplan.reporting.wording import listing
from reliplan.systems.compiled import CompiledSystem
from reliplan.systems.compiler import compile_system
from reliplan.systems.moments import Propagator
from reliplan.systems.monotony import event_directions
from reliplan.systems.patterns import EVERYTHING, Patterns
from reliplan.systems.probability import system_probability
from reliplan.systems.sobol import first_order_parts
from reliplan.systems.structure import Structure

MAX_UNDIRECTED = 10
REPLICATES = 8

_CELLS = 1 << 20
_SIGNS = {"increasing": 1, "decreasing": -1, "neither": 0}


@dataclass(frozen=True, eq=False)
class Case:
    """States of knowledge, as component x column. Either axis may have length 1."""

    position: Floats = field(default_factory=lambda: np.zeros((2, 1, 1)))
    """The member of each set, with its location and weight on a first axis."""
    failures: Floats = field(default_factory=lambda: np.zeros((1, 1)))
    tests: Floats = field(default_factory=lambda: np.zeros((1, 1)))
    """The tests already run, in which those failures were seen."""
    planned: Floats = field(default_factory=lambda: np.full((1, 1), EVERYTHING))
    """With further tests here, the variance is that of the posterior mean: what they resolve."""
    lean: Floats | None = None
    """In place of a position: 1 for each component's greatest mean, and -1 for its least."""

    def _arrays(self) -> dict[str, Floats]:
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) is not None}

    @property
    def width(self) -> int:
        return int(max(values.shape[-1] for values in self._arrays().values()))

    def take(self, columns: NDArray[np.intp] | slice) -> Self:
        """Return some of the columns."""
        return type(self)(
            **{key: v if v.shape[-1] == 1 else v[..., columns] for key, v in self._arrays().items()}
        )

    def of(self, family: Family) -> dict[str, Floats]:
        """Return a family's rows, with an axis for options."""
        return {
            key: v[..., family.rows if v.shape[-2] > 1 else slice(None), None, :]
            for key, v in self._arrays().items()
        }


def family_patterns(family: Family, arrays: dict[str, Floats]) -> Patterns:
    """Return a family's patterns from the arrays of `Case.of`."""
    if "lean" in arrays:
        arrays = dict(arrays)
        arrays["position"] = family.corner(arrays.pop("lean"), arrays["failures"], arrays["tests"])
    return family.patterns(**arrays)


_last_compiled: dict[tuple[Structure, tuple[tuple[str, ...], ...]], CompiledSystem] = {}


def _compiled(layout: Layout, known: CompiledSystem | None) -> CompiledSystem:
    """Compile a system, unless an earlier step has, or it was the last one asked for."""
    groups = tuple(sorted(tuple(sorted(p.units)) for p in layout.parts if len(p.units) > 1))
    key = layout.structure, groups
    with under("system"):
        system = known or _last_compiled.get(key) or compile_system(layout.structure, groups=groups)
    _last_compiled.clear()
    _last_compiled[key] = system
    return system


_directions = lru_cache(maxsize=4)(event_directions)
_propagator = lru_cache(maxsize=4)(Propagator)


class Model:
    """Components are rows, sorted by family. `listed` gives the rows in the study's own order."""

    def __init__(self, layout: Layout, compiled: CompiledSystem | None = None) -> None:
        self.layout, self.compiled = layout, _compiled(layout, compiled)
        index = {name: event for event, name in enumerate(self.compiled.events)}
        ways = _directions(self.compiled)
        events = [[index[unit] for unit in part.units] for part in layout.parts]
        relevant = [tuple(e for e in own if ways[e] != "irrelevant") for own in events]
        sorts = [
            (law_of(part), max(len(own), 1), part.is_precise)
            for part, own in zip(layout.parts, relevant, strict=True)
        ]
        order = sorted(range(len(sorts)), key=sorts.__getitem__)
        self.parts = [layout.parts[i] for i in order]
        self.names = [part.name for part in self.parts]
        self.listed = np.argsort(order)
        self.costs = np.array([part.cost for part in self.parts])
        self.is_relevant = np.array([bool(relevant[i]) for i in order])
        signs = [{_SIGNS[ways[event]] for event in relevant[i]} or {1} for i in order]
        self.directions = np.array([min(own) if len(own) == 1 else 0 for own in signs], dtype=float)
        """1 if the system fails more as the component does, -1 if less, and 0 if either."""
        self.owners = np.zeros(len(index), dtype=np.intp)
        for row, i in enumerate(order):
            self.owners[events[i]] = row
        self.families: list[Family] = []
        members, start = [], 0
        for (_, units, _), run in groupby(order, sorts.__getitem__):
            members.append(tuple(relevant[i] or (events[i][0],) for i in run))
            rows = slice(start, start := start + len(members[-1]))
            self.families.append(Family(self.parts[rows], units, rows))
        self.is_free = self.gather(lambda f: f.is_free[..., 0, 0], axis=1) & self.is_relevant
        self.is_precise = not self.is_free.any()
        system = _propagator(self.compiled, tuple(members))
        # A search over a set of priors takes many more variances, so each gets fewer samples.
        samples = (6e7 if self.is_precise else 2e7) / max(system.mean_cost, 1)
        self.system = system.resampled(int(np.clip(samples, 16, 256)))
        self.undirected = np.flatnonzero(self.is_free.any(axis=0) & (self.directions == 0))
        self._check_undirected()

    def __len__(self) -> int:
        return len(self.parts)

    def gather(self, values: Callable[[Family], NDArray[Any]], axis: int = 0) -> NDArray[Any]:
        """Join the families' rows."""
        return np.concatenate([values(family) for family in self.families], axis=axis)

    @cached_property
    def centre(self) -> Floats:
        """The position of the central prior, as one column."""
        return self.gather(lambda family: family.centre()[..., 0], axis=1)

    @cached_property
    def is_testable(self) -> NDArray[np.bool_]:
        """Whether a test of each component can tell anything about the system."""
        parts = self.patterns(Case(self.centre))
        spread = np.concatenate([np.einsum("jjcz->c", part.covariance) for part in parts])
        can_tell = self.is_relevant & (spread > 0)
        if any((part.mean == 0).any() for part in parts):  # what always or never fails masks others
            can_tell &= (first_order_parts(self.system, parts)[1][:, 0] > 0) | (
                self.directions == 0
            )
        return np.asarray(can_tell)

    @property
    def pattern_cost(self) -> float:
        return sum(family.cost for family in self.families)

    @property
    def cost(self) -> float:
        """Rough nanoseconds for one column's mean and variance."""
        return self.pattern_cost + self.system.variance_cost

    @property
    def overhead(self) -> float:
        """Rough nanoseconds that a batch of columns takes beyond their own costs."""
        return sum(family.overhead for family in self.families) + self.system.overhead

    def patterns(self, case: Case) -> list[Patterns]:
        """Return each family's patterns, as ... x component x column."""
        width, found = case.width, []
        for family in self.families:
            part = family_patterns(family, case.of(family))
            arrays = part.mean[..., 0, :], part.covariance[..., 0, :]
            found.append(
                Patterns(*(a if a.shape[-1] == width else a.repeat(width, -1) for a in arrays))
            )
        return found

    def moments(
        self, case: Case, *, spread: bool = True, system: Propagator | None = None
    ) -> tuple[Floats, Floats]:
        """Return the system's mean and, if `spread`, its variance, in each column."""
        system = system or self.system
        solve = system.moments if spread else system.means
        outputs = [solve(self.patterns(case.take(cut))) for cut in self.cuts(case.width)]
        return np.concatenate([o.mean[1] for o in outputs]), np.concatenate(
            [o.variance for o in outputs]
        )

    def cuts(self, width: int, options: int = 1) -> list[slice]:
        """Split columns so that working arrays stay small."""
        cells = options * sum(len(f.step) * (f.units + 1) ** 2 for f in self.families)
        at_once = max(1, _CELLS // cells)
        return [slice(start, start + at_once) for start in range(0, width, at_once)]

    def replicated(self, figure: Callable[[Propagator], Floats]) -> tuple[Floats, Floats]:
        """Return a figure and its standard error, which is 0 unless a diagram is sampled."""
        if self.system.is_exact:
            values = figure(self.system)
            return values, np.zeros(values.shape)
        systems = (self.system.resampled(self.system.samples, 1 + i) for i in range(REPLICATES))
        values = np.array([figure(system) for system in systems])
        return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(REPLICATES)

    def probability(self, fails: Floats) -> Floats:
        """Return the system's failure probability, given those of its components."""
        return system_probability(self.compiled, fails=fails[self.owners]).fails

    def parameters(self, case: Case) -> Floats:
        """Return each posterior's two parameters, as 2 x component x column."""
        found = np.empty((2, len(self), case.width))
        for family in self.families:
            arrays = case.of(family)
            pair = family.parameters(arrays["position"], arrays["failures"], arrays["tests"])
            found[0, family.rows], found[1, family.rows] = (values[:, 0] for values in pair)
        return found

    def most_failures(self, tests: Floats) -> Floats:
        """Return the last count of failures that is listed, for each component and plan."""
        return self.gather(lambda family: family.most_failures(tests[family.rows, None])[:, 0])

    def as_columns(self, plans: Sequence[Mapping[str, float]], fill: float = 0.0) -> Floats:
        """Turn mappings by component into component x column."""
        values = [[plan.get(name, fill) for plan in plans] for name in self.names]
        return np.array(values, dtype=float).reshape(len(self), len(plans))

    def as_plan(self, tests: Floats) -> dict[str, int]:
        """Return one column's tests by name, in the study's order, without zeros."""
        return {self.names[row]: int(tests[row]) for row in self.listed if tests[row]}

    def _check_undirected(self) -> None:
        names = [self.names[row] for row in self.undirected]
        shared = [self.names[row] for row in self.undirected if len(self.parts[row].units) > 1]
        if shared or len(names) > MAX_UNDIRECTED:
            limit = "not for identical units" if shared else f"for at most {MAX_UNDIRECTED} events"
            raise InputError(
                f"The tree is not monotone: the failure of {listing(shared or names, most=4)} can "
                f"both cause and prevent the top event. Bounds over sets of priors are then found "
                f"by trying every extreme, which is done {limit}.",
                "Give those components precise priors.",
                path=("system",),
            )
