"""What loading kernels through numba's internals saves `convert` on one day, as a whole process."""

import os
import subprocess
import sys
import time
from statistics import median, quantiles

from benchmarks.convert_days import DAYS
from benchmarks.served import ROOT
from benchmarks.timing import Result, duration

WORTH_SECONDS = 0.3  # for less, the internals are not worth leaning on
_RUNS = 21
_SCRIPT = "import sys, cli, core.models.compile as compile; {}; cli.main(sys.argv[1:])"
_QUICK, _PLAIN = "pass", "compile._QuickCache.TESTED_RELEASES = ()"


def _seconds(setting: str) -> float:
    command = [sys.executable, "-c", _SCRIPT.format(setting), "convert", str(DAYS / "2026-06-30"), "--format", "csv"]
    start = time.perf_counter()
    subprocess.run(command, cwd=ROOT, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, capture_output=True, check=True)
    return time.perf_counter() - start


def measure() -> list[Result]:
    work = "Convert one day, loading kernels our way"
    if not DAYS.is_dir():
        return [Result(work, "", "", "not run: the real files are not there", False)]
    _seconds(_QUICK)  # it may compile
    runs = [(_seconds(_QUICK), _seconds(_PLAIN)) for _ in range(_RUNS)]
    low, saved, high = quantiles(plain - quick for quick, plain in runs)
    ours, beside = (duration(median(times)) for times in zip(*runs, strict=True))
    outcome = f"saves {saved:.2f} s, quartiles {low:.2f} to {high:.2f} (worth keeping from {WORTH_SECONDS:g} s)"
    return [Result(work, ours, f"numba's own cache {beside}", outcome, saved >= WORTH_SECONDS)]
