"""A server in a process of its own, for the benchmarks to use. Run as a module, it serves a market that is ticking."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEER = "60c9b5f"
MORNING = datetime(2026, 6, 10, 14, 0, tzinfo=UTC)
TICKING = ("-m", "benchmarks.served")


@contextmanager
def peer_source() -> Iterator[Path]:
    """The release whose screen was HTML merged by hand, out of git's history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", PEER], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


@contextmanager
def served(arguments: Sequence[str] = TICKING, source: Path = ROOT) -> Iterator[int]:
    """Yields the port on loopback as soon as it accepts connections."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as store:
        command = [sys.executable, *arguments, "--port", str(port), "--data-dir", store]
        process = subprocess.Popen(command, cwd=source, stderr=subprocess.DEVNULL)
        try:
            while not _accepts(port):
                if process.poll() is not None:
                    raise RuntimeError(f"The server ended at once: {command}")
                time.sleep(0.01)
            yield port
        finally:
            process.terminate()
            process.wait()


def _accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _serve_in_live_hours() -> None:
    """`volconverter serve`, with the clock moved to a trading morning."""
    from core.market import clock

    shift = MORNING - datetime.now(UTC)
    clock.utc_now = lambda: datetime.now(UTC) + shift

    from cli import main

    main(["serve", *sys.argv[1:]])


if __name__ == "__main__":
    _serve_in_live_hours()
