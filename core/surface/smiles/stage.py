"""From the market round a chain to a smile for each listed expiry, on each side."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.surface.flags import Reason
from core.surface.forwards.book import UnusableError, why_unusable
from core.surface.forwards.market import Forwards
from core.surface.settings import Settings, Side
from core.surface.smiles.convert import Terms, otc_terms, unit_prices_and_vols
from core.surface.smiles.fit import Fits, fit_expiries
from core.surface.smiles.neighbours import judge_fits
from core.surface.smiles.refine import refine_fits
from core.surface.smiles.screen import name_off_parity


class Smiles(NamedTuple):
    """What this stage hands on, for one side. The arrays have an entry for each row of the chain."""

    forwards: Forwards
    side: Side
    fits: Fits
    terms: Terms
    premiums: Floats
    vols: Floats
    reasons: Ints


def fit_smiles(forwards: Forwards, side: Side, settings: Settings, mid: Smiles | None) -> Smiles:
    """Bid and Ask take the terms and verdicts of `mid`. Raises `UnusableError` where no expiry can be fitted."""
    book, market = forwards
    terms, guide = (mid.terms, mid.fits) if mid else (otc_terms(book, market, settings.effective_basis), ())
    premiums = {"bid": book.chain.bid, "ask": book.chain.ask}.get(side, book.mid)
    unit_prices, vols = unit_prices_and_vols(book, terms, premiums)
    reasons = (mid.reasons if mid else terms.reasons).copy()
    reasons[(reasons == 0) & (premiums < book.floor)] = Reason.UNDER_TWO_TICKS.value
    reasons[(reasons == 0) & np.isnan(vols)] = Reason.ABOVE_BOUND.value
    fits = judge_fits(fit_expiries(forwards, terms, unit_prices, vols, reasons, guide), guide)
    if settings.smile == "refined":
        fits = refine_fits(fits, book, terms, vols, reasons)
    if mid is None:
        name_off_parity(book, terms.parity_gap, reasons)
    if not any(fit.leg and not fit.passed_over for fit in fits):
        raise UnusableError(why_unusable(book, reasons))
    vols.flags.writeable = reasons.flags.writeable = False
    return Smiles(forwards, side, fits, terms, premiums, vols, reasons)
