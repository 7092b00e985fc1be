"""Ways to move what the main verdict rests on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reliplan.analyses.dials import Dial, prior_dials
from reliplan.analyses.failure_modes.case import MOST_MODES_IN_FULL, Case
from reliplan.analyses.failure_modes.models import fit_one_set, judge, leading_model
from reliplan.analyses.failure_modes.schema import FailureModesStudy
from reliplan.priors.belief import MassFunction
from reliplan.priors.search import Floats

_MOST_JUDGEMENTS = 8
_MOST_COSTLY_JUDGEMENTS = 2


def rests_on_bayes(case: Case) -> bool:
    """Whether the only priors are those of the `bayes` model, whose verdict is then tried."""
    return (
        case.judged is None
        and "bayes" in case.models
        and not fit_one_set(case, "bayes", case.required).undefined
    )


def main_verdict(case: Case) -> tuple[str, str]:
    if rests_on_bayes(case):
        verdict = judge(case, fit_one_set(case, "bayes", case.required))
        return "the verdict of the bayes model", verdict.decision
    fits = {model: fit_one_set(case, model, case.required) for model in case.models}
    return "the verdict", judge(case, fits[leading_model(fits)]).decision


def all_dials(case: Case) -> list[Dial[FailureModesStudy]]:
    """Return dials on the priors of that verdict; if it has none, on the history."""
    dials = list(_bayes_dials(case)) if rests_on_bayes(case) else _judgement_dials(case)
    return dials or list(_history_dials(case))


def _changed(study: FailureModesStudy, **values: Any) -> FailureModesStudy:
    return study.model_copy(update=values)


def _judgement_dials(case: Case) -> list[Dial[FailureModesStudy]]:
    """Turn the odds that a judgement gives to the requirement's modes, most restrictive first."""
    stated = case.study.stated_judgements()
    allowed = {name: one.bounds([case.required])[1][0] for name, one in stated.items()}
    names = sorted((name for name in stated if 0 < allowed[name] < 1), key=allowed.__getitem__)
    is_small = len(case.counts) <= MOST_MODES_IN_FULL
    chosen = names[: _MOST_JUDGEMENTS if is_small else _MOST_COSTLY_JUDGEMENTS]
    return [_judgement_dial(case, name, stated[name]) for name in chosen]


def _judgement_dial(case: Case, name: str, stated: MassFunction) -> Dial[FailureModesStudy]:
    required, frame = case.required, case.frame
    meeting = float(stated.bounds([required])[1][0])

    def total(factor: float) -> float:
        return meeting * factor + (1 - meeting)

    def study_at(factor: float) -> FailureModesStudy:
        masses = {
            frame.label(bits): min(mass * (factor if bits & required else 1) / total(factor), 1.0)
            for bits, mass in stated.focal.items()
        }
        return _changed(case.study, judgements={**(case.study.judgements or {}), name: masses})

    return Dial(
        f"the judgement '{name}'",
        f"plausibility of {frame.label(required)}",
        lambda factor: meeting * factor / total(factor),
        study_at,
    )


def _bayes_dials(case: Case) -> Iterator[Dial[FailureModesStudy]]:
    study, guess = case.study, case.guess
    assert guess is not None
    inside, strength = case.frame.members([case.required])[0], study.strength or 0.0

    def tilted(factor: float) -> Floats:
        weights = guess * np.where(inside, factor, 1.0)
        return np.asarray(weights / weights.sum())

    if strength and 0 < guess @ inside < 1:
        yield Dial(
            "the prior on the modes",
            f"share of {case.frame.label(case.required)}",
            lambda factor: float(tilted(factor) @ inside),
            lambda factor: _changed(
                study, weights=dict(zip(study.modes, tilted(factor).tolist(), strict=True))
            ),
        )
        yield Dial(
            "the prior on the modes",
            "strength in failures",
            lambda factor: strength * factor,
            lambda factor: _changed(study, strength=strength * factor),
        )
    if study.prior:
        yield from prior_dials(
            "the prior on the rate",
            study.prior.on_rate(),
            lambda prior, _: _changed(study, prior=prior),
        )


def _history_dials(case: Case) -> Iterator[Dial[FailureModesStudy]]:
    study, hours = case.study, float(case.record.hours.sum())

    def study_at(factor: float) -> FailureModesStudy:
        rows = [row.model_copy(update={"hours": row.hours * factor}) for row in study.periods]
        return _changed(study, history=rows)

    if hours:
        yield Dial("the history", "number of hours", lambda factor: hours * factor, study_at)
