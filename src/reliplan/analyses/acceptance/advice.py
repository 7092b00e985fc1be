"""A study's main conclusion alone, cheaply enough to ask again for many moved priors."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from reliplan.analyses.acceptance.chances import fixed_chances
from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.analyses.acceptance.findings import NO_POLICY
from reliplan.analyses.acceptance.intervals import IntervalRule
from reliplan.analyses.acceptance.outcomes import observed_verdicts, sequential_boundaries
from reliplan.analyses.acceptance.planning import fewest_trials, soonest
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sequential import sequential_chances
from reliplan.analyses.decisions import Decision, reaches
from reliplan.priors.search import Floats
from reliplan.reporting.wording import counted, listing, percent

FixedRule = IntervalRule | PosteriorRule


def main_conclusion(study: AcceptanceStudy) -> tuple[str, str]:
    """Return the subject and the value of what the report's first sentence says."""
    if decisions := [verdict.decision for verdict in observed_verdicts(study).values()]:
        if len(decisions) == 1:
            return "the verdict", decisions[0]
        votes = Counter(decisions)
        counts = (f"{votes[one.word]} {one.word}" for one in Decision if votes[one.word])
        return "the count of verdicts", listing(counts)
    if not study.truth:
        return _most_failures(study)
    if not (sizes := study.trial_counts()):
        return _accurate_in_sequence(study)
    if len(study.fixed_rules()) > 1 and (len(sizes) == 1 or len(set(study.meets)) == 1):
        return _most_accurate(study)
    return _soonest(study)


def _least_accuracy(rule: FixedRule, sizes: Sequence[int], truths: Sequence[float]) -> Floats:
    chances = fixed_chances(rule.cutoffs(np.asarray(sizes)), truths)
    return np.asarray(chances.correct([[truth <= rule.limit] for truth in truths]).min(axis=0))


@lru_cache(maxsize=1024)
def _stays_from(
    rule: FixedRule, sizes: Sequence[int], truths: Sequence[float], wanted: float
) -> int | None:
    return fewest_trials(np.asarray(sizes), _least_accuracy(rule, sizes, truths), wanted).stays_from


@lru_cache(maxsize=1024)
def _accuracy_at(rule: FixedRule, size: int, truths: Sequence[float]) -> float:
    return float(_least_accuracy(rule, [size], truths)[0])


def _soonest(study: AcceptanceStudy) -> tuple[str, str]:
    question = study.trial_counts(), tuple(study.truths), study.wanted_accuracy
    starts = {name: _stays_from(rule, *question) for name, rule in study.fixed_rules().items()}
    keeps = f"that keeps {percent(study.wanted_accuracy, 6)} accuracy"
    if len(starts) > 1:
        return f"the policy {keeps} soonest", soonest(starts) or NO_POLICY
    (size,) = starts.values()
    return f"the shortest test {keeps}", "none tried" if size is None else counted(size, "trial")


def _most_accurate(study: AcceptanceStudy) -> tuple[str, str]:
    size, truths = study.trial_counts()[-1], tuple(study.truths)
    right = {name: _accuracy_at(rule, size, truths) for name, rule in study.fixed_rules().items()}
    most = max(right.values())
    best = [name for name in right if right[name] == most]
    value = f"a tie of {listing(best, most=len(best))}" if best[1:] else best[0]
    return f"the most accurate policy at {counted(size, 'trial')}", value


def _accurate_in_sequence(study: AcceptanceStudy) -> tuple[str, str]:
    def is_accurate(rule: Cutoffs) -> bool:
        correct = sequential_chances(rule, study.truths).correct(study.meets)
        return bool(reaches(correct.min(), study.wanted_accuracy))

    names = [name for name, rule in sequential_boundaries(study).items() if is_accurate(rule)]
    subject = f"the list of policies that are right {percent(study.wanted_accuracy, 6)} of the time"
    return subject, listing(names, most=len(names)) or NO_POLICY


def _most_failures(study: AcceptanceStudy) -> tuple[str, str]:
    if sizes := study.trial_counts():
        rules = [rule.cutoffs(np.array(sizes[-1:])) for rule in study.fixed_rules().values()]
    else:
        rules = list(sequential_boundaries(study).values())
    allowed = [int(rule.accept_up_to[-1]) for rule in rules]
    subject = f"the most failures accepted in {counted(int(rules[0].trials[-1]), 'trial')}"
    words = ", ".join("no count" if count < 0 else str(count) for count in allowed)
    return f"{subject} by each policy" if rules[1:] else subject, words
