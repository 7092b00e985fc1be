"""`python -m benchmarks [NAME...]` prints the figures, and fails if a target is missed."""

import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import print_table

_NOT_BENCHMARKS = {"__main__", "harness", "peers"}


def main(names: list[str]) -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name for module in modules if module.name not in _NOT_BENCHMARKS]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark '{min(unknown)}'. Choose from: {', '.join(known)}.")
    if len(names) != 1:  # a process each, since a child's peak memory starts from its parent's
        commands = ([sys.executable, "-m", "benchmarks", name] for name in names or known)
        return max([subprocess.run(command).returncode != 0 for command in commands])
    print(f"\n## {names[0]}\n\n| Measure | Value | Target | | Detail |\n|---|---|---|---|---|")
    measurements = import_module(f"benchmarks.{names[0]}").measure()
    print_table(measurements)
    return any(row.status == "MISSED" for row in measurements)


sys.exit(main(sys.argv[1:]))
