"""SurPyval's classical two-risk plans, and the time that each takes."""

import json
import sys
import timeit
from functools import partial

from surpyval.test_planning import demonstration_plan, mtbf_demonstration_plan


def plan(measure: str, required: float, goal: float, consumer: float, producer: float) -> dict:
    planner = mtbf_demonstration_plan if measure == "mtbf" else demonstration_plan
    call = partial(planner, required, goal, alpha_ci=consumer, producer_risk=producer)
    found = call()
    return {
        "length": found.test_time or found.n,
        "allowed": found.failures,
        "seconds": min(timeit.repeat(call, number=1, repeat=15)),
    }


if __name__ == "__main__":
    print(json.dumps([plan(*case) for case in json.load(sys.stdin)]))
