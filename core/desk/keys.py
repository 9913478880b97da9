"""Cache keys that change only with what a result depends on, so that one new quote leaves the rest alone."""

from dataclasses import replace

from core.market.inputs import MarketInputs
from core.market.pairs import find_pair
from core.quotes.snapshot import Moment
from core.surface.settings import Settings


def choices_key(settings: Settings) -> str:
    """Names the settings, less the market inputs."""
    return replace(settings, inputs=MarketInputs()).key


def inputs_key(settings: Settings, moment: Moment, pair: str) -> str:
    """Names the curves that reach a snapshot's vols. Its settlements may be of the day before its bids and asks."""
    return ":".join(settings.inputs.id_on(day, pair) for day in (moment.trade_date, moment.settle_date))


def surfaces_key(settings: Settings, moment: Moment, pair: str) -> str:
    """Also names what a surface's notes say: that there are inputs, but for other days."""
    inputs, known = settings.inputs, find_pair(pair)
    noted = (bool(inputs.forwards), bool(inputs.rates), known.currency in inputs.currencies)
    return f"{choices_key(settings)}:{inputs_key(settings, moment, known.name)}:{noted}"
