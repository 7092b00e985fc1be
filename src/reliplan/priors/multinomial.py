"""Dempster's multinomial model: what classified failures alone say about the modes' shares.

Each failure is a uniform point of the simplex, and its mode is the part of the simplex, as cut by
the shares p, in which it fell. The shares that fit every failure form a random region, bounded by
p[l] <= ratio[k, l] p[k] for every two modes (Dempster, 1966; Almond, 1992, section 7).
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliplan.errors import InputError
from reliplan.priors.arguments import as_number, check_mapping
from reliplan.priors.belief import Frame, MassFunction
from reliplan.priors.search import Floats

_MOST_MODES_IN_FULL = 16


def expected_masses(counts: Floats, members: Floats) -> Floats:
    """Return the expected mass of each set, given as a row of `Frame.members`.

    With X failures, X_A of them in A, and M modes, it is
    X_A (|A| - 1)! / ((X + M - 1) (X + M - 2) ... (X + M - |A|)).
    """
    modes, sizes = len(counts), members.sum(axis=1).astype(int)
    if not (total := counts.sum()):
        return np.asarray(sizes == modes, dtype=float)
    steps = np.arange(modes)
    per_failure = np.cumprod(np.maximum(steps, 1) / (total + modes - 1 - steps))
    return np.asarray(members @ counts * per_failure[sizes - 1])


def dempster_multinomial(counts: Mapping[str, int]) -> MassFunction:
    """Return the expected mass function of Dempster's model, given the failures in each mode.

    With X failures, X_A of them in A, and M modes, the belief of A is X_A / (X + M - |A|) and its
    plausibility (X_A + |A|) / (X + |A|) (Almond, 1992, section 7, for three modes).

    >>> seen = dempster_multinomial({"open": 3, "closed": 2, "other": 0})
    >>> seen.belief("other"), round(seen.plausibility("other"), 4)
    (0.0, 0.1667)

    A mode that none of five failures had may still be expected in one failure of six.
    """
    frame, values = _read_counts(counts)
    if len(values) > _MOST_MODES_IN_FULL:
        raise InputError(
            f"With more than {_MOST_MODES_IN_FULL} modes, too many sets have a mass to list.",
            "Use `bound_failure_modes`, which gives belief and plausibility without listing them.",
        )
    sets = range(1, frame.everything + 1)
    masses = expected_masses(values, frame.members(sets)).tolist()
    return MassFunction(
        frame, {bits: mass for bits, mass in zip(sets, masses, strict=True) if mass}
    )


def imprecise_dirichlet(counts: Mapping[str, int], *, strength: float = 2.0) -> MassFunction:
    """Return the mass function of Walley's (1996) imprecise Dirichlet model.

    A set with X_A of the X failures has belief X_A / (X + s) and plausibility (X_A + s) / (X + s),
    where s is the strength.

    >>> bag = imprecise_dirichlet({"red": 1, "not red": 5})
    >>> bag.belief("red"), bag.plausibility("red")
    (0.125, 0.375)
    """
    frame, values = _read_counts(counts)
    if not 0 < as_number(strength, "strength") < np.inf:
        raise InputError("The strength must be above 0.", "Use 1 or 2.", path=("strength",))
    masses = (np.append(values, strength) / (values.sum() + strength)).tolist()
    focal = zip([*frame.singles, frame.everything], masses, strict=True)
    return MassFunction(frame, {bits: mass for bits, mass in focal if mass})


def _read_counts(counts: Mapping[str, int]) -> tuple[Frame, Floats]:
    check_mapping(counts, '{"open": 3, "closed": 0}', "counts")
    for mode, count in counts.items():
        if not (as_number(count, mode) >= 0 and float(count).is_integer()):
            raise InputError(f"{count} is not a count.", "Give 0, 1, 2 or more.", path=(mode,))
    return Frame.of(counts), np.array(list(counts.values()), dtype=float)


def draw_regions(counts: ArrayLike, rng: np.random.Generator) -> Floats:
    """Draw one region for each row of whole `counts`, exactly, and return its ratio[k, l].

    Drawing points until they fit would almost never end, so this starts from the corner at which
    one mode, the root, has its greatest share. That corner is Dirichlet(counts, plus 1 at the
    root), and the bounds that meet in it form a tree. Given the corner p, every other bound is
    (p[l] + E / G[k]) / p[k], with E exponential and G[k] gamma with the count of k as its shape,
    plus 1 if k has an edge of the tree.
    """
    seen = np.asarray(counts, dtype=float)
    draws, modes = seen.shape
    is_root = np.arange(modes) == seen.argmax(axis=1)[:, None]
    corner = rng.standard_gamma(seen + is_root)
    corner /= corner.sum(axis=1, keepdims=True)
    slack = rng.standard_exponential((draws, modes, modes))
    children, parents = _draw_trees(corner, is_root, rng)
    slack[np.arange(draws)[:, None], children, parents] = 0.0
    slack /= rng.standard_gamma(np.maximum(seen + ~is_root, 1))[:, :, None]
    ratios = (corner[:, None, :] + slack) / np.where(seen > 0, corner, 1.0)[:, :, None]
    ratios[seen == 0] = np.inf  # a mode that was never seen may have no share at all
    ratios[:, np.arange(modes), np.arange(modes)] = 1.0
    return np.asarray(ratios)


def _draw_trees(
    shares: Floats, is_root: ArrayLike, rng: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Draw rooted trees with chances in proportion to the product of the parents' shares.

    This is the Aldous-Broder walk, with its repeated visits summed out.
    """
    arrival = rng.standard_exponential(shares.shape) / np.maximum(shares, 1e-300)
    order = np.argsort(np.where(is_root, -1.0, arrival), axis=1)
    visited = np.take_along_axis(shares, order, axis=1).cumsum(axis=1)
    steps = shares.shape[1] - 1
    revisit = (rng.random((len(shares), steps, 1)) > visited[:, None, :]).sum(axis=2)
    return order[:, 1:], np.take_along_axis(order, np.minimum(revisit, np.arange(steps)), axis=1)


def share_ranges(ratios: Floats) -> tuple[Floats, Floats]:
    """Return the least and the greatest share of each mode in each region."""
    tight = ratios.copy()
    for via in range(ratios.shape[1]):  # Floyd and Warshall's shortest paths, with products
        np.minimum(tight, tight[:, :, via, None] * tight[:, None, via, :], out=tight)
    return 1 / tight.sum(axis=2), 1 / (1 / tight).sum(axis=1)
