"""The files that are given beside the listed prices: forwards and rates, OTC quotes, and a calendar."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import date

from core.market.events import Event
from core.market.inputs import MarketInputs
from core.quotes.otc_run import MissingFactError, OtcFacts, OtcRun
from core.readers.paths import PathName
from core.readers.tables.proposal import NO_LAYOUTS, Layouts
from core.readers.unpack import load_document

Tell = Callable[[str], object]


def read_inputs(
    forwards: PathName | None, rates: PathName | None, layouts: Layouts, tell: Tell, others: bool = False
) -> MarketInputs:
    """`others` also keeps the pairs and currencies that are not converted."""
    if forwards is None and rates is None:
        return MarketInputs()
    from core.readers.market_inputs import read_market_inputs  # most commands start without it

    inputs = MarketInputs()
    if forwards is not None:
        inputs = read_market_inputs(forwards, "forwards", layouts, tell, others=others)
    return inputs if rates is None else inputs.merged(read_market_inputs(rates, "rates", layouts, tell, others=others))


def read_run(
    path: PathName,
    facts: OtcFacts,
    days: Collection[date],
    pairs: Collection[str],
    layouts: Layouts = NO_LAYOUTS,
    tell: Tell = lambda note: None,
) -> OtcRun:
    """A date or a pair that the file lacks is taken from those of the listed prices, if they leave no choice."""
    from core.readers.otc.reader import read_otc

    document = load_document(path)
    while True:
        try:
            return read_otc(document, facts, layouts)
        except MissingFactError as error:
            if len(days if error.fact == "day" else pairs) > 1 or getattr(facts, error.fact):
                raise
            facts = replace(facts, day=min(days)) if error.fact == "day" else replace(facts, pair=min(pairs))
            tell(f"{path} gives no {error.fact}; {getattr(facts, error.fact)} is assumed, as in the listed prices.")


def joined_events(known: Iterable[Event], given: Iterable[Event]) -> list[Event]:
    """A given event replaces the known one with its id."""
    return list({event.id: event for event in (*known, *given)}.values())
