import threading
from datetime import timedelta

import pytest

from core.desk import past
from core.desk.context import open_context
from core.desk.jobs import Jobs, finished
from core.desk.query import Query
from core.desk.steps import in_steps
from core.errors import InputError, UnfinishedError
from core.store.backfill import Keeping
from tests.running import Clock, desk_on
from tests.support import wait_until


class Ticket:
    def __init__(self, folder):
        self.clock, self.gate, self.calls = Clock(), threading.Event(), []
        self.desk = desk_on(folder, clock=self.clock)
        self.desk.jobs = Jobs(lambda: 0.0)  # nothing is abandoned, however slow the machine

    def compute(self, context, step):
        self.calls.append(step)
        if step == "bad":
            raise InputError("It cannot be done.")
        if step == "slow":
            self.gate.wait()
        return context.surface.origin.time

    def ask(self, after=0, name="work"):
        self.clock.now += timedelta(seconds=after)
        return in_steps(open_context(self.desk, Query({})), name, ("quick", "bad", "slow"), self.compute)

    def meanwhile(self, after=0, name="work"):
        with pytest.raises(UnfinishedError) as unfinished:
            self.ask(after, name)
        return unfinished.value.so_far


@pytest.fixture
def ticket(tmp_path):
    ticket = Ticket(tmp_path)
    yield ticket
    ticket.gate.set()


def test_slow_work_shows_its_first_steps_and_follows_a_feed_without_blanking(ticket):
    start = ticket.clock.now
    wait_until(lambda: len(ticket.meanwhile().results) == 2)
    assert ticket.meanwhile().results == {"quick": start, "bad": "It cannot be done."}
    ticket.gate.set()
    finished(ticket.ask)
    assert ticket.ask(4).results["slow"] == start and len(ticket.calls) == 3

    ticket.gate.clear()
    meanwhile = ticket.meanwhile(8)
    assert meanwhile.results["slow"] == meanwhile.surface.origin.time == start
    assert "slow" not in ticket.meanwhile(120).results  # too old to stand in
    ticket.gate.set()
    assert finished(ticket.ask).results["slow"] == ticket.clock.now


def test_work_that_takes_minutes_on_a_feed_is_not_begun_again_while_it_is_watched(ticket):
    start = ticket.clock.now
    for seconds in (0, 40, 40, 40):
        ticket.meanwhile(seconds)
    ticket.gate.set()
    assert finished(ticket.ask).results["slow"] == start and len(ticket.calls) == 3


def test_seventeen_unfinished_tickets_all_end(ticket, monkeypatch):
    monkeypatch.setattr("core.desk.jobs._PATIENCE_SECONDS", 0.0)
    names = [str(number) for number in range(17)]
    for name in names * 2:
        ticket.meanwhile(name=name)
    ticket.gate.set()
    assert ticket.desk.jobs.wait_until_idle(120)
    assert all(len(ticket.ask(name=name).results) == 3 for name in names) and len(ticket.calls) == 3 * 17


def test_a_backfill_names_what_failed_and_is_on_disk_by_the_time_it_answers(tmp_path):
    keeping = Keeping(tmp_path / "cache", lambda number: {"n": number}, lambda record: record["n"])

    def compute(key):
        if key == "bad":
            raise InputError("It is bad.")
        return int(key)

    first, second = desk_on(tmp_path), desk_on(tmp_path)
    versions = dict.fromkeys(["1", "bad", "2"], "")
    assert finished(lambda: past._backfill(first, "job", versions, compute, keeping)) == ([1, 2], ["It is bad."])
    assert past._backfill(second, "job", {"2": "", "1": ""}, lambda key: 1 / 0, keeping) == ([2, 1], [])
