"""Run as a program: makes one change again and again, each time cut short at its next write to the disk.

Its arguments come in fours: STORE OUT CHANGE FAULT. OUT gets a copy of STORE for each try, and one left to finish.
"""

import errno
import itertools
import os
import shutil
import signal
import sys
from datetime import date
from pathlib import Path

from core import MarketInputs, Store
from core.market.inputs import ForwardQuote
from core.store import versions
from tests.readers.chain_samples import chain, changed, only

_NEVER_CUT = 7


def day(number, ticks=0, rows=slice(None)):
    return only(changed(chain(f"2026-06-{number:02d}")[rows], settle=lambda cell: f"{float(cell) + ticks * 1e-4:.4f}"))


def spot(rate):
    return MarketInputs((ForwardQuote(date(2026, 6, 10), "EURUSD", "SPOT", rate),))


def three_days():
    """To a store that has the 8th and half of the 9th, one is a revision, one a join and one an addition."""
    return [day(8, 1), day(9), day(10)]


def _cut_short(change, folder, fault, writes):
    """In a child of this process, which never returns."""
    count = itertools.count()

    def watch(event, arguments):
        is_creation = event == "open" and arguments[2] & os.O_CREAT and not str(arguments[0]).endswith(".lock")
        is_write = is_creation or (event in ("os.rename", "os.remove") and Path(arguments[0]).exists())
        if is_write and next(count) == writes:
            if fault == "ENOSPC":
                raise OSError(errno.ENOSPC, "No space left on device")
            os.kill(os.getpid(), getattr(signal, fault))

    try:
        sys.addaudithook(watch)
        change(Store(folder))
    finally:
        os._exit(_NEVER_CUT if next(count) <= writes else 0)


def main(start, out, name, fault):
    snapshots = three_days()
    change = {
        "import": lambda store: store.snapshots.add_all(snapshots),
        "undo": lambda store: store.changes.undo(store.changes.entries()[0].id),
        "inputs": lambda store: store.inputs.add(spot(1.156)),
        "open": lambda store: None,
    }[name]
    os.fsync = lambda descriptor: None  # the system outlives the process
    versions.large_moves = lambda old, new: []  # it only reads, and would load the kernels
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    change(Store(shutil.copytree(start, Path(out, "whole"))))
    for writes in itertools.count():
        folder = shutil.copytree(start, Path(out, f"cut-{writes:03d}"))
        if not (child := os.fork()):
            _cut_short(change, folder, fault, writes)
        if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == _NEVER_CUT:
            return


if __name__ == "__main__":
    for words in zip(*[iter(sys.argv[1:])] * 4, strict=True):
        main(*words)
