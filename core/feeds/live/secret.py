"""Keeps the API key out of text, including what Databento's client logs."""

import logging

# A logger's filter does not see its children's records, so each is named.
_CLIENT_LOGGERS = [f"databento.live.{name}" for name in ("client", "gateway", "protocol", "session")]
_TAIL = 5  # the client logs this many of the key's last characters with its login


class KeyHider(logging.Filter):
    """While entered as a context, it filters the client's logs."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self._key = key

    def __enter__(self) -> None:
        for name in _CLIENT_LOGGERS:
            logging.getLogger(name).addFilter(self)

    def __exit__(self, *error: object) -> None:
        for name in _CLIENT_LOGGERS:
            logging.getLogger(name).removeFilter(self)

    def hide(self, text: str) -> str:
        return text.replace(self._key, "[key]").replace(self._key[-_TAIL:], "[key]")

    def filter(self, record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if record.exc_info:
            message += "\n" + logging.Formatter().formatException(record.exc_info)
        record.msg, record.args, record.exc_info = self.hide(message), None, None
        return True
