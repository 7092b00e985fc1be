"""What the steps of an elicitation hand on."""

from dataclasses import dataclass

from reliplan.analyses.elicitation.band import Curve
from reliplan.analyses.elicitation.disagreement import Disagreement
from reliplan.analyses.elicitation.percentiles import Percentile
from reliplan.analyses.elicitation.survey import Survey
from reliplan.priors.hierarchical import BetaPosterior


@dataclass(frozen=True)
class Outcomes:
    """The posterior over the beta's parameters, for each variable that has experts."""

    posteriors: dict[str, BetaPosterior]


@dataclass(frozen=True)
class Omission:
    """The survey of the response with one expert left out."""

    variable: str
    expert: int
    survey: Survey


@dataclass(frozen=True)
class Metrics:
    """Each variable's percentiles and disagreements, and a first pass through any response."""

    percentiles: dict[str, list[Percentile]]
    disagreements: dict[str, Disagreement]
    survey: Survey | None
    curve: Curve | None
    omissions: list[Omission]
