"""What a scenario found, in the same form for every kind of study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reliplan.reporting.tables import Table


@dataclass(frozen=True, kw_only=True)
class Headline:
    """The few values that sweeps follow and that MLflow charts. Keys are in snake case."""

    conclusions: Mapping[str, str | bool]
    """Categorical answers, such as a verdict. A sweep locates every change in one."""
    metrics: Mapping[str, float]
    """Numbers. One that is undefined is left out."""


@dataclass(frozen=True, kw_only=True)
class Findings(Headline):
    """A scenario's answer, in sentences and in tables."""

    sentences: Sequence[str]
    """The answer in an engineer's words, most important first. It opens the report."""
    assumptions: Sequence[str] = ()
    """What the answer rests on, and which of its figures are sampled or searched."""
    warnings: Sequence[str] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    """Each is written to `tables/<name>.csv`."""
