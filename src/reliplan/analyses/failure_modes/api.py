"""The question of failure modes, for notebooks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reliplan.analyses.failure_modes.schema import FailureModesStudy
from reliplan.analyses.failure_modes.steps import ANALYSIS
from reliplan.errors import InputError, suggest
from reliplan.priors.arguments import check_mapping
from reliplan.priors.belief import Frame, MassFunction, Modes
from reliplan.priors.gamma import GammaSet
from reliplan.priors.sets import Range
from reliplan.reporting.tables import Table


@dataclass(frozen=True, repr=False)
class FailureModeBounds:
    """What every model says of the modes, the mission and the requirement."""

    modes: tuple[str, ...]
    leading_model: str
    """The belief model that uses the most evidence. The methods use it unless told otherwise."""
    verdicts: Mapping[str, str]
    """By model: accept, reject, undecided or none. It is empty without a requirement."""
    sentences: tuple[str, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    tables: Mapping[str, Table]
    """The same tables as a study writes."""

    def __repr__(self) -> str:
        return "\n".join([*self.sentences, *(f"Warning: {text}" for text in self.warnings)])

    @property
    def verdict(self) -> str | None:
        """The leading model's verdict."""
        return self.verdicts.get(self.leading_model)

    def share(self, modes: Modes, model: str | None = None) -> Range:
        """Return the belief and the plausibility that a failure is in one of these modes."""
        return self._look_up("beliefs", ("belief", "plausibility"), modes, model)

    def mission(self, modes: Modes, model: str | None = None) -> Range:
        """Return the lower and upper probability of failing in these modes within the mission."""
        if not len(self.tables["mission"]):
            raise InputError("There is no mission.", "Give `mission_hours`.")
        return self._look_up("mission", ("probability_low", "probability_high"), modes, model)

    def _look_up(self, table: str, ends: tuple[str, str], modes: Modes, model: str | None) -> Range:
        frame, model = Frame(self.modes), self.leading_model if model is None else str(model)
        if model not in (models := dict.fromkeys(self.tables[table]["model"])):
            raise InputError(f"There is no model '{model}'.", suggest(model, models))
        label = frame.label(frame.bits(modes))
        row = next(self.tables[table].where(model=model, modes=label).rows(), None)
        if row is None:
            raise InputError(f"The set {label} was not worked out.", "List it in `sets`.")
        if row[ends[0]] is None:
            raise InputError(f"The {model} model is undefined.", "See `warnings` for why.")
        return Range(row[ends[0]], row[ends[1]])


def bound_failure_modes(
    *,
    modes: Sequence[str],
    history: Mapping[str, float] | Sequence[Mapping[str, float]] | None = None,
    counts: Mapping[str, int] | None = None,
    judgements: Mapping[str, MassFunction | Mapping[str, Any]] | None = None,
    weights: Mapping[str, float] | None = None,
    strength: float | None = None,
    prior: GammaSet | str | Mapping[str, Any] | None = None,
    imprecise_strength: float = 2.0,
    rate_bound: float | None = None,
    mission_hours: float | None = None,
    mission_age: float = 0.0,
    requirement: Mapping[str, Any] | None = None,
    sets: Sequence[str | Sequence[str]] | None = None,
    truth: Mapping[str, Mapping[str, Any]] | None = None,
    draws: int = 10_000,
    seed: int = 0,
) -> FailureModeBounds:
    """Bound the chance of failing in each mode, when failures were counted but few were classified.

    The arguments are the keys of a `failure_modes` study, and a judgement may be a `MassFunction`.
    A mission's probability for the modes A is P(A) E[1 - exp(-rate x mission_hours)]. In the belief
    models, after X failures in T hours, the rate lies between Gamma(X; T) and Gamma(X + 1; T), and
    P(A) between the belief and the plausibility of A (Almond, 1992).

    >>> stuck = {"modes": "open|closed", "times": [9, 99], "as_likely_as": "other"}
    >>> valve = bound_failure_modes(
    ...     modes=["open", "closed", "other"],
    ...     history={"failures": 12, "hours": 400_000},
    ...     judgements={"mostly-stuck": stuck},
    ...     mission_hours=1000,
    ...     requirement={"modes": "other", "failure_probability": 0.005},
    ...     draws=1000,
    ... )
    >>> [round(end, 5) for end in valve.mission("other")]
    [0.0003, 0.00319]
    >>> valve.verdict, valve.verdicts["vacuous"]
    ('accept', 'undecided')

    The valve ruptures in at most 0.32% of missions, as expected, and is accepted. That rests on the
    judgement: the failure count alone cannot decide.
    """
    if not isinstance(modes, str):  # which the schema refuses, rather than read its letters
        modes = list(Frame.of(modes).modes)
    if judgements is not None:
        check_mapping(judgements, '{"design": {"open|closed": 0.9, "any": 0.1}}', "judgements")
    values = {
        "kind": "failure_modes",
        "modes": modes,
        "history": history,
        "counts": counts,
        "judgements": judgements and {n: _as_keys(n, j, modes) for n, j in judgements.items()},
        "weights": weights,
        "strength": strength,
        "prior": prior,
        "imprecise_strength": imprecise_strength,
        "rate_bound": rate_bound,
        "mission_hours": mission_hours,
        "mission_age": mission_age,
        "requirement": requirement,
        "sets": sets,
        "truth": truth,
        "draws": draws,
        "seed": seed,
    }
    results = ANALYSIS.run(FailureModesStudy.read(values))
    findings = results.findings
    return FailureModeBounds(
        modes=tuple(results.study.modes),
        leading_model=str(findings.conclusions["leading_model"]),
        verdicts={model: verdict.decision for model, verdict in results.metrics.verdicts.items()},
        sentences=tuple(findings.sentences),
        assumptions=tuple(findings.assumptions),
        warnings=tuple(findings.warnings),
        tables=findings.tables,
    )


def _as_keys(
    name: str, judgement: MassFunction | Mapping[str, Any], modes: Sequence[str]
) -> Mapping[str, Any]:
    if not isinstance(judgement, MassFunction):
        return judgement
    if set(judgement.frame.modes) != set(modes):  # else its "any" would rule the others out
        cause = "This judgement is about other modes."
        raise InputError(cause, "Make it on the same `modes`.", path=("judgements", name))
    return judgement.masses
