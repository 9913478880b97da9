"""One pair on one side: a vol for any date and any strike or delta."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from core.arrays import Floats, Ints, freeze_arrays
from core.errors import InputError
from core.market.calendars import working_days
from core.market.conventions import Basis, Conventions
from core.market.pairs import Pair
from core.market.tenors import TENORS, lookup_date, lookup_tenor
from core.quotes.snapshot import Chain
from core.result import Result
from core.surface.flags import FAULTS, Flag, Reason
from core.surface.forwards.market import Market
from core.surface.grid.bands import structure_band
from core.surface.grid.grid import Grid, Readings, build_grid, read_deltas
from core.surface.grid.interpolate import Legs, ListedTimeline
from core.surface.grid.origin import Origin, Stamp
from core.surface.grid.smile import Smile
from core.surface.settings import Exercise, Settings, Side, SmileModel
from core.surface.smiles.convert import Terms
from core.surface.smiles.fit import ExpiryFit
from core.surface.smiles.neighbours import pillars_of
from core.surface.smiles.stage import Smiles
from core.words import with_the_rest

_Blend = tuple[Legs, int, tuple[float, ...]]  # a `Blend`'s fields: a plain tuple is quicker to make
_FAULTS_NAMED = 6  # of each kind in one note; the Quality page lists them all
_FURTHEST_DAYS = 3660  # only a guard against typing errors: rows go blank long before
_SERIES_NOTES: tuple[tuple[Callable[[ExpiryFit], object], str], ...] = (
    (lambda fit: fit.passed_over, "Out of line with the series either side, so tenors and prices pass over: {}."),
    (
        lambda fit: fit.flags & Flag.OUT_OF_LINE and not fit.passed_over,
        "Off the line of the monthlies before it, and 1Y rests on it: {}.",
    ),
    (lambda fit: fit.flags & Flag.WINGS_ONLY, "No quote near the money, so ATM is drawn from the wings: {}."),
    (lambda fit: fit.bumps and not any(fit.bumps), "Left as SABR, since refining would allow an arbitrage: {}."),
)


@dataclass(frozen=True)
class Point:
    """One option on a surface. The vol is a fraction; vol, strike and delta are NaN where there is none."""

    smile: Smile
    is_call: bool
    strike: float
    vol: float
    delta: float
    flags: int

    @classmethod
    def of(cls, smile: Smile, is_call: bool, strike: float, vol: float, flags: int) -> "Point":
        return cls(
            smile, is_call, strike, vol, math.nan if math.isnan(vol) else smile.delta(strike, vol, is_call), flags
        )

    @property
    def band(self) -> float:
        """The half-width of the vol."""
        return structure_band(self.smile, [(1.0, self.strike, self.vol)])


@dataclass(frozen=True, eq=False)
class Surface(Result, report="grids.charted_report"):
    origin: Origin
    side: Side
    conventions: Conventions
    basis: Basis
    exercise: Exercise
    market: Market
    fits: tuple[ExpiryFit, ...]  # every series with a price, failed ones too
    chain: Chain
    # One entry for each row of the chain:
    terms: Terms
    premiums: Floats
    quote_vols: Floats
    reasons: Ints
    mid: "Surface | None" = None  # on Bid and Ask
    no_live_side: str = ""  # on Settle: why the snapshot's bids and asks gave no surface
    smile_model: SmileModel = "sabr"

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def of(cls, smiles: Smiles, origin: Origin, settings: Settings, mid: "Surface | None") -> "Surface":
        """Its grid is read from the smiles when first asked for."""
        (book, market), rules, basis = smiles.forwards, settings.rules, settings.effective_basis
        exercise: Exercise = "american" if book.american else "european"
        quotes = (book.chain, smiles.terms, smiles.premiums, smiles.vols, smiles.reasons)
        return cls(origin, smiles.side, rules, basis, exercise, market, smiles.fits, *quotes, mid, "", settings.smile)

    @property
    def pair(self) -> Pair:
        return self.market.pair

    @property
    def trade_date(self) -> date:
        return self.market.trade_date

    def read_under(self, conventions: Conventions) -> "Surface":
        """The same fitted smiles, read by other deltas, ATM, tenor dates and strangle. The basis stays as it was."""
        if conventions == self.conventions:
            return self
        return replace(self, conventions=conventions, mid=self.mid.read_under(conventions) if self.mid else None)

    @property
    def by_true_delta(self) -> "Surface":
        """The surface for tickets and models, whose deltas are true ones even where the grid follows CME's screen."""
        return self.read_under(self.conventions.by_true_delta)

    @cached_property
    def pillars(self) -> list[ExpiryFit]:
        """The series that tenors and prices may rest on."""
        return pillars_of(self.fits)

    @cached_property
    def timeline(self) -> ListedTimeline:
        return ListedTimeline(self.pillars, self.conventions, self.pair, self.trade_date)

    @cached_property
    def grid(self) -> Grid:
        """The tenors and the listed expiries, in date order."""
        smiles = [self.smile(tenor) for tenor in TENORS] + [self.listed_smile(fit) for fit in self.fits]
        smiles.sort(key=lambda smile: smile.expiry)
        return build_grid(smiles, self._stamp, self.conventions.market_strangle, self.mid.grid if self.mid else None)

    @cached_property
    def summary(self) -> Grid:
        return self.grid.select(TENORS)

    def grid_of(self, whens: Sequence[str | date]) -> Grid:
        """A grid of any tenors, listed series or dates."""
        mid = self.mid.grid_of(whens) if self.mid else None
        return build_grid([self.smile(when) for when in whens], self._stamp, self.conventions.market_strangle, mid)

    def smile(self, when: str | date) -> Smile:
        """For a tenor (`6W`), a listed series (`JPUV0`) or an expiry date, which may be text."""
        if isinstance(when, date):
            name, expiry = when.isoformat(), when
        elif tenor := lookup_tenor(when):
            name, expiry = str(tenor), self.conventions.expiry(self.pair, self.trade_date, tenor)
        else:
            return self._smile_named(when.strip())
        dte = (expiry - self.trade_date).days
        if not 0 < dte <= _FURTHEST_DAYS:
            raise InputError(f"An expiry must lie after the trade date, {self.trade_date}, and within ten years of it.")
        return self._smile(name, False, expiry, dte, working_days(self.trade_date, expiry), self.timeline.blend(dte))

    def listed_smile(self, fit: ExpiryFit) -> Smile:
        legs = ((fit, 1.0),) if fit.leg else ()
        return self._smile(fit.series.name, True, fit.series.expiry, fit.dte, fit.wdte, (legs, fit.flags, ()))

    def at_deltas(self, when: str | date, deltas: Sequence[float]) -> Readings:
        """One row. Deltas are negative for puts and zero for ATM."""
        readings = read_deltas([self.smile(when)], deltas)
        return readings.kept_to_side(self.side, self.mid.at_deltas(when, deltas)) if self.mid else readings

    def at_strikes(self, when: str | date, strikes: Sequence[float] | Floats) -> Readings:
        """One row, at OTC strikes."""
        vols, flags = self.smile(when).read_strikes(strikes)
        readings = Readings(vols[None], np.array(strikes, dtype=float)[None], flags[None])
        return readings.kept_to_side(self.side, self.mid.at_strikes(when, strikes)) if self.mid else readings

    def at_delta(self, when: str | date, delta: float) -> Point:
        return self._point(when, self.at_deltas(when, [delta]), delta >= 0.0)

    def at_strike(self, when: str | date, strike: float) -> Point:
        """The out-of-the-money option at an OTC strike."""
        forward = self.smile(when).forward
        if not forward / 3.0 < strike < forward * 3.0:
            near = f"{forward:.{self.pair.rate_decimals}f}"
            raise InputError(f"{strike:g} is not a {self.pair.name} strike. Give it in OTC terms, near {near}.")
        return self._point(when, self.at_strikes(when, [strike]), strike >= forward)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Each fault in the data, and what was done about it."""
        notes = [*self.market.notes, *self.conventions.caveats(self.pair)]
        if self.no_live_side:
            notes.append(f"The bids and asks give no surface: {self.no_live_side}.")
        named = [(fit.series.name, fit) for fit in self.fits]
        notes += [f"{name} is not used: {fit.failure}." for name, fit in named if fit.failure]
        notes += [f"{name} is thin ({fit.used} usable), so its shape is borrowed." for name, fit in named if fit.thin]
        notes += [
            words.format(", ".join(names))
            for applies, words in _SERIES_NOTES
            if (names := [name for name, fit in named if applies(fit)])
        ]
        present = set(np.unique(self.reasons).tolist())
        for reason in (fault for fault in FAULTS if fault in present):
            symbols = self.chain.symbol[self.reasons == reason.value].tolist()
            notes.append(f"Dropped, {Reason(reason).label}: {with_the_rest(symbols[:_FAULTS_NAMED], len(symbols))}.")
        return tuple(notes)

    @property
    def _stamp(self) -> Stamp:
        return Stamp(self.origin, self.trade_date, self.pair.name, self.side, self.conventions.name)

    @cached_property
    def _pillar_before(self) -> dict[int, ExpiryFit]:
        """For the date of each series."""
        dtes = [fit.dte for fit in self.pillars]
        return {fit.dte: self.pillars[at - 1] for fit in self.fits if (at := bisect_left(dtes, fit.dte))}

    def _smile_named(self, name: str) -> Smile:
        for fit in self.fits:
            if fit.series.name.upper() == name.upper():
                return self.listed_smile(fit)
        if expiry := lookup_date(name, self.trade_date):
            return self.smile(expiry)
        raise InputError(
            f"{name!r} is not a tenor (3M), a date (YYYY-MM-DD or 15Sep26) or a {self.pair.name} series here."
        )

    def _smile(self, name: str, listed: bool, expiry: date, dte: int, wdte: int, blend: _Blend) -> Smile:
        market, (legs, flags, unknown) = self.market, blend
        pair, spot, (listed_forward, forward, usd_discount, doubts) = market.pair, market.spot, market.to(expiry)
        base_df = usd_discount * (1.0 if pair.inverted else forward / spot)
        tick = pair.option_tick / (listed_forward * usd_discount)
        for fit, _ in legs:
            flags |= fit.flags
        earlier = self._pillar_before.get(dte) if legs else None
        rule = self.conventions.delta_rule(pair, market.trade_date, expiry)
        flags = int(flags | doubts)
        return Smile(name, listed, expiry, dte, wdte, spot, forward, base_df, rule, legs, flags, earlier, unknown, tick)

    def _point(self, when: str | date, readings: Readings, is_call: bool) -> Point:
        return Point.of(self.smile(when), is_call, readings.strikes.item(), readings.vols.item(), readings.flags.item())
