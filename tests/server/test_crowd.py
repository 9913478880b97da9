from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import orjson

from components.nodes import serialised
from core.desk.crowd import Crowd
from core.desk.query import Query
from pages import PAGES
from server.screens import Screens
from tests.running import Clock, desk_on
from tests.support import wait_until


class Room:
    def __init__(self, folder):
        self.seconds, self.clock = 0.0, Clock()
        self.screens = Screens(desk_on(folder, clock=self.clock))
        self.crowd = self.screens.desk.crowd = Crowd(lambda: self.seconds)

    def wait(self, seconds):
        self.seconds += seconds
        self.clock.now += timedelta(seconds=seconds)

    def look(self):
        """The snapshot shown, the seconds to the next refresh, and how many sides came with it."""
        parts = orjson.loads(serialised(self.screens.layout(PAGES["/"], Query({}))[0]))
        state = parts[0]["props"]["data"]
        return state["seen"], state["wait"], len(parts[-1]["props"]["data"])


def test_a_crowd_moves_on_every_other_tick_and_is_soon_forgotten(tmp_path):
    room = Room(tmp_path)
    first, *usual = room.look()
    assert usual == [3, 4]
    with ThreadPoolExecutor(4) as pool, room.crowd.turn():
        waiting = [pool.submit(room.look) for _ in range(4)]
        wait_until(lambda: room.crowd.present)
        assert not any(one.done() for one in waiting)
    assert {one.result() for one in waiting} == {(first, 6, 0)}
    room.wait(3)
    assert room.look() == (first, 6, 0)
    room.wait(3)
    second = room.look()[0]
    assert second != first
    room.wait(5)
    third, *after = room.look()
    assert (third not in (first, second), after) == (True, usual)


def test_a_slow_screen_holds_nobody_up(tmp_path):
    room = Room(tmp_path)
    with ThreadPoolExecutor(1) as pool, room.crowd.turn():
        waiting = pool.submit(room.look)
        room.wait(1)
        assert waiting.result(timeout=120)[1:] == (3, 4)
