"""The one queue of background work. A job is a list of steps, and runs for as long as somebody keeps asking for it."""

import itertools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import TracebackType
from typing import Any, Generic, TypeVar, cast

from core.checkpoint import AT_CHECKPOINT, Interrupted, checkpoint
from core.errors import InputError, UnfinishedError
from core.store.cache import ResultCache

_Result = TypeVar("_Result")
_Job = TypeVar("_Job", bound="Job[Any]")

WORKERS = 2  # most steps need the interpreter, so more workers would only take it from requests
ABANDONED_SECONDS = 5.0  # a page that waits asks three times a second
LONG_STEP_SECONDS = 2.0
RETRY_SECONDS = 60.0  # a failed job is tried again only after nobody has asked for it for this long
_IDLE_JOBS_KEPT = 48
_PATIENCE_SECONDS = 0.1  # quick work is done before a progress bar would be worth showing
_PAUSE_SECONDS = 0.05  # the longest that a step waits for screens to be drawn
_STOP_SECONDS = 10.0
_ASK_AGAIN_SECONDS = 0.05
_log = logging.getLogger(__name__)


def finished(ask: Callable[[], _Result], patience_seconds: float = math.inf) -> _Result:
    """Ask again until the background work is done. Raises UnfinishedError once the patience has run out."""
    deadline = time.monotonic() + patience_seconds
    while True:
        try:
            return ask()
        except UnfinishedError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(_ASK_AGAIN_SECONDS)


@dataclass(frozen=True)
class _Fault:
    """An error that is no InputError. It is raised in everyone who asks for the step."""

    error: BaseException
    traceback: TracebackType | None


class Job(Generic[_Result]):
    """What is known of one piece of work. A subclass adds whatever must live as long as the work does."""

    counted = "steps are done"

    def __init__(self) -> None:
        # By step: the version that was made, and its result. Text is the reason for having none.
        self.results: dict[str, tuple[str, _Result | str]] = {}
        # The queue alone uses the rest, under its lock.
        self.name = ""
        self.due: dict[str, tuple[str, Callable[[str], _Result]]] = {}
        self.faults: dict[tuple[str, str], _Fault] = {}
        self.asked_at = -math.inf
        self.last_turn = 0
        self.is_running = False
        self.is_long = False  # its next step has been seen to outlast LONG_STEP_SECONDS

    def save(self, results: Mapping[str, tuple[str, _Result | str]]) -> None:
        """A worker calls this as the job leaves the queue, finished or not."""

    def found(self, versions: Mapping[str, str]) -> dict[str, _Result | str]:
        made = ((step, self.results.get(step)) for step in versions)
        return {step: result[1] for step, result in made if result and result[0] == versions[step]}


