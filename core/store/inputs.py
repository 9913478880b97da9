"""The user's spot, forward points and rates on disk, in one JSON file."""

import json
import uuid
from collections.abc import Callable
from dataclasses import astuple
from datetime import date
from pathlib import Path

from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.store.disk import FORMAT, Problem, Shelf, check_format, write_atomically, writing_in

_NAME = "market.json"
_NONE = MarketInputs()


class InputsStore:
    def __init__(self, folder: Path) -> None:
        self._shelf = Shelf(folder, _NAME, _read)

    def load(self) -> MarketInputs:
        return next(iter(self._shelf.items().values()), _NONE)

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def add(self, inputs: MarketInputs) -> None:
        """A curve replaces the stored curve of the same day."""
        self._change(lambda stored: stored.merged(inputs))

    def delete(self, day: date, name: str) -> None:
        """Remove one day's curve of a pair or a currency."""
        self._change(
            lambda stored: MarketInputs(
                tuple(quote for quote in stored.forwards if (quote.day, quote.pair) != (day, name)),
                tuple(quote for quote in stored.rates if (quote.day, quote.currency) != (day, name)),
            )
        )

    def _change(self, change: Callable[[MarketInputs], MarketInputs]) -> None:
        path = self._shelf.folder / _NAME
        with writing_in(self._shelf.folder):
            if self.problems():  # what cannot be read is set aside, never overwritten
                path.rename(path.with_name(f"unreadable-{uuid.uuid4().hex[:8]}.json"))
            inputs = change(self.load())
            curves = {"forwards": list(map(astuple, inputs.forwards)), "rates": list(map(astuple, inputs.rates))}
            write_atomically(path, json.dumps({"format": FORMAT, **curves}, default=date.isoformat).encode())


def _read(path: Path) -> MarketInputs:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    day = date.fromisoformat
    return MarketInputs(
        tuple(ForwardQuote(day(when), pair, tenor, float(mid)) for when, pair, tenor, mid in stored["forwards"]),
        tuple(RateQuote(day(when), name, tenor, float(rate)) for when, name, tenor, rate in stored["rates"]),
    )
