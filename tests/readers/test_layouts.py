"""Layouts that the user states, and refusals whose flags get past them."""

import random
import re
import shlex
from datetime import UTC, date, datetime, timedelta

import pytest

from core.errors import InputError
from core.quotes.otc_run import OtcFacts
from core.quotes.snapshot import Price
from core.readers.files import read_documents
from core.readers.kinds import checked, load_layout, stated_layouts
from core.readers.market_inputs import read_market_inputs
from core.readers.otc.labels import Label, parse_label
from core.readers.otc.reader import read_otc
from core.readers.reading import ReadOptions
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import Layouts
from core.store.store import Store
from tests.readers.chain_samples import FUTURE, STRIKES, chain, changed, document, load, only, premium, text

DAY = date(2026, 6, 10)
SETTLED = changed(chain(str(DAY))[1:15], bid=None, ask=None, open_interest=None, underlying=None, expiry=None)
BY_SERIES = changed(SETTLED, symbol=lambda cell: cell[:5])
CLEAN = only(SETTLED)


def layouts(flags):
    words = shlex.split(flags)
    values = {
        flag: [value for own, value in zip(words[::2], words[1::2], strict=True) if own == flag] for flag in words
    }
    return stated_layouts([], values.get("--column", []), values.get("--given", []))


def flags_in(error):
    """Of alternatives, the first."""
    return " ".join(re.findall(r"""(?<!or )--(?:column (?:"[^"]+"|'[^']+')|given [\w=-]+)""", str(error)))


def read(content, flags="", name="chain.csv"):
    return read_documents([document(content, name)], ReadOptions(layouts=layouts(flags)))


def renamed(rows, **names):
    return [{names.get(name, name): cell for name, cell in row.items()} for row in rows]


def side_by_side(header, order="CP"):
    lines = (f"{DAY},EUUN6,{premium(k, 22, order[0])},{k},{premium(k, 22, order[1])}\n" for k in STRIKES)
    return header + "\n" + "".join(lines)


OWN_NAMES = renamed(BY_SERIES, time="TradeDt", settle="SettlPx")


@pytest.mark.parametrize(
    "content",
    [
        OWN_NAMES,
        renamed(SETTLED, time="Stand", settle="Kurs $"),
        renamed(SETTLED, time="Stand"),
        renamed(changed(SETTLED, strike=None, type=None), symbol="Kontrakt"),
        renamed(BY_SERIES, symbol="Kontrakt"),
        renamed(BY_SERIES, type="Art"),
        [row | {"symbol": "ECN6 Curncy", "OPT_EXPIRE_DT": "2026-07-02"} for row in SETTLED],
        side_by_side("date,series,settle,strike,settle"),
        side_by_side("date,series,settle,strike,settle", "PC"),
        text(changed(SETTLED, strike=None, type=None)).partition("\n")[2],
        changed(SETTLED, time=lambda _: "10/06/2026"),
    ],
    ids=range(11),
)
def test_the_flags_of_a_refusal_get_past_it(content):
    with pytest.raises(InputError) as refusal:
        read(content).usable()
    assert read(content, flags_in(refusal.value)).usable()[0].id == CLEAN.id


