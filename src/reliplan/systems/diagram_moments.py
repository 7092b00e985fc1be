"""The mean and variance of a decision diagram whose inputs are uncertain, with their derivatives.

Arrays of `Decimal` may stand in for floats, except in sampling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from reliplan.priors.search import Floats
from reliplan.systems.compiled import FAILS, WORKS
from reliplan.systems.patterns import Patterns
from reliplan.systems.stages import Stage

_CELLS = 1 << 23

to_decimal: Callable[[Floats], Floats] = np.vectorize(Decimal, otypes=[object])


@dataclass(frozen=True, eq=False)
class Derivatives:
    """How an output depends on one input's `Patterns`, for j and k from 1: B_0 is the rest."""

    slope: Floats
    """Of the output's mean, by `mean[j]`."""
    pull: Floats
    """Of the output's variance, by `mean[j]`."""
    weight: Floats
    """Of the output's variance, by `covariance[j, k]`."""


@dataclass(frozen=True, eq=False)
class Output:
    """The mean chances of working and of failing, their variance, and derivatives by each input."""

    mean: Floats
    variance: Floats
    derivatives: list[Derivatives] = field(default_factory=list)


def exact_output(stages: Sequence[Stage], inputs: Sequence[Patterns], derive: bool) -> Output:
    """Carry the covariances of all the nodes on each cut up to the root. Stages are whole cuts."""
    width, kind = inputs[0].mean.shape[1], inputs[0].mean.dtype
    means = np.zeros((2, 2, width), kind)  # node x (works, fails) x batch
    means[0, 0] = means[1, 1] = 1
    covariance = np.zeros((2, 2, width), kind)
    tape = []
    for stage, part in zip(stages[::-1], inputs[::-1], strict=True):
        given = _up(stage, means)
        # A step is the same in either chance, and the smaller pair loses fewer digits.
        rare = given[1:, :, 1] + given[0, :, 1] < 1
        steps = np.where(rare, given[1:, :, 1] - given[0, :, 1], given[0, :, 0] - given[1:, :, 0])
        pairs = _up(stage, _up(stage, covariance).transpose(2, 0, 1, 3))
        second = _second_moments(part)
        spread = np.einsum("jkz,kaz->jaz", part.covariance, steps)
        means = (given * part.mean[:, None, None]).sum(axis=0)
        covariance = np.einsum("jkz,jakbz->abz", second, pairs)
        covariance += np.einsum("jaz,jbz->abz", steps, spread)
        if derive:
            tape.append((stage, part, steps, spread, second, pairs))
    return Output(means[-1], covariance[-1, -1], _exact_derivatives(tape[::-1]) if derive else [])


def _exact_derivatives(tape: Sequence[Any]) -> list[Derivatives]:
    """Carry down the chance of reaching each node, and each pair of nodes in two copies."""
    mean = tape[0][1].mean
    reach, pulls = np.zeros((2, 3, mean.shape[1]), mean.dtype)
    both = np.zeros((3, *reach.shape), mean.dtype)
    reach[-1] = both[-1, -1] = 1
    found = []
    for stage, part, steps, spread, second, pairs in tape:
        joint = np.einsum("abz,jakbz->jkz", both, pairs)
        joint = joint[1:] - joint[0]
        met = np.einsum("abz,jbz->jaz", both, steps)
        found.append(
            Derivatives(
                slope=(steps * reach).sum(axis=1),
                pull=(steps * pulls).sum(axis=1) + 2 * (joint * part.mean).sum(axis=1),
                weight=joint[:, 1:] - joint[:, :1] + np.einsum("jaz,kaz->jkz", met, steps),
            )
        )
        pushed = 2 * np.einsum("abz,jbz->jaz", both, spread)
        pushed = np.concatenate([-pushed.sum(axis=0, keepdims=True), pushed])
        pulls = _down(stage, part.mean[:, None] * pulls + pushed)
        reach = _down(stage, part.mean[:, None] * reach)
        half = _down(stage, second[:, None, :, None] * both[None, :, None])
        both = _down(stage, half.transpose(1, 2, 0, 3))
    return found


def mean_output(stages: Sequence[Stage], inputs: Sequence[Patterns], derive: bool) -> Output:
    """Return the mean and the slopes alone, with zeros for the rest. Cuts are not whole."""
    means = [part.mean for part in inputs]
    fails, slopes = _mean_and_slopes(stages, means, derive)
    works = 1 - fails
    if np.any(sure := works < 1e-3):  # under a `not`, this small chance is the one that counts
        works[sure], falls = _mean_and_slopes(stages, [m[:, sure] for m in means], derive, WORKS)
        for slope, fall in zip(slopes, falls, strict=True):
            slope[:, sure] = -fall
    found = [Derivatives(slope, 0 * slope, 0 * slope * slope[:, None]) for slope in slopes]
    return Output(np.array([works, fails]), 0 * fails, found)


