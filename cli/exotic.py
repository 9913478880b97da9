"""`volconverter exotic` and `volconverter model`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cli import options
from core.errors import InputError

if TYPE_CHECKING:
    from core.surface.grid.surface import Surface
    from core.valuation.smiles import FlatMarket

_PRODUCTS = (
    "knock-out, knock-in, double-knock-out, double-knock-in, digital, one-touch, no-touch, double-no-touch, "
    "double-touch, american, asian, compound or contingent-premium. "
    "Of several pairs: cross, basket, quanto or quanto-digital."
)
Mixing = Annotated[float, Option(metavar="0..1", help="For slv: the share of Heston's vol of vol. 0 is local vol.")]


def _text(metavar: str, words: str | None = None) -> Any:
    return Option(metavar=metavar, help=words)


@dataclass(frozen=True)
class Terms:
    """Of a deal, by the names of its fields."""

    kind: Annotated[str | None, _text("call|put", "On the base currency.")] = None
    strike: Annotated[
        str | None, _text("RATE", "Any level may also be +3%, 25C, 25d, ATM, ATMF or ATMS. An Asian's: average.")
    ] = None
    barrier: Annotated[str | None, _text("RATE")] = None
    direction: Annotated[
        str | None, _text("up|down", "Of the barrier, if spot may be past it. Default: from spot.")
    ] = None
    lower: Annotated[str | None, _text("RATE")] = None
    upper: Annotated[str | None, _text("RATE")] = None
    pay: Annotated[str | None, _text("hit|expiry", "Default: a one-touch at the hit, a double touch at expiry.")] = None
    payout_currency: Annotated[str | None, _text("USD", "Default: the quote currency.")] = None
    underlying: Annotated[str | None, _text("spot|future", "Of an American. Default: spot.")] = None
    average: Annotated[str | None, _text("arithmetic|geometric", "Default: arithmetic.")] = None
    fixings: Annotated[str | None, _text("N", "Still to come, evenly spaced with the last at expiry.")] = None
    past_fixings: Annotated[str | None, _text("N")] = None
    past_average: Annotated[str | None, _text("RATE")] = None
    compound_kind: Annotated[str | None, _text("call|put", "The right to buy the option, or to sell it.")] = None
    compound_strike: Annotated[
        str | None, _text("1.2%", "Its price: percent, or quote currency for a unit of base.")
    ] = None
    decision: Annotated[str | None, _text("WHEN", "The compound's own expiry: a tenor, a date or days.")] = None
    triggers: Annotated[str | None, _text("RATES", "Each makes one contingent premium due; with commas.")] = None


@dataclass(frozen=True)
class Flat:
    """A market stated in place of a snapshot."""

    spot: Annotated[float | None, _text("RATE", "With --pair and --vol, states a flat market.")] = None
    vol: Annotated[float | None, _text("7.4", "In percent.")] = None
    quote_rate: Annotated[float | None, _text("-0.1", "Continuous, in percent.")] = None
    base_rate: Annotated[float | None, _text("0.45", "Continuous, in percent.")] = None

    def market(self, paths: Sequence[Path] | None, pairs: Sequence[str] | None) -> "FlatMarket | None":
        from cli.console import say
        from core.valuation.smiles import FlatMarket

        if all(value is None for value in asdict(self).values()):
            return None
        if paths or self.spot is None or self.vol is None or not pairs or len(pairs) > 1:
            raise InputError("A flat market takes one --pair, --spot and --vol, and no PATH. Give all three, or none.")
        rates = ((self.quote_rate or 0.0) / 100.0, (self.base_rate or 0.0) / 100.0)
        market = FlatMarket("".join(filter(str.isalnum, pairs[0].upper())), self.spot, self.vol / 100.0, *rates)
        if self.quote_rate is None or self.base_rate is None:
            say("A rate that is not given, as --quote-rate or --base-rate, is taken as zero.")
        if self.vol < 1.0:
            say(f"--vol is in percent, so this is a vol of {self.vol:g}%.")
        return market


@dataclass(frozen=True)
class Between:
    """How pairs move together. For three pairs, give three: the first with each other, then the last two."""

    correlation: Annotated[str | None, _text("0.55|realised", "Of the pairs as quoted; realised is from PATH.")] = None
    cross_vol: Annotated[str | None, _text("9.2", "In percent, in place of a correlation.")] = None
    weights: Annotated[str | None, _text("2,1", "A basket's shares of forward value. Default: equal.")] = None


def exotic(
    paths: options.PathsOrSimulated = None,
    *,
    product: Annotated[str, _text("NAME", _PRODUCTS)],
    tenor: Annotated[str | None, Option("--tenor", "--expiry", metavar="WHEN", help="Or a date. Default: 3M.")] = None,
    days: Annotated[int | None, _text("N", "To expiry, in place of a tenor.")] = None,
    model: Annotated[
        str | None, _text("flat|vanna-volga|local|heston|slv", "Default: vanna-volga, else local.")
    ] = None,
    mixing: Mixing = 0.5,
    notional: Annotated[str, _text("10m", "In the base currency unless named; or the payout.")] = "10m",
    terms: Terms,
    flat: Flat,
    between: Between,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Price an exotic at a flat vol and under each smile model."""
    from cli.console import announce_compiling, emit, output_format, say
    from core.analytics.exotics.crosses import CROSS_PRODUCTS
    from core.analytics.exotics.parse import parse_deal
    from core.analytics.exotics.price import price_exotic
    from core.reports.exotics import exotic_report
    from core.surface.settings import choose
    from core.trades.exotic_terms import PRODUCTS
    from core.trades.grammar import hyphenated, parse_notional
    from core.valuation.horizon import Horizon

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    if tenor is not None and days is not None:
        say(f"--days {days} sets the expiry, so --tenor {tenor} is not used.")
    when, amount = days if days is not None else "3M" if tenor is None else tenor, parse_notional(notional)
    stated, product = (
        flat.market(paths, choice.pair),
        choose("product", hyphenated(product), (*PRODUCTS, *CROSS_PRODUCTS)),
    )
    if product in CROSS_PRODUCTS:
        from cli.crosses import price_crosses

        unused = {name: text for name, text in asdict(terms).items() if name not in ("kind", "strike")}
        _refuse(product, unused | asdict(flat) | {"model": None if model == "flat" else model})
        asked = (
            product,
            when,
            terms.kind,
            terms.strike,
            amount,
            between.correlation,
            between.cross_vol,
            between.weights,
        )
        return emit([price_crosses(paths, day, choice, conversion, reading, *asked)], file_format, writing.output)
    _refuse(product, asdict(between))
    announce_compiling()
    reports = []
    for source, opposite in [(stated, None)] if stated else _surfaces(paths, day, choice, conversion, reading):
        deal = parse_deal(Horizon.of(source, when), product, asdict(terms), amount.currency)
        priced = price_exotic(source, deal, when, amount, model, mixing=mixing, opposite=opposite)
        reports.append(exotic_report(priced, with_charts=file_format in ("xlsx", "pdf")))
    return emit(reports, file_format, writing.output)


