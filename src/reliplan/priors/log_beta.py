"""The beta law in logarithms and log-odds, which keep their digits deep in either tail.

Every value x is given as its log-odds, log(x / (1 - x)), so 1 - 1e-20 is as exact as 1e-20.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliplan.priors.search import Floats

# With both parameters above this, asymptotic forms are good to 1e-8 and far quicker.
_LARGE = 1e5
_UNDERFLOW = 1e-250
# Two tails whose logarithms are closer than this lose digits when one is taken from the other.
_CANCELLING = 1e-3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def log_density(a: Floats, b: Floats, log_odds: ArrayLike) -> Floats:
    """Return the log density of the log-odds, x^a (1 - x)^b / B(a, b), for any size of a and b."""
    peak = 0.5 * np.log(a * b / (a + b) / (2 * np.pi))
    peak = peak + _stirling_error(a + b) - _stirling_error(a) - _stirling_error(b)
    left, right = _log_ratios(a, b, log_odds)
    return np.asarray(peak - a * _excess(left) - b * _excess(right))


def log_tails(a: ArrayLike, b: ArrayLike, log_odds: ArrayLike) -> tuple[Floats, Floats]:
    """Return log P(X <= x) and log P(X > x)."""
    first, second, at = np.broadcast_arrays(a, b, log_odds)
    lower, upper = np.where(at > 0, 0.0, -np.inf), np.where(at > 0, -np.inf, 0.0)
    large = np.minimum(first, second) > _LARGE
    for rows, method in ((large, _saddlepoint_tails), (~large, _exact_tails)):
        if (chosen := rows & np.isfinite(at)).any():
            lower[chosen], upper[chosen] = method(first[chosen], second[chosen], at[chosen])
    return lower, upper


def log_interval(a: Floats, b: Floats, low: Floats, high: Floats) -> Floats:
    """Return log P(low < X <= high), with a row for each interval and a column for each beta."""
    ends, index = np.unique(np.concatenate([low, high]), return_inverse=True)
    lower, upper = log_tails(a, b, ends[:, None])
    start, stop = index[: len(low)], index[len(low) :]
    from_below = lower[stop] <= upper[start]
    whole = np.where(from_below, lower[stop], upper[start])
    gap = whole - np.where(from_below, lower[start], upper[stop])
    result = whole + np.log(-np.expm1(-np.maximum(gap, _CANCELLING)))
    row, column = np.nonzero(gap < _CANCELLING)
    if len(row):  # the density is all but flat across these intervals
        half = (high[row] - low[row]) / 2
        heights = log_density(a[column], b[column], low[row] + half * (1 + _NODES[:, None]))
        terms = heights + np.log(_WEIGHTS[:, None] * half)
        result[row, column] = np.logaddexp.reduce(terms, axis=0)
    return np.asarray(result)


def quantile_log_odds(a: ArrayLike, b: ArrayLike, score: ArrayLike) -> Floats:
    """Return the log-odds of the quantile whose level is the normal probability of `score`."""
    first, second, normal = np.broadcast_arrays(a, b, score)
    sign = np.where(first <= second, 1.0, -1.0)
    small, big, normal = np.minimum(first, second), np.maximum(first, second), sign * normal
    result = np.empty(small.shape)
    large = small > _LARGE
    lopsided = ~large & (big > 1e7 * np.maximum(small, 1))
    for chosen, method in (
        (large, _cornish_fisher_quantile),
        (lopsided, _gamma_quantile),
        (~large & ~lopsided, _exact_quantile),
    ):
        if chosen.any():
            result[chosen] = method(small[chosen], big[chosen], normal[chosen])
    return np.asarray(sign * result)


def _stirling_error(x: Floats) -> Floats:
    small, inverse = np.minimum(x, 20), 1 / np.maximum(x, 20)
    direct = special.gammaln(small) - (small - 0.5) * np.log(small) + small - np.log(2 * np.pi) / 2
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    return np.where(x < 20, direct, series)


def _log_ratios(a: Floats, b: Floats, log_odds: ArrayLike) -> tuple[Floats, Floats]:
    """Return log(x / mean) and log((1 - x) / (1 - mean))."""
    return (
        special.log_expit(log_odds) + np.log1p(b / a),
        special.log_expit(np.negative(log_odds)) + np.log1p(a / b),
    )


def _excess(t: Floats) -> Floats:
    """Return exp(t) - 1 - t."""
    return np.where(np.abs(t) < 1e-4, t * t * (0.5 + t * (1 / 6 + t / 24)), np.expm1(t) - t)


def _exact_tails(a: Floats, b: Floats, log_odds: Floats) -> tuple[Floats, Floats]:
    mirrored = log_odds > 0
    first, second = np.where(mirrored, b, a), np.where(mirrored, a, b)
    x = special.expit(-np.abs(log_odds))
    near = special.betainc(first, second, x)
    far = 1 - near
    if (thin := far < 1e-4).any():
        far[thin] = special.betaincc(first[thin], second[thin], x[thin])
    if (lost := x < _UNDERFLOW).any():  # x underflows, and yet x^a need not
        log_near = log_density(a[lost], b[lost], log_odds[lost]) - np.log(first[lost])
        near[lost], far[lost] = np.exp(log_near), -np.expm1(np.minimum(log_near, 0))
    tails = np.array([np.where(mirrored, far, near), np.where(mirrored, near, far)])
    logs = np.log(np.maximum(tails, _UNDERFLOW))
    side, deep = np.nonzero(tails < _UNDERFLOW)
    if len(deep):
        logs[side, deep] = _log_deep_tail(a[deep], b[deep], log_odds[deep])
    return logs[0], logs[1]


def _log_deep_tail(a: Floats, b: Floats, log_odds: Floats) -> Floats:
    """Expand a tail too small for a float about its end, by Laplace's method: good to 1e-7."""
    x, rest = special.expit(log_odds), special.expit(-log_odds)
    slope = a * rest - b * x
    bend = (a + b) * x * rest / slope / slope
    series = bend * (3 * bend + (rest - x) / slope - 1)
    return np.asarray(log_density(a, b, log_odds) - np.log(np.abs(slope)) + np.log1p(series))


