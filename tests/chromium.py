"""Finds and starts Chromium. Run as a module, it exits with 1 where there is none on PATH."""

import os
import shutil
import sys
from pathlib import Path

SHELL = "chromium-headless-shell"  # the same engine with no window round it, so a new tab costs a third less
_NAMES = ("chromium", "chromium-browser", "google-chrome", SHELL)
_QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")
_LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


def on_path(*preferred):
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, (*preferred, *_NAMES))), None)


def launch(playwright, *preferred):
    """The one on PATH, else Playwright's own; None if there is neither."""
    path = on_path(*preferred) or playwright.chromium.executable_path
    if not Path(path).exists():
        return None
    return playwright.chromium.launch(executable_path=path, args=[*_QUIET, _LOOPBACK_ONLY])


if __name__ == "__main__":
    sys.exit(on_path() is None)
