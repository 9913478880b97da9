from datetime import date

import pytest

from core.errors import InputError
from tests.readers.chain_samples import chain, changed, load, only

COLUMNS = (
    "BizDt,Sym,ID,StrkPx,SecTyp,MMY,MatDt,PutCall,Exch,Desc,LastTrdDt,BidPrice,OpeningPrice,SettlePrice,SettleDelta,"
    "HighLimit,LowLimit,DHighPrice,DLowPrice,HighBid,LowBid,PrevDayVol,PrevDayOI,FixingPrice,UndlyExch,UndlyID,"
    "UndlySecTyp,UndlyMMY,BankBusDay"
)
DAY = "2026-06-10"
CLEAN = only(changed(chain(DAY), bid=None, ask=None))


def row(**cells):
    return dict.fromkeys(COLUMNS.split(","), "") | {"BizDt": DAY, "Exch": "CME", "BidPrice": "9"} | cells


def settlements(strike_scale=1, premium_scale=1, future="1.16"):
    rows = [row(Sym="EC", ID="EC", SecTyp="FUT", MMY="202609", MatDt="2026-09-16", SettlePrice=future)]
    for option in chain()[1:]:
        terms = {"MMY": option["expiry"][:7].replace("-", ""), "MatDt": option["expiry"], "LastTrdDt": option["expiry"]}
        terms |= {"UndlyID": "EC", "UndlyMMY": "202609", "PutCall": "1" if option["type"] == "C" else "0"}
        strike, settle = float(option["strike"]) * strike_scale, float(option["settle"]) * premium_scale
        numbers = {"StrkPx": f"{strike:.10g}", "SettlePrice": f"{settle:.10g}", "PrevDayOI": "1250"}
        rows.append(row(Sym="EUU", ID="EUU", SecTyp="OOF", **terms, **numbers))
    return rows


def test_it_equals_the_chain_file():
    loaded = load(settlements())
    assert [snapshot.id for snapshot in loaded.usable()] == [CLEAN.id]
    assert (loaded.reports[0].format, loaded.reports[0].warnings) == ("CME settlement CSV", [])


@pytest.mark.parametrize("spelling", ["{}{}.0", "{} {}", "{}'{}"])
def test_months_that_a_spreadsheet_took_for_numbers(spelling):
    months = dict.fromkeys(("MMY", "UndlyMMY"), lambda cell: spelling.format(cell[:3], cell[3:]))
    assert only(changed(settlements(), **months)).id == CLEAN.id


def test_scales_come_from_the_futures_and_parity_and_are_told():
    snapshot = only(settlements(10_000, 100, "11600"))
    assert snapshot.id == CLEAN.id
    assert len([note for note in snapshot.notes if "divided by" in note]) == 3


def test_other_products_and_unknown_codes_are_left_out_by_name():
    rows = settlements()
    rows += [
        rows[0] | {"ID": "ES", "Sym": "ES"},
        rows[0] | {"Exch": "NYMEX", "SettlePrice": "2"},
        rows[1] | {"ID": "VXT"},
    ]
    snapshot = only(rows)
    assert snapshot.id == CLEAN.id
    assert snapshot.notes == (
        "chain.csv: Rows of other products are left out: 2.",
        "chain.csv: line 33: options with the codes VXT are left out, because their terms are not known.",
    )


def test_a_yen_weekly_in_ten_thousandths():
    rows = [row(ID="J1", SecTyp="FUT", MMY="202609", SettlePrice="93.5")]
    for strike in (92.5, 93, 93.5, 94):
        terms = {"ID": "WJ3", "SecTyp": "OOF", "MMY": "202606", "StrkPx": str(strike)}
        rows += [row(**terms, PutCall="1", SettlePrice=str(94.5 - strike)), row(**terms, PutCall="0", SettlePrice="1")]
    yen = only(rows).chains["USDJPY"]
    assert (yen.series[0].name, yen.series[0].expiry) == ("WJ3M6", date(2026, 6, 17))
    assert (yen.strike[0], yen.settle[0], yen.futures[0].price.settle) == (0.00925, 0.0001, 0.00935)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (settlements(1000, 100, "1.4"), "no scale makes put-call parity fit the futures"),
        (settlements(1000, 30), "does not show its premiums' unit"),
        (changed(settlements(), Exch=lambda _: "NYMEX"), "no FX options or futures to convert"),
    ],
)
def test_what_cannot_be_established_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        load(rows).usable()
