"""Databento's live feed as a `Feed`: one thread that connects, replays, publishes, and starts over when it must."""

import logging
import os
import random
import re
import threading
import time
import traceback
from importlib.util import find_spec
from typing import TYPE_CHECKING

from core.errors import InputError
from core.feeds.feed import FeedState, FeedStatus
from core.feeds.live.noise import UnlistedWeeklies
from core.feeds.live.parents import PARENTS
from core.feeds.live.secret import KeyHider
from core.feeds.live.verdict import verdict
from core.market.clock import utc_now
from core.quotes.snapshot import Snapshot
from core.readers.databento.dbn_book import Book
from core.readers.databento.dbn_records import INSTALL_EXTRA, SECOND_NS, to_ns

if TYPE_CHECKING:
    from core.feeds.live.connection import Connection
    from core.feeds.live.stream import Stream

SOURCE = "Databento live"

_POLL_SECONDS = 0.1
# A day of one-second bars is too much to replay. One-minute bars bring the quiet quotes, and these the rest.
_FINE_REPLAY_NS = 300 * SECOND_NS
# A session that lasted this long was sound, and the next wait is a short one again.
_SOUND_SECONDS = 60.0
# A refused login has words and no code. It is final only if they blame the key or the licence, and nothing that passes.
_FINAL = re.compile(r"authentication failed|\bkey\b|deactivated|licen[cs]e|entitle|authori[sz]ed", re.IGNORECASE)
_PASSING = re.compile(r"limit|internal|server error|unavailable|temporar|try again|timed? ?out", re.IGNORECASE)

_log = logging.getLogger(__name__)


class _KeyRefusedError(Exception):
    pass


class DatabentoFeed:
    """Without `gateway` and `port` it connects to Databento itself."""

    def __init__(
        self,
        key: str,
        *,
        gateway: str | None = None,
        port: int | None = None,
        publish_seconds: float = 3.0,
        retry_seconds: float = 1.0,
        max_retry_seconds: float = 60.0,
        silence_seconds: float = 20.0,
    ) -> None:
        if not key.strip():
            raise InputError("The live feed needs a key. Set DATABENTO_API_KEY to your Databento API key.")
        if find_spec("databento") is None:
            raise InputError(f"For the live feed, {INSTALL_EXTRA}")
        self._key, self._gateway, self._port = key.strip(), gateway, port
        self._publish_seconds, self._silence_seconds = publish_seconds, silence_seconds
        self._retry_seconds, self._max_retry_seconds = retry_seconds, max_retry_seconds
        self._hider = KeyHider(self._key)
        self._book = Book(SOURCE)
        self._latest: Snapshot | None = None
        self._status = FeedStatus("connecting", "Connecting to Databento.")
        self._stopping = threading.Event()
        self._start_stop = threading.Lock()
        self._thread: threading.Thread | None = None
        self._connection: Connection | None = None

    def start(self) -> None:
        with self._start_stop:
            if self._thread is None:
                self._stopping.clear()
                self._not_live("Connecting to Databento.")
                self._thread = threading.Thread(target=self._run, name="databento-feed", daemon=True)
                self._thread.start()

    def stop(self) -> None:
        with self._start_stop:
            if self._thread is not None:
                self._stopping.set()
                if connection := self._connection:
                    connection.abort()
                self._thread.join()
                self._thread = None
                if self._status.state != "failed":
                    self._report("stale", "The feed is stopped.")

    def latest(self) -> Snapshot | None:
        return self._latest

    def status(self) -> FeedStatus:
        return self._status

    def _report(self, state: FeedState, detail: str = "") -> None:
        self._status = FeedStatus(state, self._hider.hide(detail))

    def _not_live(self, detail: str) -> None:
        self._report("connecting" if self._latest is None else "stale", detail)

    def _run(self) -> None:
        wait = self._retry_seconds
        with UnlistedWeeklies(), self._hider:
            while not self._stopping.is_set():
                began = time.monotonic()
                try:
                    reason = self._session()
                except _KeyRefusedError as error:
                    self._report("failed", f"Databento refused the key ({error}). Check DATABENTO_API_KEY and restart.")
                    _log.error("%s", self._status.detail)
                    return
                except Exception as error:  # whatever it is, the page must not go on saying "live"
                    _log.error("The live feed broke.\n%s", self._hider.hide(traceback.format_exc()))
                    reason = f"The feed broke ({error})."
                    self._book = Book(SOURCE)
                if self._stopping.is_set():
                    return
                if time.monotonic() - began > _SOUND_SECONDS:
                    wait = self._retry_seconds
                self._not_live(f"{reason} Trying again in about {wait:g} s.")
                _log.warning("%s", self._status.detail)
                self._stopping.wait(wait * random.uniform(0.8, 1.2))
                wait = min(2 * wait, self._max_retry_seconds)

    def _session(self) -> str:
        """Connect and follow the gateway for as long as it lasts. Returns why it ended."""
        from core.feeds.live.connection import Connection, RefusedError
        from core.feeds.live.stream import Stream

        starts_ns = {"definition": 0, "statistics": 0, "bbo-1m": 0, "bbo-1s": to_ns(utc_now()) - _FINE_REPLAY_NS}
        stream = Stream(self._book, replays=len(starts_ns))
        self._connection = connection = Connection(self._key, self._gateway, self._port)
        try:
            if self._stopping.is_set():
                return ""
            connection.open(PARENTS, starts_ns)
            self._not_live("Connected. Replaying the day's quotes.")
            reason = self._follow(connection, stream)
            self._not_live(reason)
            return reason
        except RefusedError as error:
            if _FINAL.search(str(error)) and not _PASSING.search(str(error)):
                raise _KeyRefusedError(error) from None
            return f"Databento refused the connection ({error})."
        except ConnectionError as error:
            return f"Databento cannot be reached ({error})."
        finally:
            self._connection = None
            connection.close()

    def _follow(self, connection: "Connection", stream: "Stream") -> str:
        due = 0.0
        while not self._stopping.wait(min(_POLL_SECONDS, self._publish_seconds)):
            is_open = connection.is_open()  # asked first, so that its last words are read
            stream.take(connection.received())
            if stream.key_refused:
                raise _KeyRefusedError(stream.error)
            if stream.error:
                return f"Databento reported an error ({stream.error})."
            if not is_open:
                return "The connection to Databento was lost."
            if stream.seconds_behind() > self._silence_seconds:
                return f"Databento's data is more than {self._silence_seconds:g} s late."
            if stream.warm and time.monotonic() >= due:
                due = time.monotonic() + self._publish_seconds
                time_ns = stream.time_ns // SECOND_NS * SECOND_NS
                self._latest, self._status = verdict(self._book, time_ns, stream.skips_ns, self._latest)
        return ""


def feed_from_environment() -> DatabentoFeed:
    """A feed, not yet started, from DATABENTO_API_KEY and, if it is set, VOLCONVERTER_GATEWAY."""
    key = os.environ.get("DATABENTO_API_KEY", "")
    address = os.environ.get("VOLCONVERTER_GATEWAY", "").strip()
    if not address:
        return DatabentoFeed(key)
    host, _, port = address.rpartition(":")
    if not (host.strip("[] ") and port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(
            "VOLCONVERTER_GATEWAY must be host:port, such as 127.0.0.1:13000. Unset it to use Databento's."
        )
    return DatabentoFeed(key, gateway=host.strip("[] "), port=int(port))
