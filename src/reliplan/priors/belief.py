"""Mass functions on a set of failure modes: belief, plausibility and Dempster's rule.

A set of modes is held as an integer with one bit per mode, and only sets with mass are stored, so
nothing here walks all subsets.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import fsum
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from reliplan.errors import InputError, suggest, under
from reliplan.priors.arguments import as_number, check_mapping, wrong_kind
from reliplan.priors.search import Floats

ANY = "any"
MAX_MODES = 64
MAX_FOCAL_SETS = 2**20
_MOST_PRODUCTS = 5 * 10**7
_PRODUCTS_IN_A_LOOP = 400  # below this, arrays cost more to set up than they save
_CELLS_AT_ONCE = 2**20
_SUM_TOLERANCE = 1e-6

Modes = str | Iterable[str]
"""A set of modes: a name, names joined as "open|closed", "any", or a collection of names."""


class TotalConflictError(InputError):
    """Mass functions that leave no mode possible, so that Dempster's rule is undefined."""


@dataclass(frozen=True)
class Frame:
    """The failure modes, of which each failure has exactly one."""

    modes: tuple[str, ...]

    @classmethod
    def of(cls, modes: Iterable[str]) -> "Frame":
        """Read any collection of names."""
        names = tuple(modes) if np.iterable(modes) else None
        if names is None or not all(isinstance(name, str) for name in names):
            raise wrong_kind(modes, 'the modes as a list of names, such as ["open", "closed"]')
        return cls(tuple(map(str, names)))

    def __post_init__(self) -> None:
        if not 2 <= len(self.modes) <= MAX_MODES:
            raise InputError(
                f"There must be 2 to {MAX_MODES} modes, not {len(self.modes)}.",
                "List every way to fail, and pool the rare ones as one, such as 'other'.",
            )
        for index, mode in enumerate(self.modes):
            if mode == ANY or "|" in mode:
                cause = f"A mode cannot be named '{mode}': '{ANY}' and '|' write sets of modes."
                raise InputError(cause, "Rename it.", path=(index,))
            if mode in self.modes[:index]:
                raise InputError(f"The mode '{mode}' is listed twice.", "Drop one.", path=(index,))

    @property
    def everything(self) -> int:
        return (1 << len(self.modes)) - 1

    @property
    def singles(self) -> list[int]:
        return [1 << index for index in range(len(self.modes))]

    def bits(self, modes: Modes) -> int:
        """Read a set of modes."""
        chosen = 0
        for group in [modes] if isinstance(modes, str) or not np.iterable(modes) else modes:
            if not isinstance(group, str):
                raise wrong_kind(modes, 'modes by name, such as "open" or "open|closed"')
            for part in group.split("|"):
                name = part if part in self.modes else normalize("NFC", part.strip())
                if name != ANY and name not in self.modes:
                    raise InputError(f"'{name}' is not a mode.", suggest(name, [*self.modes, ANY]))
                chosen |= self.everything if name == ANY else 1 << self.modes.index(name)
        return chosen

    def names(self, bits: int) -> list[str]:
        return [mode for index, mode in enumerate(self.modes) if bits >> index & 1]

    def label(self, bits: int) -> str:
        """Write a set as "open|closed", in the order of the modes."""
        return "|".join(self.names(bits))

    def members(self, sets: Sequence[int]) -> Floats:
        """Return a row for each set, with 1 for the modes in it and 0 for the others."""
        places = np.arange(len(self.modes), dtype=np.uint64)
        return (np.array(sets, dtype=np.uint64)[:, None] >> places & np.uint64(1)).astype(float)


@dataclass(frozen=True)
class MassFunction:
    """Probability that is committed to sets of modes, and to nothing narrower (Shafer, 1976).

    Make one with `mass_function`, `odds_judgement` or `vacuous_belief`. `first & second` combines
    two by Dempster's rule.
    """

    frame: Frame
    focal: Mapping[int, float]
    """The mass of each set that has any, keyed by the set's bits."""
    conflict: float = 0.0
    """The mass that Dempster's rule discarded in making this one."""

    def __repr__(self) -> str:
        masses = {label: float(f"{mass:.6g}") for label, mass in self.masses.items()}
        conflict = f", conflict={self.conflict:.6g}" if self.conflict else ""
        return f"MassFunction({masses}{conflict})"

    @property
    def masses(self) -> dict[str, float]:
        """The mass of each set that has any, smaller sets first."""
        return {self.frame.label(bits): self.focal[bits] for bits in in_order(self.focal)}

    def mass(self, modes: Modes) -> float:
        """Return the mass of exactly this set."""
        return self.focal.get(self.frame.bits(modes), 0.0)

    def belief(self, modes: Modes) -> float:
        """Return the lower probability of these modes: the mass of all sets within them."""
        return float(self.bounds([self.frame.bits(modes)])[0][0])

    def plausibility(self, modes: Modes) -> float:
        """Return the upper probability of these modes: the mass of all sets that meet them."""
        return float(self.bounds([self.frame.bits(modes)])[1][0])

    def bounds(self, sets: Sequence[int]) -> tuple[Floats, Floats]:
        """Return the belief and the plausibility of many sets, given by their bits."""
        focal, masses = _arrays(self.focal)
        belief, plausibility = np.empty((2, len(sets)))
        for index, bits in enumerate(sets):
            shared = focal & np.uint64(bits)
            within, meeting = shared == focal, shared != 0
            belief[index] = 1.0 if within.all() else masses[within].sum()
            plausibility[index] = 1.0 if meeting.all() else masses[meeting].sum()
        plausibility = np.minimum(plausibility, 1.0)
        return np.minimum(belief, plausibility), plausibility

    def combine(self, other: "MassFunction") -> "MassFunction":
        """Apply Dempster's rule, which takes the two as independent evidence.

        Each product of two masses goes to the intersection of their sets. What falls on the empty
        set is the `conflict`, and the rest is scaled up to 1.
        """
        if not isinstance(other, MassFunction):
            raise wrong_kind(other, "another mass function")
        if self.frame is not other.frame and self.frame != other.frame:
            raise InputError("These are about different modes.", "List the same modes, in order.")
        products = _intersect(self.focal, other.focal)
        clash = products.pop(0, 0.0)
        agreement = sum(products.values())  # not 1 - clash, which cancels when conflict is high
        if not agreement:
            raise TotalConflictError(
                "These judgements conflict totally: no mode is possible under both.",
                "Move some mass in one of them to `any`.",
            )
        earlier = self.conflict + other.conflict - self.conflict * other.conflict
        focal = {bits: mass / agreement for bits, mass in products.items() if mass}
        return MassFunction(self.frame, focal, earlier + (1 - earlier) * min(clash, 1.0))

    __and__ = combine

    def discounted(self, trust: float) -> "MassFunction":
        """Keep the share `trust` of every mass, and move the rest to "any"."""
        if not 0 <= as_number(trust, "trust") <= 1:
            raise InputError(f"A trust of {trust:g} is out of range.", "Give one from 0 to 1.")
        focal = {bits: trust * mass for bits, mass in self.focal.items()}
        focal[self.frame.everything] = focal.get(self.frame.everything, 0.0) + (1 - trust)
        return replace(self, focal={bits: mass for bits, mass in focal.items() if mass})


