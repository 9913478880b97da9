"""All the data that one server offers: files, the store, a feed, or else the simulated market."""

from core.desk.desk import Desk, Selection

__all__ = ["Desk", "Selection"]
