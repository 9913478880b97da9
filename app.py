"""The dashboard. `python app.py` serves it; `gunicorn app:server` does too."""

import atexit
import sys
from functools import cache

from flask import Flask

from server.config import Config, environment
from server.dashboard import create_app
from server.wiring import open_desk

__all__ = ["create_app"]


@cache
def _server_from_environment() -> Flask:
    config = Config.from_environment()
    desk = open_desk(config)
    desk.start()
    atexit.register(desk.stop)
    return create_app(desk, config.access, environment("PATH_PREFIX")).server


def __getattr__(name: str) -> Flask:
    """`server` is built when a WSGI server asks for it, so that importing this module starts nothing."""
    if name != "server":
        raise AttributeError(name)
    return _server_from_environment()


if __name__ == "__main__":
    from cli import main

    main(["serve", *sys.argv[1:]])
