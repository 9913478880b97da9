"""What every benchmark reports, and how it is timed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """One row of the table."""

    work: str
    ours: str
    beside: str
    outcome: str
    met: bool


def best_seconds(runs: Sequence[Callable[[], object]], repeats: int = 7) -> list[float]:
    """The shortest time of each run, after one call to warm it up.

    The runs take turns, so that a busy spell on the machine falls on all of them alike.
    """
    for run in runs:
        run()
    best = [float("inf")] * len(runs)
    for _ in range(repeats):
        for index, run in enumerate(runs):
            start = time.perf_counter()
            run()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def duration(seconds: float) -> str:
    """To three figures, in the unit that suits."""
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"
