"""Which tests `make quick` runs: all but those that need a browser, Redis or real files, and those that are slow.

A test is slow if it is marked `slow`, or if slow.txt names it. `--record-slow` measures the tests and writes that file.
"""

from collections import Counter

import pytest

from tests import support

_BROWSER_TESTS = support.ROOT / "tests" / "browser"
_SLOW_LIST = support.ROOT / "tests" / "slow.txt"
_SLOW_SECONDS = 1.5  # for all the cases of one test function together


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the browser, Redis, real files and slow tests")
    parser.addoption("--record-slow", action="store_true", help="time the tests, and write tests/slow.txt again")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make quick`")
    support.quick = config.option.quick
    if config.option.record_slow and not hasattr(config, "workerinput"):  # xdist's workers report to this process
        config.pluginmanager.register(_Stopwatch())


def pytest_ignore_collect(collection_path, config):
    return True if config.option.quick and collection_path == _BROWSER_TESTS else None


@pytest.hookimpl(tryfirst=True)  # so that `-m slow` sees the marks
def pytest_collection_modifyitems(config, items):
    listed = set() if config.option.record_slow else set(_SLOW_LIST.read_text().splitlines())
    for item in items:
        if _function_id(item.nodeid) in listed:
            item.add_marker("slow")
    slow = {item for item in items if item.get_closest_marker("slow") or _BROWSER_TESTS in item.path.parents}
    if config.option.quick:
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]
    elif hasattr(config, "workerinput"):
        # The longest files start first, so that neither process is left with one of them while the other has ended.
        slow_counts = Counter(item.path for item in slow)
        items.sort(key=lambda item: (_BROWSER_TESTS not in item.path.parents, -slow_counts[item.path]))


def _function_id(node_id):
    return node_id.partition("[")[0]


class _Stopwatch:
    def __init__(self):
        self._seconds = Counter()

    def pytest_runtest_logreport(self, report):
        self._seconds[_function_id(report.nodeid)] += report.duration

    def pytest_sessionfinish(self):
        slow = sorted(name for name, seconds in self._seconds.items() if seconds > _SLOW_SECONDS)
        _SLOW_LIST.write_text("".join(f"{name}\n" for name in slow))
