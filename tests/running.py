"""The product as users run it: the command, a server, and Redis."""

import csv
import io
import re
import socket
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import UTC, datetime

import pytest
from waitress import wasyncore

import cli
from app import create_app
from core.desk import Desk
from core.readers.files import read_paths
from core.store.store import Store
from server.serve import create_waitress, listen, url_of
from tests.support import ROOT, program, wait_until

WEDNESDAY_MORNING = datetime(2026, 6, 10, 15, 0, tzinfo=UTC)
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Clock:
    now: datetime = WEDNESDAY_MORNING

    def __call__(self):
        return self.now


@dataclass(frozen=True)
class Ran:
    code: int
    content: bytes
    err: str

    @property
    def out(self):
        return self.content.decode()

    @property
    def rows(self):
        assert self.code == 0, self.err
        return csv_rows(self.out)


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def run_cli(*arguments):
    out, err = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        cli.run([str(argument) for argument in arguments])
    out.flush()
    return Ran(ended.value.code, out.buffer.getvalue(), err.getvalue())


def desk_on(folder, *paths, clock=None, **parts):
    given = read_paths(list(paths)).usable() if paths else ()
    return Desk(Store(folder), given=given, clock=clock or Clock(), **parts)


@contextmanager
def serving(desk, **options):
    """The real WSGI server, in a thread. Yields its address."""
    with listen("127.0.0.1", 0) as listener:
        server = create_waitress(create_app(desk, **options).server, listener)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield url_of(listener)
        finally:
            server.task_dispatcher.shutdown(timeout=60)
            server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
            thread.join(60)


def fetch(url, headers=None):
    """The status, headers and text of a reply from a server of ours."""
    assert url.startswith("http://127.0.0.1:")
    try:
        reply = _DIRECT.open(urllib.request.Request(url, headers=headers or {}), timeout=120)
    except urllib.error.HTTPError as refusal:
        reply = refusal
    with reply:
        return reply.status, reply.headers, reply.read().decode()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def spawned(command, log, **options):
    """Yields the process and the address that it announces."""
    with log.open("w") as file:
        process = subprocess.Popen([str(word) for word in command], stdout=file, stderr=file, **{"cwd": ROOT} | options)

    def address():
        assert process.poll() is None, log.read_text()
        return re.search(r"http://127\.0\.0\.1:\d+", log.read_text())

    try:
        yield process, wait_until(address)[0]
    finally:
        process.terminate()
        process.wait(60)


def volconverter(*arguments):
    return [sys.executable, "-m", "cli", *map(str, arguments)]


class RedisServer:
    def __init__(self):
        self._path, self._port = program("redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self._port}/0"

    def start(self):
        command = [self._path, "--bind", "127.0.0.1", "--port", str(self._port), "--save", ""]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(self._answers)
        return self

    def stop(self, *error):
        self._process.kill()
        self._process.wait()

    __enter__, __exit__ = start, stop

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0
