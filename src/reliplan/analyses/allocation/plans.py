"""Making plans that fit a budget. A plan is a column of tests, one row for each component."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliplan.priors.search import Floats

# Costs such as 0.1 are not exact in binary, and three of them must still fit 0.3.
_ROUNDING = 1e-12
_EXCHANGED = 12


def fitting(money: Floats | float, costs: Floats | float, budget: float) -> Floats:
    """Return how many tests at each cost some of a budget buys."""
    return np.asarray(np.maximum(np.floor((money + budget * _ROUNDING) / costs), 0))


def fits(cost: Floats | float, budget: float) -> NDArray[np.bool_]:
    return np.asarray(cost) <= budget * (1 + _ROUNDING)


def all_plans(
    costs: Floats, rows: NDArray[np.intp], budget: float, limit: float, *, full: bool
) -> Floats | None:
    """List the plans that test only `rows`, or return None if there are more than `limit`.

    With `full`, only those that leave no room for another test.
    """
    rows = rows[np.argsort(-costs[rows], kind="stable")]
    left, levels = np.array([budget]), []
    for row in rows:
        most = fitting(left, costs[row], budget)
        if full and row == rows[-1]:
            parents, tests = np.arange(len(left)), most
        elif (most + 1).sum() > limit:
            return None
        else:
            counts = most.astype(np.intp) + 1
            parents = np.arange(len(left)).repeat(counts)
            tests = (np.cumsum(counts)[parents] - 1 - np.arange(len(parents))).astype(float)
        left = left[parents] - tests * costs[row]
        levels.append((row, parents, tests))
    plans, chosen = np.zeros((len(costs), len(left))), np.arange(len(left))
    for row, parents, tests in reversed(levels):
        plans[row], chosen = tests[chosen], parents[chosen]
    return plans


def in_proportion(costs: Floats, rows: NDArray[np.intp], shares: Floats, budget: float) -> Floats:
    """Split the money among `rows` by shares; what is left goes to the largest remainders."""
    plan = np.zeros(len(costs))
    if not shares.sum() > 0:
        return plan
    money = budget * shares / shares.sum()
    plan[rows] = fitting(money, costs[rows], budget)
    left = budget - costs @ plan
    for row in rows[np.argsort(np.round(plan[rows] - money / costs[rows], 9), kind="stable")]:
        if fitting(left, costs[row], budget):
            plan[row] += 1
            left -= costs[row]
    return plan


def ladder(most: float) -> Floats:
    """Return numbers of tests from 0 to at least `most`: each at first, then 4% apart."""
    growing = 48 * 1.04 ** np.arange(np.ceil(np.log(max(most, 48) / 48) / np.log(1.04)) + 1)
    return np.unique(np.concatenate([np.arange(min(max(most, 1), 48) + 1), np.ceil(growing[1:])]))


@dataclass(frozen=True, eq=False)
class Worth:
    """What each number of tests of each component is worth near some plan, if worths add up."""

    tests: Floats
    values: Floats
    """Component x `tests`."""

    def at(self, rows: NDArray[np.intp], tests: Floats) -> Floats:
        below = np.clip(np.searchsorted(self.tests, tests, "right") - 1, 0, len(self.tests) - 2)
        share = (tests - self.tests[below]) / np.diff(self.tests)[below]
        return np.asarray(
            (1 - share) * self.values[rows, below] + share * self.values[rows, below + 1]
        )

    def allocate(self, costs: Floats, budget: float) -> Floats:
        """Buy the steps with the most worth for their cost, while the money lasts."""
        steps = np.diff(self.tests)
        ratios = np.diff(self.values) / steps
        # Where the first tests are worth little, they are priced with those that they lead to.
        average = (self.values[:, 1:] - self.values[:, :1]) / self.tests[1:]
        early = np.arange(len(steps)) <= average.argmax(axis=1)[:, None]
        ratios = np.minimum.accumulate(
            np.where(early, average.max(axis=1)[:, None], ratios), axis=1
        )
        ratios = (ratios / costs[:, None]).ravel()
        rows, rungs = np.divmod(
            np.argsort(-ratios, kind="stable")[: (ratios > 0).sum()], len(steps)
        )
        plan = np.zeros(len(costs))
        while rows.size:
            left = budget - costs @ plan
            whole = int((np.cumsum(steps[rungs] * costs[rows]) <= left + budget * _ROUNDING).sum())
            np.add.at(plan, rows[:whole], steps[rungs[:whole]])
            if whole < len(rows):
                plan[rows[whole]] += fitting(budget - costs @ plan, costs[rows[whole]], budget)
            open_ = fitting(budget - costs @ plan, costs[rows], budget) > 0
            open_[: whole + 1] = False
            rows, rungs = rows[open_], rungs[open_]
        return plan

    def exchanges(
        self,
        plan: Floats,
        costs: Floats,
        rows: NDArray[np.intp],
        budget: float,
        count: int,
        *,
        full: bool,
    ) -> Floats:
        """Return the `count` most promising plans that move tests from one component to another.

        With `full`, any change left over buys tests of a third.
        """
        now = self.at(rows, plan[rows])
        gain = (self.at(rows, plan[rows] + 1) - now) / costs[rows]
        loss = (now - self.at(rows, np.maximum(plan[rows] - 1, 0))) / costs[rows]
        ranked = rows[np.argsort(-gain, kind="stable")]
        givers = rows[np.argsort(np.where(plan[rows] > 0, loss, np.inf), kind="stable")][
            :_EXCHANGED
        ]
        sizes = np.unique([1, 2, 3, 5, *2.0 ** np.arange(np.log2(plan.max() + 1) + 1)])
        taker, giver, size = (a.ravel() for a in np.meshgrid(ranked[:_EXCHANGED], givers, sizes))
        left = budget - costs @ plan
        # Each size is tried as the number of tests taken, and as the number given up.
        needed = np.ceil((size * costs[taker] - left - budget * _ROUNDING) / costs[giver])
        given = np.concatenate([np.maximum(needed, 0), np.minimum(size, plan[giver])])
        taker, giver = np.tile(taker, 2), np.tile(giver, 2)
        taken = fitting(left + given * costs[giver], costs[taker], budget)
        taken[: len(size)] = size
        if not full:
            taken[len(size) :][taker[: len(size)] == giver[: len(size)]] = 0
        change = left + given * costs[giver] - taken * costs[taker]
        cheapest = np.minimum.accumulate(costs[ranked])
        third = ranked[
            np.minimum(np.searchsorted(-cheapest, -change - budget * _ROUNDING), len(rows) - 1)
        ]
        extra = fitting(change, costs[third], budget) * full
        moves = [(giver, -given), (taker, taken), (third, extra)]
        promise = sum(
            self.at(own, np.maximum(plan[own] + step, 0)) - self.at(own, plan[own])
            for own, step in moves
        )
        is_idle = (taken == given) & ((taker == giver) | (taken == 0))
        valid = np.flatnonzero((given <= plan[giver]) & ~is_idle)
        valid = valid[np.argsort(-np.asarray(promise)[valid], kind="stable")][: 4 * count]
        plans = plan[:, None].repeat(len(valid), axis=1)
        for own, step in moves:
            plans[own[valid], np.arange(len(valid))] += step[valid]
        return distinct(plans[:, (plans != plan[:, None]).any(axis=0)])[:, :count]


def distinct(plans: Floats) -> Floats:
    """Drop repeated columns, keeping the order."""
    first = {column.tobytes(): i for i, column in reversed(list(enumerate(plans.T + 0.0)))}
    return plans[:, sorted(first.values())]
