"""The user's spot, forward points and rates on disk, in one JSON file."""

import json
from dataclasses import astuple
from datetime import date
from pathlib import Path

from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, Problem, check_format
from core.store.edit import Edit

_NAME = "market.json"
_NONE = MarketInputs()


class InputsStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("inputs", _NAME, _read)

    def load(self) -> MarketInputs:
        return next(iter(self._shelf.items().values()), _NONE)

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def add(self, inputs: MarketInputs) -> None:
        """A quote replaces the stored one of its day and tenor. The curve's other tenors stay."""
        with self._shelf.rewriting() as edit:
            stored = self.load()
            new, old = inputs.by_key(), stored.by_key()
            replaced = {key[:2] for key, number in new.items() if old.get(key, number) != number}
            done = {"Replaced": replaced, "Added": {key[:2] for key in new if key not in old} - replaced}
            edit.change.what = ". ".join(f"{verb} {_named(some)}" for verb, some in done.items() if some)
            _write(edit, stored.merged(inputs))

    def delete(self, day: date, name: str) -> None:
        """Remove one day's curve of a pair or a currency."""
        with self._shelf.rewriting(f"Deleted {_named({(day, name)})}") as edit:
            stored = self.load()
            forwards = tuple(quote for quote in stored.forwards if (quote.day, quote.pair) != (day, name))
            rates = tuple(quote for quote in stored.rates if (quote.day, quote.currency) != (day, name))
            _write(edit, MarketInputs(forwards, rates))


def _named(curves: set[tuple[date, str]]) -> str:
    days, names = sorted({day for day, _ in curves}), sorted({name for _, name in curves})
    when = f"{days[0]}" if len(days) == 1 else f"{len(days)} days, {days[0]} to {days[-1]}"
    return f"the {', '.join(names)} market inputs of {when}"


def _write(edit: Edit, inputs: MarketInputs) -> None:
    curves = {"forwards": list(map(astuple, inputs.forwards)), "rates": list(map(astuple, inputs.rates))}
    edit.write_rows(_NAME, json.dumps({"format": FORMAT, **curves}, default=date.isoformat).encode(), key_cells=3)


def _read(path: Path) -> MarketInputs:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    day = date.fromisoformat
    forwards = (ForwardQuote(day(when), pair, tenor, float(mid)) for when, pair, tenor, mid in stored["forwards"])
    rates = (RateQuote(day(when), name, tenor, float(rate)) for when, name, tenor, rate in stored["rates"])
    return MarketInputs(tuple(sorted(forwards)), tuple(sorted(rates)))  # an undo puts its rows back at the end
