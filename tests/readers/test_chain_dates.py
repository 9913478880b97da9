"""Which day and which snapshot a chain's rows belong to."""

from datetime import UTC, date, datetime, timedelta

import pytest

from core.quotes.snapshot import Moment
from tests.readers.chain_samples import FUTURE, STRIKES, chain, changed, load, only, premium, text

JUNE_10, JUNE_11 = date(2026, 6, 10), date(2026, 6, 11)
START = datetime(2026, 6, 10, 15, tzinfo=UTC)


def settlements(time):
    return changed(chain(time), bid=None, ask=None)


def notes_of(snapshot):
    return " ".join(snapshot.notes)


@pytest.mark.parametrize(
    ("time", "day"),
    [
        ("2026-06-10T23:59:00-05:00", JUNE_10),
        ("2026-06-11T00:01:00-05:00", JUNE_10),
        ("2026-06-11T06:00:00-05:00", JUNE_10),
        ("2026-06-11T13:59:00-05:00", JUNE_10),
        ("2026-06-15T08:00:00+01:00", date(2026, 6, 12)),
        ("2026-06-19T15:00:00-05:00", date(2026, 6, 18)),
    ],
)
def test_settlements_alone_are_the_last_published(time, day):
    snapshot = only(settlements(time))
    assert snapshot.moment == Moment.settlement(day)
    assert len(snapshot.notes) == 1
    assert "the last that CME had published" in snapshot.notes[0]


@pytest.mark.parametrize("clock", [" 00:00:00", "T00:00:00Z", "T00:00:00-05:00", "T00:00:00+09:00", "T05:00:00Z"])
@pytest.mark.parametrize("no_quote", ["", "-", "0"])
def test_an_empty_time_is_a_date(clock, no_quote):
    snapshot = only(changed(chain(f"2026-06-11{clock}"), bid=lambda _: no_quote, ask=lambda _: no_quote))
    assert (snapshot.moment, snapshot.notes) == (Moment.settlement(JUNE_11), ())


@pytest.mark.parametrize(
    ("price", "day"),
    [
        (lambda strike, kind: 0.0, JUNE_10),
        (lambda strike, kind: max((FUTURE - strike) * (1 if kind == "C" else -1), 0.0), JUNE_10),
        (lambda strike, kind: premium(strike, 1, kind), date(2026, 6, 9)),
    ],
    ids=["zero", "exercise value", "a day left"],
)
def test_the_expiring_series_tells_a_mornings_day(price, day):
    rows = settlements("2026-06-10T10:00:00-05:00")
    terms = rows[1] | {"symbol": "WE2M6", "expiry": "2026-06-10", "underlying": ""}
    rows += [terms | {"strike": str(k), "type": c, "settle": f"{price(k, c):.4f}"} for k in STRIKES for c in "CP"]
    snapshot = only(rows)
    assert snapshot.moment.settle_date == day
    assert ("have no time value" in notes_of(snapshot)) == (day == JUNE_10)


@pytest.mark.parametrize(("name", "day"), [("mid", JUNE_11), ("last", JUNE_11), ("close", JUNE_10)])
def test_a_mornings_mids_are_that_days(name, day):
    assert only(text(settlements("2026-06-11T06:00:00-05:00")).replace("settle", name)).moment.settle_date == day


def test_prices_that_move_during_the_morning_are_that_days():
    first, second = (settlements(f"2026-06-11T0{hour}:00:00-05:00") for hour in (6, 7))
    assert only(first + second).moment == Moment.settlement(JUNE_10)
    moved = changed(second, settle=lambda cell: f"{float(cell) + 0.0002:.4f}")
    assert [one.moment.settle_date for one in load(first + moved).usable()] == [JUNE_11, JUNE_11]


def spelt(time, pattern, weekly=False):
    rows = settlements(time)
    if weekly:
        rows += [row | {"symbol": "4EUM6", "expiry": "2026-06-26"} for row in rows[1:15]]
    return changed(rows, expiry=lambda cell: date.fromisoformat(cell).strftime(pattern))


