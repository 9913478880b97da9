"""OTC runs as one history."""

import json
import os
import random
from dataclasses import replace
from datetime import date

import pytest

from core import NotFoundError, OtcRun, Store
from core.quotes.otc_history import OtcHistory
from core.quotes.otc_run import OtcQuote, StatedExpiry
from core.reports.comparison import run_labels, runs_table
from core.reports.otc_additions import doubts_about, effects_of

DAY, NEXT_DAY = date(2026, 6, 10), date(2026, 6, 11)
GRID = {"ATM": 0.065, "RR25": -0.004, "BF25": 0.002}


def run_of(vols, day=DAY, conventions="interbank", strangle="broker", **more):
    """Of EURUSD 1M."""
    quotes = tuple(sorted(OtcQuote(day, "EURUSD", "1M", column, mid) for column, mid in vols.items()))
    return OtcRun("desk.csv", quotes, conventions, strangle, **more)


def shown(history, day=DAY, asked=""):
    return {quote.column: quote.mid for quote in history.on(day, "EURUSD", asked).quotes_on(day, "EURUSD")}


def stored(folder, *runs):
    """Each is added by another process."""
    for run in runs:
        Store(folder).otc_runs.add(run)
    return Store(folder).otc_runs.history()


@pytest.mark.parametrize("seed", range(5))
def test_the_history_is_what_a_dictionary_would_hold(tmp_path, seed):
    chance, expected, runs = random.Random(seed), {}, []
    cells = [(d, p, t, c) for d in (DAY, NEXT_DAY) for p in ("EURUSD", "USDJPY") for t in ("1M", "3M") for c in GRID]
    for _ in range(10):
        quotes = sorted(OtcQuote(*cell, chance.choice((0.01, 0.02))) for cell in chance.sample(cells, 6))
        fresh = OtcRun("pasted", tuple(quotes), "interbank", "broker")
        runs.append(chance.choice(runs) if runs and chance.random() < 0.3 else fresh)
        expected |= {(quote.day, quote.pair, quote.tenor, quote.column): quote.mid for quote in runs[-1].quotes}
    history = stored(tmp_path, *runs)
    whole = history.over_time(DAY, "EURUSD")
    assert {(quote.day, quote.pair, quote.tenor, quote.column): quote.mid for quote in whole.quotes} == expected
    assert sum(history.standing_counts.values()) == len(expected)
    assert len(set(run_labels(history).values())) == len({run.id for run in runs})


def test_undoing_or_deleting_a_correction_brings_back_what_it_replaced(tmp_path):
    store, typo, right = Store(tmp_path), run_of(GRID | {"ATM": 0.056}), run_of(GRID)
    history = stored(tmp_path, typo, right)
    assert [row.cells[3:] for row in runs_table(history).rows] == [(3, 3), (3, 0)]
    assert effects_of(history, right) == ["It replaces 3 earlier quotes."]
    store.otc_runs.delete(typo.id)
    store.changes.undo(store.changes.entries()[0].id)
    assert shown(store.otc_runs.history()) == GRID  # the old run came back to its old place
    store.otc_runs.delete(right.id)
    assert shown(store.otc_runs.history())["ATM"] == 0.056


def test_a_link_to_one_run_shows_it_alone_and_says_what_has_been_replaced():
    first = run_of(GRID)
    history = OtcHistory([first, run_of({"ATM": 0.07})])
    assert shown(history, asked=first.id) == GRID
    for chosen in (history.on(DAY, "EURUSD", first.id), history.over_time(DAY, "EURUSD", first.id)):
        assert "later runs have replaced 1 of its quotes" in chosen.notes[0]
    with pytest.raises(NotFoundError, match="may have been deleted"):
        history.on(DAY, "EURUSD", "0123")


