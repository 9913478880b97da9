"""What one session of the live gateway has said so far. Its market data goes into the book."""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from databento_dbn import DBN_VERSION, UNDEF_TIMESTAMP, ErrorCode, ErrorMsg, SystemCode, SystemMsg

from core.readers.databento.dbn_book import Book
from core.readers.databento.dbn_records import DAY_NS, SECOND_NS, Records, decode, last_of_each, to_date

# Other messages, such as the warning to a slow reader, bear a time that the prices have not reached.
_UP_TO_DATE = (SystemCode.HEARTBEAT, SystemCode.REPLAY_COMPLETED, SystemCode.END_OF_INTERVAL)


class Stream:
    def __init__(self, book: Book, replays: int) -> None:
        self.time_ns = 0  # the gateway's clock; this machine's may be wrong
        self.skips_ns: list[int] = []  # when it skipped records
        self.error = ""  # one that ends the session
        self.key_refused = False
        self._book = book
        self._replays = replays
        self._held = Records()
        self._heard_at = time.monotonic()
        self._least_delay = float("inf")

    @property
    def warm(self) -> bool:
        """Whether the replay of every schema has caught up."""
        return self._replays <= 0

    def seconds_behind(self) -> float:
        """How long the gateway has been silent or, once warm, how far its records have fallen back."""
        if not self.warm:
            return time.monotonic() - self._heard_at
        delay = time.monotonic() - self.time_ns / SECOND_NS
        self._least_delay = min(self._least_delay, delay)
        return delay - self._least_delay

    def take(self, received: Iterable[Any]) -> None:
        was_warm, data = self.warm, []
        for record in received:
            if isinstance(record, SystemMsg):
                self._take_system(record)
            elif isinstance(record, ErrorMsg):
                self._take_error(record)
            else:
                data.append(bytes(record))
        fresh = decode(b"".join(data), DBN_VERSION)[0]
        if data:
            self._heard_at = time.monotonic()
        self.time_ns = max(int(table["time"].max(initial=self.time_ns)) for table in fresh.tables)
        records = Records.joined([self._held, fresh])
        if not self.warm:
            # The schemas replay at their own pace, so a price may come before its definition.
            self._held = replace(records, quotes=records.quotes[last_of_each(records.quotes["id"])])
            return
        if not was_warm:
            self._held = Records()
            self._book.restart()
        self._book.take(records)
        self._book.tidy(to_date(self.time_ns // DAY_NS))

    def _take_system(self, record: SystemMsg) -> None:
        self._heard_at = time.monotonic()
        if record.code in _UP_TO_DATE:
            self._take_time(record.ts_event)
        if record.code == SystemCode.REPLAY_COMPLETED:
            self._replays -= 1

    def _take_time(self, time_ns: int) -> None:
        if time_ns != UNDEF_TIMESTAMP:
            self.time_ns = max(self.time_ns, time_ns)

    def _take_error(self, record: ErrorMsg) -> None:
        if record.code == ErrorCode.SKIPPED_RECORDS_AFTER_SLOW_READING:
            self._take_time(record.ts_event)
            self.skips_ns.append(self.time_ns)
        elif record.code != ErrorCode.SYMBOL_RESOLUTION_FAILED:  # some weekly roots are always unlisted
            self.error = record.err or str(record.code)
            self.key_refused |= record.code in (ErrorCode.AUTH_FAILED, ErrorCode.API_KEY_DEACTIVATED)
