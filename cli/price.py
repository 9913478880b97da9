"""`volconverter price`."""

from typing import Annotated

from typer import Option

from cli import options

_KINDS = "call, put, straddle, strangle, risk-reversal, butterfly, call-spread or put-spread. Default: by --delta."


def price(
    paths: options.PathsOrSimulated = None,
    *,
    tenor: options.Expiry = "1M",
    delta: Annotated[str | None, Option(metavar="25P", help="25P, 10C, ATM; 25 or 10P,25C for two wings.")] = None,
    strike: Annotated[str | None, Option(metavar="RATE", help="In OTC terms; several with commas.")] = None,
    notional: Annotated[str, Option(metavar="100m", help="In the base currency, unless named: 'JPY 10bn'.")] = "10m",
    structure: Annotated[str | None, Option("--structure", "--type", metavar="KIND", help=_KINDS)] = None,
    vol: Annotated[str | None, Option(metavar="7.1/7.3", help="An OTC quote in percent. Default: the surface.")] = None,
    sell: Annotated[bool, Option("--sell", help="Default: buy.")] = False,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Price an OTC option and its listed equivalent."""
    from cli.console import emit, output_format, warn_of, write
    from cli.loading import each_surface, last_of_each_pair, load_settings, load_snapshots
    from core.analytics.pricing.parse import parse_ticket
    from core.analytics.pricing.price import price as price_ticket
    from core.reports.pricing import pricing_record, pricing_report
    from core.reports.records import json_text

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    settings = load_settings(conversion)
    ticket = parse_ticket(structure, tenor, delta, strike, notional, vol, "sell" if sell else "buy")
    snapshots = last_of_each_pair(load_snapshots(paths, reading), choice.pair, day)
    found = each_surface(snapshots, paths, None, choice.side, settings, two_way=True)
    priced = [(price_ticket(surfaces, ticket, choice.side), surface) for surfaces, surface in found]
    reports = [pricing_report(*one) for one in priced]
    if file_format == "json":
        records = [pricing_record(*one) for one in priced]
        warn_of(reports)
        write(json_text(records[0] if len(records) == 1 else records).encode(), writing.output)
    else:
        emit(reports, file_format, writing.output)
