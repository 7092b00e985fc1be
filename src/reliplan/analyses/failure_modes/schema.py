"""The keys of a `failure_modes` study."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reliplan.analyses.failure_modes.record import read_record
from reliplan.analyses.failure_modes.statements import (
    LEAST_HOURS,
    MAX_HOURS,
    Amount,
    Failures,
    Judgement,
    ModeRequirement,
    ModeSet,
    Odds,
    Period,
    Truth,
    read_judgement,
)
from reliplan.analyses.fields import AsList, AsMapping, ByShape, Name, Positive
from reliplan.analyses.knowledge import Prior
from reliplan.analyses.study import Study
from reliplan.errors import InputError, suggest, under
from reliplan.priors.belief import Frame, MassFunction
from reliplan.priors.judgements import combine_judgements

POSTERIOR_TRUTH = "posterior"
MAX_PERIODS = 200
MAX_JUDGEMENTS = 100
MAX_SETS = 50
MAX_TRUTHS = 20

Periods = Annotated[list[Period], Field(min_length=1, max_length=10_000)]
Hours = Annotated[Positive, Field(ge=LEAST_HOURS, le=MAX_HOURS)]


class FailureModesStudy(Study):
    """How likely is the dangerous mode, when failures were counted but few modes were recorded?"""

    kind: Literal["failure_modes"]
    """Which question the study asks."""
    modes: list[Name]
    """The ways to fail, 2 to 64 of them. Every failure has exactly one."""
    history: (
        Annotated[Annotated[Period, AsMapping] | Annotated[Periods, AsList], ByShape] | None
    ) = None
    """Failures of all modes and hours run: one total, or a list or table of periods of age."""
    counts: dict[Name, Failures] | None = None
    """How many of those failures were recorded in each mode. A mode left out has none."""
    weights: dict[Name, Amount] | None = None
    """A best guess at the relative frequency of every mode, such as 5, 5 and 1."""
    strength: Amount | None = None
    """How many classified failures `weights` is worth, for the `bayes` model."""
    prior: Prior | None = None
    """The `bayes` model's prior on the failure rate of each period; by default `jeffreys`."""
    judgements: Annotated[dict[Name, Judgement], Field(max_length=MAX_JUDGEMENTS)] | None = None
    """Independent judgements by name: masses on sets, or `{modes, times, as_likely_as}`."""
    imprecise_strength: Annotated[Positive, Field(ge=1e-6, le=1e15)] = 2.0
    """How many unseen failures, of any mode, the `imprecise_dirichlet` model allows for."""
    rate_bound: Annotated[Positive, Field(ge=1 / MAX_HOURS, le=1 / LEAST_HOURS)] | None = None
    """A conservative upper bound on the failures per hour, known before the history."""
    mission_hours: Hours | None = None
    """The length of the mission."""
    mission_age: Amount = 0.0
    """The unit's age, in hours, when the mission starts."""
    requirement: ModeRequirement | None = None
    """What the verdicts are about."""
    sets: Annotated[list[ModeSet], Field(max_length=MAX_SETS)] | None = None
    """Further sets of modes to follow through every table, such as `open|closed`."""
    truth: Annotated[dict[Name, Truth], Field(max_length=MAX_TRUTHS)] | None = None
    """Supposed truths by name, for which the accuracy of the verdicts is simulated too."""

    @property
    def frame(self) -> Frame:
        return Frame(tuple(self.modes))

    @property
    def periods(self) -> list[Period]:
        return [self.history] if isinstance(self.history, Period) else self.history or []

    @property
    def unclassified(self) -> int:
        """How many failures of the history have no recorded mode."""
        return sum(row.failures for row in self.periods) - sum((self.counts or {}).values())

    def stated_judgements(self) -> dict[str, MassFunction]:
        """Return each judgement as a mass function."""
        stated = {}
        for name, judgement in (self.judgements or {}).items():
            with under("judgements", name):
                stated[name] = read_judgement(self.modes, judgement)
        return stated

    def judged(self) -> MassFunction | None:
        """Return all the judgements, combined by Dempster's rule."""
        stated = self.stated_judgements().items()
        masses = tuple((name, tuple(judgement.focal.items())) for name, judgement in stated)
        with under("judgements"):
            return _combined(self.frame, masses) if masses else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        with under("modes"):
            frame = self.frame
        self._check_sets(frame)
        self._check_evidence()
        self._check_mission()
        self._check_truths()
        self.judged()
        return self

    def _check_sets(self, frame: Frame) -> None:
        for index, modes in enumerate(self.sets or ()):
            with under("sets", index):
                frame.bits(modes)
        if self.requirement:
            with under("requirement", "modes"):
                frame.bits(self.requirement.modes)
        for name, judgement in (self.judgements or {}).items():
            for key in ("modes", "as_likely_as") if isinstance(judgement, Odds) else ():
                with under("judgements", name, key):
                    frame.bits(getattr(judgement, key))

    def _check_evidence(self) -> None:
        with under("counts"):
            self._check_modes(self.counts or {})
        if self.unclassified < 0:
            classified = sum((self.counts or {}).values())
            raise InputError(
                f"There are more classified failures ({classified:,}) than failures in the history"
                f" ({classified + self.unclassified:,}).",
                "`history` counts all failures, and `counts` those of them whose mode is known.",
                path=("counts",),
            )
        if self.weights is not None:
            with under("weights"):
                self._check_weights(self.weights)
        elif self.strength is not None:
            remedy = "Add `weights`, the relative frequency of each mode."
            raise InputError("There is a strength, but no weights.", remedy, path=("strength",))
        if self.prior:
            self.prior.on_rate()

    def _check_modes(self, values: Mapping[str, float]) -> None:
        for mode in values:
            if mode not in self.modes:
                remedy = "Give one mode at a time." if "|" in mode else suggest(mode, self.modes)
                raise InputError(f"'{mode}' is not a mode.", remedy, path=(mode,))

    def _check_weights(self, weights: Mapping[str, float]) -> None:
        self._check_modes(weights)
        if missing := [mode for mode in self.modes if mode not in weights]:
            remedy = "Give every mode a weight. Write 0 only for one that cannot occur."
            raise InputError(f"The mode '{missing[0]}' has no weight.", remedy)
        if not any(weights.values()):
            raise InputError("Every weight is 0.", "Give at least one mode a weight above 0.")

    def _check_mission(self) -> None:
        record = read_record(self.periods)
        if len(record.hours) > MAX_PERIODS:
            cause = f"There are {len(record.hours):,} periods, and the limit is {MAX_PERIODS}."
            raise InputError(cause, "Merge neighbouring periods.", path=("history",))
        if self.mission_hours is not None:
            record.spans(self.mission_age, self.mission_hours)
        elif self.requirement and (self.requirement.mtbf is None or len(record.hours) > 1):
            raise InputError(
                "This requirement is about a mission, but `mission_hours` is missing.",
                "Add the length of the mission.",
                path=("requirement",),
            )

    def _check_truths(self) -> None:
        if self.truth and not self.requirement:
            remedy = "Add a `requirement`, or remove `truth`."
            raise InputError("There are no verdicts to score.", remedy, path=("truth",))
        for name, truth in (self.truth or {}).items():
            if name == POSTERIOR_TRUTH:
                cause = f"The name '{name}' is kept for truths drawn from the evidence."
                raise InputError(cause, "Rename it.", path=("truth", name))
            with under("truth", name, "weights"):
                self._check_weights(truth.weights)
            periods = len(read_record(self.periods).hours)
            if isinstance(truth.mtbf, list) and len(truth.mtbf) != periods:
                raise InputError(
                    f"There are {len(truth.mtbf)} MTBFs for {periods} periods.",
                    "Give one number, or one for each period.",
                    path=("truth", name, "mtbf"),
                )


@lru_cache(maxsize=4)  # the points of a sweep, and the steps, mostly share their judgements
def _combined(
    frame: Frame, masses: tuple[tuple[str, tuple[tuple[int, float], ...]], ...]
) -> MassFunction:
    return combine_judgements({name: MassFunction(frame, dict(focal)) for name, focal in masses})
