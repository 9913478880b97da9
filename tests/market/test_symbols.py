from datetime import date

import pytest

from core.market.contracts import OPTION_ROOTS, parse_future, parse_series, series_in
from core.market.symbols import Symbol, parse_symbol

TODAY, EXPIRY = date(2026, 7, 24), date(2026, 9, 4)


@pytest.mark.parametrize(
    ("text", "symbol"),
    [
        pytest.param("EUUU6 C1110", Symbol("EUUU6", "C1110"), id="Globex, and Interactive Brokers' local symbol"),
        pytest.param(" jpuv0_p_0935 ", Symbol("JPUV0", "P0935"), id="as typed"),
        pytest.param("EU4U2 P1.0025", Symbol("4EUU2", "P1.0025"), id="QuikStrike"),
        pytest.param("JY1Q6 0.0063 Call", Symbol("1JYQ6", "C0.0063"), id="QuikStrike, strike first"),
        pytest.param("./6EU6 EUUU6 260904C1.11", Symbol("EUUU6", "C1.11", EXPIRY, "6EU6"), id="tastytrade"),
        pytest.param("./6JU6 1JYU6 260904P0.0063", Symbol("1JYU6", "P0.0063", EXPIRY, "6JU6"), id="tastytrade's yen"),
        pytest.param("./EUUU26C1.11:XCME", Symbol("EUUU26", "C1.11"), id="tastytrade's stream"),
        pytest.param("EUR 04SEP26 1.11 C", Symbol("EUR", "C1.11", EXPIRY), id="Interactive Brokers' statement"),
        pytest.param("EUR FOP (EUU) Sep04'26 1.11 PUT @CME", Symbol("EUU", "P1.11", EXPIRY), id="its screen"),
        pytest.param("EUR Sep04'26 1.11 CALL (EUU)", Symbol("EUU", "C1.11", EXPIRY), id="its class last"),
        pytest.param("E6V6|1110C", Symbol("EUUV6", "C1110"), id="Barchart's serial month is no future"),
        pytest.param("D6U26|7300P", Symbol("CAUU26", "P7300"), id="Barchart's Canadian dollar"),
        pytest.param("/6EU26:XCME", Symbol("6EU26"), id="a streamed future"),
        pytest.param("S6Z26", Symbol("6SZ26"), id="Barchart's future"),
        pytest.param("EU2", Symbol("2EU"), id="a root alone"),
        pytest.param("./6EU6 EUUU6 261304C1.11", Symbol("6EU6 EUUU6 261304C1.11"), id="no such date"),
        pytest.param("EUUU6 C1110-EUUU6 C1120", Symbol("EUUU6 C1110-EUUU6 C1120"), id="a spread"),
    ],
)
def test_symbols_as_vendors_write_them(text, symbol):
    assert parse_symbol(text) == symbol


def test_no_vendors_root_hides_one_of_cmes():
    assert all(
        parse_symbol(root).code == root and parse_symbol(f"{root}U6").code == f"{root}U6" for root in OPTION_ROOTS
    )


def test_vendors_codes_name_cmes_contracts():
    series = parse_series("EU4U2", date(2022, 9, 1))[1]
    assert (series.name, series.expiry, series.underlying) == ("4EUU2", date(2022, 9, 23), "6EZ2")
    assert [parse_future(code, TODAY)[1].symbol for code in ("/6EU6", "J6Z26", "/6AH27:XCME")] == [
        "6EU6",
        "6JZ6",
        "6AH7",
    ]
    assert parse_series("EUUU6 C1110", TODAY) is None


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("EUR/USD (EUU|6E) EUUU6 (42.00 DTE) vs 1.15 (+0.002) - Settles", ["EUUU6"]),
        ("e6v26-options-monthly-options-exp-10_09_26-show-all.csv", ["EUUV26"]),
        ("EU2Q6 on 6EU6, and 2EUQ6 again", ["2EUQ6"]),
        ("settles_JUN26_v2.csv", []),
    ],
)
def test_series_in_a_title(text, codes):
    assert series_in(text) == codes
