"""Assurance plans against the slides' draw-based search, and classical plans against SurPyval."""

from functools import partial
from math import isclose

import numpy as np
from scipy import special

from benchmarks.harness import STUDIES, Measurement, best_seconds, run_peer
from reliplan.analyses.assurance.methods import USUAL_ROWS, assurance_plans, classical_plan
from reliplan.analyses.assurance.plans import Plan
from reliplan.analyses.assurance.question import Question
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.studies.loading import load_study

DRAWS = 100_000
# The measure, the requirement, the goal, and the consumer's and producer's risks.
CLASSICAL_CASES = [
    ("mtbf", 1000, 3000, 0.1, 0.1),
    ("mtbf", 1000, 2000, 0.2, 0.2),
    ("mtbf", 4.2, 6, 0.1, 0.1),
    ("mtbf", 1000, 1200, 0.05, 0.05),
    ("reliability", 0.9, 0.95, 0.1, 0.2),
    ("reliability", 0.8, 0.95, 0.1, 0.1),
    ("reliability", 0.99, 0.995, 0.05, 0.1),
    ("reliability", 0.9999, 0.99997, 0.1, 0.1),
]


def draw_based_hours(question: Question) -> list[int]:
    """Follow the slides: add an hour at a time until the sampled risks hold, for 0 to 25 allowed.

    The draws are made once, and each search starts where the last one ended.
    """
    shape, prior_hours = question.known.prior.central_parameters()
    rates = np.random.default_rng(0).gamma(shape, 1 / prior_hours, DRAWS)
    bad, good = rates >= question.limit, rates <= question.goal
    found, hours = [], 1
    while len(found) < USUAL_ROWS:
        passing = special.pdtr(len(found), rates * hours)
        if passing @ bad / passing.sum() > question.consumer:
            hours += 1
        elif (1 - passing) @ good / (1 - passing).sum() <= question.producer:
            found.append(hours)
        else:
            raise RuntimeError("The helicopter's plans should hold the producer's risk.")
    return found


def against_the_slides() -> list[Measurement]:
    study = load_study(STUDIES / "helicopter.yaml", ["sweep=null"]).scenarios["good-history"].study
    ours = best_seconds(lambda: assurance_plans(study.question()), 15)
    theirs = best_seconds(lambda: draw_based_hours(study.question()), 2)
    gaps = draw_based_hours(study.question()) - assurance_plans(study.question()).length
    detail = (
        f"{ours * 1e3:.1f} ms against {theirs:.2f} s with {DRAWS:,} draws, whose whole hours lie "
        f"{gaps.min():+.2f} to {gaps.max():+.2f} from the exact ones"
    )
    name = "Helicopter's plans for 0 to 25 failures: times faster than the slides' method"
    return [Measurement(name, theirs / ours, at_least=100, detail=detail)]


def our_plan(
    measure: str, required: float, goal: float, consumer: float, producer: float
) -> Plan | None:
    """Validate the request, find the plan and recheck it."""
    keys = {
        "kind": "assurance",
        "requirement": {measure: required},
        "goal": {measure: goal},
        "risks": {"consumer": consumer, "producer": producer},
    }
    return classical_plan(AssuranceStudy.read(keys).question())


def against_surpyval() -> list[Measurement]:
    speed = "Classical two-risk plans: time over SurPyval's, in the worst case"
    answers = "Classical two-risk plans: answers that differ from SurPyval's"
    if (peers := run_peer("surpyval_plans", CLASSICAL_CASES)) is None:
        return [Measurement(speed, None, at_most=1, detail="the peers' environment is absent")]
    ratios, differing = [], 0
    for case, peer in zip(CLASSICAL_CASES, peers, strict=True):
        plan = our_plan(*case)
        same_length = isclose(plan.length, peer["length"], rel_tol=1e-9)
        differing += not (same_length and plan.allowed_failures == peer["allowed"])
        ratios.append(best_seconds(partial(our_plan, *case), 15) / peer["seconds"])
    detail = f"{len(ratios)} cases, with a median of {np.median(ratios):.2f}"
    return [
        Measurement(speed, max(ratios), at_most=1, detail=detail),
        Measurement(answers, differing, at_most=0, detail=f"{len(ratios)} cases"),
    ]


def measure() -> list[Measurement]:
    return against_the_slides() + against_surpyval()