class Jobs:
    """Jobs take turns, a step at a time. Workers start when there is work and end when there is none."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._changed = clock, threading.Condition()
        self._queue: dict[str, Job[Any]] = {}  # a job that is here cannot be evicted
        self._kept = ResultCache(_IDLE_JOBS_KEPT)
        self._turns = itertools.count(1)
        self._workers = self._screens = 0
        self._stopped = False

    def job(self, name: str, make: Callable[[], _Job]) -> _Job:
        """The job of this name, made if it is new. `name` and a step's version must hold all that a result needs."""
        job = cast("_Job | None", self._queue.get(name)) or self._kept.get(name, make)
        job.name = name
        return job

    def results(
        self, job: Job[_Result], steps: Sequence[str] | Mapping[str, str], compute: Callable[[str], _Result]
    ) -> dict[str, _Result | str]:
        """Each step's result, or the text of its InputError. While any is due, UnfinishedError holds the others.

        `steps` may map each step to a version. The result of a new version takes the old one's place.
        """
        versions = steps if isinstance(steps, Mapping) else dict.fromkeys(steps, "")
        with self._changed:
            if self._clock() - job.asked_at >= RETRY_SECONDS:
                job.faults.clear()
            job.asked_at = self._clock()
            if due := self._missing(job, versions):
                self._enqueue(job, {step: (version, compute) for step, version in due.items()})
                self._missing(job, versions)  # the wait may have ended in a fault
            found = job.found(versions)
        if len(found) < len(versions):
            raise UnfinishedError(len(found), len(versions), found, job.counted)
        return found

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """While a screen is drawn in here, workers wait a little before each step, and leave it the interpreter."""
        self._count_screens(1)
        try:
            yield
        finally:
            self._count_screens(-1)

    def wait_until_idle(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._workers, seconds)

    def stop(self) -> None:
        """Each job ends at its next checkpoint and saves what it has."""
        self._stopped = True
        self.wait_until_idle(_STOP_SECONDS)

    def _count_screens(self, change: int) -> None:
        with self._changed:
            self._screens += change
            self._changed.notify_all()

    @staticmethod
    def _missing(job: Job[Any], versions: Mapping[str, str]) -> dict[str, str]:
        """The steps that have no result. Raises the fault of any that has failed."""
        for (step, version), fault in job.faults.items():
            if versions.get(step) == version:
                raise fault.error.with_traceback(fault.traceback)
        found = job.found(versions)
        return {step: version for step, version in versions.items() if step not in found}

    def _enqueue(self, job: Job[_Result], due: Mapping[str, tuple[str, Callable[[str], _Result]]]) -> None:
        if self._stopped:
            raise InputError("Vol Converter is stopping, and starts no more work.")
        job.due.update(due)
        if job.name in self._queue:
            return
        if self._workers < WORKERS:
            threading.Thread(target=self._work, name="Job worker", daemon=True).start()
            self._workers += 1
        self._queue[job.name], job.last_turn = job, 0  # a new job's first step comes before the others' next
        self._count_screens(-1)  # this screen waits for the workers, so they must not wait for it
        self._changed.wait_for(lambda: job.name not in self._queue, _PATIENCE_SECONDS)
        self._count_screens(1)

    def _work(self) -> None:
        while job := self._next_job():
            self._take_turn(job)

    def _next_job(self) -> Job[Any] | None:
        """The job that has waited longest. Only one long step runs at a time, so a worker is left for short ones."""
        with self._changed:
            self._changed.wait_for(lambda: self._screens <= 0, _PAUSE_SECONDS)
            waiting = [job for job in self._queue.values() if not job.is_running]
            if self._runs_long_step():
                waiting = [job for job in waiting if not job.is_long]
            if not waiting:
                self._workers -= 1
                self._changed.notify_all()
                return None
            job = min(waiting, key=lambda job: job.last_turn)
            job.is_running, job.last_turn = True, next(self._turns)
            return job

    def _take_turn(self, job: Job[Any]) -> None:
        with self._changed:
            step, (version, compute) = next(iter(job.due.items()))
        AT_CHECKPOINT.set(partial(self._check, job, self._clock()))
        made, fault = {}, None
        try:
            checkpoint()
            made[step] = version, compute(step)
        except InputError as error:
            made[step] = version, str(error)
        except Interrupted:
            pass
        except BaseException as error:
            fault = _Fault(error, error.__traceback__)
        if ends := bool(fault) or self._is_abandoned(job) or (bool(made) and len(job.due) == 1):
            try:
                job.save(job.results | made)  # before anyone is answered, since a command then exits
            except Exception:
                _log.exception("The results of %s were not saved.", job.name)
        with self._changed:
            job.results.update(made)
            job.is_running, job.is_long = False, job.is_long and not made
            if fault:
                job.faults[step, version] = fault
            if made and job.due[step][0] == version:
                del job.due[step]
            if fault or not job.due or (ends and self._is_abandoned(job)):
                job.due.clear()
                self._kept.put(job.name, self._queue.pop(job.name))
                self._changed.notify_all()

    def _check(self, job: Job[Any], started_at: float) -> None:
        if self._is_abandoned(job):
            raise Interrupted
        if not job.is_long and self._clock() - started_at > LONG_STEP_SECONDS:
            with self._changed:
                must_wait, job.is_long = self._runs_long_step(), True
                if must_wait:
                    raise Interrupted

    def _runs_long_step(self) -> bool:
        return any(job.is_running and job.is_long for job in self._queue.values())

    def _is_abandoned(self, job: Job[Any]) -> bool:
        return self._stopped or self._clock() - job.asked_at > ABANDONED_SECONDS
