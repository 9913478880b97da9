import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from core import Store
from core.feeds.shared_feed import SharedFeed
from core.store.redis_link import RedisLink
from tests.feeds.mock_gateway import KEY, MockGateway
from tests.readers.dbn_support import model_snapshot
from tests.running import RedisServer, csv_rows, fetch, free_port, spawned, volconverter
from tests.support import ROOT, chain_2020, wait_until


def health(url):
    return json.loads(fetch(f"{url}/healthz")[2])


def atm(url):
    """None until there are prices."""
    status, _, text = fetch(f"{url}/api/v1/surface?pair=EURUSD&side=mid&format=csv")
    return round(float(csv_rows(text)[4]["ATM"])) if status == 200 else None


@pytest.mark.parametrize(
    ("command", "stop"),
    [(volconverter(), signal.SIGTERM), ([sys.executable, "app.py"], signal.SIGINT)],
    ids=["bare", "app"],
)
def test_it_serves_the_simulated_market_and_stops_cleanly(tmp_path, command, stop):
    with spawned([*command, "--port", "0"], tmp_path / "log") as (process, url):
        status, headers, _ = fetch(url)
        assert (status, headers["Server"], health(url)["feed"]) == (200, "volconverter", "simulated")
        process.send_signal(stop)
        assert process.wait(60) == 0
    assert (tmp_path / "log").read_text().endswith("Stopped.\n")


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ran = subprocess.run(volconverter("serve", "--port", port), cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 2
    assert ran.stderr.startswith(f"Error: Port {port} is already in use.")


def test_a_file_put_in_a_watched_folder_is_served(tmp_path):
    (tmp_path / "in").mkdir()
    command = volconverter("serve", "--port", 0, "--watch", tmp_path / "in", "--data-dir", tmp_path / "store")
    with spawned(command, tmp_path / "log") as (_, url):
        (tmp_path / "in" / "chain.csv").write_bytes(chain_2020().read_bytes())
        wait_until(lambda: json.loads(fetch(f"{url}/api/v1/snapshots")[2]))
        assert json.loads(fetch(f"{url}/api/v1/surface")[2])[0]["date"] == "2020-08-13"


def test_the_live_feed_is_served_and_stored_and_its_key_is_nowhere(tmp_path):
    command = volconverter("serve", "--port", 0, "--live", "--data-dir", tmp_path / "store")
    with (
        MockGateway(model_snapshot(vol=0.08)) as gateway,
        spawned(command, tmp_path / "log", env=os.environ | gateway.environment) as (_, url),
    ):
        assert wait_until(lambda: atm(url)) == 8
        (entry,) = wait_until(Store(tmp_path / "store").snapshots.entries)
        assert entry.has_live_quotes
        assert KEY not in (tmp_path / "log").read_text() + str(health(url))


def test_two_workers_serve_the_same_live_snapshot_from_one_feed_and_outlive_redis(tmp_path):
    port = free_port()
    (tmp_path / "access").touch()
    with RedisServer() as redis, MockGateway(model_snapshot(vol=0.08)) as gateway:
        settings = {"VOLCONVERTER_LIVE": "1", "VOLCONVERTER_REDIS_URL": redis.url, "VOLCONVERTER_STORE_EVERY": "0"}
        access = ("--access-logfile", tmp_path / "access", "--access-logformat", "%(p)s %({x-snapshot-id}o)s")
        command = [
            sys.executable,
            "-m",
            "gunicorn",
            "app:server",
            "-w",
            2,
            "-b",
            f"127.0.0.1:{port}",
            "-t",
            300,
            *access,
        ]
        with spawned(command, tmp_path / "log", env=os.environ | gateway.environment | settings) as (_, url):

            def one_snapshot_came_from_both():
                atm(url)
                served = {tuple(line.split()) for line in (tmp_path / "access").read_text().splitlines()}
                ids = [snapshot for _, snapshot in served if snapshot != "-"]
                return len(ids) > len(set(ids))

            wait_until(one_snapshot_came_from_both)
            assert gateway.sessions == 1
            redis.stop()
            gateway.serve(model_snapshot(vol=0.11))
            wait_until(lambda: all(atm(url) == 11 for _ in range(10)))
            assert health(url)["redis"] == "down"


def test_another_process_takes_the_feed_over_when_its_holder_stops():
    with RedisServer() as redis, MockGateway(model_snapshot()) as gateway:
        links = [RedisLink(redis.url) for _ in range(2)]
        first, second = (SharedFeed(gateway.client, link) for link in links)
        first.start()
        wait_until(first.latest)
        second.start()
        wait_until(second.latest)
        assert gateway.sessions == 1
        first.stop()
        wait_until(lambda: gateway.sessions == 2 and second.status().state == "live")
        second.stop()
        for link in links:
            link.client.close()