@pytest.mark.parametrize(
    ("content", "flags", "name"),
    [
        (changed(BY_SERIES, time=None, symbol=None), "--given date=2026-06-10 --given series=EUUN6", "EUUQ6 20260609"),
        (changed(BY_SERIES, symbol=None), "--given pair=EURUSD --given expiry=2026-07-02", "GBPUSD"),
        (SETTLED, "--given date=2026-06-09 --given series=EUUQ6", "a column wins"),
        ([row | {"Mine": row["settle"], "settle": "0.5"} for row in SETTLED], "--column mine=settle", ""),
        ([row | {"Mine": row["settle"], "settle": "0.5"} for row in SETTLED], "--column mine=price", ""),
        ([row | {"expiry": "2026-09-14"} for row in SETTLED], "--column expiry=ignore", ""),
        ([row | {"Tenor": "3W"} for row in SETTLED], "--column tenor=ignore", ""),
        (changed(SETTLED, settle=lambda cell: f"{float(cell) * 125_000:.2f}"), "--given premium_unit=contract", ""),
        (changed(SETTLED, settle=lambda cell: f"{float(cell) * 1e4:.0f}"), "--given premium_unit=points", ""),
        (changed(SETTLED, time=lambda _: "2026-06-10 19:00"), "--given zone=UTC", ""),
        (changed(BY_SERIES, time=None, symbol=None), "", "e6n26-options-monthly-exp-07_02_26-stacked-06-10-2026.csv"),
        (changed(BY_SERIES, time=None, symbol=None), "", "EURUSD 2026-06-10 expiry 2 Jul 2026.csv"),
        (changed(BY_SERIES, symbol=lambda _: "E6N26"), "", ""),
        (
            [
                {"date": r["time"], "series": "EUUN6", "K": r["strike"] + r["type"], "Last": r["settle"] + "s"}
                for r in SETTLED
            ],
            "",
            "",
        ),
        ([row | {"symbol": f"EUR 02JUL26 {row['strike']} {row['type']}"} for row in SETTLED], "", ""),
        ([row | {"side": "S"} for row in SETTLED], "", ""),
    ],
    ids=range(16),
)
def test_a_layout_gives_the_clean_file(content, flags, name):
    found, clean = (snapshot.chains["EURUSD"] for snapshot in (*read(content, flags, name or "a").usable(), CLEAN))
    assert read(content, flags, name or "a").usable()[0].moment.trade_date == DAY
    assert found.series == clean.series
    assert [one.tolist() for one in (found.strike, found.is_call)] == [clean.strike.tolist(), clean.is_call.tolist()]
    assert found.settle == pytest.approx(clean.settle, abs=1e-12)


def test_a_constant_does_not_make_a_chain_of_forwards():
    with pytest.raises(InputError, match="it holds forwards"):
        read("symbol,tenor,mid,spot\nEURUSD,1W,1.2,1.155\n", f"--given date={DAY}").usable()


def test_bars_are_sent_to_spot_history():
    with pytest.raises(InputError, match="it holds spot history"):
        read("time,open,high,low,close\n2026-06-10 10:00,1.1,1.2,1.0,1.1\n").usable()


def test_any_names_in_any_order_are_read_once_stated():
    chance = random.Random(7)
    for _ in range(20):
        roles = chance.sample(list(SETTLED[0]), len(SETTLED[0]))
        names = chance.sample([*SETTLED[0], "bid", "Größe", "a=b", "Last", "x y", "Tenor"], len(roles))
        content = [{name: row[role] for name, role in zip(names, roles, strict=True)} for row in SETTLED]
        flags = " ".join(f"--column '{name}={role}'" for name, role in zip(names, roles, strict=True))
        assert read(content, flags).usable()[0].id == CLEAN.id


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (side_by_side("date,series,a,strike,b"), "--column a=put_settle --column b=call_settle", "calls gain with the"),
        (SETTLED, "--given premium_unit=cents", "parity shows its premiums to be 0.01 times"),
        (BY_SERIES, "--column strike=settle --column settle=strike", "are not in USD per unit"),
        (SETTLED, "--column strike=settle --column settle=settle", "may each be the settle. Keep one"),
    ],
)
def test_a_stated_layout_is_still_checked(content, flags, cause):
    with pytest.raises(InputError, match=cause):
        read(content, flags).usable()


def dated(**columns):
    return [{"pair": "EURUSD"} | row | columns for row in changed(SETTLED, symbol=None)]


@pytest.mark.parametrize(
    ("columns", "unread"),
    [
        ({"Maturity": "2026-09-14", "Option Expiry": "2026-07-02"}, "Maturity"),
        ({"Expiry": "2026-09-14", "Maturity": "2026-07-02"}, "Expiry"),
        ({"Maturity": "2026-09-16", "Opt Exp Dt": "2026-07-02"}, "Maturity"),
        ({"Expiration": "2026-07-02", "Maturity": "2026-07-06"}, "Maturity"),
    ],
)
def test_of_two_dates_the_rules_choose_the_expiry(columns, unread):
    loaded = load(dated(**columns))
    assert loaded.usable()[0].id == CLEAN.id
    assert loaded.reports[0].ignored == (unread,)
    assert f"and not by '{unread}'" in loaded.reports[0].warnings[0]


