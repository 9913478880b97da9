"""Keeps off the log what Databento's client calls an error and is routine: weekly roots that are not listed."""

import logging
import re

from core.feeds.live.parents import WEEKLIES

_LOGGER = "databento.live.protocol"
_AT_CLOSE = "gateway error: %s"  # with None, it says only that there were such lines before
_UNRESOLVED = "symbol_resolution_failed"
_PARENT = re.compile(r"\b\w+\.(?:OPT|FUT)\b")


class UnlistedWeeklies(logging.Filter):
    """While entered as a context, it filters the client's log. It reads arguments, so it must come first."""

    def __enter__(self) -> None:
        logging.getLogger(_LOGGER).addFilter(self)

    def __exit__(self, *error: object) -> None:
        logging.getLogger(_LOGGER).removeFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno != logging.ERROR or not isinstance(record.args, tuple):
            return True
        if record.msg == _AT_CLOSE and record.args == (None,):
            return False
        if len(record.args) != 2:
            return True
        code, text = map(str, record.args)
        return not (_UNRESOLVED in code.lower() and set() < set(_PARENT.findall(text)) <= WEEKLIES)