@pytest.mark.parametrize("terms", [{"conventions": "bloomberg"}, {"strangle": "smile"}])
def test_a_quote_in_other_terms_is_kept_apart_and_named(terms):
    stray = run_of({"BF25": 0.003}, **terms)
    history = OtcHistory([run_of(GRID), stray, run_of(GRID, NEXT_DAY, **terms)])
    assert shown(history) == GRID
    assert history.on(DAY, "EURUSD").notes[0].startswith("Not mixed in: 1 quote of this day")
    assert shown(history, asked=f"{stray.conventions}-{stray.strangle}") == {"BF25": 0.003}
    assert "kept apart from 3 quotes" in doubts_about(history, stray)[0]
    whole = history.over_time(DAY, "EURUSD")
    assert whole.days("EURUSD") == [DAY] and whole.notes[0].startswith("Left out: 1 day quoted in other terms")


def test_the_kind_of_strangle_does_not_part_quotes_that_have_no_butterfly():
    history = OtcHistory([run_of(GRID, strangle="smile"), run_of({"ATM": 0.07}, strangle="broker")])
    assert shown(history) == GRID | {"ATM": 0.07}
    assert (history.on(DAY, "EURUSD").strangle, history.cautions(DAY, "EURUSD")) == ("smile", [])


def test_the_same_numbers_added_again_correct_the_terms():
    wrong, right = run_of(GRID), run_of(GRID, conventions="bloomberg", strangle="smile")
    history = OtcHistory([wrong, right])
    assert (history.on(DAY, "EURUSD").conventions, history.cautions(DAY, "EURUSD")) == ("bloomberg", [])
    assert (history.standing_counts[wrong.id], doubts_about(history, right)) == (0, [])


def test_the_same_numbers_under_another_date_are_pointed_out():
    again = run_of(GRID, NEXT_DAY)
    (doubt,) = doubts_about(OtcHistory([run_of(GRID), again]), again)
    assert "10 Jun 2026) has the same numbers" in doubt


def test_wings_quoted_the_other_way_replace_the_earlier_ones_or_are_named():
    """The smile follows a put and a call where it has them, so they must not outlive a newer RR and BF."""
    legs = {"ATM": 0.06, "25P": 0.066, "25C": 0.061, "10P": 0.07}
    assert shown(OtcHistory([run_of(legs), run_of(GRID)])) == GRID | {"10P": 0.07}
    assert shown(OtcHistory([run_of(GRID), run_of(legs)])) == legs
    (caution,) = OtcHistory([run_of(legs), run_of({"RR25": -0.004})]).cautions(DAY, "EURUSD")
    assert caution.startswith("For 1M, one run gives a put or a call and another an RR or a BF")


def test_a_stated_expiry_lasts_while_a_quote_that_came_with_it_does():
    stated = run_of(GRID, stated_expiries=(StatedExpiry(DAY, "EURUSD", "1M", date(2026, 7, 14)),))
    expiries = [
        OtcHistory([stated, run_of(vols)]).on(DAY, "EURUSD").expiries(DAY, "EURUSD")["1M"]
        for vols in ({"ATM": 0.07}, GRID | {"ATM": 0.07})
    ]
    assert expiries == [date(2026, 7, 14), date(2026, 7, 9)]  # Thursday, for delivery on Monday 13 July


@pytest.mark.parametrize(("with_log", "atm"), [(True, 0.065), (False, 0.056)])
def test_runs_of_earlier_releases_go_by_the_log_and_else_by_their_files_times(tmp_path, with_log, atm):
    typo, right = run_of(GRID | {"ATM": 0.056}), run_of(GRID)
    stored(tmp_path, typo, right)
    for seconds, run in ((4e9, typo), (1e9, right)):  # as after a copy of the folder
        path = tmp_path / "otc" / f"{run.id}.json"
        path.write_text(json.dumps({name: v for name, v in json.loads(path.read_text()).items() if name != "added_at"}))
        os.utime(path, (seconds, seconds))
    for path in () if with_log else (tmp_path / "changes").glob("*.json"):
        path.unlink()
    assert shown(stored(tmp_path))["ATM"] == atm
    assert shown(stored(tmp_path, replace(run_of({"ATM": 0.07}), name="new")))["ATM"] == 0.07
