"""Finds and starts Chromium. Run as a module, it exits with 1 where there is none on PATH."""

import os
import shutil
import sys
from pathlib import Path

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")


def on_path():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


def launch(playwright):
    """The one on PATH, else Playwright's own; None if there is neither."""
    path = on_path() or playwright.chromium.executable_path
    return playwright.chromium.launch(executable_path=path, args=list(_QUIET)) if Path(path).exists() else None


if __name__ == "__main__":
    sys.exit(on_path() is None)
