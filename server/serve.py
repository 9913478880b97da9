"""Waitress, on a socket that is opened first so that a busy port is reported at once."""

import errno
import logging
import socket
import sys
from contextlib import suppress
from typing import Any

from core.errors import InputError

# Requests are short and need the interpreter, so more threads would only take turns.
_THREADS = 6
_CONNECTIONS = 500  # a browser keeps up to six
_OPEN_FILES = 4 * _CONNECTIONS  # each may have a large request and a large reply in temporary files


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family, backlog=_CONNECTIONS)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, getattr(errno, "WSAEADDRINUSE", None)):
            mend = f"Stop the program that holds it (perhaps another Vol Converter), or add --port {port + 1}."
            raise InputError(f"Port {port} is already in use. {mend}") from None
        raise InputError(f"Cannot listen on {host}:{port} ({error.strerror}). Check --host and --port.") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    shown = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{shown}:{port}"


def create_waitress(application: Any, listener: socket.socket) -> Any:
    """`run()` serves until KeyboardInterrupt."""
    import waitress

    from server.intake import GuardedChannel, Lanes
    from server.uploads import MAX_UPLOAD_BYTES

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is normal at each tick
    _allow_open_files()
    server = waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=_CONNECTIONS,
        asyncore_use_poll=sys.platform != "win32",
        max_request_body_size=2 * MAX_UPLOAD_BYTES,  # above ours, which has the clearer message
        clear_untrusted_proxy_headers=False,  # the guards must see that a request was forwarded
        ident="volconverter",
    )
    server.channel_class, server.task_dispatcher = GuardedChannel, Lanes(server.task_dispatcher)
    return server


def _allow_open_files() -> None:
    """macOS starts a process with leave for 256, which is fewer than the connections that are let in."""
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(_OPEN_FILES, most)
        if allowed != resource.RLIM_INFINITY and allowed < wanted:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
