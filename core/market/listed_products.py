"""CME's FX futures and their options, as rows of one table. A row here and one in `currencies` add a pair."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple


class OldCodes(NamedTuple):
    """The report codes of the American series, and of the first European ones. `{}` stands for the week."""

    american_monthly: str = ""
    american_weekly: str = ""
    european_monthly: str = ""
    european_weekly: str = ""


class Character(NamedTuple):
    """How the simulated market imitates a product. These numbers are invented."""

    price: float  # USD per unit
    rate: float  # continuous
    vol: float
    rho: float  # in the OTC pair's terms
    meeting_week: int  # of a cycle of six weeks, for its central bank


@dataclass(frozen=True)
class ListedProduct:
    """Prices, strikes and ticks are in USD per unit of `currency`."""

    name: str  # of the OTC pair that it is read as
    currency: str  # the one that is not USD
    future_root: str
    monthly_root: str  # for the thinner currencies it is the future's own
    weekday_prefixes: tuple[str, ...]  # Monday to Thursday, each followed by the week: MO1
    friday_suffix: str  # follows the week: 1EU
    contract_size: int  # units of `currency`
    option_tick: float
    smallest_increment: float  # the half tick, where cheap options have one
    future_tick: float
    symbol_strike_unit: float  # what 1 in a symbol's strike digits is worth
    plausible_price: tuple[float, float]  # wider than the future has ever traded, narrower than a factor of ten
    _: KW_ONLY
    # In OTC terms: wider than the floating era has seen, and narrow enough to tell most rates from their reciprocals.
    plausible_spot: tuple[float, float] = (1e-3, 1e3)
    printed_name: str = ""  # a pattern for its name in CME's reports, in upper case
    clearing_codes: tuple[str, ...] = ()  # of the future, in the settlement files and the Daily Bulletin
    old_codes: OldCodes = OldCodes()  # noqa: RUF009 (a named tuple is immutable)
    old_globex_root: str = ""  # of the first European series
    bulletin_monthly_code: str = ""  # where the Daily Bulletin does not use Globex's
    bulletin_wednesday_code: str = ""  # the Daily Bulletin has one code for all the weeks
    barchart_root: str = ""  # of both the future and its monthly options
    character: Character = Character(1.0, 0.02, 0.08, 0.0, 1)  # noqa: RUF009


# fmt: off
LISTED_PRODUCTS = [
    ListedProduct(
        "EURUSD", "EUR", "6E", "EUU", ("MO", "TU", "WE", "SU"), "EU", 125_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.5, 2.5),
        plausible_spot=(0.8, 1.8), printed_name=r"EURO ?FX|EUR/USD", clearing_codes=("EC",),
        old_codes=OldCodes("ZC", "{}X", "YT", "{}T"), old_globex_root="XT", bulletin_wednesday_code="WEC",
        barchart_root="E6", character=Character(1.165, 0.020, 0.068, -0.12, 2),
    ),
    ListedProduct(
        "USDJPY", "JPY", "6J", "JPU", ("MJ", "TJ", "WJ", "SJ"), "JY", 12_500_000, 1e-6, 5e-7, 5e-7, 1e-5,
        (0.0025, 0.02),
        plausible_spot=(60.0, 300.0), printed_name=r"JAP(?:AN|ANESE)? YEN|J-YEN|JPY/USD", clearing_codes=("JY", "J1"),
        old_codes=OldCodes("OJ", "{}J", "YJ", "{}Y"), old_globex_root="XJ", bulletin_wednesday_code="WJY",
        barchart_root="J6", character=Character(0.00635, 0.009, 0.092, -0.22, 1),
    ),
    ListedProduct(
        "GBPUSD", "GBP", "6B", "GBU", ("MB", "TG", "WG", "SB"), "BP", 62_500, 1e-4, 1e-4, 1e-4, 1e-4, (0.6, 3.0),
        plausible_spot=(0.95, 2.5), printed_name=r"BRIT(?:ISH)? (?:PND|POUND)|GBP/USD", clearing_codes=("BP", "NB"),
        old_codes=OldCodes("OB", "{}B", "YB", "{}P"), bulletin_wednesday_code="WGB",
        barchart_root="B6", character=Character(1.335, 0.038, 0.072, -0.20, 3),
    ),
    ListedProduct(
        "AUDUSD", "AUD", "6A", "ADU", ("MA", "TA", "WA", "SA"), "AD", 100_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.3, 1.6),
        plausible_spot=(0.4, 1.2), printed_name=r"AUST(?:RALIAN?)? (?:DLR|DOLLAR)|AUSSIE|AUD/USD",
        clearing_codes=("AD",), old_codes=OldCodes("ZA", "{}A", "XA", "AD{}"), bulletin_wednesday_code="WAD",
        barchart_root="A6", character=Character(0.675, 0.040, 0.088, -0.25, 4),
    ),
    ListedProduct(
        "USDCAD", "CAD", "6C", "CAU", ("MD", "TL", "WD", "SD"), "CD", 100_000, 1e-4, 5e-5, 5e-5, 1e-4, (0.35, 1.6),
        plausible_spot=(0.89, 1.9), printed_name=r"CAN(?:ADA|ADIAN)? (?:DLR|DOLLAR)|CAD/USD",
        clearing_codes=("CD", "C1"), old_codes=OldCodes("OV", "{}C", "YD", "{}D"), bulletin_wednesday_code="WCD",
        barchart_root="D6", character=Character(0.728, 0.023, 0.050, 0.10, 5),
    ),
    ListedProduct(
        "USDCHF", "CHF", "6S", "CHU", (), "SF", 125_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.4, 2.5),
        plausible_spot=(0.55, 1.9), printed_name=r"SWISS FRA?NC|CHF/USD", clearing_codes=("SF", "E1"),
        old_codes=OldCodes("OF", "{}S", "YS", "{}W"),
        barchart_root="S6", character=Character(1.255, 0.001, 0.074, -0.24, 2),
    ),
    ListedProduct(
        "USDMXN", "MXN", "6M", "6M", (), "M", 500_000, 1e-5, 1e-5, 1e-5, 1e-4, (0.02, 0.19),
        plausible_spot=(3.0, 50.0), printed_name=r"MEX(?:ICAN|ICO)? PESO|MXN/USD", clearing_codes=("MP",),
        old_codes=OldCodes("MO"),
        barchart_root="M6", character=Character(0.0565, 0.068, 0.098, 0.38, 3),
    ),
    ListedProduct(
        "NZDUSD", "NZD", "6N", "6N", (), "Z", 100_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.25, 1.4),
        plausible_spot=(0.35, 1.0), printed_name=r"(?:NEW ZEAL(?:A?ND)?|\bNZ\b)(?: (?:DLR|DOLLAR))?|\bNZD\b(?:/USD)?",
        clearing_codes=("NE",), bulletin_monthly_code="ZN",
        barchart_root="N6", character=Character(0.595, 0.026, 0.092, -0.22, 5),
    ),
]
# fmt: on
