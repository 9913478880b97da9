"""Who gets an answer: known host names, the password, and no writes from other sites."""

import hmac
import ipaddress
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, request

from server.api import json_response
from server.config import PREFIX, Access

_READS = ("GET", "HEAD", "OPTIONS")
_UNGUARDED = "/healthz"


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _host_name(authority: str) -> str:
    try:
        return "" if "@" in authority else (urlsplit(f"//{authority}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def guard(server: Flask, access: Access, script_hashes: Sequence[str]) -> None:
    named = {_host_name(host) for host in access.allowed_hosts}
    own = {socket.gethostname().lower()} if access.is_open_to_others else set()

    def is_known(host: str) -> bool:
        # A foreign name can be pointed at this machine by its owner; a bare address cannot.
        return is_loopback(host) or host in named | own or (access.is_open_to_others and _address(host) is not None)

    def is_cross_site() -> bool:
        if site := request.headers.get("Sec-Fetch-Site"):
            return site not in ("same-origin", "none")
        origin = request.headers.get("Origin")
        authority = origin and origin.partition("://")[2]
        return (
            origin is not None
            and authority != request.headers.get("Host")
            and _host_name(authority or "-") not in named
        )

    def has_password() -> bool:
        given = request.authorization and (request.authorization.password or request.authorization.token)
        return hmac.compare_digest((given or "").encode(), access.password.encode())

    def check() -> Response | None:
        host = _host_name(request.headers.get("Host", "localhost"))
        if not is_known(host):
            return _refusal(400, f"This server does not answer to {host!r}. Start it with --allow-host and that name.")
        if request.path == _UNGUARDED:
            return None
        if not access.is_open_to_others and not is_loopback(request.remote_addr or "localhost"):
            return _refusal(403, f"This server is for its own machine. Set {PREFIX}PASSWORD to open it to others.")
        if access.password and not has_password():
            refusal = _refusal(401, "This server needs its password, with any user name.")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="Vol Converter", charset="UTF-8"'
            return refusal
        if request.method not in _READS and is_cross_site():
            return _refusal(403, "A page of another site may not change anything here.")
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, check)
    scripts = " ".join(("'self'", *script_hashes))
    policy = f"default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data:"

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = f"{policy}; frame-ancestors 'none'"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _refusal(status: int, message: str) -> Response:
    return json_response({"message": message}, status)
