"""One connection to Databento's live gateway through the official client, on an event loop that ends with it."""

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

import databento
from databento.live.session import DEFAULT_REMOTE_PORT

from core.readers.databento.dbn_records import DATASET

HEARTBEAT_SECONDS = 5  # the shortest that the gateway allows


class RefusedError(Exception):
    """The gateway answered the login with a no."""


class _Loop(asyncio.SelectorEventLoop):
    """Keeps hold of the connection, which the client neither watches nor closes until the login has succeeded."""

    transport: Any = None
    protocol: Any = None
    aborted = False

    async def create_connection(self, *args: Any, **kwargs: Any) -> Any:
        if self.aborted:
            raise ConnectionAbortedError
        self.transport, self.protocol = await super().create_connection(*args, **kwargs)
        self.protocol.disconnected.add_done_callback(lambda _: self.protocol.authenticated.cancel())
        return self.transport, self.protocol

    def abort(self) -> None:
        self.aborted = True
        if self.transport:
            self.transport.abort()
        for task in asyncio.all_tasks(self):
            task.cancel()


class Connection:
    """`abort` may be called from any thread; the rest belongs to one."""

    def __init__(self, key: str, gateway: str | None, port: int | None) -> None:
        self._loop = _Loop()
        # The client leaves failures in futures that nobody awaits. The feed's status tells of them instead.
        self._loop.set_exception_handler(lambda loop, context: None)
        self._received: deque[Any] = deque()
        self._client = databento.Live(
            key,
            gateway=gateway,
            port=port or DEFAULT_REMOTE_PORT,
            heartbeat_interval_s=HEARTBEAT_SECONDS,
            slow_reader_behavior="warn",  # skipped records would leave old quotes standing
            loop=self._loop,
        )
        self._client.add_callback(self._received.append)
        self._thread = threading.Thread(target=self._run_loop, name="databento-connection", daemon=True)
        self._thread.start()

    def open(self, parents: Sequence[str], starts_ns: Mapping[str, int]) -> None:
        """Log in, and subscribe to each schema with a replay from its start."""
        try:
            for schema, start_ns in starts_ns.items():
                self._client.subscribe(DATASET, schema, parents, stype_in="parent", start=start_ns)
            self._client.start()
        except (databento.BentoError, CancelledError, ValueError, OSError) as error:
            login = self._loop.protocol and self._loop.protocol.authenticated
            if login and login.done() and not login.cancelled():
                if login.exception():
                    raise RefusedError(str(error)) from None
                return  # ended after the login: the records say why
            raise ConnectionError(str(error) or "the gateway closed the connection") from None

    def is_open(self) -> bool:
        return self._client.is_connected()

    def received(self) -> Iterator[Any]:
        """The records that have come since the last call."""
        self._client.symbology_map.clear()  # it would grow with every spread that anyone defines
        return (self._received.popleft() for _ in range(len(self._received)))

    def abort(self) -> None:
        """Make `open` give up at once, even if it has yet to begin."""
        with contextlib.suppress(RuntimeError):  # already closed
            self._loop.call_soon_threadsafe(self._loop.abort)

    def close(self) -> None:
        self._client.terminate()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run_loop(self) -> None:
        self._loop.run_forever()
        self._loop.abort()
        # The socket closes, and cancelled tasks end, only in later turns of the loop.
        while True:
            self._loop.call_soon(self._loop.stop)
            self._loop.run_forever()
            if not asyncio.all_tasks(self._loop):
                return
