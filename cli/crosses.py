"""The products of `volconverter exotic` that rest on several pairs."""

from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

from cli import options
from cli.loading import each_surface, last_of_each_pair, load_settings, load_snapshots, pair_names
from core.analytics.exotics.crosses import crosses
from core.analytics.exotics.parse import REALISED, parse_cross_option
from core.errors import InputError
from core.reports.crosses import crosses_report
from core.reports.model import Report
from core.trades.grammar import parse_numbers
from core.trades.money import Notional


def price_crosses(
    paths: Sequence[Path] | None,
    day: datetime | None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    product: str,
    when: str | int,
    kind: str | None,
    strike: str | None,
    notional: Notional,
    correlation: str | None,
    cross_vol: str | None,
    weights: str | None,
) -> Report:
    if len(pair_names(choice.pair)) < 2:
        raise InputError(f"A {product} needs two pairs or more. Name them, like --pair EURUSD,USDJPY.")
    settings, snapshots = load_settings(conversion), load_snapshots(paths, reading)
    last = last_of_each_pair(snapshots, choice.pair, day)
    surfaces = [next(each_surface([one], paths, None, choice.side, settings))[1] for one in last]
    spots: dict[str, dict[date, float]] = {}
    if realised := (correlation or "").lower() in REALISED:
        spots = {surface.pair.name: {} for surface in surfaces}
        for _, one in each_surface(snapshots, paths, list(spots), choice.side, settings):
            if one.trade_date <= surfaces[0].trade_date:
                spots[one.pair.name][one.trade_date] = one.market.spot
    correlations = () if realised else parse_numbers(correlation, "correlation")
    vols = [vol / 100.0 for vol in parse_numbers(cross_vol, "cross vol")]
    found = crosses(surfaces, when, correlations, vols, list(spots.values()))
    priced = [] if product == "cross" else [parse_cross_option(found, product, kind, strike, weights)]
    return crosses_report(found, priced, notional, with_charts=False)
