"""The queue, on a clock that the tests move. Steps wait at gates, so no outcome depends on how fast anything runs."""

import threading
from contextlib import suppress

import numpy as np
import pytest

from core.checkpoint import AT_CHECKPOINT, Interrupted, checkpoint
from core.desk import jobs as queue
from core.desk.jobs import ABANDONED_SECONDS, LONG_STEP_SECONDS, RETRY_SECONDS, WORKERS, Job, Jobs, finished
from core.errors import InputError, UnfinishedError
from core.models.exotic import asian
from core.models.exotic.diffusion import Diffusion
from tests.support import wait_until

HANG_SECONDS = 120  # only stops a hang


class Room:
    def __init__(self):
        self.now, self.started, self.gate = 0.0, [], threading.Event()
        self.jobs = Jobs(lambda: self.now)

    def ask(self, name, steps, compute, make=Job):
        def noted(step):
            self.started.append(f"{name}{step}")
            return compute(step)

        return self.jobs.results(self.jobs.job(name, make), steps, noted)

    def begin(self, *arguments):
        with suppress(UnfinishedError):
            self.ask(*arguments)

    def whole(self, *arguments):
        return finished(lambda: self.ask(*arguments), HANG_SECONDS)

    def gated(self, step):
        """Stands for a kernel, which cannot be interrupted."""
        assert self.gate.wait(HANG_SECONDS)
        return int(step)

    def looping(self, step):
        """Stands for a simulation. Step 1 is quick."""
        while step != "1" and not self.gate.wait(0.001):
            checkpoint()
        return int(step)

    def settle(self):
        assert self.jobs.wait_until_idle(HANG_SECONDS)


@pytest.fixture
def room(monkeypatch):
    monkeypatch.setattr(queue, "_PATIENCE_SECONDS", 0.0)
    room = Room()
    yield room
    room.gate.set()
    room.jobs.stop()


def saving_in(saved):
    class Saving(Job):
        def save(self, results):
            saved.append(dict(results))

    return Saving


def test_progress_holds_the_steps_done_and_the_reason_for_a_bad_one(room):
    def compute(step):
        if step == "bad":
            raise InputError("It is bad.")
        return room.looping(step)

    room.begin("a", ["1", "bad", "2"], compute)
    wait_until(lambda: "a2" in room.started)
    with pytest.raises(UnfinishedError, match="2 of 3 steps are done") as unfinished:
        room.ask("a", ["1", "bad", "2"], compute)
    assert unfinished.value.so_far == {"1": 1, "bad": "It is bad."}
    room.gate.set()
    assert room.whole("a", ["1", "bad", "2"], compute) == {"1": 1, "bad": "It is bad.", "2": 2}
    assert room.started == ["a1", "abad", "a2"]


def test_more_jobs_than_are_kept_all_end_on_few_workers_and_do_each_step_once(room):
    names, threads = [f"ticket {number}:" for number in range(3 * queue._IDLE_JOBS_KEPT)], set()

    def compute(step):
        threads.add(threading.current_thread())
        return room.gated(step)

    for name in names * 2:
        room.begin(name, "12", compute)
    wait_until(lambda: len(room.started) >= WORKERS)
    room.gate.set()
    room.settle()
    assert sorted(room.started) == sorted(f"{name}{step}" for name in names for step in "12")
    assert len(threads) == WORKERS


def test_a_finished_job_is_kept_though_many_were_begun_while_it_ran(room):
    room.begin("slow", "2", room.looping)
    for number in range(queue._IDLE_JOBS_KEPT + 1):
        room.jobs.job(str(number), Job)
    room.gate.set()
    room.settle()
    assert room.ask("slow", "2", room.looping) == {"2": 2}


def test_jobs_take_turns_and_a_new_one_goes_first(room, monkeypatch):
    monkeypatch.setattr(queue, "WORKERS", 1)
    room.begin("long", "1234", room.gated)
    wait_until(lambda: room.started)
    room.begin("short", "12", int)
    room.gate.set()
    room.settle()
    assert room.started == ["long1", "short1", "long2", "short2", "long3", "long4"]


def test_long_steps_leave_a_worker_to_a_short_job_and_still_end(room):
    names = [f"long {number}:" for number in range(WORKERS)]
    for name in names:
        room.begin(name, "2", room.looping)
    wait_until(lambda: len(room.started) == WORKERS)
    room.now += LONG_STEP_SECONDS + 0.1
    assert room.whole("short", "123", int) == {"1": 1, "2": 2, "3": 3}
    room.gate.set()
    assert all(room.whole(name, "2", room.looping) == {"2": 2} for name in names)
    assert sorted(room.started.count(f"{name}2") for name in names) == [1] + [2] * (WORKERS - 1)


