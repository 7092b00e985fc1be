"""A study as the mathematics sees it: arrays by mode and by period, and sets as bits."""

from dataclasses import dataclass

import numpy as np

from reliplan.analyses.failure_modes.mission import Measure
from reliplan.analyses.failure_modes.rates import Rates, random_interval
from reliplan.analyses.failure_modes.record import Record, read_record
from reliplan.analyses.failure_modes.schema import FailureModesStudy
from reliplan.analyses.failure_modes.statements import Odds
from reliplan.priors.belief import Frame, MassFunction, in_order
from reliplan.priors.gamma import gamma_prior
from reliplan.priors.search import Floats

BASELINES = {"uniform": 1.0, "jeffreys": 0.5, "jaynes": 0.0}
"""The failures that each adds, both to the rate and to every mode."""
MOST_MODES_IN_FULL = 10


@dataclass(frozen=True)
class Case:
    """The evidence of a study. Projections and simulations replace its `record` and `counts`."""

    study: FailureModesStudy
    frame: Frame
    record: Record
    spans: Floats
    counts: Floats
    judged: MassFunction | None

    @classmethod
    def of(cls, study: FailureModesStudy) -> "Case":
        record = read_record(study.periods)
        spans = np.ones(len(record.hours))  # with no mission, only the rates themselves matter
        if study.mission_hours is not None:
            spans = record.spans(study.mission_age, study.mission_hours)
        counts = np.array([(study.counts or {}).get(mode, 0) for mode in study.modes], dtype=float)
        return cls(study, study.frame, record, spans, counts, study.judged())

    @property
    def models(self) -> list[str]:
        """The models whose inputs are there."""
        study = self.study
        counted, judged = study.counts is not None, self.judged is not None
        present = {
            "point": study.weights is not None or self.counts.any(),
            "bayes": bool(study.given("strength", "prior")),
            **dict.fromkeys([*BASELINES, "vacuous"], True),
            "judgements": judged,
            "dempster": counted,
            "combined": counted and judged,
            "imprecise_dirichlet": counted,
        }
        return [model for model, is_there in present.items() if is_there]

    @property
    def guess(self) -> Floats | None:
        """The shares that `weights` states."""
        if self.study.weights is None:
            return None
        weights = np.array([self.study.weights[mode] for mode in self.frame.modes])
        return np.asarray(weights / weights.sum())

    @property
    def measure(self) -> Measure:
        """The quantity that the requirement limits."""
        is_mtbf = self.study.requirement and self.study.requirement.mtbf
        return Measure(float(self.spans.sum()) if is_mtbf else None)

    @property
    def required(self) -> int:
        """The modes of the requirement, or none."""
        return self.frame.bits(self.study.requirement.modes) if self.study.requirement else 0

    @property
    def asked(self) -> list[int]:
        """The sets that the study asks about, the requirement's first."""
        sets = [self.required, *map(self.frame.bits, self.study.sets or ())]
        return [bits for bits in dict.fromkeys(sets) if bits]

    @property
    def focus(self) -> int:
        """The set that the answer is about."""
        return next(iter(self.asked), self.frame.everything)

    @property
    def followed(self) -> list[int]:
        """The sets that get all three levels of estimate, the requirement's first."""
        with_singles = len(self.frame.modes) <= MOST_MODES_IN_FULL or not self.asked
        return list(dict.fromkeys(self.asked + self.frame.singles * with_singles))

    @property
    def named(self) -> list[int]:
        """The sets that the judgements speak of."""
        sets = [bits for one in self.study.stated_judgements().values() for bits in one.focal]
        for judgement in (self.study.judgements or {}).values():
            if isinstance(judgement, Odds):
                sets += map(self.frame.bits, (judgement.modes, judgement.as_likely_as))
        return in_order(sets)

    @property
    def listed(self) -> list[int]:
        """The sets that the tables list."""
        if len(self.frame.modes) <= MOST_MODES_IN_FULL:
            return in_order(range(1, self.frame.everything + 1))
        return in_order([*self.frame.singles, *self.asked, self.frame.everything])

    def rates(self, model: str) -> Rates:
        if model == "point":
            prior = None
        elif model == "bayes" and self.study.prior:
            prior = self.study.prior.on_rate()
        elif model == "bayes" or model in BASELINES:
            prior = gamma_prior(shape=BASELINES.get(model, BASELINES["jeffreys"]), hours=0)
        else:
            prior = random_interval(self.study.rate_bound)
        return Rates(prior, self.record.failures, self.record.hours, self.spans)
