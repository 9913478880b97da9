"""One expiry's ladder: in points to read, and in CME's own terms for programs."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from core.analytics.chain.ladder import Contract, Ladder, Rung
from core.reports.contracts import kind_word
from core.reports.grids import status_of
from core.reports.model import Cell, Chart, Column, Report, Row, Table, Tone, Trace
from core.surface.flags import FAULTS

_PRICES = ("bid", "ask", "settle")
_SIZES = {"volume": "Volume", "open_interest": "OI", "open_interest_change": "OI chg"}
_FIELDS = (*_PRICES, *_SIZES)
_HINTS = {"open_interest": "Open interest, in lots", "open_interest_change": "Change in open interest, in lots"}
_CHARTED_SHARE = 0.01  # of the largest open interest: strikes beyond the last with so much would only stretch the axis


def strike_decimals(ladder: Ladder) -> int:
    """The fewest that show every strike."""
    strikes = np.array([rung.strike for rung in ladder.rungs])
    most = ladder.surface.pair.listed_decimals
    return next((digits for digits in range(most) if np.allclose(strikes.round(digits), strikes, 0.0, 1e-11)), most)


def _numbers(contract: Contract | None, fields: Iterable[str], point: float = 1.0) -> list[Cell]:
    return [getattr(contract, name) / (point if name in _PRICES else 1.0) if contract else None for name in fields]


def _dropped_words(rung: Rung) -> str:
    return "; ".join(f"{kind_word(quote.is_call).lower()}: {quote.reason.label}" for quote in rung.dropped)


def ladder_table(ladder: Ladder) -> Table:
    """Calls, strike, puts. A column that the data lacks is left out."""
    smile, pair = ladder.smile, ladder.surface.pair
    contracts = [one for rung in ladder.rungs for one in (rung.call, rung.put) if one]
    fields = [name for name in _FIELDS if any(not math.isnan(getattr(one, name)) for one in contracts)]
    mirrored = [name for name in reversed(fields) if name in _SIZES] + [name for name in fields if name in _PRICES]

    def side(kind: str, names: Sequence[str]) -> Iterable[Column]:
        for name in names:
            label, signed, group = _SIZES.get(name, name.title()), name.endswith("change"), f"{pair.currency} {kind}s"
            yield Column(f"{kind}_{name}", label, int(name in _PRICES), group, signed, hint=_HINTS.get(name, ""))

    columns = [
        Column("otc_strike", "OTC strike", pair.rate_decimals),
        Column("delta", "Delta", 1, "OTC terms", hint=f"Of the out-of-the-money option on {pair.base}, in percent"),
        Column("vol", "Vol", 2, "OTC terms", hint="Of the out-of-the-money quote"),
        Column("fitted_vol", "Fit", 2, "OTC terms", hint="The fitted smile at this strike"),
        *side("call", mirrored),
        Column("strike", "Strike", strike_decimals(ladder), "CME"),
        *side("put", fields),
        Column("dropped", "Dropped from the fit"),
    ]
    flags, rows = smile.read_strikes([rung.otc_strike for rung in ladder.rungs])[1].tolist(), []
    for rung, bits in zip(ladder.rungs, flags, strict=True):
        cells: list[Cell] = [rung.otc_strike, 100.0 * rung.delta, 100.0 * rung.vol, 100.0 * rung.fitted_vol]
        cells += [*_numbers(rung.call, mirrored, pair.option_tick), rung.strike]
        cells += [*_numbers(rung.put, fields, pair.option_tick), _dropped_words(rung)]
        routine = math.isnan(rung.vol) and not any(quote.reason in FAULTS for quote in rung.dropped)
        rows.append(Row(cells, (0, 0, 0, bits, *(0,) * (len(cells) - 4)), f"{smile.name} {rung.strike}", muted=routine))
    remark = f"A point is {np.format_float_positional(pair.option_tick)} USD per {pair.currency}, "
    remark += f"or USD {pair.option_tick * pair.contract_size:.2f} a lot."
    if ladder.since and "open_interest_change" in fields:
        remark += f" OI chg is since {ladder.since:%a %d %b}."
    if pair.inverted:
        remark += f" A {pair.currency} call is a USD put: deltas are on USD."
    title, future = f"{smile.name}, {smile.expiry:%a %d %b %Y} ({smile.dte}d)", ladder.fit.underlying
    levels = [Column("", "", digits).text for digits in (pair.listed_decimals, pair.rate_decimals)]
    unit = f"{future.symbol} {levels[0](future.shown)} · forward {levels[1](smile.forward)} · premiums in points"
    return Table(title, columns, rows, unit, filed=False, remark=remark)


def in_the_money(ladder: Ladder, table: Table) -> Iterator[tuple[int, int]]:
    """Those cells of `ladder_table`, by row and column."""
    for line, rung in enumerate(ladder.rungs):
        kind = "call_" if rung.strike < ladder.fit.underlying.price else "put_"
        yield from ((line, place) for place, column in enumerate(table.columns) if column.name.startswith(kind))


def _filed_table(ladder: Ladder) -> Table:
    surface, pair = ladder.surface, ladder.surface.pair
    columns = [Column("strike", "", pair.listed_decimals), Column("otc_strike", "", pair.rate_decimals)]
    columns += [Column("vol", "", 2), Column("delta", "", 1)]
    columns += [
        Column(f"{kind}_{name}", "", pair.listed_decimals)
        if name in _PRICES
        else Column(f"{kind}_{name}", "", 0, file_decimals=0)
        for kind in ("call", "put")
        for name in _FIELDS
    ]
    columns += [Column("fitted_vol", "", 2), Column("dropped", "")]
    rows = []
    for rung in ladder.rungs:
        cells: list[Cell] = [rung.strike, rung.otc_strike, 100.0 * rung.vol, 100.0 * rung.delta]
        cells += [*_numbers(rung.call, _FIELDS), *_numbers(rung.put, _FIELDS)]
        rows.append(Row([*cells, 100.0 * rung.fitted_vol, _dropped_words(rung)]))
    context = {"date": str(surface.trade_date), "pair": pair.name, "series": ladder.smile.name}
    context["expiry"] = str(ladder.smile.expiry)
    return Table(f"{ladder.smile.name} in CME's terms", columns, rows, "USD per unit", context, printed=False)


def open_interest_chart(ladder: Ladder) -> Chart | None:
    """Puts hang below the axis. None where nothing is open."""
    lots = np.array([[one.open_interest if one else np.nan for one in (r.call, r.put)] for r in ladder.rungs])
    largest = np.nan_to_num(lots).max(axis=1)
    if not largest.any():
        return None
    held = [*np.flatnonzero(largest >= _CHARTED_SHARE * largest.max()).tolist(), ladder.centre]
    span, pair, digits = slice(min(held), max(held) + 1), ladder.surface.pair, strike_decimals(ladder)
    strikes = [rung.otc_strike for rung in ladder.rungs[span]]
    traces = []
    tones: tuple[Tone, ...] = ("main", "second")
    for kind, sizes, tone in zip(("call", "put"), (lots[span, 0], -lots[span, 1]), tones, strict=True):
        name = f"{pair.currency} {kind}s"
        labels = [f"{name} at {rung.strike:.{digits}f}" for rung in ladder.rungs[span]]
        traces.append(Trace(name, strikes, sizes, "bars", tone, labels))
    forward = {ladder.smile.forward: "forward"}
    return Chart("Open interest", "lots; puts downwards", traces, x_title="OTC strike", verticals=forward, y_decimals=0)


def chain_report(ladder: Ladder) -> Report:
    surface, chart = ladder.surface, open_interest_chart(ladder)
    notes = [f"{ladder.smile.name} is not used: {ladder.fit.failure}."] * bool(ladder.fit.failure)
    title, tables = f"{surface.pair.name} {ladder.smile.name} Chain", [ladder_table(ladder), _filed_table(ladder)]
    return Report(title, tables, [chart] if chart else [], notes, status_of(surface), surface.origin.simulated)
