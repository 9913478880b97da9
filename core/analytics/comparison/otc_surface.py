"""One day of an OTC run, as a vol for any date and any strike or delta."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from core.analytics.comparison.otc_fit import DeltaTerms, OtcFit, fit_quotes
from core.arrays import Floats
from core.errors import InputError, NotFoundError
from core.market.conventions import DAYS_PER_YEAR, find_conventions
from core.market.tenors import lookup_tenor
from core.models.smile import otc_smile
from core.quotes.otc_run import OtcQuote, OtcRun
from core.surface.flags import Flag, flags_in
from core.surface.grid.grid import Readings
from core.surface.grid.interpolate import MAX_DAYS_PAST_LAST, Timeline
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

_LONGEST_DAYS = 5 * 366  # further out, a forward drawn from the futures is a guess

_EXPLANATIONS = {
    Flag.OUTSIDE_QUOTES: "The strike lies beyond the deltas that the OTC run quotes.",
    Flag.EXTRAPOLATED: "Extrapolated: the OTC run has no tenor on both sides of this date.",
    Flag.OUT_OF_RANGE: f"More than {MAX_DAYS_PAST_LAST} days past the OTC run's last tenor.",
    Flag.BUTTERFLY_ARBITRAGE: "Butterfly arbitrage: the OTC quotes imply a negative density.",
}


def explain_otc_flags(bits: int) -> str:
    """As `explain_flags`, for a number that comes from an OTC run."""
    return " ".join(_EXPLANATIONS.get(flag, flag.explanation) for flag in flags_in(int(bits)))


@dataclass(frozen=True)
class OtcPillar:
    tenor: str
    expiry: date
    dte: int
    wdte: int
    fit: OtcFit
    flags: int


@dataclass(frozen=True)
class OtcSmile:
    """Readings have one row. Deltas are the run's own: negative for puts, and zero for ATM."""

    expiry: date
    forward: float
    terms: DeltaTerms
    legs: tuple[tuple[OtcPillar, float], ...]  # with their weights of total variance; none where out of range
    flags: int

    def at_strikes(self, strikes: ArrayLike) -> Readings:
        levels = np.array(strikes, dtype=float, ndmin=1)
        readings = self._read(np.log(levels / self.forward), by_delta=False)
        return Readings(readings.vols, levels[None], readings.flags)

    def at_deltas(self, deltas: Sequence[float]) -> Readings:
        return self._read(np.array([self.terms.forward_delta(delta) for delta in deltas]), by_delta=True)

    def _read(self, targets: Floats, by_delta: bool) -> Readings:
        if not self.legs:
            blank = np.full((1, len(targets)), np.nan)
            return Readings(blank, blank, np.full(blank.shape, self.flags))
        (first, weight), (second, other_weight) = self.legs[0], self.legs[-1]
        weights = np.array([weight, other_weight if len(self.legs) > 1 else 0.0])
        stdevs, log_strikes, outside = otc_smile.read_points(
            first.fit.leg, second.fit.leg, weights, targets, by_delta, self.terms.premium_adjusted
        )
        unreached = np.isnan(stdevs) & by_delta
        flags = self.flags | outside * Flag.OUTSIDE_QUOTES.value | unreached * Flag.NO_STRIKE.value
        return Readings(
            stdevs[None] / math.sqrt(self.terms.years), self.forward * np.exp(log_strikes)[None], flags[None]
        )


