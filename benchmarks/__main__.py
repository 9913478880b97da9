"""Runs the benchmarks named, or all, and prints a Markdown table. Exits with 1 if a target is missed."""

import os
import platform
import sys
from importlib import import_module

_NAMES = (
    "solver",
    "sabr_fit",
    "barriers",
    "model_fits",
    "grids",
    "convert_days",
    "clicks",
    "users",
    "start",
    "memory",
    "history",
    "forecast",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(_NAMES):
        print(f"Unknown benchmark {min(unknown)!r}. Use any of {', '.join(_NAMES)}.", file=sys.stderr)
        return 2
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Ours | Beside | Outcome | Met |\n|---|---|---|---|---|")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process that is timed would compile our source again
    met = True
    for name in names or _NAMES:
        for result in import_module(f"benchmarks.{name}").measure():
            verdict = "yes" if result.met else "no"
            print(f"| {result.work} | {result.ours} | {result.beside} | {result.outcome} | {verdict} |", flush=True)
            met &= result.met
    return 0 if met else 1


sys.exit(main(sys.argv[1:]))
