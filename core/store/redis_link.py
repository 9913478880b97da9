"""A Redis connection that may go away."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar

from core.errors import InputError

_Result = TypeVar("_Result")
_TIMEOUT_SECONDS = 0.5
_RETRY_SECONDS = 3.0
_log = logging.getLogger(__name__)


class RedisLink:
    prefix = "volconverter:"

    def __init__(self, url: str) -> None:
        try:
            import redis
            from redis.backoff import NoBackoff
            from redis.retry import Retry
        except ImportError:
            raise InputError('A Redis URL needs the redis extra: pip install ".[redis]" in the checkout.') from None
        timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT_SECONDS)
        try:
            self.client: Any = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0), **timeouts)
        except ValueError:  # the URL may hold a password, so it is not repeated
            raise InputError("The Redis URL is not valid. Write it like redis://localhost:6379/0.") from None
        self._errors = (redis.RedisError, OSError)
        self._retry_at = 0.0
        self.up = True

    def attempt(self, action: Callable[[], _Result]) -> _Result | None:
        """None while Redis is away. After a failure it is left alone for a while, so that pages do not wait on it."""
        if time.monotonic() < self._retry_at:
            return None
        try:
            result = action()
        except self._errors as error:
            if self.up:
                _log.warning("Redis is not answering (%s). This process works alone until it is back.", error)
            self.up, self._retry_at = False, time.monotonic() + _RETRY_SECONDS
            return None
        self.up = True
        return result
