"""The keys that every kind of study has, and its requirement."""

from collections.abc import Mapping
from decimal import Decimal
from hashlib import sha256
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationError, model_validator

from reliplan.analyses.fields import Model, OpenProbability, Positive, WholeNumber
from reliplan.analyses.problems import explain

BASE_SCENARIO = "base"
MAX_DRAWS = 10**8


class Study(Model):
    """One scenario of a study: its overrides are applied and the files it names are read in."""

    kind: str
    """Which question the study asks."""
    title: str | None = None
    """The report's heading; by default the file's name."""
    seed: Annotated[WholeNumber, Field(ge=0, lt=2**63)] = 0
    """Fixes every random draw."""
    draws: Annotated[WholeNumber, Field(ge=1, le=MAX_DRAWS)] = 10_000
    """The size of the Monte Carlo step."""
    scenarios: dict[str, dict[str, Any] | None] | None = Field(default=None, exclude=True)
    """Variants of the study, each a mapping from dotted paths to the values that replace them."""
    sweep: dict[str, Any] | None = Field(default=None, exclude=True)
    """Dotted paths to vary, each with a list or `{from, to, points, log}`; several make a grid."""

    _scenario: str = PrivateAttr(default=BASE_SCENARIO)

    @classmethod
    def read(cls, data: Mapping[str, Any], scenario: str = BASE_SCENARIO) -> Self:
        """Validate a scenario's values; raise `InputError` for the first mistake."""
        try:
            study = cls.model_validate(data)
        except ValidationError as error:
            raise explain(error) from None
        study._scenario = scenario
        return study

    def as_data(self) -> dict[str, Any]:
        """Return the scenario as plain values, with defaults filled in, which `read` accepts."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    def stream(self, purpose: str, chunk: int = 0) -> np.random.Generator:
        """Return random numbers that depend on the seed, scenario, purpose and chunk alone."""
        digest = sha256(repr((self.seed, self._scenario, purpose, chunk)).encode()).digest()
        return np.random.Generator(np.random.PCG64(int.from_bytes(digest)))


class Target(Model):
    """A level of reliability, stated in one of three ways."""

    failure_probability: OpenProbability | None = None
    """The probability of failing on one demand or mission."""
    reliability: OpenProbability | None = None
    """One minus the failure probability."""
    mtbf: Positive | None = None
    """The mean time between failures, in hours."""

    @model_validator(mode="after")
    def _check_one_measure(self) -> Self:
        self.require_one_of("failure_probability", "reliability", "mtbf")
        return self

    @property
    def limit(self) -> float:
        """The failure probability, or for an MTBF the failure rate."""
        if self.reliability is not None:  # in decimal, so that 0.95 gives exactly 0.05
            return float(1 - Decimal(repr(self.reliability)))
        return self.failure_probability or 1 / (self.mtbf or 1)


class Requirement(Target):
    """The worst reliability that is acceptable, and how sure one must be of it."""

    confidence: OpenProbability = 0.8
    """The probability with which the requirement must be shown to hold."""