def _saddlepoint_tails(a: Floats, b: Floats, log_odds: Floats) -> tuple[Floats, Floats]:
    """Use Barndorff-Nielsen's adjusted signed root of the deviance."""
    left, right = _log_ratios(a, b, log_odds)
    root = np.sign(left - right) * np.sqrt(2 * (a * _excess(left) + b * _excess(right)))
    spread = np.sqrt(a * b / (a + b))
    wald = np.where(a <= b, a * np.expm1(left), -b * np.expm1(right)) / spread
    central = (np.abs(root) < 0.01) | (np.abs(left - right) < 1e-6)
    safe = np.where(central, 1, root)
    shift = np.log(np.where(central, 1, wald / safe)) / safe
    score = root + np.where(central, (b - a) / (a + b) / (3 * spread), shift)
    return special.log_ndtr(score), special.log_ndtr(-score)


def _exact_quantile(a: Floats, b: Floats, score: Floats) -> Floats:
    x = _invert(a, b, score)
    result = _log_odds_near_zero(a, b, score, x)
    if (high := x > 0.999).any():
        mirror = b[high], a[high], -score[high]
        result[high] = -_log_odds_near_zero(*mirror, _invert(*mirror))
    return result


def _invert(a: Floats, b: Floats, score: Floats) -> Floats:
    # SciPy's inverse is wrong, by any factor, when a parameter is exactly 1000.
    a, b = (np.where(side == 1000, 1000 + 1e-10, side) for side in (a, b))
    x, far = np.empty(a.shape), score > 4
    x[~far] = special.betaincinv(a[~far], b[~far], special.ndtr(score[~far]))
    x[far] = special.betainccinv(a[far], b[far], special.ndtr(-score[far]))
    return x


def _log_odds_near_zero(a: Floats, b: Floats, score: Floats, x: Floats) -> Floats:
    """Where x is lost to underflow, solve P(X <= x) = x^a / (a B(a, b)) for its logarithm."""
    log_x = (special.log_ndtr(score) + np.log(a) + special.betaln(a, b)) / a
    direct = special.logit(np.clip(x, 1e-300, 1 - 1e-16))
    return np.asarray(np.where(log_x + np.log1p(b) < -40, log_x, direct))


def _gamma_quantile(a: Floats, b: Floats, score: Floats) -> Floats:
    """When b dwarfs a, the odds are a gamma variable over b."""
    gamma, far = np.empty(a.shape), score > 4
    gamma[~far] = special.gammaincinv(a[~far], special.ndtr(score[~far]))
    gamma[far] = special.gammainccinv(a[far], special.ndtr(-score[far]))
    tiny = (special.log_ndtr(score) + special.gammaln(a + 1)) / a
    log_gamma = np.where(tiny < -40, tiny, np.log(np.maximum(gamma, 1e-300)))
    return np.asarray(log_gamma - np.log(b) + (gamma - a + 1) / (2 * b))


def _cornish_fisher_quantile(a: Floats, b: Floats, score: Floats) -> Floats:
    variance = 1 / (a - 0.5) + 1 / (b - 0.5)
    skew = (1 / b**2 - 1 / a**2) / variance**1.5
    kurtosis = 2 * (1 / a**3 + 1 / b**3) / variance**2
    bent = score + skew * (score**2 - 1) / 6 + kurtosis * (score**3 - 3 * score) / 24
    bent -= skew**2 * (2 * score**3 - 5 * score) / 36
    return np.asarray(np.log((a - 0.5) / (b - 0.5)) + np.sqrt(variance) * bent)
