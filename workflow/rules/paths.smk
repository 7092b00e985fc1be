# A scenario's version is a hash of its values and of the package's code, so an edit to either
# gives new paths, and only what it touches runs again.

OUT = wiring.layout.out
STUDY = wiring.layout.home / "studies" / "{study}"
WORK = STUDY / "{scenario}" / "{version}"
SWEEP = WORK / "sweep-{sweep}"

ENVIRONMENT = "../envs/jobs.yaml"


wildcard_constraints:
    study=r"[\w-]+",
    scenario=r"[\w-]+",
    version=r"[0-9a-f]+",
    sweep=r"[0-9a-f]+",
    job=r"[0-9]+",
