"""Run studies on one core, on two and on Slurm, and require the same bytes. See `on-slurm`."""

import shutil
import subprocess
import sys
from pathlib import Path

from reliplan.analyses.registry import KINDS, template_for

ROOT = Path(__file__).resolve().parents[2]

# Three jobs of simulation, and two of sweep.
CHUNKED = """\
kind: assurance
prior: {shape: 20, hours: 100}
requirement: {mtbf: 4.2}
available: {hours: 50}
draws: 250000
sweep:
  prior.hours: {from: 80, to: 100, points: 120}
"""


def tables(out):
    return {path.relative_to(out): path.read_bytes() for path in sorted(out.rglob("*.csv"))}


def finished_jobs():
    command = ["squeue", "--noheader", "--states", "all", "--format", "%T"]
    states = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert set(states) <= {"COMPLETED", "COMPLETING"}, states
    return len(states)


def main(work, named):
    folder = work / "a study folder"
    folder.mkdir(parents=True)
    (folder / "chunked.yaml").write_text(CHUNKED)
    for kind in [] if named else KINDS:
        (folder / f"{kind}.yaml").write_text(template_for(kind))
    studies = [*named, "."]

    def run(*command):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode or "pending" in done.stderr:
            logs = [
                log.read_text()[-3000:] for log in folder.glob(".snakemake/slurm_logs/**/*.log")
            ]
            sys.exit("\n".join([*logs[:2], done.stdout[-3000:], done.stderr[-3000:]]))

    run("reliplan", "run", *studies, "--out", "slurm", "--profile", "slurm")
    jobs = finished_jobs()
    records = [path.stem for path in (folder / "slurm").rglob("*.record")]
    grouped = sum(name in {"define_scenario", "enumerate_outcomes"} for name in records)
    assert jobs == len(records) - grouped, (jobs, records)
    assert {"simulate_decisions-2", "sweep_points-1"} <= set(records)

    shutil.copytree(ROOT / "workflow", folder / "workflow")
    config = ["--config", "studies=chunked.yaml", "out=bare", "track=false"]
    run("snakemake", "--profile", "workflow/profiles/slurm", *config)
    assert finished_jobs() > jobs

    expected = tables(folder / "slurm")
    for cores in "12":
        run("reliplan", "run", *studies, "--out", cores, "--cores", cores, "--no-track")
        assert tables(folder / cores) == expected, f"The tables differ on {cores} cores."
    assert tables(folder / "bare" / "chunked") == tables(folder / "slurm" / "chunked") != {}
    print(f"{len(expected)} tables are the same on 1 core, on 2, and in {jobs} Slurm jobs.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), [str(Path(study).resolve()) for study in sys.argv[2:]])
