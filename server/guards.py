"""Who gets an answer: known host names, the passwords, and no writes from other sites."""

import base64
import hmac
import ipaddress
import socket
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from flask import Flask, Response, g, request

from core.store.actor import READ_ONLY, Actor, acting_as
from server.api import json_response
from server.config import PREFIX, Access

PROBE = "volconverter.probe"  # in a WSGI environment: only say whether the request would be let in, by 204
ACTIONS_PATH = "/actions/"  # every route that changes the store
_READS = ("GET", "HEAD", "OPTIONS")
_UNGUARDED = "/healthz"
_PROXY_HEADERS = ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")
_USUAL_PORTS = {"http": 80, "https": 443}
_NAME_LENGTH = 40
# Flask and Dash ask the system for a file's type. Windows may say text/plain, which a browser refuses under nosniff.
_FILE_PATHS = ("/assets/", "/_dash-component-suites/")
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _host_and_port(authority: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(f"//{authority}")
        return ("" if "@" in authority else (parts.hostname or "").rstrip(".")), parts.port
    except ValueError:
        return "", None


def _credentials() -> tuple[str, bytes]:
    """The user's name and password. Werkzeug's parser takes a token with `=` for parameters, and knows only UTF-8."""
    scheme, _, text = request.headers.get("Authorization", "").strip().partition(" ")
    try:
        given = text.strip().encode("latin-1")  # the bytes as they were sent
    except UnicodeEncodeError:
        given = text.strip().encode()
    if scheme.lower() != "basic":
        return "", given
    try:
        name, _, password = base64.b64decode(given).partition(b":")
    except ValueError:
        return "", b""
    return "".join(filter(str.isprintable, name.decode(errors="replace")))[:_NAME_LENGTH], password


def _matches(given: bytes, password: str) -> bool:
    """Browsers and curl send UTF-8, and Python's clients Latin-1."""
    spellings = {password.encode(errors="surrogateescape")}
    with suppress(UnicodeEncodeError):
        spellings.add(password.encode("latin-1"))
    return bool(password) and any(hmac.compare_digest(given, spelling) for spelling in spellings)


def _is_forwarded() -> bool:
    # nginx adds no header unless it is told to, but it speaks HTTP/1.0, which no browser does.
    is_relayed = request.environ.get("SERVER_PROTOCOL") == "HTTP/1.0" and request.user_agent.string.startswith(
        "Mozilla"
    )
    return is_relayed or any(name in request.headers for name in _PROXY_HEADERS)


class _Gate:
    """Decides by a request's headers alone, so that it can be asked before the body is taken in."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._named = {_host_and_port(host) for host in access.allowed_hosts}
        own = [socket.gethostname().lower()] if access.is_open_to_others else []
        self._names = {*own, *(name for name, _ in self._named if name)}

    def refusal(self) -> Response | None:
        access, (host, _) = self._access, _host_and_port(request.headers.get("Host", "localhost"))
        if not self._is_known(host):
            return _refusal(400, f"This server does not answer to {host!r}. Start it with --allow-host and that name.")
        if request.path == _UNGUARDED and request.method in _READS and not request.environ.get(PROBE):
            return None
        if not access.is_open_to_others and (_is_forwarded() or not is_loopback(request.remote_addr or "localhost")):
            mend = f"Set {PREFIX}PASSWORD to open it to others, or add --behind-proxy if a proxy checks who may enter."
            return _refusal(403, f"This server is for its own machine. {mend}")
        given = _credentials()[1]
        if access.needs_password and not (_matches(given, access.password) or _matches(given, access.read_password)):
            refusal = _refusal(401, "This server needs its password, with any user name.")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="Vol Converter", charset="UTF-8"'
            return refusal
        if request.method not in _READS and self._is_cross_site():
            return _refusal(403, "A page of another site may not change anything here.")
        if request.path.startswith(ACTIONS_PATH) and self.actor().read_only:
            return _refusal(403, READ_ONLY)
        return None

    def actor(self) -> Actor:
        """The name is whatever the user typed, so the address stands beside it."""
        (name, given), address = _credentials(), request.remote_addr or "this machine"
        if client := _address(request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()):
            address = f"{client} via {address}"
        is_reader = self._access.needs_password and not _matches(given, self._access.password)
        return Actor(f"{name} at {address}" if name else address, is_reader)

    def _is_known(self, host: str) -> bool:
        # A foreign name can be pointed at this machine by its owner; a bare address cannot.
        return is_loopback(host) or host in self._names or bool(self._access.is_open_to_others and _address(host))

    def _is_cross_site(self) -> bool:
        if site := request.headers.get("Sec-Fetch-Site"):
            return site not in ("same-origin", "none")
        if (origin := request.headers.get("Origin")) is None:
            return False
        scheme, _, authority = origin.partition("://")
        name, port = _host_and_port(authority)
        usual, host = _USUAL_PORTS.get(scheme), _host_and_port(request.headers.get("Host", ""))
        if name and ((name, port or usual) in {host, *self._named} or (host == (name, None) and port in (None, usual))):
            return False
        # A proxy may put its own Host in the browser's place. The page is then on its scheme's usual port.
        is_rewritten = name != host[0] and (self._access.behind_proxy or _is_forwarded() or is_loopback(host[0]))
        return not (name and is_rewritten and port in (None, usual) and (name, None) in self._named)


def guard(server: Flask, access: Access, script_hashes: Sequence[str]) -> None:
    gate = _Gate(access)

    def check() -> Response | None:
        g.guarded = ExitStack()
        g.guarded.enter_context(acting_as(gate.actor()))
        return gate.refusal() or (Response(status=204) if request.environ.get(PROBE) else None)

    @server.teardown_request
    def leave(_: BaseException | None) -> None:
        g.pop("guarded", ExitStack()).close()

    server.before_request_funcs.setdefault(None, []).insert(0, check)
    scripts = " ".join(("'self'", *script_hashes))
    policy = f"default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data:"

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = f"{policy}; frame-ancestors 'none'"
        media_type = _MEDIA_TYPES.get(PurePosixPath(request.path).suffix)
        if media_type and request.path.startswith(_FILE_PATHS) and response.status_code < 400:
            response.mimetype = media_type
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _refusal(status: int, message: str) -> Response:
    return json_response({"message": message}, status)