def in_order(sets: Iterable[int]) -> list[int]:
    """Sort distinct sets by size, then in the order of the modes."""
    return sorted(set(sets), key=lambda bits: (bits.bit_count(), -int(f"{bits:064b}"[::-1], 2)))


def _arrays(focal: Mapping[int, float]) -> tuple[NDArray[np.uint64], Floats]:
    return np.fromiter(focal, np.uint64, len(focal)), np.fromiter(focal.values(), float, len(focal))


def _intersect(first: Mapping[int, float], second: Mapping[int, float]) -> dict[int, float]:
    """Add up the products of masses by the intersection of their sets."""
    if len(first) * len(second) > _PRODUCTS_IN_A_LOOP:
        return _intersect_many(first, second)
    products: dict[int, float] = {}
    for one, mass in first.items():
        for other, other_mass in second.items():
            shared = one & other
            products[shared] = products.get(shared, 0.0) + mass * other_mass
    return products


def _intersect_many(first: Mapping[int, float], second: Mapping[int, float]) -> dict[int, float]:
    too_many = InputError(
        f"Combining these takes more than {MAX_FOCAL_SETS:,} sets of modes, or more than"
        f" {_MOST_PRODUCTS:,} products in one step.",
        "Pool some modes, or give fewer sets in each judgement.",
    )
    if len(first) * len(second) > _MOST_PRODUCTS:
        raise too_many
    (rows, row_masses), (columns, column_masses) = _arrays(first), _arrays(second)
    sets, masses = rows[:0], row_masses[:0]
    step = max(_CELLS_AT_ONCE // len(columns), 1)
    for start in range(0, len(rows), step):
        block = slice(start, start + step)
        sets, places = np.unique(np.append(sets, rows[block, None] & columns), return_inverse=True)
        products = np.append(masses, row_masses[block, None] * column_masses)
        masses = np.bincount(places, products).astype(float)
        if len(sets) > MAX_FOCAL_SETS:
            raise too_many
    return dict(zip(sets.tolist(), masses.tolist(), strict=True))


def mass_function(modes: Sequence[str], masses: Mapping[Any, float]) -> MassFunction:
    """Return the mass function with these masses, keyed by sets such as "open|closed" or "any".

    The belief of a set is the mass within it, and its plausibility the mass that meets it (Shafer,
    1976).

    >>> stuck = mass_function(
    ...     ["open", "closed", "other"], {"open|closed": 0.9, "any": 0.09, "other": 0.01}
    ... )
    >>> round(stuck.belief("other"), 6), round(stuck.plausibility("other"), 6)
    (0.01, 0.1)

    Between 1% and 10% of failures are of the mode "other".
    """
    frame = Frame.of(modes)
    check_mapping(masses, '{"open|closed": 0.9, "any": 0.1}', "masses")
    focal: dict[int, float] = {}
    for key, mass in masses.items():
        path = (key if isinstance(key, str) else repr(key),)
        with under(*path):
            bits = frame.bits(key)
        if not bits:
            raise InputError("The empty set cannot have a mass.", "Name at least one mode.")
        if bits in focal:
            raise InputError(f"The set {frame.label(bits)} is given twice.", "Drop one.", path=path)
        if not 0 <= as_number(mass, *path) <= 1:
            raise InputError(f"{mass:g} is not a mass.", "Give one from 0 to 1.", path=path)
        focal[bits] = float(mass)
    if abs((total := fsum(focal.values())) - 1) > _SUM_TOLERANCE:
        rest = f" What is not committed, here {1 - total:.6g}, belongs to `any`." * (total < 1)
        raise InputError(f"The masses sum to {total:.7g}, not 1.", f"Make them sum to 1.{rest}")
    return MassFunction(frame, {bits: mass / total for bits, mass in focal.items() if mass})


def vacuous_belief(modes: Sequence[str]) -> MassFunction:
    """Return total ignorance: all mass on "any" (Shafer, 1976). Combining with it changes nothing.

    Every set but the whole has belief 0, and every set but the empty one has plausibility 1.
    """
    return mass_function(modes, {ANY: 1.0})
