import threading
from datetime import UTC, datetime, timedelta

from core.desk import Desk
from core.desk.context import open_context
from core.desk.query import Query
from core.desk.steps import in_steps
from core.errors import InputError
from core.store.store import Store
from tests.support import wait_until


def test_slow_work_shows_its_first_steps_and_follows_a_feed_without_blanking(tmp_path):
    now, gate, calls = [datetime(2026, 6, 10, 15, tzinfo=UTC)], threading.Event(), []
    desk = Desk(Store(tmp_path), clock=lambda: now[0])

    def compute(context, step):
        calls.append(step)
        if step == "bad":
            raise InputError("It cannot be done.")
        if step == "slow":
            gate.wait()
        return context.surface.origin.time

    def ask(after=0):
        now[0] += timedelta(seconds=after)
        return in_steps(open_context(desk, Query({})), "work", ("quick", "bad", "slow"), compute)

    start = now[0]
    first = wait_until(lambda: len((found := ask()).results) == 2 and found)
    assert first.busy and first.results == {"quick": start, "bad": "It cannot be done."}
    gate.set()
    wait_until(lambda: not ask(0).busy)
    assert ask(4).results["slow"] == start and len(calls) == 3

    gate.clear()
    meanwhile = ask(8)
    assert meanwhile.busy and meanwhile.results["slow"] == meanwhile.surface.origin.time == start
    assert "slow" not in ask(120).results  # too old to stand in
    gate.set()
    assert wait_until(lambda: not (found := ask()).busy and found).results["slow"] == now[0]
