"""CME's own settlement report and bulletin, against an independent conversion and against OTC quotes."""

import csv
import re
from functools import cache

import numpy as np
import pytest

from core import Settings, build_surfaces, read_paths
from core.readers.cme import bulletin, bulletin_pdf, stlcur
from tests.readers.printed_reports import read
from tests.support import MAJORS, shared

REPORT_DAY, BULLETIN_DAY = "2015-10-29", "2018-06-27"
DELTAS = {"10P": -0.10, "25P": -0.25, "ATM": 0.0, "25C": 0.25, "10C": 0.10}


@cache
def sections(*numbers):
    return read(bulletin, *map(section, numbers))


def section(number):
    folder = shared(f"data/bulletin-{BULLETIN_DAY}{'-more' * (29 <= number <= 32)}")
    return next(folder.glob(f"Section{number:02d}*")).read_bytes()


@cache
def loaded(day):
    if day == BULLETIN_DAY:
        return sections(6, 7, 8, 27, 28, 33, 34, 39)
    return read(stlcur, shared(f"data/stlcur-{day}.txt").read_bytes())


@cache
def surface(day, pair, exercise=None):
    (snapshot,), _ = loaded(day)
    assert snapshot.moment.trade_date.isoformat() == day
    return build_surfaces(snapshot, pair, Settings(exercise=exercise))["settle"]


def cases(name, day):
    return [row for row in csv.DictReader(shared(f"cases/{name}").read_text().splitlines()) if row["date"] == day]


@pytest.mark.parametrize(("day", "count"), [(REPORT_DAY, 36), (BULLETIN_DAY, 12)])
def test_reference_rows(day, count):
    misses = np.abs(
        [
            100 * surface(day, row["pair"]).at_deltas(row["expiry"], list(DELTAS.values())).vols[0]
            - [float(row[name]) for name in DELTAS]
            for row in cases("reference-rows.csv", day)
        ]
    )
    assert len(misses) == count
    assert np.median(misses) <= 0.02
    assert misses[:, 1:4].max() <= 0.10
    assert misses.max() <= 0.25


@pytest.mark.parametrize("day", [REPORT_DAY, BULLETIN_DAY])
def test_atm_is_near_the_otc_market(day):
    rows = cases("otc-atm.csv", day)
    vols = [100 * surface(day, row["pair"]).at_delta(row["tenor"], 0.0).vol for row in rows]
    assert len(rows) == 6
    assert vols == pytest.approx([float(row["otc_atm"]) for row in rows], abs=0.5)


@pytest.mark.parametrize("pair", MAJORS)
def test_american_and_european_atm_agree_beyond_a_month(pair):
    american, european = (surface(REPORT_DAY, pair, exercise) for exercise in ("american", "european"))
    assert all(fit.series.american for fit in american.fits)
    assert not any(fit.series.american for fit in european.fits)
    vols = [
        {fit.dte: 100 * one.at_delta(fit.series.name, 0.0).vol for fit in one.fits if fit.dte > 31}
        for one in (american, european)
    ]
    assert len(vols[0]) == 5
    assert vols[0] == pytest.approx(vols[1], abs=0.05)


def test_the_whole_report_is_read():
    (snapshot,), (account,) = loaded(REPORT_DAY)
    assert (account.warnings, account.error) == ([], "")
    for pair in MAJORS:
        chain = snapshot.chains[pair]
        assert len({series.name for series in chain.series}) == 20
        assert chain.cabinet.any()
        assert chain.volume.sum() > 0
        assert chain.open_interest.sum() > 0


def test_both_formats_are_found_by_their_content():
    found = read_paths([shared(f"data/stlcur-{REPORT_DAY}.txt"), shared(f"data/bulletin-{BULLETIN_DAY}")])
    assert [one.id for one in found.usable()] == [loaded(day)[0][0].id for day in (REPORT_DAY, BULLETIN_DAY)]
    assert [one.source for one in found.usable()] == [stlcur.FORMAT, bulletin.FORMAT]


def test_the_bulletin_needs_no_futures_section():
    (alone,), _ = sections(27, 28, 33, 34, 39)
    (whole,), _ = loaded(BULLETIN_DAY)
    assert alone.pairs == whole.pairs == ("EURUSD", "USDJPY", "GBPUSD")
    assert [alone.chains[pair].digest for pair in alone.pairs] == [whole.chains[pair].digest for pair in whole.pairs]
    assert all(whole.chains[pair].futures for pair in MAJORS)