@pytest.mark.parametrize(
    ("columns", "question"),
    [
        ({"Expiry": "2026-07-02", "Exp Date": "2026-08-07"}, 'may each be the options\' expiry.*"Exp Date=expiry"'),
        ({"Maturity": "2026-09-14"}, "holds the last days of futures"),
    ],
)
def test_an_expiry_that_the_rules_do_not_bear_out_is_asked_about(columns, question):
    with pytest.raises(InputError, match=question):
        load(dated(**columns)).usable()


def test_a_futures_price_in_a_column_gives_way_to_its_own_row_and_is_not_spot():
    options = [row | {"future": "1.17"} for row in changed(chain(str(DAY))[1:], bid=None, ask=None, underlying=None)]
    assert only(options).chains["EURUSD"].futures[0].price.settle == 1.17
    assert only(options, chain(str(DAY))[:1]).chains["EURUSD"].futures[0].price.settle == FUTURE
    snapshot = only(changed(options, symbol=lambda cell: cell.replace("Q6", "Z6"), expiry=None))
    assert not snapshot.chains["EURUSD"].futures
    assert "'future' is not used for 6EU6, 6EZ6" in snapshot.notes[0]


def test_barcharts_morning_download_holds_yesterdays_settlements_and_times_of_last_trade():
    rows = [{"Strike": r["strike"], "Last": r["settle"] + "s", "Time": "05/29/26", "Type": r["type"]} for r in SETTLED]
    content = text(rows) + '"Downloaded from Barchart.com as of 06-11-2026 07:05am CDT"\n'
    assert only(content, name="e6n26-options-monthly-options-exp-07_02_26-stacked-06-11-2026.csv").id == CLEAN.id


def test_databentos_changes_are_carried_forward_to_each_interval():
    start = datetime(2026, 6, 10, 15, 58, tzinfo=UTC)
    rows = [
        {"ts_recv": start, "symbol": row["symbol"], "bid_px_00": row["bid"], "ask_px_00": row["ask"]} for row in chain()
    ]
    rows += [rows[0] | {"ts_recv": start + timedelta(minutes=n), "ask_px_00": f"1.16{n:02}"} for n in range(1, 40)]
    snapshots = load([row | {"ts_recv": str(row["ts_recv"])} for row in rows]).usable()
    assert [f"{one.moment.time:%H:%M}" for one in snapshots] == ["16:00", "16:30", "16:37"]
    assert [len(one.chains["EURUSD"]) for one in snapshots] == [28] * 3
    assert [one.chains["EURUSD"].futures[0].price for one in snapshots] == [
        Price(1.15995, ask) for ask in (1.1602, 1.1632, 1.1639)
    ]


def test_of_databentos_statistics_only_the_last_settlement_is_read():
    lines = [
        f"2026-06-11T0{hour}:00:00Z,{DAY}T00:00:00.000000000Z,{price},{kind},{row['symbol']}\n"
        for row in SETTLED
        for hour, (kind, price) in enumerate([(3, 0.5), (3, row["settle"]), (5, 0.7)])
    ]
    assert only("ts_recv,ts_ref,price,stat_type,symbol\n" + "".join(lines)).id == CLEAN.id


def otc(content, flags=""):
    run = read_otc(document(content, "vols"), OtcFacts(), layouts(f"--given date={DAY} --given pair=EURUSD {flags}"))
    return run, {f"{q.tenor} {q.column}": round(100 * q.mid, 9) for q in run.quotes}


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("Laufzeit,Geld,Schiefe\n1M,7,-0.4\n", "--column Geld=ATM --column Schiefe=RR25"),
        ("1M,7,-0.4\n", "--column #1=tenor --column #2=ATM --column '#3=25D RR'"),
        ("ATM,RR25\n7,-0.4\n", "--given tenor=1M"),
        ("Geld,Schiefe\n7,-0.4\n", "--column 'Geld=1M ATM' --column 'Schiefe=1M RR25'"),
        ("Tenor,ATM,RR25,BF25\n1M,7,0.4,9\n", "--given favours=puts --column BF25=ignore"),
        ("Tenor,ATM,RR25\n1M,0.07,-0.004\n", "--given vol_unit=fraction"),
        ("Tenor,ATM,RR25,Bid for\n1M,7,0.3/0.5,USD calls\n", ""),
        ("Tenor,ATM,RR25,Favours\n1M,7,-0.4,puts\n", ""),
        ("1MATM,1M25DRR\n7,-0.4\n", ""),
        ("Tenor,Delta,Type,Name,Mid\n1M,50,ATM,Euro straddle,7\n1M,25,25D RR,Euro skew,-0.4\n", ""),
        ("Tenor,Delta,Vol,RR\n1M,ATM,7,0\n1M,25C,,-0.4\n", ""),
    ],
    ids=range(11),
)
def test_an_otc_layout(content, flags):
    assert otc(content, flags)[1] == {"1M ATM": 7, "1M RR25": -0.4}


