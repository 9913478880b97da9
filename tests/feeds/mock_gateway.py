"""Databento's live gateway, on loopback, for the real client to talk to.

with MockGateway(snapshot) as gateway, gateway.feed() as feed:
    wait_until(feed.latest)
    gateway.serve(later_snapshot)

A server in another process finds it through `gateway.environment`.
"""

import contextlib
import hashlib
import socket
import threading
import time
from datetime import timedelta

import databento_dbn as dbn

from core.feeds.live.feed import DatabentoFeed
from core.market.clock import SETTLEMENT, chicago_time
from core.market.contracts import OPTION_ROOTS
from core.readers.databento.dbn_records import to_ns
from tests.readers import dbn_support
from tests.support import wait_until

HOST = "127.0.0.1"
KEY = "db-OnlyTheMockKnowsThisKeyXq7Zw"
_CHALLENGE = "a-challenge"
_TICK_SECONDS = 0.05
_REPLAY = timedelta(hours=24)


class MockGateway:
    """Its clock starts at `now`, or else at the snapshot's time, and runs on.

    As Databento documents: a symbol that does not resolve is named and the session goes on, it streams once it is
    listed, and a replay holds the definitions and the last 24 hours of all else.

    The attributes of the first block may be set at any time.
    """

    def __init__(self, snapshot, *, now=None):
        self.refusing = False  # hang up on each new connection
        self.login_error = None  # turn down even the right key, with these words
        self.replay_held = False  # stop half-way through the replay of quotes
        self.silent = False  # send no heartbeats

        self.connections = 0  # refused ones too
        self.sessions = 0  # that logged in and started
        self.subscriptions = []  # of the latest session, each a dict of its fields
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._sockets, self._threads = set(), []
        self._streaming = {}  # the subscribed parents, by socket
        self._snapshot = snapshot
        self._quoted_at = snapshot.moment.time
        self._clock_at = now or self._quoted_at, time.monotonic()

    def __enter__(self):
        self._listener = socket.create_server((HOST, 0))
        self._listener.settimeout(_TICK_SECONDS)
        self.port = self._listener.getsockname()[1]
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()
        return self

    def __exit__(self, *error):
        self._closing.set()
        self._acceptor.join()
        self._listener.close()
        self.drop()
        for thread in self._threads:
            thread.join()

    @property
    def environment(self):
        return {"DATABENTO_API_KEY": KEY, "VOLCONVERTER_GATEWAY": f"{HOST}:{self.port}"}

    def client(self, key=KEY, **options):
        """A feed that publishes and retries quickly, not yet started."""
        options = {"publish_seconds": 0.02, "retry_seconds": 0.02, "max_retry_seconds": 0.2} | options
        return DatabentoFeed(key, gateway=HOST, port=self.port, **options)

    @contextlib.contextmanager
    def feed(self, key=KEY, **options):
        feed = self.client(key, **options)
        feed.start()
        try:
            yield feed
        finally:
            feed.stop()

    def now(self):
        then, since = self._clock_at
        return then + timedelta(seconds=time.monotonic() - since)

    def serve(self, snapshot):
        """Push these contracts and prices, and replay them from now on. A later snapshot moves the clock on."""
        with self._lock:
            self._snapshot, self._quoted_at = snapshot, max(self.now(), snapshot.moment.time)
            self._clock_at = self._quoted_at, time.monotonic()
            for client, parents in self._streaming.items():
                _write(client, [record for part in self._market(parents, "bbo-1s") for record in part])

    def pass_time(self, span):
        """Move the clock on, with no news."""
        with self._lock:
            self._clock_at = self.now() + span, time.monotonic()

    def send(self, *records):
        """Push records as they are. No replay repeats them."""
        with self._lock:
            for client in self._streaming:
                _write(client, records)

    def drop(self):
        """Cut every open connection."""
        for client in list(self._sockets):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        while not self._closing.is_set():
            with contextlib.suppress(TimeoutError):
                client = self._listener.accept()[0]
                self._sockets.add(client)
                self.connections += 1
                self._threads.append(threading.Thread(target=self._attend, args=(client,), daemon=True))
                self._threads[-1].start()

    def _attend(self, client):
        with client, client.makefile("rb") as lines, contextlib.suppress(OSError):
            try:
                if not self.refusing and self._log_in(client, lines):
                    self._run_session(client, lines)
            finally:
                with self._lock:
                    self._streaming.pop(client, None)
                self._sockets.discard(client)

    def _log_in(self, client, lines):
        client.sendall(f"lsg_version=0.0.0\ncram={_CHALLENGE}\n".encode())
        answer = _fields(lines)["auth"]
        right = hashlib.sha256(f"{_CHALLENGE}|{KEY}".encode()).hexdigest() + "-" + KEY[-5:]
        error = self.login_error or (None if answer == right else "Authentication failed.")
        client.sendall(f"success=0|error={error}\n".encode() if error else b"success=1|session_id=1\n")
        return not error

    def _run_session(self, client, lines):
        subscriptions = []
        while "start_session" not in (fields := _fields(lines)):
            subscriptions.append(fields)
        self.subscriptions = subscriptions
        self.sessions += 1
        parents = {parent for fields in subscriptions for parent in fields["symbols"].split(",")}
        client.sendall(dbn_support.header(start=self.now()))
        self._name_unlisted(client, parents)
        self._replay(client, parents, [fields["schema"] for fields in subscriptions if "start" in fields])
        while not self._closing.wait(_TICK_SECONDS):
            with self._lock:
                if not self.silent:
                    client.sendall(bytes(self._system(dbn.SystemCode.HEARTBEAT, "Heartbeat")))

    def _name_unlisted(self, client, parents):
        listed = {series.name[:-2] for chain in self._snapshot.chains.values() for series in chain.series}
        unlisted = sorted(parents & {f"{c}.OPT" for c, root in OPTION_ROOTS.items() if root.week and c not in listed})
        code, now_ns = dbn.ErrorCode.SYMBOL_RESOLUTION_FAILED, to_ns(self.now())
        _write(client, [dbn.ErrorMsg(now_ns, f"Failed to resolve symbol: {name}", code=code) for name in unlisted])

    def _replay(self, client, parents, schemas):
        with self._lock:
            snapshot = self._snapshot
            definitions, statistics, quotes = self._market(parents, "bbo-1m")
        parts = {"definition": definitions, "statistics": statistics, "bbo-1m": quotes[: len(quotes) // 2]}
        # Prices first: nothing says that definitions replay before them.
        for schema in reversed(schemas):
            _write(client, parts.get(schema, []))
            if schema != "bbo-1m":
                _write(client, [self._replayed(schema)])
        while self.replay_held and not self._closing.wait(_TICK_SECONDS):
            client.sendall(bytes(self._system(dbn.SystemCode.HEARTBEAT, "Heartbeat")))
        with self._lock:
            if self._snapshot is not snapshot:
                quotes = [record for part in self._market(parents, "bbo-1s") for record in part]
            if "bbo-1m" in schemas:
                _write(client, [*quotes, self._replayed("bbo-1m")])
            self._streaming[client] = parents

    def _market(self, parents, quote_schema):
        """Definitions, settlements and quotes of the contracts under those parents."""
        snapshot, now = self._snapshot, self.now()
        definitions = [
            record
            for record in dbn_support.definitions(snapshot, now)
            if f"{record.asset}.{'FUT' if record.security_type == 'FUT' else 'OPT'}" in parents
        ]
        ids = {record.instrument_id for record in definitions}
        settled_at = min(now, chicago_time(snapshot.moment.settle_date, SETTLEMENT))
        parts = (
            dbn_support.settlements(snapshot, settled_at),
            dbn_support.quotes(snapshot, self._quoted_at, quote_schema),
        )
        oldest_ns = to_ns(now - _REPLAY)
        return definitions, *([r for r in part if r.instrument_id in ids and r.ts_recv >= oldest_ns] for part in parts)

    def _replayed(self, schema):
        return self._system(dbn.SystemCode.REPLAY_COMPLETED, f"Finished {schema} replay")

    def _system(self, code, message):
        return dbn.SystemMsg(to_ns(self.now()), message, code)


def content(snapshot):
    return snapshot and {name: chain.digest for name, chain in snapshot.chains.items()}


def wait_for_market(feed, market):
    wait_until(lambda: feed.status().state == "live" and content(feed.latest()) == content(market))
    return feed.latest()


def wait_for_status(feed, state, words=""):
    wait_until(lambda: (status := feed.status()).state == state and words in status.detail)


def _fields(lines):
    line = lines.readline().decode()
    if not line:
        raise ConnectionResetError
    return dict(field.partition("=")[::2] for field in line.strip().split("|"))


def _write(client, records):
    with contextlib.suppress(OSError):  # the client has gone, which its next heartbeat finds out
        client.sendall(b"".join(map(bytes, records)))
