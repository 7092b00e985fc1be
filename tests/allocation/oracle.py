"""Brute force for small systems: truth tables, raw moments, and every result of a plan.

It shares no mathematics with the package. With `mpmath.mpf` parameters it keeps any precision.
"""

from itertools import product
from math import comb, prod

import numpy as np
from scipy import stats

from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.systems.expression import format_system
from tests.systems.truth_tables import MONOTONE, all_states, random_structure, truth_table


def study_of(system, components, **keys):
    return AllocationStudy.read(
        {"kind": "allocation", "system": system, "components": components, **keys}
    )


def model_of(system, components):
    return Model(resolve(study_of(system, components)))


def beta(mean, strength, **keys):
    return {"prior": {"mean": mean, "strength": strength}, **keys}


def random_study(rng, *, sets=False, rates=True, groups=True, events=5, most=3, **keys):
    """A block diagram, with repeated names, of two to `most` components of every sort."""
    while (
        not 2
        <= len((structure := random_structure(rng, MONOTONE, events)).events)
        <= (events if groups else most)
    ):
        pass
    names, components = list(structure.events), {}
    count = min(len(names), most)
    owners = [*range(count), *rng.integers(count, size=len(names) - count)]

    def value(low, high):
        ends = np.sort(np.exp(rng.uniform(np.log(low), np.log(high), 2))).round(3).tolist()
        return ends if sets and rng.random() < 0.85 else ends[rng.integers(2)]

    for index in range(count):
        if rates and rng.random() < 0.3:
            location = {"mtbf": value(30, 300)} if rng.random() < 0.5 else {"shape": value(0.5, 3)}
            component = {
                "prior": location | {"hours": value(100, 600)},
                "mission_hours": 24,
                "hours_per_test": 10,
            }
            history = {"failures": 1, "hours": 50}
        else:
            component, history = beta(value(0.03, 0.8), value(1, 30)), {"failures": 1, "trials": 4}
        if rng.random() < 0.25:
            component["history"] = history
        component["units"] = [
            name for name, owner in zip(names, owners, strict=True) if owner == index
        ]
        components[f"c{index}"] = component | {"cost": float(rng.choice([1, 1, 1.5, 2, 3]))}
    return study_of(format_system(structure), components, **keys)


def _rising(value, count):
    return prod((value + i for i in range(count)), start=1)


def raw_moment(part, first, second, failed, working):
    """E[P^failed (1 - P)^working] under a beta, or under a gamma on the rate."""
    if not part.is_rate:
        return (
            _rising(first, failed)
            * _rising(second, working)
            / _rising(first + second, failed + working)
        )
    return sum(
        (-1) ** i
        * comb(failed, i)
        * (second / (second + (working + i) * part.mission_hours)) ** first
        for i in range(failed + 1)
    )