@pytest.mark.parametrize(
    "content", ["Laufzeit,Geld\n1M,7\n", "Tenor,Mid\n1M,7\n", f"Date,ATM\n{DAY},7\n", "Tenor,Strike,Vol\n1M,1.16,7\n"]
)
def test_the_flags_of_an_otc_refusal_get_past_it(content):
    with pytest.raises(InputError) as refusal:
        otc(content)
    assert otc(content, flags_in(refusal.value))[1] == {"1M ATM": 7}


def test_tenors_alone_are_not_taken_for_atm_under_a_title_that_says_otherwise():
    with pytest.raises(InputError, match="nothing says whether it is ATM"):
        otc(f"Our skew of the day\nDate,1M,3M\n{DAY},0.6,0.7\n")


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("Tenor,ATM,RR25,Favours\n1M,7,0.4,\n", "nothing says which side RR25 favours"),
        ("Tenor,ATM,RR25,Favours\n1M,7,-0.4,EUR calls\n", "RR25 of -0.4 cannot favour EUR calls"),
        ("Tenor,Ticker,Mid\n1M,EURUSDV1M,7\n3M,EURUSDV6M,8\n", "its parts disagree"),
        ("Pair,Tenor,ATM\nEURUSD,1W,#REF!\n,1M,7\n", "line 2: '#REF!' is not a number"),
        ("Tenor,Expiry,ATM\n1M,2026-12-10,7\n", "too far from 2026-07-09 to be its expiry"),
        ("Tenor,Maturity,ATM\n1M,2026-07-13,7\n", "taken for deliveries"),
        ("Tenor,Delivery,ATM\n1M,2026-07-13,7\n", "Columns that are not read: 'Delivery'"),
    ],
)
def test_what_is_in_doubt_beside_an_otc_quote_is_not_used(rows, told):
    run, mids = otc(rows)
    assert (mids, run.stated_expiries) == ({"1M ATM": 7}, ())
    assert told in " ".join(run.notes)


def test_stated_expiries_are_read_in_the_order_that_fits_and_are_stored(tmp_path):
    run, _ = otc("Tenor,Expiry,ATM\n1M,02/07/2026,7\n2M,,7\n")
    assert run.expiries(DAY, "EURUSD") == {"1M": date(2026, 7, 2), "2M": date(2026, 8, 10)}
    assert run.id != otc("Tenor,ATM\n1M,7\n2M,7\n")[0].id
    Store(tmp_path).otc_runs.add(run)
    assert Store(tmp_path).otc_runs.load(run.id).stated_expiries == run.stated_expiries
    assert otc("Expiry,ATM\n2026-07-02,7\n")[0].expiries(DAY, "EURUSD") == {"22D": date(2026, 7, 2)}


