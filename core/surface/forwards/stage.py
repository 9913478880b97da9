"""From a chain to the market round it. Each step uses only those above it, and adds to `notes` what it finds wrong."""

from dataclasses import replace
from datetime import date

from core.market.curves import NO_DISCOUNTING, deposit_curve
from core.quotes.snapshot import Chain
from core.surface.flags import Flag
from core.surface.forwards.book import doubt_trade_date, open_book
from core.surface.forwards.curve import forward_curve
from core.surface.forwards.futures import sound_prices
from core.surface.forwards.input_checks import ForwardCheck, question_forwards, question_usd_rates
from core.surface.forwards.market import Forwards, Market
from core.surface.forwards.parity import solve_parity
from core.surface.settings import Settings


def find_forwards(chain: Chain, trade_date: date, live: bool, settings: Settings) -> Forwards:
    """Raises `UnusableError` where there is no sound quote, no future, or no premium in the strikes' units."""
    book = open_book(chain, trade_date, live, settings.exercise)
    doubt = doubt_trade_date(book)
    flags, notes = (Flag.DOUBTFUL_DATE.value, [doubt]) if doubt else (0, [])

    usd_rates = settings.inputs.rates_on(trade_date, "USD")
    given_usd = deposit_curve("USD", trade_date, usd_rates) if usd_rates else None
    parity = solve_parity(book, given_usd)
    notes += parity.notes
    listed = sound_prices(book, parity.underlyings, notes)
    if parity.usd_curve is None:
        flags |= Flag.UNDISCOUNTED
        notes.append("No USD rate was given, and put-call parity gives none; premiums are not discounted.")
    questioned = question_usd_rates(book, given_usd, parity.lines, notes) if given_usd else set()

    forward, check = forward_curve(book, settings.inputs, given_usd, listed, notes), None
    if forward.given:
        check = ForwardCheck(forward.curve, listed.curve(listed.spot), listed.spot_day, forward.own_spot)
        questioned |= question_forwards(book, check, notes)
        flags |= Flag.FORWARD_MISMATCH if check.spot_is_far else 0

    underlyings = tuple(
        replace(one, flags=one.flags | Flag.FORWARD_MISMATCH) if index in questioned else one
        for index, one in enumerate(parity.underlyings)
    )
    discount_source = "your USD rates" if given_usd else "put-call parity" if parity.usd_curve else "none"
    curves = (parity.usd_curve or NO_DISCOUNTING, forward.curve, discount_source, forward.source)
    checks = (tuple(parity.own_futures.tolist()), tuple(parity.own_discounts.tolist()), parity.wrong_units, check)
    market = Market(chain.pair, trade_date, underlyings, *curves, forward.spot_is_implied, flags, tuple(notes), *checks)
    return Forwards(book, market)
