"""The keys of an elicitation study."""

from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from reliplan.analyses.elicitation.arithmetic import Response
from reliplan.analyses.elicitation.parser import parse_response
from reliplan.analyses.elicitation.variables import Variable
from reliplan.analyses.fields import Name, Number, WholeNumber
from reliplan.analyses.study import Requirement, Study
from reliplan.errors import InputError, under

MAX_VARIABLES = 200
MAX_THRESHOLDS = 100
MAX_INNER_VALUES = 2**22


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | Real) else value


class ElicitationStudy(Study):
    """What follows from experts' conflicting points and ranges?"""

    kind: Literal["elicitation"]
    """Which question the study asks."""
    variables: Annotated[dict[Name, Variable], Field(min_length=1, max_length=MAX_VARIABLES)]
    """The uncertain quantities, by name. They are independent of each other."""
    response: str | None = None
    """Arithmetic on the variables, such as `(x + y) ** x`. A lone variable is its own response."""
    thresholds: Annotated[
        list[Number], Field(max_length=MAX_THRESHOLDS), BeforeValidator(_listed)
    ] = Field(default_factory=list)
    """The values whose probability of being exceeded by the response is wanted."""
    requirement: Requirement | None = None
    """A limit on the probability of exceeding a threshold; without any, on the response itself."""
    inner_draws: Annotated[WholeNumber, Field(ge=16, le=2**20)] | None = None
    """Inner points for each draw, rounded up to a power of two; by default as many as needed."""

    @model_validator(mode="after")
    def _check_question(self) -> Self:
        if self.requirement and self.requirement.mtbf:
            raise InputError(
                "An elicitation's requirement is on a probability, not on an MTBF.",
                "Give `failure_probability` or `reliability`. To ask whether an elicited MTBF m "
                "falls below 1000, write `response: -m` and `thresholds: [-1000]`.",
                path=("requirement", "mtbf"),
            )
        for place, threshold in enumerate(self.thresholds):
            if threshold in self.thresholds[:place]:
                cause = f"The threshold {threshold:g} is repeated."
                raise InputError(cause, "Give it once.", path=("thresholds", place))
        if (self.inner_draws or 0) > (most := MAX_INNER_VALUES // len(self.variables)):
            cause = f"With {len(self.variables)} variables the limit is {most:,} inner points."
            raise InputError(cause, "Give fewer.", path=("inner_draws",))
        if self.response is not None:
            self._check_response()
        elif self.limits and len(self.variables) > 1:
            key = "thresholds" if self.thresholds else "requirement"
            raise InputError(
                f"With several variables, `{key}` needs a `response` to apply to.",
                "Add `response`; it may be just one variable's name.",
                path=(key,),
            )
        if self.requirement and not self.thresholds:
            self._check_probability()
        return self

    def _check_response(self) -> None:
        with under("response"):
            if not self.formula().variables:
                raise InputError("The response uses no variable.", "Write it in terms of them.")

    def _check_probability(self) -> None:
        name = self.lone_variable
        if name is not None and not self.variables[name].may_be_probability:
            raise InputError(
                f"Without `thresholds` the requirement takes {name} for a failure probability, "
                "but its range goes outside 0 to 1.",
                "Add `thresholds`: the value above which it counts as a failure.",
                path=("requirement",),
            )

    def formula(self) -> Response:
        """Return the response, or else the first variable."""
        if self.response is None:
            return Response((next(iter(self.variables)),))
        return parse_response(self.response, self.variables)

    @property
    def lone_variable(self) -> str | None:
        """The variable's name, if the response is one variable and nothing more."""
        formula = self.formula()
        return formula.variables[0] if len(formula.steps) == 1 else None

    @property
    def subject(self) -> str:
        """The response as it reads in a sentence."""
        return self.lone_variable or "the response"

    @property
    def limits(self) -> list[float]:
        """The thresholds, or else the requirement's limit on the response itself."""
        return self.thresholds or ([self.requirement.limit] if self.requirement else [])

    @property
    def propagates(self) -> bool:
        """Whether anything is asked beyond each variable's own distribution."""
        return self.response is not None or bool(self.limits)

    @property
    def elicited(self) -> dict[str, Variable]:
        """The variables that have experts."""
        return {name: variable for name, variable in self.variables.items() if variable.experts}