def _mean_and_slopes(
    stages: Sequence[Stage], means: Sequence[Floats], derive: bool, terminal: int = FAILS
) -> tuple[Floats, list[Floats]]:
    values = np.zeros((stages[0].nodes[-1] + 1, means[0].shape[1]), means[0].dtype)
    values[terminal] = 1
    steps = []
    for stage, mean in zip(stages[::-1], means[::-1], strict=True):
        given = _up(stage, values.take(stage.exits, axis=0))
        values[stage.nodes] = np.einsum("jaz,jz->az", given, mean)
        if derive:
            steps.append(given[1:] - given[0])
    if not derive:
        return values[-1].copy(), []
    top, reach, slopes = values[-1].copy(), values, []
    reach[:-1], reach[-1] = 0, 1
    for stage, mean, step in zip(stages, means, steps[::-1], strict=True):
        here = reach.take(stage.nodes, axis=0)
        slopes.append(np.einsum("jaz,az->jz", step, here))
        reach[stage.exits] += _down(stage, mean[:, None] * here)
    return top, slopes


def sampled_output(
    stages: Sequence[Stage], inputs: Sequence[Patterns], signs: Sequence[Floats], derive: bool
) -> Output:
    """Take the mean and the first-order terms exactly, and sample only the interactions.

    The output is linear in each input, so its variance depends on their first two moments alone.
    Any inputs with those moments will do, and the mean plus or minus a standard deviation has the
    lightest tails. `signs` holds units x samples of them for each input.
    """
    exact = mean_output(stages, inputs, True)
    fails, slopes = exact.mean[1], [found.slope for found in exact.derivatives]
    variance = sum(
        np.einsum("jz,jkz,kz->z", slope, part.covariance, slope)
        for slope, part in zip(slopes, inputs, strict=True)
    ) + np.zeros(len(fails))
    found = [Derivatives(slope, np.zeros(slope.shape), slope * slope[:, None]) for slope in slopes]
    roots = [matrix_root(part.covariance) for part in inputs]
    samples = signs[0].shape[1]
    at_once = max(1, _CELLS // (int(stages[0].nodes[-1]) * len(fails)))
    for start in range(0, samples, at_once):
        shifts = [
            np.einsum("jkz,ks->jsz", root, sign[:, start : start + at_once])
            for root, sign in zip(roots, signs, strict=True)
        ]
        moved = [shifted(p.mean[:, None], shift) for p, shift in zip(inputs, shifts, strict=True)]
        values, tilted = _mean_and_slopes(stages, [m.reshape(len(m), -1) for m in moved], derive)
        change = values.reshape(-1, len(fails)) - fails
        linear = sum(np.einsum("jz,jsz->sz", *pair) for pair in zip(slopes, shifts, strict=True))
        variance += ((change - linear) ** 2).sum(axis=0) / samples
        for known, slope in zip(found, tilted, strict=False):
            tilt = slope.reshape(len(slope), *change.shape) - known.slope[:, None]
            known.pull[:] += 2 * np.einsum("jsz,sz->jz", tilt, change) / samples
            known.weight[:] += np.einsum("jsz,ksz->jkz", tilt, tilt) / samples
    return Output(exact.mean, variance, found)


def shifted(mean: Floats, shift: Floats) -> Floats:
    """Move the chances of 1 to u failures, and that of none to keep their sum."""
    return np.asarray(mean + np.concatenate([-shift.sum(axis=0, keepdims=True), shift]))


def matrix_root(covariance: Floats) -> Floats:
    """Return R with R R' = covariance, for each matrix on the first two axes."""
    if len(covariance) == 1:
        return np.sqrt(covariance)
    matrices = np.moveaxis(covariance, (0, 1), (-2, -1))
    # Variances may lie many orders apart, so the correlations are factored instead.
    scale = np.sqrt(np.einsum("...jj->...j", matrices))
    safe = np.where(scale > 0, scale, 1)
    values, vectors = np.linalg.eigh(matrices / safe[..., None] / safe[..., None, :])
    root = scale[..., None] * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    return np.asarray(np.moveaxis(root, (-2, -1), (0, 1)))


def _second_moments(part: Patterns) -> Floats:
    second = part.mean * part.mean[:, None]
    with_none = part.covariance.sum(axis=0)
    second[1:, 1:] += part.covariance
    second[0, 1:] -= with_none
    second[1:, 0] -= with_none
    second[0, 0] += with_none.sum(axis=0)
    return second


def _up(stage: Stage, below: Floats) -> Floats:
    """From exits x ..., return failed units x nodes x ...: the average over those patterns."""
    given = _product(stage.paths, below.reshape(len(below), -1))
    return _averaged(stage, given).reshape(len(stage.ways), len(stage.nodes), *below.shape[1:])


def _down(stage: Stage, above: Floats) -> Floats:
    """Apply the transpose of `_up`."""
    flat = _averaged(stage, above).reshape(stage.paths.shape[0], -1)
    return _product(stage.reversed_paths, flat).reshape(len(stage.exits), *above.shape[2:])


def _averaged(stage: Stage, values: Floats) -> Floats:
    if len(stage.ways) == 2:
        return values
    ways = to_decimal(stage.ways) if values.dtype == object else stage.ways
    return values.reshape(len(ways), -1) / ways[:, None]


def _product(paths: Any, values: Floats) -> Floats:
    if values.dtype != object:
        return np.asarray(paths @ values)
    # Each product of decimals is costly, so the zeros are skipped.
    rows, columns = paths.nonzero()
    product = np.zeros((paths.shape[0], values.shape[1]), object)
    np.add.at(product, rows, values[columns] * to_decimal(paths[rows, columns])[:, None])
    return product
