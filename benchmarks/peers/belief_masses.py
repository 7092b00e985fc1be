"""Time pybelief's Dempster's rule on masses given as JSON, and return what it finds."""

import json
import sys
import time
from functools import reduce
from operator import and_

from pybelief import MassFunction


def main() -> None:
    request = json.load(sys.stdin)
    judgements = [MassFunction(request["modes"], dict(focal)) for focal in request["judgements"]]
    times = []
    for _ in range(request["repeats"]):
        start = time.process_time()
        for _ in range(request["loops"]):
            combined = reduce(and_, judgements)
        times.append(time.process_time() - start)
    print(json.dumps({"seconds": min(times), "focal": list(combined.focal_elements().items())}))


if __name__ == "__main__":
    main()
