"""Randomly shifted rank-1 lattices: evenly spread points whose averages are unbiased."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from reliplan.priors.search import Floats

_CANDIDATES = 64
_OFF_THE_ENDS = 2.0**-53


def shifted_lattice(size: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Return points in the open unit cube, a row for each dimension. `size` is a power of two."""
    points = _generator(size, dimensions)[:, None] * np.arange(size) % size / size
    shifted = (points + rng.random((dimensions, 1))) % 1
    return np.asarray(np.clip(shifted, _OFF_THE_ENDS, 1 - _OFF_THE_ENDS))


@lru_cache(maxsize=64)
def _generator(size: int, dimensions: int) -> NDArray[np.int64]:
    """Choose multipliers one at a time to lower the worst-case error (Sloan and Reztsov, 2002)."""
    index = np.arange(size)
    kernel = 1 + 2 * np.pi**2 * ((index / size) ** 2 - index / size + 1 / 6) / max(dimensions, 4)
    product, chosen = kernel.copy(), [1]
    for dimension in range(1, dimensions):
        turns = np.arange(_CANDIDATES) + _CANDIDATES * (dimension - 1) + 1
        candidates = (turns * (np.sqrt(5) - 1) / 2 % 1 * size / 2).astype(np.int64) | 1
        errors = [(product * kernel[index * step % size]).sum() for step in candidates]
        chosen.append(int(candidates[np.argmin(np.float32(np.subtract(errors, size)))]))
        product *= kernel[index * chosen[-1] % size]
    return np.array(chosen[:dimensions], dtype=np.int64)
