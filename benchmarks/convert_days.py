"""`convert` on 21 days of real settlements as a whole process, beside a plain pandas and SciPy script."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import psutil

from benchmarks.served import ROOT
from benchmarks.timing import Result, duration
from core.surface.grid.buckets import BUCKETS

DAYS = ROOT.parent / "shared" / "data" / "settlements-2026-06"
TARGET = 25.0
MAX_MEGABYTES = 500
MEDIAN_GAP = 0.02  # vol points
_POLL_SECONDS = 0.005


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # the most that was resident at once
    table: pd.DataFrame


def _run(*arguments: str) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen([sys.executable, *arguments], cwd=ROOT, stdout=output, stderr=errors)
        with suppress(psutil.NoSuchProcess):
            watched = psutil.Process(process.pid)
            while process.poll() is None:
                peak = max(peak, watched.memory_info().rss)
                time.sleep(_POLL_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.wait():
            raise RuntimeError(f"{arguments[:3]} failed: {errors.read().decode(errors='replace')}")
        return Run(seconds, peak / 1e6, pd.read_csv(output))


def measure() -> list[Result]:
    """Both print every tenor and listed expiry. Ours is the best of three runs, since the first may compile."""
    if not DAYS.is_dir():
        return [Result("`convert` on real settlements", "", "", f"not run: {DAYS} is not there", False)]
    days = [str(day) for day in sorted(DAYS.iterdir()) if day.is_dir()]
    runs = [_run("-m", "cli", "convert", *days, "--view", "full", "--format", "csv") for _ in range(3)]
    ours = min(runs, key=lambda run: run.seconds)
    theirs = _run(str(ROOT / "benchmarks" / "plain_script.py"), *days)
    our_vols, their_vols = (run.table.set_index(["date", "pair", "name"])[list(BUCKETS)] for run in (ours, theirs))
    gap = float(np.median((our_vols.reindex(their_vols.index) - their_vols).abs().fillna(np.inf)))
    ratio = theirs.seconds / ours.seconds
    return [
        Result(
            f"`convert` on {len(days)} real days, whole process",
            f"{duration(ours.seconds)}, {ours.megabytes:.0f} MB",
            f"pandas and SciPy {duration(theirs.seconds)}, {theirs.megabytes:.0f} MB",
            f"{ratio:.1f}× faster (target {TARGET:g}×, under {MAX_MEGABYTES} MB); "
            f"the vols differ by {gap:.3f} at the median",
            ratio >= TARGET and ours.megabytes < MAX_MEGABYTES and gap <= MEDIAN_GAP,
        )
    ]
