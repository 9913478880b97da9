"""The guards and Waitress, round an app that only says who is asking."""

import base64
import http.client
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from flask import Flask, request
from waitress import buffers, wasyncore

from core import InputError
from core.store.actor import current_actor
from server.config import Access, Config
from server.guards import guard
from server.serve import create_waitress, listen
from tests.support import wait_until

BOTH = {"password": "full", "read_password": "look"}
LARGE = 5 * 2**20


def application(act=lambda: None, **access):
    app = Flask(__name__)

    @app.route("/<path:path>", methods=["GET", "POST"])
    def answer(path):
        if path.startswith("actions/"):
            act()
        return vars(current_actor()) | {"bytes": len(request.get_data())}

    guard(app, Access(**access), [])
    return app


def client(**access):
    return application(**access).test_client()


@contextmanager
def connecting(app):
    with listen("127.0.0.1", 0) as listener:
        server = create_waitress(app, listener)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield lambda: closing(http.client.HTTPConnection(*listener.getsockname(), timeout=60))
        finally:
            server.task_dispatcher.shutdown(timeout=60)
            server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
            thread.join(60)


def status(connection, *arguments, **options):
    connection.request(*arguments, **options)
    with connection.getresponse() as reply:
        reply.read()
        return reply.status


@pytest.mark.parametrize("password", ["abc=def", 'a, b="c"', "two: words==", "sésame", "円ドル"])
def test_any_password_works_as_a_bearer_token_and_in_basic(password):
    spellings = {password.encode(), password.encode("latin-1", "ignore") or password.encode()}
    with connecting(application(password=password)) as connect, connect() as connection:
        for sent in spellings:
            for header in (b"Bearer " + sent, b"Basic " + base64.b64encode(b"anyone:" + sent)):
                assert status(connection, "GET", "/x", headers={"Authorization": header}) == 200
        for header in (b"Bearer " + password.encode()[:-1], b"Bearer", b"Basic \xff=", b"Basic Og=="):
            assert status(connection, "GET", "/x", headers={"Authorization": header}) == 401


def test_the_second_password_reads_and_cannot_act():
    guarded = client(**BOTH)
    for path in ("/x", "/_dash-update-component"):
        assert guarded.post(path, auth=("guest", "look")).json["read_only"]
    refusal = guarded.post("/actions/import", auth=("guest", "look"))
    assert (refusal.status_code, "can only read" in refusal.json["message"]) == (403, True)
    allowed = guarded.post("/actions/import", auth=("jpy\n", "full"), headers={"X-Forwarded-For": "192.0.2.1"})
    assert (allowed.json["name"], allowed.json["read_only"]) == ("jpy at 192.0.2.1 via 127.0.0.1", False)
    assert not current_actor().read_only


def test_with_only_the_second_password_nobody_acts(monkeypatch):
    monkeypatch.setenv("VOLCONVERTER_READ_PASSWORD", "look")
    guarded = client(**vars(Config.from_environment().access))
    assert [guarded.post("/actions/x", auth=("", word)).status_code for word in ("", "look")] == [401, 403]
    with pytest.raises(InputError, match="must differ"):
        Access("same", read_password="same")


@pytest.mark.parametrize("header", ["X-Forwarded-For", "Forwarded", "X-Real-IP", "X-Forwarded-Proto", "Via"])
def test_without_a_password_a_forwarded_request_is_refused(header):
    for access, expected in (({}, 403), ({"behind_proxy": True}, 200)):
        with connecting(application(**access)) as connect, connect() as connection:
            assert status(connection, "GET", "/x", headers={header: "192.0.2.1"}) == expected


def test_a_browser_relayed_over_http_1_0_is_refused_and_a_script_is_not():
    old = {"environ_overrides": {"SERVER_PROTOCOL": "HTTP/1.0"}}
    agents = ("Mozilla/5.0", "ApacheBench/2.3")
    assert [client().get("/x", headers={"User-Agent": one}, **old).status_code for one in agents] == [403, 200]


@pytest.mark.parametrize(
    ("host", "origin", "named", "allowed"),
    [
        ("vols.example:8050", "http://vols.example:8050", "vols.example", True),
        ("vols.example:8050", "http://vols.example:9999", "vols.example", False),
        ("vols.example:8050", "http://vols.example", "vols.example", False),
        ("vols.example", "https://vols.example", "vols.example", True),
        ("vols.example:443", "https://vols.example", "vols.example", True),
        ("vols.example", "https://vols.example:8443", "vols.example", False),
        ("vols.example", "https://vols.example:8443", "vols.example:8443", True),
        ("127.0.0.1:8050", "https://vols.example", "vols.example", True),
        ("127.0.0.1:8050", "https://vols.example:8443", "vols.example", False),
        ("127.0.0.1:8050", "http://vols.example:x", "vols.example", False),
    ],
)
def test_only_the_servers_own_port_may_write(host, origin, named, allowed):
    guarded = client(behind_proxy=True, allowed_hosts=(named,))
    assert guarded.post("/actions/x", headers={"Host": host, "Origin": origin}).status_code == (200 if allowed else 403)


@pytest.mark.parametrize(
    ("path", "token", "expected"),
    [("/actions/x", "wrong", 401), ("/healthz", "", 401), ("/actions/x", "look", 403), ("/actions/x", "full", 200)],
)
def test_a_large_body_is_kept_only_once_the_password_is_checked(monkeypatch, path, token, expected):
    spooled, spool = [], buffers.TempfileBasedBuffer.newfile
    monkeypatch.setattr(buffers.TempfileBasedBuffer, "newfile", lambda self: spooled.append(1) or spool(self))
    with connecting(application(**BOTH)) as connect, connect() as connection:
        headers = {"Authorization": f"Bearer {token}"}
        assert status(connection, "POST", path, b"GET /" * (LARGE // 5), headers) == expected
        assert status(connection, "GET", "/x", headers={"Authorization": "Bearer look"}) == 200
    assert bool(spooled) == (expected == 200)


@pytest.mark.parametrize(
    "framing",
    [b"Content-Length: 199000000", b"Content-Length: 199000000\r\nExpect: 100-continue", b"Transfer-Encoding: chunked"],
)
def test_the_refusal_does_not_wait_for_the_body(framing):
    with connecting(application(**BOTH)) as connect, connect() as connection:
        connection.connect()
        connection.sock.sendall(b"POST /actions/x HTTP/1.1\r\nHost: localhost\r\n" + framing + b"\r\n\r\n")
        assert connection.sock.recv(12, socket.MSG_WAITALL) == b"HTTP/1.1 401"


def test_pages_are_answered_while_many_uploads_wait():
    begun, release = [], threading.Event()

    def upload(connect):
        with connect() as connection:
            connection.request("POST", "/actions/import", b"x")
            sent.append(1)
            return connection.getresponse().status

    sent = []
    with (
        connecting(application(lambda: (begun.append(1), release.wait(120)))) as connect,
        ThreadPoolExecutor(12) as pool,
    ):
        uploads = [pool.submit(upload, connect) for _ in range(12)]
        try:
            wait_until(lambda: len(sent) == 12 and begun)
            with connect() as connection:
                assert status(connection, "GET", "/x") == 200
        finally:
            release.set()
        assert [one.result() for one in uploads] == [200] * 12