@pytest.mark.parametrize(
    ("rows", "day", "told"),
    [
        (spelt("05/06/2026", "%m/%d/%Y", weekly=True), date(2026, 6, 5), "2026-06-05, which alone fits the series"),
        (spelt("06/10/2026", "%d/%m/%Y"), JUNE_10, "2026-06-10, which alone fits the series"),
        (spelt("05/06/2026", "%m/%d/%Y"), date(2026, 5, 6), "2026-05-06, in the order of 'expiry'"),
    ],
)
def test_an_order_taken_from_the_expiries_is_checked_and_told(rows, day, told):
    snapshot = only(rows)
    assert snapshot.moment.trade_date == day
    assert told in notes_of(snapshot)


@pytest.mark.parametrize(("symbol", "notes"), [(str, 0), (lambda _: "EUR", 1)])
def test_expiries_keep_their_own_order(symbol, notes):
    snapshot = only(changed(spelt("15/06/2026", "%m/%d/%Y")[1:], symbol=symbol))
    assert [one.expiry for one in snapshot.chains["EURUSD"].series] == [date(2026, 7, 2), date(2026, 8, 7)]
    assert (snapshot.moment.trade_date, len(snapshot.notes)) == (date(2026, 6, 15), notes)


@pytest.mark.parametrize("written", ["06/09/2026", "09/06/2026"])
def test_a_settlement_date_lies_near_its_trade_date(written):
    assert only([row | {"settle_date": written} for row in chain()]).moment.settle_date == date(2026, 6, 9)


@pytest.mark.parametrize("pattern", ["%m/01/%Y", "01/%m/%Y"])
def test_a_contract_month_is_its_first_day(pattern):
    content = text(changed(spelt("2026-06-10", pattern)[1:], symbol=None)).replace("expiry", "contract month")
    assert [one.name for one in only(content).chains["EURUSD"].series] == ["EUUN6", "EUUQ6"]


def stamped(rows, seconds, start=START):
    return [row | {"time": str(start + timedelta(seconds=seconds * n))} for n, row in enumerate(rows)]


@pytest.mark.parametrize(("seconds", "last"), [(20, "10:09:20"), (120, "10:56:00")])
def test_a_slow_capture_is_one_snapshot_at_its_last_time(seconds, last):
    snapshot = only(stamped(chain()[::-1], seconds))
    assert snapshot.id == only(chain(f"2026-06-10T{last}-05:00")).id
    assert f"from 2026-06-10 10:00:00 to {last} Chicago form one snapshot" in notes_of(snapshot)


@pytest.mark.parametrize("minutes", [0, 20, 54])
def test_futures_taken_during_a_slow_capture_belong_to_it(minutes):
    snapshot = only(stamped(chain()[1:], 120), stamped(chain()[:1], 0, START + timedelta(minutes=minutes)))
    assert snapshot.id == only(chain("2026-06-10T10:54:00-05:00")).id


def test_a_slow_capture_in_cents_shows_its_unit():
    cents = changed(chain()[1:], **dict.fromkeys(("bid", "ask", "settle"), lambda cell: f"{float(cell) * 100:.2f}"))
    assert only(stamped(chain()[:1] + cents, 120)).id == only(stamped(chain(), 120)).id


def test_slow_captures_of_the_same_contracts_stay_apart():
    by_day = stamped(chain(), 120) + stamped(chain(), 120, START + timedelta(days=1))
    overlapping = (stamped(chain(), 120), stamped(chain(), 240))
    for loaded in (load(by_day), load(*overlapping)):
        assert [len(one.chains["EURUSD"]) for one in loaded.usable()] == [28, 28]


def test_last_updates_over_several_days_are_named():
    assert "the times lie in 2 trade dates" in " ".join(load(stamped(chain(), 3600)).reports[0].warnings)


@pytest.mark.parametrize(
    ("time", "told"),
    [
        ("2026-06-19", "2026-06-19 is a CME holiday"),
        ("2026-06-19T10:00:00-05:00", "2026-06-19 is a CME holiday"),
        ("2026-06-20", "2026-06-20 is a Saturday"),
    ],
)
def test_a_day_without_trading_is_named_in_its_own_file(time, told):
    clean, closed = load(chain("2026-06-18"), chain(time)).reports
    assert clean.warnings == []
    assert told in closed.warnings[0]
