"""Waitress takes in a whole body before the app sees the request, and serves all requests from one queue.

Here a large body is taken only once the guards have passed its headers, and uploads wait in a queue of their own.
"""

from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import ThreadedTaskDispatcher, WSGITask

from server.guards import ACTIONS_PATH, PROBE
from server.uploads import ACTION_THREADS


class GuardedChannel(HTTPChannel):
    unwanted_bytes = 0  # still to come of a body that was refused

    def parser_class(self, adjustments: Any) -> HTTPRequestParser:
        return _Parser(adjustments, self)

    def close(self) -> None:
        self.handle_close()  # which also closes the temporary files of large replies


class _Parser(HTTPRequestParser):
    chunked: bool
    expect_continue: bool
    content_length: int

    def __init__(self, adjustments: Any, channel: GuardedChannel) -> None:
        super().__init__(adjustments)
        self._channel = channel

    def received(self, data: bytes) -> int:
        if passed := min(self._channel.unwanted_bytes, len(data)):
            self._channel.unwanted_bytes -= passed
            return passed
        return super().received(data)

    def parse_header(self, header: bytes) -> None:
        super().parse_header(header)
        if (self.chunked or self.content_length >= self.adj.inbuf_overflow) and not self._is_let_in():
            # The request goes on without its body, to be refused. Most clients listen only once they have sent it
            # all, so the connection stays open, unless the body's end is unknown or the client waits to be asked.
            will_come = not (self.chunked or self.expect_continue)
            self._channel.unwanted_bytes = self.content_length if will_come else 0
            self.headers |= {"CONNECTION": "keep-alive" if will_come else "close", "CONTENT_LENGTH": "0"}
            self.body_rcv, self.content_length = None, 0
            self.chunked = self.expect_continue = self.connection_close = False

    def _is_let_in(self) -> bool:
        statuses: list[str] = []
        environ = WSGITask(self._channel, self).get_environment() | {PROBE: True}
        reply = self._channel.server.application(environ, lambda status, *_: statuses.append(status))
        if hasattr(reply, "close"):
            reply.close()
        return statuses[0].startswith("204")


class Lanes:
    """In place of Waitress's dispatcher."""

    def __init__(self, pages: ThreadedTaskDispatcher) -> None:
        self._pages = pages
        self._actions = ThreadedTaskDispatcher()
        self._actions.set_thread_count(ACTION_THREADS)

    def add_task(self, channel: HTTPChannel) -> None:
        is_action = ACTIONS_PATH in getattr(channel.requests[0], "path", "")  # a malformed request has none
        (self._actions if is_action else self._pages).add_task(channel)

    def shutdown(self, cancel_pending: bool = True, timeout: float = 5) -> None:
        for lane in (self._pages, self._actions):
            lane.shutdown(cancel_pending, timeout)
