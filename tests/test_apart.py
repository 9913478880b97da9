import os

import pytest

from core import InputError, NotFoundError
from core.apart import run_apart
from core.store.store import Store


def test_work_is_done_in_another_process():
    assert run_apart(os.getppid) == os.getpid()
    assert run_apart(print, "A library's chatter.") is None


def test_its_error_comes_back_as_it_was(tmp_path):
    with pytest.raises(NotFoundError, match="No snapshot has the id '0123'"):
        run_apart(Store(tmp_path).snapshots.load, "0123")


def test_its_death_is_explained():
    with pytest.raises(InputError, match="was ended"):
        run_apart(os._exit, 9)
