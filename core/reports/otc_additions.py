"""What adding an OTC run has done to the user's history, in sentences."""

from collections import Counter

from core.quotes.otc_history import OtcHistory, Terms
from core.quotes.otc_run import OtcRun
from core.reports.comparison import run_label
from core.words import counted

_FEWEST_TO_BE_A_COPY = 3  # fewer numbers than this can well be the same on two days


def effects_of(history: OtcHistory, run: OtcRun) -> list[str]:
    """The earlier quotes of the run's days that it replaced, and those that it left. The run is in the history."""
    place = history.runs.index(history.run(run.id))
    days = run.days_and_pairs
    earlier = [other for other in history.runs[:place] if any(other.on(day, pair) for day, pair in days)]
    before, after = OtcHistory(earlier), OtcHistory([*earlier, run])
    replaced = sum((before.counts_on(days) - after.counts_on(days)).values())
    left = sum(len(after.standing(day, pair, after.terms_of(run))) for day, pair in days) - len(run.quotes)
    effects = [f"It replaces {counted(replaced, 'earlier quote')}."] if replaced else []
    return effects + ([f"It is joined to {counted(left, 'other quote')} of the same date."] if left > 0 else [])


def doubts_about(history: OtcHistory, run: OtcRun) -> list[str]:
    """Signs that the run, or an earlier one, was added under the wrong terms, date or pair."""
    days = run.days_and_pairs
    apart = sum((history.kept_apart(day, pair, history.terms_of(run)) for day, pair in days), Counter[Terms]())
    doubts = [
        f"It is in {Terms.of(run)} terms, so it is kept apart from {counted(count, 'quote')} of the same date in "
        f"{terms} terms. If it should correct those, choose their Conventions and Butterfly, and add it again."
        for terms, count in apart.items()
    ]
    if len(days) == 1 and len(run.quotes) >= _FEWEST_TO_BE_A_COPY:
        for other in history.runs:
            place = other.quotes[0].day, other.quotes[0].pair
            if place != days[0] and len(other.quotes) == len(run.quotes) and other.mids(*place) == run.mids(*days[0]):
                doubts.append(f"{run_label(other)} has the same numbers. If its date or pair is wrong, delete it.")
    return doubts