def test_a_job_that_nobody_asks_for_stops_within_its_step_and_resumes_from_there(room):
    saved = []
    room.begin("a", "123", room.looping, saving_in(saved))
    wait_until(lambda: "a2" in room.started)
    room.now += ABANDONED_SECONDS + 0.1
    room.settle()
    assert room.started == ["a1", "a2"] and saved == [{"1": ("", 1)}]
    room.gate.set()
    assert room.whole("a", "123", room.looping) == {"1": 1, "2": 2, "3": 3}
    assert room.started == ["a1", "a2", "a2", "a3"] and len(saved[-1]) == 3


def test_a_job_runs_for_as_long_as_anyone_asks(room):
    for _ in range(20):
        room.begin("a", "2", room.looping)
        wait_until(lambda: room.started)
        room.now += ABANDONED_SECONDS / 4
    room.gate.set()
    assert room.whole("a", "2", room.looping) == {"2": 2} and room.started == ["a2"]


def test_a_version_that_changes_while_its_step_runs_is_not_given_the_old_result(room):
    room.begin("a", {"1": "old"}, room.gated)
    wait_until(lambda: room.started)
    room.begin("a", {"1": "new"}, lambda step: -1)
    room.gate.set()
    assert room.whole("a", {"1": "new"}, lambda step: -1) == {"1": -1}


def test_a_fault_goes_to_all_who_need_its_step_and_is_retried_only_after_they_have_left(room):
    def compute(step):
        return 1 / int(step)

    for _ in range(5):
        with pytest.raises(ZeroDivisionError):
            room.whole("a", "102", compute)
        room.now += RETRY_SECONDS / 2
    assert room.started == ["a1", "a0"]
    assert room.whole("a", "12", compute) == {"1": 1.0, "2": 0.5}
    room.now += RETRY_SECONDS
    assert room.whole("a", "102", int) == {"1": 1.0, "0": 0, "2": 0.5}


def test_a_failure_to_save_loses_no_result(room, caplog):
    class Unsaved(Job):
        def save(self, results):
            raise TypeError

    assert room.whole("a", "1", int, Unsaved) == {"1": 1}
    assert "were not saved" in caplog.text


def test_stopping_ends_running_and_waiting_jobs_and_saves_what_they_have(room):
    saved = []
    room.begin("a", "12", room.looping, saving_in(saved))
    wait_until(lambda: "a2" in room.started)
    for name in "bcd":
        room.begin(name, "23", room.looping)
    room.jobs.stop()
    room.settle()
    assert saved == [{"1": ("", 1)}] and not any(step.endswith("3") for step in room.started)
    assert room.ask("a", "1", int) == {"1": 1}
    with pytest.raises(InputError, match="is stopping"):
        room.whole("a", "12", int)


def test_a_step_waits_for_a_screen_that_is_being_drawn(room, monkeypatch):
    monkeypatch.setattr(queue, "_PAUSE_SECONDS", HANG_SECONDS)
    room.begin("a", "12", room.gated)
    wait_until(lambda: room.started)
    with room.jobs.giving_way():
        room.gate.set()
        wait_until(lambda: room.jobs.job("a", Job).results)
        assert not room.jobs.wait_until_idle(0.05) and room.started == ["a1"]
    assert room.whole("a", "12", room.gated) == {"1": 1, "2": 2}


def test_screens_that_never_end_do_not_starve_a_job(room):
    with room.jobs.giving_way():
        assert room.whole("a", "12", int) == {"1": 1, "2": 2}


def test_a_screen_that_waits_for_quick_work_does_not_hold_it_up(room, monkeypatch):
    monkeypatch.setattr(queue, "_PAUSE_SECONDS", 2 * HANG_SECONDS)
    monkeypatch.setattr(queue, "_PATIENCE_SECONDS", HANG_SECONDS)
    with room.jobs.giving_way():
        assert room.ask("a", "12", int) == {"1": 1, "2": 2}


def test_patience_runs_out_with_the_progress_made(room):
    with pytest.raises(UnfinishedError, match="0 of 1"):
        finished(lambda: room.ask("a", "1", room.gated), 0.0)


def test_an_asian_can_be_interrupted_at_any_fixing(monkeypatch):
    times, advanced = np.linspace(0.0, 1.0, 2001), []
    average = asian.Average(True, 1.0, False, times[1:], np.full(2000, 1 / 2000))
    monkeypatch.setattr(asian, "_advance", lambda *_: advanced.append(1))

    def after_three():
        if len(advanced) == 3:
            raise Interrupted

    token = AT_CHECKPOINT.set(after_three)
    with pytest.raises(Interrupted):
        asian.simulated_values(average, np.ones(1), Diffusion.steady(times, 0.01), np.zeros(2001))
    AT_CHECKPOINT.reset(token)
    assert len(advanced) == 3