class Oracle:
    """A `prior` is a pair of usual parameters for each part; they may be arrays that broadcast."""

    def __init__(self, layout):
        self.parts, events = layout.parts, layout.structure.events
        states = all_states(len(events))
        failed = [
            states[[events.index(unit) for unit in part.units]].sum(axis=0) for part in self.parts
        ]
        counts = np.zeros([len(part.units) + 1 for part in self.parts], dtype=int)
        np.add.at(counts, tuple(failed), truth_table(layout.structure))
        self.terms = [
            (index, int(counts[index])) for index in np.ndindex(counts.shape) if counts[index]
        ]

    def central(self):
        return [part.known.central_parameters() for part in self.parts]

    def grid(self, locations=5, weights=5):
        """The paper's grid: evenly spaced values of every parameter, in all combinations."""
        priors = []
        for axis, part in enumerate(self.parts):
            across, along = np.meshgrid(
                np.unique(np.linspace(*part.known.location, locations)),
                np.unique(np.linspace(*part.known.weight, weights)),
            )
            shape = [-1 if other == axis else 1 for other in range(len(self.parts))]
            priors.append([v.reshape(shape) for v in part.known.parameters(across, along)])
        return priors

    def value(self, probabilities):
        return sum(
            count
            * prod(
                p**j * (1 - p) ** (len(part.units) - j)
                for part, p, j in zip(self.parts, probabilities, index, strict=True)
            )
            for index, count in self.terms
        )

    def mean(self, prior):
        return sum(
            count
            * prod(
                raw_moment(part, *own, j, len(part.units) - j)
                for part, own, j in zip(self.parts, prior, index, strict=True)
            )
            for index, count in self.terms
        )

    def variance(self, prior, known=None):
        """The variance of the mean given the components in `known`: by default, all."""
        tables = []
        for index, (part, own) in enumerate(zip(self.parts, prior, strict=True)):
            units = len(part.units)
            single = [raw_moment(part, *own, j, units - j) for j in range(units + 1)]
            double = [raw_moment(part, *own, j, 2 * units - j) for j in range(2 * units + 1)]
            is_known = known is None or index in known
            tables.append(
                [
                    [double[j + k] if is_known else single[j] * single[k] for k in range(units + 1)]
                    for j in range(units + 1)
                ]
            )
        square = sum(
            m * n * prod(table[j][k] for table, j, k in zip(tables, one, other, strict=True))
            for (one, m), (other, n) in product(self.terms, repeat=2)
        )
        return square - self.mean(prior) ** 2

    def indices(self, prior):
        """Return the first-order and total indices, and the pairwise ones by pair."""
        every, whole = range(len(self.parts)), self.variance(prior)
        first = [self.variance(prior, {i}) / whole for i in every]
        total = [1 - self.variance(prior, set(every) - {i}) / whole for i in every]
        pairs = {
            (self.parts[i].name, self.parts[j].name): self.variance(prior, {i, j}) / whole
            - first[i]
            - first[j]
            for j in every
            for i in range(j)
        }
        return first, total, pairs

    def updated(self, prior, plan, failures):
        return [
            (a + x, b + n * part.exposure_per_test - (0 if part.is_rate else x))
            for part, (a, b), n, x in zip(self.parts, prior, plan, failures, strict=True)
        ]

    def chance(self, prior, plan, failures):
        return prod(
            stats.nbinom.pmf(x, a, b / (b + n * part.exposure_per_test))
            if part.is_rate
            else stats.betabinom.pmf(x, n, a, b)
            for part, (a, b), n, x in zip(self.parts, prior, plan, failures, strict=True)
            if n
        )

    def results(self, plan, most_timed=40):
        """Return component x result."""
        sizes = [
            1 + (most_timed if part.is_rate and n else n)
            for part, n in zip(self.parts, plan, strict=True)
        ]
        return np.indices(sizes).reshape(len(plan), -1)

    def expected_variance(self, prior, plan, most_timed=40):
        failures = self.results(plan, most_timed)
        wide = [[np.asarray(value)[..., None] for value in own] for own in prior]
        return (
            self.chance(wide, plan, failures) * self.variance(self.updated(wide, plan, failures))
        ).sum(axis=-1)

    def plans(self, budget):
        ranges = [range(int(budget / part.cost) + 1) for part in self.parts]
        return [
            plan
            for plan in product(*ranges)
            if np.dot(plan, [part.cost for part in self.parts]) <= budget
        ]

    def meets(self, prior, limit, points=2**13):
        """P(failure probability <= limit), from scrambled Sobol points and exact quantiles."""
        levels = stats.qmc.Sobol(len(self.parts), seed=1).random(points).T
        values = [
            -np.expm1(-stats.gamma.ppf(u, a) / b * part.mission_hours)
            if part.is_rate
            else stats.beta.ppf(u, a, b)
            for part, (a, b), u in zip(self.parts, prior, levels, strict=True)
        ]
        return float((self.value(values) <= limit).mean())