def test_puts_without_any_future_get_the_same_units():
    (alone,), _ = sections(34)
    puts, whole = alone.chains["USDJPY"], loaded(BULLETIN_DAY)[0][0].chains["USDJPY"]
    assert puts.symbol.tolist() == whole.symbol[~whole.is_call].tolist()
    np.testing.assert_array_equal(puts.settle, whole.settle[~whole.is_call])


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY", "GBPUSD"])
def test_no_bulletin_row_has_the_wrong_side_unit_or_series(pair):
    made = surface(BULLETIN_DAY, pair)
    assert not [fit.series.name for fit in made.fits if fit.failure]
    assert not [note for note in made.notes if any(word in note for word in ("intrinsic", "off parity", "against"))]
    # The pound's July puts are printed as one block of four expiries.
    assert {fit.series.expiry.day for fit in made.fits if fit.series.expiry.month == 7} >= {6, 13, 20, 27}


@pytest.mark.parametrize("futures", [(), (7, 8)])
def test_the_canadian_and_wednesday_sections(futures):
    (snapshot,), accounts = sections(29, 30, 31, 32, *futures)
    assert not [
        text for one in accounts for text in (one.error, *one.warnings) if re.search("understood|is left out", text)
    ]
    names = {pair: [series.name for series in snapshot.chains[pair].series] for pair in snapshot.pairs}
    assert (names["EURUSD"], names["AUDUSD"]) == (["WE1N8", "WE2N8"], ["WA1N8", "WA2N8"])
    assert names["USDCAD"][:7] == ["5CDM8", "WD1N8", "CAUN8", "WD2N8", "2CDN8", "3CDN8", "4CDN8"]
    made = {pair: build_surfaces(snapshot, pair)["settle"] for pair in snapshot.pairs}
    assert [100 * made["USDCAD"].at_delta(name, 0.0).vol for name in ("CAUQ8", "CAUU8")] == pytest.approx(
        [8.19, 7.77], abs=0.05
    )
    assert not [fit.series.name for one in made.values() for fit in one.fits if fit.failure]
    # The euro's Wednesday falls between Fridays that section 39 prints under their own codes.
    assert made["EURUSD"].at_delta("WE2N8", 0.0).vol == pytest.approx(
        surface(BULLETIN_DAY, "EURUSD").at_delta("2EUN8", 0.0).vol, abs=0.002
    )


@pytest.mark.parametrize(("numbers", "pair"), [((33, 34), "USDJPY"), ((27, 28), "GBPUSD")])
def test_weeklies_stripped_of_their_codes_find_their_own_series(numbers, pair, monkeypatch):
    def rows_of(snapshot):
        chain = snapshot.chains[pair]
        return set(zip(chain.symbol.tolist(), chain.settle.tolist(), chain.open_interest.tolist(), strict=True))

    def uncoded(*arguments):
        pages = bulletin_pdf.read_pages(*arguments)
        return {number: [re.sub(r"OPT - \w+", "OPT", line) for line in lines] for number, lines in pages.items()}

    (coded,), _ = sections(*numbers)
    monkeypatch.setattr(bulletin, "read_pages", uncoded)
    (parted,), _ = read(bulletin, *map(section, numbers))
    calls = {row for row in rows_of(parted) if " C" in row[0] and row[1] > 0}
    assert calls <= rows_of(coded)
    theirs, ours = (build_surfaces(one, pair)["settle"] for one in (coded, parted))
    for series in parted.chains[pair].series:
        assert ours.at_delta(series.name, 0.0).vol == pytest.approx(theirs.at_delta(series.name, 0.0).vol, abs=5e-4)
    assert len(parted.chains[pair].series) >= len(coded.chains[pair].series) - 1


@pytest.mark.parametrize(
    ("case", "pair", "vols", "chooses"),
    [
        ("01-control", "USDCHF", {"CHUN6": 5.99, "CHUQ6": 7.96, "CHUU6": 7.15}, False),
        ("01-heading", "USDCHF", {"CHUN6": 5.99, "CHUQ6": 7.96, "CHUU6": 7.15}, False),
        ("02", "AUDUSD", {"ADUN6": 9.0, "2ADN6": 9.0}, True),
        ("03", "EURUSD", {"WE3M6": 7.0}, True),
        ("04", "USDCHF", {"CHUN6": 5.99, "CHUQ6": 7.96, "CHUU6": 7.15}, False),
    ],
)
def test_constructed_bulletins(case, pair, vols, chooses):
    (snapshot,), (account,) = read(bulletin, next(shared("cases/ordinary-files").glob(f"{case}*")).read_bytes())
    made = build_surfaces(snapshot, pair)["settle"]
    found = {series.name: 100 * made.at_delta(series.name, 0.0).vol for series in snapshot.chains[pair].series}
    assert found == pytest.approx(vols, abs=0.06)
    assert ["weeks are chosen" in warning for warning in account.warnings] == [True, True] * chooses
