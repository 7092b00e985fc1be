"""The terms of the exact sums, for the two conjugate families."""

import numpy as np
from scipy import special

from reliplan.analyses.assurance.sums import Cases, Sums
from reliplan.priors import predictive
from reliplan.priors.search import Floats


class GammaPoisson(Sums):
    """A gamma prior on the rate, and a time test."""

    def most(self, cases: Cases) -> float:
        return np.inf

    def updated(self, cases: Cases, count: Floats) -> tuple[Floats, Floats]:
        return cases.first + count, cases.second + cases.length

    def log_mass(self, cases: Cases, count: Floats) -> Floats:
        if not count.any():
            return -cases.first * np.log1p(cases.length / cases.second)
        return predictive.gamma_poisson_log_pmf(count, cases.length, cases.first, cases.second)

    def mass_ratio(self, cases: Cases, count: Floats) -> Floats:
        return (cases.first + count) / (count + 1) * (cases.length / (cases.second + cases.length))

    def above(self, value: float, first: Floats, second: Floats) -> Floats:
        return np.asarray(special.gammaincc(first, value * second))

    def below(self, value: float, first: Floats, second: Floats) -> Floats:
        return np.asarray(special.gammainc(first, value * second))

    def log_step(self, value: float, first: Floats, second: Floats) -> Floats:
        return predictive.poisson_log_pmf(first, value * second)

    def step_ratio(self, value: float, first: Floats, second: Floats) -> Floats:
        return value * second / (first + 1)


class BetaBinomial(Sums):
    """A beta prior on the failure probability, and a pass/fail test."""

    def most(self, cases: Cases) -> Floats:
        return cases.length

    def updated(self, cases: Cases, count: Floats) -> tuple[Floats, Floats]:
        return cases.first + count, cases.second + (cases.length - count)

    def log_mass(self, cases: Cases, count: Floats) -> Floats:
        return predictive.beta_binomial_log_pmf(count, cases.length, cases.first, cases.second)

    def mass_ratio(self, cases: Cases, count: Floats) -> Floats:
        left = cases.length - count
        return (cases.first + count) * left / ((count + 1) * (cases.second + (left - 1)))

    def above(self, value: float, first: Floats, second: Floats) -> Floats:
        return np.asarray(special.betaincc(first, second, value))

    def below(self, value: float, first: Floats, second: Floats) -> Floats:
        return np.asarray(special.betainc(first, second, value))

    def log_step(self, value: float, first: Floats, second: Floats) -> Floats:
        total = first + second
        failed, passed, either = predictive.poisson_log_pmf(
            [first, second, total], [total * value, total * (1 - value), total]
        )
        return np.asarray(failed + passed - either + np.log(second / (total * (1 - value))))

    def step_ratio(self, value: float, first: Floats, second: Floats) -> Floats:
        return (second - 1) / (first + 1) * (value / (1 - value))
