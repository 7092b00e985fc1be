"""Failure rates and probabilities, in the terms in which the study states its requirement."""

from collections.abc import Callable
from dataclasses import dataclass
from math import floor, log10
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from reliplan.analyses.study import Target
from reliplan.priors.search import Floats
from reliplan.reporting.wording import at_least, at_most, number

_NAMES = {
    "mtbf": "MTBF",
    "reliability": "reliability",
    "failure_probability": "failure probability",
}


@dataclass(frozen=True)
class Measure:
    """One of `mtbf`, `reliability` and `failure_probability`."""

    key: str

    @classmethod
    def of(cls, target: Target) -> Self:
        return cls(target.given(*_NAMES)[0])

    @property
    def name(self) -> str:
        return _NAMES[self.key]

    @property
    def rises_with_failures(self) -> bool:
        return self.key == "failure_probability"

    @property
    def estimated(self) -> "Measure":
        """The measure of the `estimate` table, in which a lower bound is the cautious one."""
        return Measure("reliability") if self.rises_with_failures else self

    def values(self, truth: ArrayLike) -> Floats:
        """Convert failure rates or probabilities. No failures at all are an infinite MTBF."""
        truths = np.asarray(truth, dtype=float)
        if self.key != "mtbf":
            return truths if self.rises_with_failures else 1 - truths
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(1 / truths)

    def text(self, truth: float, digits: int = 4, write: Callable[..., str] = number) -> str:
        """Write a truth with its unit. A reliability's leading nines do not count as digits."""
        if self.key == "reliability" and 0 < truth < 1:
            digits = min(digits + max(-floor(log10(truth)) - 2, 0), 15)
        value = write(float(f"{self.values(truth):.15g}"), digits)
        return f"{value} hours" if self.key == "mtbf" else value

    def worse(self, truth: float) -> str:
        """Write a truth rounded towards more failures."""
        return self.text(truth, write=at_least if self.rises_with_failures else at_most)

    def better(self, truth: float) -> str:
        """Write a truth rounded towards fewer failures."""
        return self.text(truth, write=at_most if self.rises_with_failures else at_least)

    def level(self, truth: float) -> str:
        """Write a stated level: "an MTBF of 4.2 hours"."""
        return f"{self.with_article} of {self.text(truth, 9)}"

    @property
    def with_article(self) -> str:
        return f"{'an' if self.key == 'mtbf' else 'a'} {self.name}"

    def missed(self, truth: float) -> str:
        """Write that a level is missed: "the MTBF is below 4.2 hours"."""
        side = "above" if self.rises_with_failures else "below"
        return f"the {self.name} is {side} {self.text(truth, 9)}"

    def reached(self, truth: float) -> str:
        """Write that a level is reached: "the MTBF is at least 6 hours"."""
        side = "at most" if self.rises_with_failures else "at least"
        return f"the {self.name} is {side} {self.text(truth, 9)}"
