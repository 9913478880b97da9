"""Currencies, as rows of one table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, time

from holidays import country_holidays, financial_holidays

_BANKS = ("public", "bank")


def _toronto(year: int) -> Iterable[date]:
    kinds = ("public", "government", "optional")
    days = country_holidays("CA", subdiv="ON", years=year, categories=kinds, language="en_US")
    return set(days) - set(days.get_named("Easter Monday"))


@dataclass(frozen=True)
class Currency:
    """What is true of a currency in whichever pair it stands."""

    code: str
    deposit_days_per_year: int = 360
    holidays: Callable[[int], Iterable[date]] = lambda year: ()  # of its settlement centre, in one year
    pip: float = 1e-4  # of a rate that is quoted in this currency
    spot_lag_days_against_usd: int = 2
    waits_for_new_york: bool = False  # a US holiday on the day after a trade puts off its spot date
    forward_delta: bool = False  # brokers quote its options by forward delta at every tenor
    cut: time = time(10)  # when its OTC options expire, in New York
    places: str = ""  # how calendars of events name its countries: lower case, with no spaces inside a name
    banks: str = ""  # and its central bank
    near_zero_rate_years: Iterable[int] | None = None  # when its rates were under 0.1%; None where that was usual


# fmt: off
CURRENCIES: dict[str, Currency] = {currency.code: currency for currency in (
    Currency("USD", 360, lambda year: financial_holidays("XFED", years=year),
             places="us usa unitedstates", banks="FOMC FED",
             near_zero_rate_years=(*range(2008, 2016), 2020, 2021, 2022)),
    Currency("EUR", 360, lambda year: financial_holidays("XECB", years=year),
             places="eu ez ea emu eurozone euroarea germany de france fr italy it spain es", banks="ECB",
             near_zero_rate_years=range(2012, 2023)),
    Currency("JPY", 365, lambda year: country_holidays("JP", years=year, categories=_BANKS), pip=1e-2,
             places="jp japan", banks="BOJ"),
    Currency("GBP", 365, lambda year: country_holidays("GB", subdiv="ENG", years=year),
             places="uk gb unitedkingdom britain", banks="BOE", near_zero_rate_years=(2020, 2021)),
    Currency("AUD", 365, lambda year: country_holidays("AU", subdiv="NSW", years=year, categories=_BANKS),
             places="au australia", banks="RBA", near_zero_rate_years=(2020, 2021, 2022)),
    Currency("CAD", 365, _toronto, spot_lag_days_against_usd=1,
             places="ca canada", banks="BOC", near_zero_rate_years=()),
    Currency("CHF", 360, lambda year: [*country_holidays("CH", subdiv="ZH", years=year), date(year, 1, 2)],
             places="ch switzerland", banks="SNB"),
    Currency("MXN", 360, lambda year: financial_holidays("XMEX", years=year),
             waits_for_new_york=True, forward_delta=True, cut=time(12, 30),
             places="mx mexico", banks="BANXICO", near_zero_rate_years=()),
    Currency("NZD", 365, lambda year: country_holidays("NZ", years=year),
             places="nz newzealand", banks="RBNZ", near_zero_rate_years=(2020, 2021)),
    Currency("CNY", places="cn china"),
    *(Currency(code, 365) for code in ("HKD", "SGD", "ZAR", "INR", "KRW", "THB", "PLN", "NGN", "KWD")),
    # Nothing special is known of these. They are here so that a cross can be told from a typing error.
    *map(Currency, (
        "SEK", "NOK", "DKK", "CZK", "HUF", "TRY", "BRL", "CNH", "TWD", "ILS", "RUB", "CLP", "COP", "IDR", "MYR",
        "PHP", "RON", "PEN", "ARS", "SAR", "AED", "XAU", "XAG", "QAR", "OMR", "BHD", "JOD", "EGP", "KZT", "UAH",
        "VND", "ISK", "BGN", "HRK", "CYP", "EEK", "LTL", "LVL", "MTL", "ROL", "SIT", "SKK", "TRL",
    )),
)}
# fmt: on

# Of two currencies, the market writes first the one that comes first here. Those not named come before the yen.
_SENIORITY = ("XAU", "XAG", "EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF", "NOK", "SEK")


def currency_of(code: str) -> Currency:
    """A code that has no row gets the usual conventions, and no holidays."""
    return CURRENCIES.get(code) or Currency(code)


def seniority(code: str) -> tuple[int, str]:
    """A key that sorts the two currencies of a pair as the market writes them."""
    if code in _SENIORITY:
        return _SENIORITY.index(code), code
    return len(_SENIORITY) + (1 if code == "JPY" else 0), code
