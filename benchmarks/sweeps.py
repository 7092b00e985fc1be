"""What a tracked sweep of the helicopter costs, against a tracked run of it, from cold."""

from benchmarks.harness import STUDIES, Measurement, study_cost

_ONE_SCENARIO = ("--set", "scenarios=null")


def _seconds(points: int, *options: str) -> float:
    sweep = f"{{history.weight: {{from: 0.2, to: 1, points: {points}}}}}" if points else "null"
    study = (STUDIES / "helicopter.yaml").read_text()
    return study_cost(study, "--set", f"sweep={sweep}", *options).seconds


def _ratio(name: str, more: float, less: float, at_most: float) -> Measurement:
    return Measurement(name, more / less, at_most, detail=f"{more:.1f} s / {less:.1f} s")


def measure() -> list[Measurement]:
    none, some, many = (_seconds(points, *_ONE_SCENARIO) for points in (0, 200, 2000))
    return [
        _ratio("200 points, over a run with no sweep", some, none, 3),
        _ratio("2,000 points, over 200", many, some, 12),
        _ratio("200 in each of three scenarios, over no sweep", _seconds(200), _seconds(0), 3),
    ]
