"""`volconverter price`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cli import options

_KINDS = (
    "call, put, straddle, strangle, risk-reversal, butterfly, calendar (--tenor 1M,3M); "
    "or call- or put- before spread, calendar or seagull. Default: by --delta."
)
_LEG = (
    "A free leg, like 'buy put 1M 25d 50m', 'sell call 3M solve 100m @7.1/7.3', 'buy 128 JPUQ6 C0640' or "
    "'sell 61 6JU6'; may be repeated."
)
_WHEN = "A tenor, a date, days or a listed series. Default: 1M."


def price(
    paths: options.PathsOrSimulated = None,
    *,
    leg: Annotated[list[str] | None, Option("--leg", metavar="LEG", help=_LEG)] = None,
    tenor: Annotated[str | None, Option("--tenor", "--expiry", metavar="WHEN", help=_WHEN)] = None,
    delta: Annotated[str | None, Option(metavar="25P", help="25P, ATM, ATMF; 25, 10P,25C or 25P,solve.")] = None,
    strike: Annotated[
        str | None, Option(metavar="RATE", help="An OTC rate, +3% from spot or 25C; several with commas.")
    ] = None,
    notional: Annotated[str, Option(metavar="100m", help="In the base currency, unless named: 'JPY 10bn'.")] = "10m",
    structure: Annotated[str | None, Option("--structure", "--type", metavar="KIND", help=_KINDS)] = None,
    vol: Annotated[str | None, Option(metavar="7.1/7.3", help="An OTC quote in percent. Default: the surface.")] = None,
    sell: Annotated[bool, Option("--sell", help="Default: buy.")] = False,
    spot: Annotated[str | None, Option(metavar="RATE", help="A spot reference. Default: the market's.")] = None,
    calendar: Annotated[Path | None, Option(metavar="FILE", help="Events, added to the Fed's dates.")] = None,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Price an OTC option and the listed trades that could stand in for it."""
    from cli.console import emit, output_format
    from cli.loading import each_surface, last_of_each_pair, load_events, load_settings, load_snapshots
    from core.analytics.pricing.price import price as price_ticket
    from core.errors import InputError
    from core.trades.parse_legs import parse_legs
    from core.trades.parse_ticket import parse_ticket

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates, calendar)
    settings = load_settings(conversion)
    if leg:
        preset = {"structure": structure, "tenor": tenor, "delta": delta, "strike": strike, "vol": vol, "sell": sell}
        if clash := [name for name, value in preset.items() if value]:
            raise InputError(f"--{clash[0]} does not go with --leg. Write it in each leg, like 'sell put 1M 25d @7.2'.")
        ticket = parse_legs(leg, notional, spot)
    else:
        when = "1M" if tenor is None else tenor
        ticket = parse_ticket(structure, when, delta, strike, notional, vol, "sell" if sell else "buy", spot)
    known = load_events(calendar, reading)
    pairs = choice.pair or ([ticket.pair] if ticket.pair else None)
    snapshots = last_of_each_pair(load_snapshots(paths, reading), pairs, day)
    found = each_surface(snapshots, paths, None, choice.side, settings, two_way=True)
    priced = [price_ticket(surfaces, ticket, choice.side, known) for surfaces, _ in found]
    emit([pricing.to_report() for pricing in priced], file_format, writing.output)
