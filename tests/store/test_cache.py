import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from core import InputError
from core.errors import UnfinishedError
from core.store.cache import ResultCache
from core.store.redis_link import RedisLink
from tests.running import RedisServer
from tests.support import wait_until


def ask_together(caches, compute):
    barrier = threading.Barrier(len(caches))

    def ask(cache):
        barrier.wait()
        return cache.get("key", compute)

    with ThreadPoolExecutor(len(caches)) as pool:
        return list(pool.map(ask, caches))


def slow():
    threading.Event().wait(0.1)
    return [1]


def test_many_who_ask_at_once_share_one_computation():
    cache = ResultCache(4)
    results = ask_together([cache] * 20, slow)
    assert cache.computed == 1
    assert all(result is results[0] for result in results)


def test_a_failure_is_not_kept():
    cache = ResultCache(4)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


def test_it_is_bounded_and_keeps_what_is_in_use():
    cache, alive = ResultCache(5), []
    for index in range(100):
        cache.get("favourite", lambda: np.zeros(1))
        alive.append(weakref.ref(cache.get(str(index), lambda: np.zeros(1))))
    gc.collect()
    assert sum(reference() is not None for reference in alive) == 4
    assert cache.computed == 101


def test_processes_share_one_computation_through_redis_and_work_on_without_it():
    with RedisServer() as server:
        links = [RedisLink(server.url) for _ in range(4)]
        caches = [ResultCache(4, link) for link in links]
        assert ask_together(caches, slow) == [[1]] * 4
        assert sum(cache.computed for cache in caches) == 1
        server.stop()
        assert caches[0].get("other", lambda: 2) == 2
        assert not links[0].up
        server.start()
        assert wait_until(lambda: links[0].attempt(links[0].client.ping))
        for link in links:
            link.client.close()


def test_a_failure_leaves_no_claim_in_redis_for_the_next_to_wait_on():
    with RedisServer() as server:
        link = RedisLink(server.url)

        def absent():
            assert len(link.client.keys("*claim*")) == 1
            raise InputError("There is no such pair.")

        with pytest.raises(InputError):
            ResultCache(4, link).get("key", absent)
        assert link.client.keys() == []
        link.client.close()


def test_a_bad_redis_url_is_not_repeated():
    with pytest.raises(InputError, match="not valid") as error:
        RedisLink("http://:secret@127.0.0.1")
    assert "secret" not in str(error.value)


def test_a_declined_result_is_made_again():
    cache = ResultCache(4)

    def half():
        raise UnfinishedError(1, 2, "half")

    with pytest.raises(UnfinishedError):
        cache.get("key", half)
    assert cache.peek("key") is None
    assert cache.get("key", lambda: "whole") == cache.get("key", half) == "whole"


def test_a_look_neither_makes_a_result_nor_keeps_one_from_leaving():
    cache = ResultCache(2)
    cache.put("old", 1)
    cache.put("newer", 2)
    assert (cache.peek("old"), cache.peek("absent")) == (1, None)
    cache.put("newest", 3)
    assert [cache.peek(key) for key in ("old", "newer", "newest")] == [None, 2, 3]
