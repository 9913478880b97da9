"""CME against an OTC run, on one day.

The rows are always in the run's terms: CME's smiles are read at its expiry dates, deltas, ATM and strangle. CME's
side is a whole smile and can be read anywhere, so no OTC quote has to be moved, and a lone RR compares exactly.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

from core.analytics.comparison.cases import CASES, Case, Through, VolRange, alignment_case, bid_through_offer
from core.analytics.comparison.otc_surface import otc_surface, quotes_for
from core.analytics.comparison.quotes import CmeCell, cme_cells, column_order, is_structure, otc_ranges
from core.analytics.sides import Sides, read_under
from core.errors import NotFoundError
from core.market.contracts import NEW_YORK_CUT_SINCE, underlying_future
from core.models.vanilla.black import unit_price
from core.quotes.otc_run import OtcQuote, OtcRun, Strangle
from core.result import Result
from core.surface.build import Surfaces
from core.surface.grid.bands import column_band
from core.surface.grid.buckets import parse_delta
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.settings import Side


@dataclass(frozen=True, slots=True)
class ComparisonRow:
    """Vols are fractions, and NaN where missing."""

    tenor: str
    bucket: str  # 25P, ATM, RR25
    cme_bid: float
    cme_mid: float  # the settlement, where there is no live side
    cme_ask: float
    otc_low: float
    otc_mid: float
    otc_high: float
    difference: float  # CME minus OTC
    case: Case
    through: Through
    expiry: date
    days_to_future: int  # from expiry to the last trading day of the future that a listed option would deliver into
    on_listed_expiry: bool  # so that CME's vol is not interpolated in time
    derived: bool  # the OTC side follows from the run's other quotes
    flags: int  # of CME's side
    # For a bucket only. Both premiums are at this strike, as a fraction of the base notional.
    strike: float
    cme_premium: float
    otc_premium: float
    band: float = math.nan  # the half-width of CME's vol

    @property
    def inside_band(self) -> bool:
        return abs(self.difference) <= self.band


@dataclass(frozen=True)
class Comparison(Result, report="comparison.day_report"):
    day: date
    time: datetime  # of CME's prices
    pair: str
    side: Side  # mid or settle
    conventions: str  # the run's, and so the rows'
    strangle: Strangle  # what the BF rows mean
    simulated: bool
    rows: tuple[ComparisonRow, ...]  # by expiry, then as `columns`
    notes: tuple[str, ...]
    markets: tuple[Surfaces, OtcRun] | None = field(default=None, compare=False)  # from which its smiles are drawn

    @property
    def rows_alone(self) -> "Comparison":
        """Without its markets, for a history: years of surfaces would fill the memory."""
        return replace(self, markets=None)

    @property
    def tenors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(row.tenor for row in self.rows))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(sorted({row.bucket for row in self.rows}, key=column_order))

    @property
    def case_counts(self) -> dict[Case, int]:
        return {case: sum(row.case == case for row in self.rows) for case in CASES}

    def cell(self, tenor: str, bucket: str) -> ComparisonRow | None:
        return self._cells.get((tenor, bucket))

    @cached_property
    def _cells(self) -> dict[tuple[str, str], ComparisonRow]:
        return {(row.tenor, row.bucket): row for row in self.rows}


def compare(surfaces: Surfaces, run: OtcRun, side: str | None = None) -> Comparison:
    """On the trade date of that side. Bid, Mid and Ask all give the live comparison."""
    sides = Sides.of(read_under(surfaces, run.conventions), side)
    surface = sides.mid
    pair, today = surface.pair, surface.trade_date
    quotes = quotes_for(surface, run)
    expiries = run.expiries(today, pair.name)
    reach = surface.timeline.reach_dte
    by_date = sorted(quotes, key=expiries.__getitem__)
    tenors = [tenor for tenor in by_date if (expiries[tenor] - today).days <= reach]
    if not tenors:
        raise NotFoundError(
            f"The OTC run's {pair.name} tenors ({', '.join(by_date)}) all lie beyond CME's last usable expiry, "
            f"{surface.pillars[-1].series.expiry}. Give a run with shorter tenors."
        )
    broker = run.strangle == "broker" and any(column.startswith("BF") for tenor in tenors for column in quotes[tenor])
    otc = otc_surface(surface, run, tenors) if broker else None
    rows: list[ComparisonRow] = []
    for tenor in tenors:
        smile_vols = None if otc is None else otc.tenors[tenor].fit.vols if tenor in otc.tenors else {}
        ranges = otc_ranges(quotes[tenor], smile_vols)
        cells = cme_cells(sides, expiries[tenor], list(ranges), broker)
        rows += _rows(surface, tenor, expiries[tenor], ranges, cells, quotes[tenor])

    strangle: Strangle = "broker" if broker else "smile"
    notes = _notes(surface, surfaces.pick(side), rows, strangle)
    if stated := [one.tenor for one in run.stated_expiries if one[:2] == (today, pair.name) and one.tenor in tenors]:
        notes.append(f"The run's own expiry dates are used for {', '.join(stated)}.")
    if beyond := by_date[len(tenors) :]:
        notes.append(f"Left out, beyond CME's listed expiries: {', '.join(beyond)}.")
    notes += otc.notes if otc else ()
    facts = (today, surface.origin.time, pair.name, surface.side, surface.conventions.name, strangle, run.simulated)
    return Comparison(*facts, tuple(rows), tuple(notes), (surfaces, run))


def _rows(
    surface: Surface,
    tenor: str,
    expiry: date,
    ranges: Mapping[str, VolRange],
    cells: Mapping[str, CmeCell],
    quoted: Mapping[str, OtcQuote],
) -> list[ComparisonRow]:
    smile = surface.smile(expiry)
    days_to_future = (underlying_future(surface.pair, smile.expiry).last_trade - smile.expiry).days
    listed = any(fit.dte == smile.dte for fit in surface.pillars)
    rows = []
    for column in sorted(ranges, key=column_order):
        otc, cell = ranges[column], cells[column]
        cme = cell.vols
        vols = (cme.low, cme.mid, cme.high, otc.low, otc.mid, otc.high)
        rows.append(
            ComparisonRow(
                tenor,
                column,
                *vols,
                difference=cme.mid - otc.mid,
                case=alignment_case(*vols),
                through=bid_through_offer(cme.low, cme.high, otc.low, otc.high),
                expiry=smile.expiry,
                days_to_future=days_to_future,
                on_listed_expiry=listed,
                derived=column not in quoted,
                flags=cell.flags,
                strike=cell.strike,
                cme_premium=_premium(smile, column, cell.strike, cme.mid),
                otc_premium=_premium(smile, column, cell.strike, otc.mid),
                band=column_band(smile, column),
            )
        )
    return rows


def _premium(smile: Smile, column: str, strike: float, vol: float) -> float:
    """ATM is taken as a call."""
    if is_structure(column) or not vol > 0.0:
        return math.nan
    sign = -1.0 if parse_delta(column) < 0.0 else 1.0
    return smile.base_discount * unit_price(math.log(strike / smile.forward), vol * math.sqrt(smile.years), sign)


def _notes(surface: Surface, chosen: Surface, rows: list[ComparisonRow], strangle: Strangle) -> list[str]:
    rules = surface.conventions
    labels = dict.fromkeys(rules.delta_rule(surface.pair, surface.trade_date, row.expiry).label for row in rows)
    terms = f"{rules.name} expiry dates and ATM, {', then '.join(labels)}"
    if any(row.bucket.startswith("BF") for row in rows):
        terms += f", {strangle} strangle"
    notes = [f"Both markets are in the OTC run's terms: {terms}.", *rules.caveats(surface.pair)]
    if chosen.conventions != rules:
        notes.append(
            f"CME's smiles are read in those terms, so they differ from the grid under {chosen.conventions.name} "
            f"conventions. Its {surface.basis} basis is kept."
        )
    if chosen.side == "settle":
        notes.append("CME's side is the settlement, which has no bid or ask, so there are no alignment cases.")
    elif chosen.side != "mid":
        notes.append("Differences are from mid to mid. CME's bid and ask decide the cases.")
    if derived := sorted({row.bucket for row in rows if row.derived}, key=column_order):
        notes.append(f"Not quoted in the run, but worked out from its other quotes: {', '.join(derived)}.")
    if floored := [f"{row.tenor} {row.bucket}" for row in rows if row.otc_low == 0.0 and not is_structure(row.bucket)]:
        notes.append(f"The OTC quotes are so wide that these ranges start at zero: {', '.join(floored)}.")
    if early := dict.fromkeys(row.tenor for row in rows if row.expiry < NEW_YORK_CUT_SINCE):
        notes.append(
            "Before 10 June 2019 most CME options expired five hours after the OTC cut, which lifts CME's short vols. "
            f"Time is not adjusted for it: {', '.join(early)}."
        )
    return notes
