"""Up to two hundred users clicking and refreshing while the market ticks. Each sends what a browser would."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlencode

import numpy as np
import orjson

from benchmarks.served import served
from benchmarks.timing import Result
from core import BUCKETS, PAIRS, SIDES, TENORS
from core.arrays import Floats

TARGET_MILLISECONDS = 300.0
USERS = (1, 50, 100, 200)
_SECONDS = 40.0
_MEAN_SECONDS_BETWEEN_CLICKS = 3.0
_CHOICES = {
    "route": ("/", "/tenor", "/full", "/bid-ask", "/bam"),
    "pair": tuple(PAIRS),
    "side": SIDES,
    "conventions": ("cme", "interbank"),
    "cell": ("", "", *(f"{tenor}:{bucket}" for tenor in TENORS for bucket in BUCKETS)),
}


def _ask(connection: HTTPConnection, state: dict[str, str], painted: dict | None) -> tuple[dict, bool]:
    """What Dash Pages' router is sent. Returns what is now painted, and whether any view in the reply has a grid."""

    def named(*values: tuple[str, str, object]) -> list[dict]:
        return [{"id": name, "property": part, "value": value} for name, part, value in values]

    search = f"?{urlencode({name: value for name, value in state.items() if name != 'route'})}"
    location = ("_pages_location", "pathname", state["route"]), ("_pages_location", "search", search)
    body = {
        "output": ".._pages_content.children..._pages_store.data..",
        "outputs": [{"id": "_pages_content", "property": "children"}, {"id": "_pages_store", "property": "data"}],
        "inputs": named(*location, ("refresh", "data", 1)),
        "state": named(("painted", "data", painted)),
    }
    connection.request("POST", "/_dash-update-component", orjson.dumps(body), {"Content-Type": "application/json"})
    reply = connection.getresponse().read()
    # Only the store is parsed, since this process shares the server's cores.
    painted, _ = json.JSONDecoder().raw_decode(reply[reply.index(b'{"route"') :][:4096].decode(errors="ignore"))
    return painted, b'"id":"view"' not in reply or b'"id":"main"' in reply


def _use(port: int, seed: int, seconds: float) -> list[float]:
    """The milliseconds of each request; NaN for one that failed or showed no grid."""
    chance, times, painted = random.Random(seed), [], None
    state = {name: chance.choice(choices) for name, choices in _CHOICES.items()}
    time.sleep(chance.uniform(0.0, _MEAN_SECONDS_BETWEEN_CLICKS))
    end = time.monotonic() + seconds
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        while time.monotonic() < end:
            start, wait = time.perf_counter(), 3.0
            try:
                painted, sound = _ask(connection, state, painted)
                wait = painted["wait"]
            except (OSError, HTTPException, ValueError, KeyError):
                connection.close()
                sound = False
            times.append(1000.0 * (time.perf_counter() - start) if sound else np.nan)
            until_click = chance.expovariate(1.0 / _MEAN_SECONDS_BETWEEN_CLICKS)
            time.sleep(min(until_click, wait))
            if until_click < wait:
                name = chance.choice(list(_CHOICES))
                state[name] = chance.choice(_CHOICES[name])
    return times


def _result(users: int, times: Floats) -> Result:
    errors, (median, tail) = int(np.isnan(times).sum()), np.nanpercentile(times, [50, 95])
    return Result(
        f"Users clicking and refreshing while the market ticks: {users}",
        f"p95 {tail:.0f} ms, median {median:.0f}",
        "",
        f"{errors} errors in {len(times):,} requests (target: none, p95 under {TARGET_MILLISECONDS:.0f} ms)",
        errors == 0 and tail < TARGET_MILLISECONDS,
    )


def measure() -> list[Result]:
    with served() as port, ThreadPoolExecutor(max(USERS)) as pool:
        while np.isnan(_use(port, 0, 4.0)).any():  # a first start is still compiling
            pass
        use = partial(_use, port, seconds=_SECONDS)
        return [_result(users, np.concatenate(list(pool.map(use, range(users))))) for users in USERS]
