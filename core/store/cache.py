"""Results by key, each computed once however many threads or processes ask at the same moment."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from flask_caching.backends import RedisCache, SimpleCache

from core.store.redis_link import RedisLink

_Result = TypeVar("_Result")
_LOCAL_SECONDS = 7 * 86_400  # only orders the eviction: results never go out of date
_SHARED_SECONDS = 60  # long enough to reach every worker, and short enough to bound Redis
_CLAIM_SECONDS = 3


@cache
def code_version() -> str:
    """Part of every key that outlives this process."""
    from core.models.compile import source_hash

    return source_hash(Path(__file__).parents[1])


class _Unpickled:
    """Results are immutable, so a hit can hand out the object itself."""

    @staticmethod
    def dumps(value: Any) -> Any:
        return value

    loads = dumps


class ResultCache:
    """At most `capacity` results in memory, the least recently used leaving first; optionally shared through Redis."""

    def __init__(self, capacity: int, redis: RedisLink | None = None) -> None:
        self._local = SimpleCache(threshold=capacity - 1, default_timeout=_LOCAL_SECONDS)
        self._local.serializer = _Unpickled()  # type: ignore[assignment]
        self._lock = threading.Lock()
        self._pending: dict[str, Future[Any]] = {}
        self._redis = redis
        self._shared = redis and RedisCache(redis.client, key_prefix=f"{redis.prefix}{code_version()}:")
        self.computed = 0

    def get(self, key: str, compute: Callable[[], _Result]) -> _Result:
        """`key` must name all that the result depends on.

        To decline a result, `compute` raises, as with UnfinishedError. All who wait get the error, and nothing is kept.
        """
        with self._lock:
            if (result := self._local.get(key)) is not None:
                self._keep(key, result)
                return result
            waiting = key in self._pending
            pending = self._pending.setdefault(key, Future())
        if waiting:
            return pending.result()
        try:
            result = self._fetch(key, compute)
            self.put(key, result)
            pending.set_result(result)
            return result
        except BaseException as error:
            pending.set_exception(error)
            raise
        finally:
            with self._lock:
                del self._pending[key]

    def peek(self, key: str) -> Any:
        """The result if this process has it, or else None. A look does not count as a use."""
        with self._lock:
            return self._local.get(key)

    def put(self, key: str, result: Any) -> None:
        """Keep a result that was made elsewhere, in this process alone."""
        with self._lock:
            self._keep(key, result)

    def _keep(self, key: str, result: Any) -> None:
        # Eviction goes by whole seconds of expiry, then by order of entry: so enter again.
        self._local.delete(key)
        self._local.set(key, result)

    def _fetch(self, key: str, compute: Callable[[], _Result]) -> _Result:
        redis, shared = self._redis, self._shared
        if redis and shared and (found := redis.attempt(lambda: self._await_or_claim(redis, shared, key))) is not None:
            return found
        try:
            result = compute()
        except BaseException:  # the next to ask must not wait for a result that will never come
            if redis and shared:
                redis.attempt(lambda: shared.delete(f"claim:{key}"))
            raise
        self.computed += 1
        if redis and shared:
            redis.attempt(lambda: shared.set(key, result, timeout=_SHARED_SECONDS))
        return result

    @staticmethod
    def _await_or_claim(redis: RedisLink, shared: RedisCache, key: str) -> Any:
        """The result, or None once it is this process's turn. A claim lapses if its holder dies."""
        while (result := shared.get(key)) is None:
            if redis.client.set(f"{shared.key_prefix}claim:{key}", 1, nx=True, ex=_CLAIM_SECONDS):
                break
            time.sleep(0.004)
        return result