def test_a_label_is_read_back_from_its_role():
    for tenor in ("", "1D", "10D", "25D", "3M"):
        for column in ("ATM", "25P", "5C", "RR10", "RR", "BF"):
            for label in (Label("", tenor, column), Label("USDJPY", tenor, column, "bid", "JPY", in_percent=True)):
                assert parse_label(label.text) == label


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("Laufzeit,Punkte\nSPOT,160\n1Y,-470\n", "--column Punkte=mid --column Laufzeit=tenor"),
        ("tenor,mid\nSPOT,160\n1Y,155.3\n", "--given forward_unit=outright"),
        ("tenor,mid\nSPOT,160\n1Y,-4.7\n", "--given forward_unit=rate"),
        ("tenor,mid\nSPOT,160\n1Y,470\n", "--given forward_sign=discount"),
        ("tenor,bid,mid,ask\nSPOT,160,160,160\n1Y,472,470,468\n", ""),
        ("tenor,points\nSPOT,159.9/160.1\n1Y,472/468\n", ""),
        ("tenor,bid,ask\nSPOT,160,160\n1Y,-472,-468\n", ""),
        ("Spot,Tenor,Points\n160,1Y,-470\n", ""),
        ("Spot,Tenor,Points\n160.2,1Y,-470\n160.2,SPOT,160\n", ""),
        ("pair,Laufzeit,mid\nUSDJPY,SPOT,160\nUSDJPY,1Y,-470\n", ""),
        ("pair,Spot bid,Spot ask,12M bid,12M ask\nUSDJPY,159.9,160.1,472,468\n", ""),
    ],
    ids=range(11),
)
def test_a_layout_of_forwards(content, flags):
    inputs = read_market_inputs(document(content), None, layouts(f"--given date={DAY} --given pair=USDJPY {flags}"))
    assert inputs.forwards_on(DAY, "USDJPY") == pytest.approx({"SPOT": 160, "1Y": -470})


def test_rates_name_what_they_do_not_read_and_ask_between_two_columns():
    content, told = f"date,ccy,tenor,rate,yield\n{DAY},USD,3M,0.0365,0.04\n", []
    with pytest.raises(InputError, match="'rate' and 'yield' may each be the mid") as refusal:
        read_market_inputs(document(content))
    stated = layouts(flags_in(refusal.value) + " --given rate_unit=fraction")
    assert read_market_inputs(document(content), None, stated, told.append).rates_on(DAY, "USD") == {"3M": 3.65}
    assert told == ["chain.csv: Columns that are not read: 'yield'."]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--column SettlPx", 'needs a name, "=" and a value'),
        ("--column SettlPx=setle", "'setle', for the column 'SettlPx', is no role"),
        ("--given day=2026-06-10", "'day' cannot be given"),
        ("--given date=06/10/2026", "date cannot be '06/10/2026'"),
        ("--given premium_unit=yen", "Use usd or cents"),
        ("--given zone=Mars/Olympus", "is no time zone"),
    ],
)
def test_a_misspelt_statement_is_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        layouts(flags)


def test_a_layout_is_saved_and_loaded_and_a_damaged_one_is_named(tmp_path):
    layout, path = checked(Layout((("Größe", "settle"),), (("pair", "EURUSD"),), "chain")), tmp_path / "layout.json"
    path.write_text(layout.to_json(), "utf-8-sig")
    assert load_layout(path) == layout
    for content in ("[]", "{", '{"columns": {"a": 1}}'):
        path.write_text(content)
        with pytest.raises(InputError, match=r"layout\.json: it is no layout"):
            load_layout(path)


def test_a_confirmed_layout_is_remembered_by_its_header_without_what_holds_for_one_file(tmp_path):
    store, rows = Store(tmp_path), renamed(changed(dated(expiry="2026-07-02"), pair=None, time=None), settle="Kurs")
    stated = layouts(f"--column Kurs=settle --given pair=EURUSD --given date={DAY}")
    read_documents([document(rows)], ReadOptions(layouts=stated))
    store.layouts.add(next(iter(stated.seen.values())).layout, "chain.csv")

    def again(content, name):
        return read_documents([document(content, name)], Store(tmp_path).layouts.apply()).usable()[0]

    assert again([dict(reversed(row.items())) for row in rows], "EURUSD 2026-06-10.csv").id == CLEAN.id
    with pytest.raises(InputError, match="--given pair="):
        again(rows, "2026-06-10.csv")
    assert again(rows, "GBPUSD 2026-06-10.csv").pairs == ("GBPUSD",)
    with pytest.raises(InputError, match="nothing gives the date"):
        again(rows, "EURUSD next.csv")
    with pytest.raises(InputError, match="names no prices"):
        again([row | {"Other": "1"} for row in rows], "2026-06-10.csv")
    store.layouts.delete(store.layouts.all()[0].id)
    assert store.layouts.under() == Layouts()
