"""From the numbers of one day's curve to its quotes, in pips or in percent, if they are plausible."""

import math
from dataclasses import replace

from core.market.currencies import currency_of
from core.market.inputs import SPOT, ForwardQuote, RateQuote
from core.market.pairs import PAIR_CURRENCIES, PAIRS, Pair
from core.market.tenors import nominal_years
from core.readers.inputs.rows import Row

# Before these were converted, a forecast took their outrights without being told, and such files must go on working.
_ONCE_UNLISTED = ("USDMXN", "NZDUSD")
_WIDEST_RATE_GAP = 0.15  # a year, between the two currencies
_CROSSING_RATE_GAP = 0.0075  # only a curve this near zero runs from a premium to a discount
_YEAR_END_TURN = 0.002  # of spot, which a short tenor may carry on top
# A whole curve nearer zero than this is in units of the rate. USDJPY's gap has never been so small.
_NARROWEST_RATE_GAP = {1e-4: 1e-5, 1e-2: 6e-4}  # by pip
_RATE_RANGE_PERCENT = (-3.0, 25.0)


def forward_quotes(name: str, curve: dict[str, Row]) -> list[ForwardQuote]:
    if name in PAIRS:
        _check_signs(PAIRS[name], [row for tenor, row in curve.items() if tenor != SPOT])
        usual_unit = "outright" if name in _ONCE_UNLISTED and _are_outrights(curve) else "pips"
        if usual_unit == "outright" and "forward_unit" not in (table := curve[SPOT].table).given:
            table.warnings.append(f"{name} forwards lie near spot, and are read as outrights.")
        curve = {
            tenor: row if tenor == SPOT else _in_pips(PAIRS[name], row, curve, usual_unit)
            for tenor, row in curve.items()
        }
        _check_forwards(PAIRS[name], curve)
    return [ForwardQuote(row.day, row.name, row.tenor, row.value) for row in curve.values()]


def _check_signs(pair: Pair, points: list[Row]) -> None:
    """Bid above ask marks a discount, but in one row of a curve it is likelier a typing error."""
    falling = [row for row in points if row.falls and "forward_sign" not in row.table.given]
    if not falling or len(falling) == len(points) or falling[0].table.given.get("forward_unit") == "outright":
        return
    spot = math.sqrt(math.prod(pair.plausible_spot))
    widest = max(abs(row.value) * pair.pip / spot / nominal_years(row.tenor) for row in points)
    if widest > _CROSSING_RATE_GAP or any(row.value < 0.0 for row in points):
        raise falling[0].error(
            f"{pair.name} {falling[0].tenor} has its bid above its ask, as a discount does, but other tenors do not. "
            "Correct it, or state the signs with --given forward_sign=as-written or --given forward_sign=discount."
        )


def _are_outrights(curve: dict[str, Row]) -> bool:
    """Whether the forwards lie so near spot that they cannot all be points."""
    far = [row.value for tenor, row in curve.items() if tenor != SPOT and nominal_years(tenor) >= 1 / 12]
    return (
        SPOT in curve and bool(far) and all(abs(value - curve[SPOT].value) < 0.2 * curve[SPOT].value for value in far)
    )


def _in_pips(pair: Pair, row: Row, curve: dict[str, Row], usual_unit: str) -> Row:
    unit, sign = row.table.given.get("forward_unit", usual_unit), row.table.given.get("forward_sign")
    if unit == "outright":
        if SPOT not in curve:
            raise row.error(f"outrights need the {pair.name} spot of {row.day}. Add a row with the tenor SPOT.")
        return replace(row, value=round((row.value - curve[SPOT].value) / pair.pip, 8))
    value = row.value if unit == "pips" else round(row.value / pair.pip, 8)
    if row.falls and not sign and value > 0.0:
        row.table.warnings.append(f"{pair.name} points without a sign and with bid above ask are read as a discount.")
    return replace(row, value=-abs(value) if sign == "discount" or (row.falls and not sign) else value)


def _check_forwards(pair: Pair, curve: dict[str, Row]) -> None:
    low, high = pair.plausible_spot
    spot = math.sqrt(low * high)
    if row := curve.get(SPOT):
        spot = row.value
        if not low < spot < high:
            hint = f", here {1 / spot:.{pair.rate_decimals}f}" if spot and low < 1 / spot < high else ""
            raise row.error(f"{spot:g} is no {pair.name} spot. Give {pair.quote} per {pair.base}{hint}.")
    points = [row for tenor, row in curve.items() if tenor != SPOT]
    far = [row for row in points if nominal_years(row.tenor) >= 1 / 12]
    in_pips = f"Give points in pips of {pair.pip:g}."
    as_outright = f"{in_pips} Or, beside spot, state it with --given forward_unit=outright."
    near_spot = (0.9 * spot, 1.1 * spot) if SPOT in curve else (low, high)
    if far and (SPOT in curve or len(far) > 2) and all(near_spot[0] < row.value < near_spot[1] for row in points):
        raise far[0].error(f"{pair.name} {far[0].tenor} of {far[0].value:g} looks like an outright rate. {as_outright}")
    shares = {row.tenor: abs(row.value) * pair.pip / spot for row in points}
    for row in points:
        if row.has_percent_sign or shares[row.tenor] > _WIDEST_RATE_GAP * nominal_years(row.tenor) + _YEAR_END_TURN:
            raise row.error(f"{row.value:g} is too large for {pair.name} {row.tenor} points. {in_pips}")
    if far and 0.0 < max(shares[row.tenor] / nominal_years(row.tenor) for row in far) < _NARROWEST_RATE_GAP[pair.pip]:
        mend = f"{in_pips} If they are in units of the rate, state it with --given forward_unit=rate."
        raise far[0].error(f"{far[0].value:g} is too small for {pair.name} {far[0].tenor} points. {mend}")


def rate_quotes(name: str, curve: dict[str, Row]) -> list[RateQuote]:
    rows = list(map(_in_percent, curve.values()))
    if name in PAIR_CURRENCIES:
        _check_rates(rows)
    return [RateQuote(row.day, row.name, row.tenor, row.value) for row in rows]


def _in_percent(row: Row) -> Row:
    unit = None if row.has_percent_sign else row.table.given.get("rate_unit")
    value = round(row.value * 100, 10) if unit == "fraction" else row.value
    return replace(row, value=value, has_percent_sign=True) if unit else row


def _check_rates(rows: list[Row]) -> None:
    for row in rows:
        if not _RATE_RANGE_PERCENT[0] < row.value < _RATE_RANGE_PERCENT[1]:
            raise row.error(f"{row.value:g} is no {row.name} rate. Give percent, as in 4.25, or a pair for forwards.")
    largest = max(rows, key=lambda row: abs(row.value))
    # Outside a currency's years near zero, no rate of it has been under 0.1%, so such a number is a fraction.
    if (years := currency_of(largest.name).near_zero_rate_years) is not None:
        near_zero = largest.day.year in years
        for row in [largest] if near_zero else rows:
            if 0.0 < abs(row.value) < (0.01 if near_zero else 0.1) and not row.has_percent_sign:
                mend = "State which, with --given rate_unit=fraction or --given rate_unit=percent."
                raise row.error(f"the {row.name} rate {row.value:g} looks like a fraction, not percent. {mend}")