def model(
    paths: options.PathsOrSimulated = None,
    *,
    model: Annotated[str, _text("heston|merton|bates|local|slv|vanna-volga")] = "heston",
    mixing: Mixing = 0.5,
    day: options.Day = None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
    writing: options.Writing,
) -> None:
    """Fit a smile model to the surface, from 1M to 1Y."""
    from cli.console import emit, output_format, say
    from core.analytics.exotics.model_fit import fit_model

    file_format = output_format(writing, paths, conversion.forwards, conversion.rates)
    reports = []
    failures: dict[str, InputError] = {}
    for surface, _ in _surfaces(paths, day, choice, conversion, reading):
        try:
            reports.append(fit_model(surface, model, mixing).to_report())
        except InputError as error:
            failures[surface.pair.name] = error
    if not reports:
        raise failures.popitem()[1]
    for pair, failure in failures.items():
        say(f"Left out: {pair}: {failure}")
    emit(reports, file_format, writing.output)


def _refuse(product: str, flags: dict[str, Any]) -> None:
    if given := [name for name, value in flags.items() if value is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} does not go with --product {product}. Leave it out.")


def _surfaces(
    paths: Sequence[Path] | None,
    day: datetime | None,
    choice: options.Choice,
    conversion: options.Conversion,
    reading: options.Reading,
) -> "list[tuple[Surface, Surface | None]]":
    """Each pair's on the chosen side and, for a Bid or an Ask, on the opposite side."""
    from cli.loading import each_surface, last_of_each_pair, load_settings, load_snapshots
    from core.valuation.exotic.sides import opposite_surface

    settings = load_settings(conversion)
    snapshots = last_of_each_pair(load_snapshots(paths, reading), choice.pair, day)
    two_way = (choice.side or "").lower() in ("bid", "ask")
    found = each_surface(snapshots, paths, None, choice.side, settings, two_way)
    return [(surface, opposite_surface(surfaces, surface)) for surfaces, surface in found]