@dataclass(frozen=True, eq=False)
class OtcSurface:
    cme: Surface  # lends its forwards and discounting, and nothing else
    conventions: str
    tenors: Mapping[str, OtcPillar]  # those that make a smile, by expiry
    failures: Mapping[str, str]  # why each other tenor makes none

    @property
    def notes(self) -> tuple[str, ...]:
        by_cause = defaultdict(list)
        for tenor, cause in self.failures.items():
            by_cause[cause].append(tenor)
        notes = [f"No OTC smile for {', '.join(tenors)}: {cause}." for cause, tenors in by_cause.items()]
        if bent := [tenor for tenor, pillar in self.tenors.items() if pillar.flags & Flag.BUTTERFLY_ARBITRAGE]:
            notes.append(
                f"The OTC quotes for {', '.join(bent)} imply a negative density. Check them for a typing error."
            )
        return tuple(notes)

    def smile(self, when: str | date) -> OtcSmile:
        """For a tenor under the run's conventions, a listed series or a date."""
        rules, tenor = find_conventions(self.conventions), lookup_tenor(when) if isinstance(when, str) else None
        if tenor:
            when = rules.expiry(self.cme.pair, self.cme.trade_date, tenor)
        market = self.cme.smile(when)
        legs: tuple[tuple[OtcPillar, float], ...] = ()
        flags: int = Flag.OUT_OF_RANGE
        named = self.tenors.get(str(tenor))  # by name, since 4W and 1M can share a date
        if named and named.expiry == when:  # the run may state another
            legs, flags = ((named, 1.0),), 0
        elif self.tenors:
            pillars = list({pillar.dte: pillar for pillar in self.tenors.values()}.values())
            legs, flags, _ = Timeline(pillars, rules, self.cme.pair, self.cme.trade_date).blend(market.dte)
        for pillar, _ in legs:
            flags |= pillar.flags
        return OtcSmile(market.expiry, market.forward, _terms(self.cme, market, self.conventions), legs, int(flags))


def quotes_for(surface: Surface, run: OtcRun) -> dict[str, dict[str, OtcQuote]]:
    """The run's quotes for the surface's day and pair, by tenor, then column."""
    pair, day = surface.pair.name, surface.trade_date
    if run.simulated != surface.origin.simulated:
        otc, cme = ("simulated", "real") if run.simulated else ("real", "simulated")
        raise InputError(
            f"The OTC run {run.name!r} is {otc} and the CME prices are {cme}, so they cannot be compared. "
            f"Choose {otc} CME prices or a {cme} run."
        )
    if quotes := run.on(day, pair):
        return quotes
    if not (days := sorted(run.days(pair))):
        raise NotFoundError(f"The OTC run {run.name!r} has no {pair} quotes. It has {', '.join(run.pairs) or 'none'}.")
    held = f"only {days[0]}" if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"
    raise NotFoundError(
        f"The OTC run {run.name!r} has no {pair} quotes for {day}, the date of the CME prices. It has {held}: "
        "choose CME prices of such a day, or correct the run's date."
    )


def otc_surface(surface: Surface, run: OtcRun, only: Sequence[str] | None = None) -> OtcSurface:
    """The run's mids on the surface's trade date, under the run's own conventions; all its tenors, or `only` some."""
    rules, today = find_conventions(run.conventions), surface.trade_date
    quotes = quotes_for(surface, run)
    expiries = {
        tenor: day for tenor, day in run.expiries(today, surface.pair.name).items() if tenor in (only or quotes)
    }
    tenors, failures = {}, {}
    for tenor in sorted(expiries, key=expiries.__getitem__):
        if (expiries[tenor] - today).days > _LONGEST_DAYS:
            failures[tenor] = "the futures give no forward beyond five years"
            continue
        market = surface.smile(expiries[tenor])
        mids = {column: quote.mid for column, quote in quotes[tenor].items() if not math.isnan(quote.mid)}
        try:
            fit = fit_quotes(mids, run.strangle, _terms(surface, market, rules.name))
        except InputError as error:
            failures[tenor] = str(error)
            continue
        flags = Flag.BUTTERFLY_ARBITRAGE.value if fit.has_butterfly_arbitrage else 0
        tenors[tenor] = OtcPillar(tenor, market.expiry, market.dte, market.wdte, fit, flags)
    return OtcSurface(surface, rules.name, tenors, failures)


def _terms(surface: Surface, market: Smile, conventions: str) -> DeltaTerms:
    rule = find_conventions(conventions).delta_rule(surface.pair, surface.trade_date, market.expiry)
    delta_discount = market.base_discount if rule.spot else 1.0
    screen_discount = market.quote_discount if rule.screen_columns else None
    return DeltaTerms(market.dte / DAYS_PER_YEAR, delta_discount, rule.premium_adjusted, screen_discount)
