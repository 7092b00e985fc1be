"""The field record: failures and hours in each period of age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

import numpy as np

from reliplan.analyses.failure_modes.statements import Period
from reliplan.errors import InputError
from reliplan.priors.search import Floats
from reliplan.reporting.wording import number

ALL_AGES = "all"


@dataclass(frozen=True)
class Record:
    """One entry for each period, youngest first. Failures and hours are after their weight."""

    starts: Floats
    ends: Floats
    failures: Floats
    hours: Floats
    weights: Floats

    @property
    def labels(self) -> list[str]:
        if len(self.starts) == 1:
            return [ALL_AGES]
        return [
            f"{start:.15g}+" if end == inf else f"{start:.15g}-{end:.15g}"
            for start, end in zip(self.starts, self.ends, strict=True)
        ]

    def spans(self, age: float, hours: float) -> Floats:
        """Return the hours that a mission spends in each period; refuse one that leaves them."""
        reached = age
        for start, end in zip(self.starts, self.ends, strict=True):
            if start <= reached:
                reached = max(reached, end)
        if reached < (age + hours) * (1 - 1e-12):
            until = min([age + hours, *self.starts[self.starts > reached]])
            raise InputError(
                f"The mission covers ages from {number(reached, 6)} to {number(until, 6)} hours,"
                " which lie in no period of the history.",
                "Add a period, leave out the last period's `to` to carry its rate on, or change"
                " `mission_hours` or `mission_age`.",
                path=("mission_hours",),
            )
        return np.clip(self.ends - age, 0, hours) - np.clip(self.starts - age, 0, hours)

    def extended(self, hours: Floats) -> "Record":
        """Return the record after more hours in each period, with failures at the rate so far."""
        rates = self.failures / np.where(self.hours > 0, self.hours, 1.0)
        return replace(self, failures=self.failures + rates * hours, hours=self.hours + hours)


def read_record(rows: Sequence[Period]) -> Record:
    """Order the periods by age. Rows that all lack ages are added up into one."""
    if not any(row.given("start", "end") for row in rows):
        failures = sum(row.weight * row.failures for row in rows)
        hours = sum(row.weight * row.hours for row in rows)
        weight = hours / sum(row.hours for row in rows) if hours else 1.0
        return Record(*np.array([[0.0], [inf], [failures], [hours], [weight]]))
    order = sorted(range(len(rows)), key=lambda index: rows[index].ages)
    for earlier, later in pairwise(order):
        if rows[later].ages.low < rows[earlier].ages.high:
            raise InputError(
                f"The periods {_ages(rows[earlier])} and {_ages(rows[later])} overlap.",
                "Give each its own ages with `from` and `to`; one may start where another ends.",
                path=("history", later),
            )
    cells = [
        (*row.ages, row.weight * row.failures, row.weight * row.hours, row.weight)
        for row in (rows[index] for index in order)
    ]
    return Record(*np.array(cells).T.copy())


def _ages(row: Period) -> str:
    end = "onwards" if row.end is None else f"to {number(row.end, 6)} h"
    return f"from {number(row.ages.low, 6)} {end}"
