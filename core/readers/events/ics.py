"""iCalendar files, as Outlook, Google and the central banks export them."""

import json
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.market.events import NEW_YORK, CalendarEntry, Occurrence
from core.readers.events.entries import currency_in, make_event
from core.readers.tables.cells import quoted
from core.readers.tables.dates import find_zone

SECONDS_A_SERIES = 5.0
SECONDS_A_FILE = 60.0
_REPEATED_FOR = timedelta(days=731)  # past today: as far as expiries are listed
_PADDED_END = re.compile(r"(?<![ \t])[ \t]+\n(?![ \t])")  # the spaces before a fold belong to the text
_PROGRAM = Path(__file__).with_name("repeats.py")


def ics_entries(text: str, source: str, today: date, zone: str, tell: Callable[[str], object]) -> list[CalendarEntry]:
    """`zone` is the one that the user states for times that have none; it may be empty."""
    if not text.rstrip().upper().endswith("END:VCALENDAR"):
        raise InputError("the iCalendar file is cut short. Export it again.")
    text, entries = _PADDED_END.sub("\n", re.sub(r"\r\n?", "\n", text)), []
    for series in _expanded(text, today + _REPEATED_FOR):
        occurrences = tuple(_occurrences(series, source, zone or series["zone"], tell))
        entries.append(
            CalendarEntry(occurrences, series["uid"], series["name"], series["sequence"], series["is_whole"])
        )
    return entries


def _occurrences(series: dict[str, Any], source: str, zone: str, tell: Callable[[str], object]) -> Iterator[Occurrence]:
    for found in series["occurrences"]:
        name, start = found["name"], found["start"]
        if not name and not found["cancelled"]:
            tell(f"An entry with no title, from {series['occurrences'][0]['planned']}, is left out.")
            continue
        when = datetime.fromisoformat(start) if "T" in start else date.fromisoformat(start)
        is_floating = isinstance(when, datetime) and when.tzinfo is None
        if is_floating and not zone:
            tell("Times that name no zone are taken as New York's.")
        currency = currency_in(found["categories"]) or currency_in(name)
        event = make_event(when, name or "?", currency, source, find_zone(zone) if is_floating and zone else NEW_YORK)
        yield Occurrence(event, found["planned"], found["cancelled"])


def _expanded(text: str, horizon: date) -> list[dict[str, Any]]:
    """The series of the calendar, as `repeats.py` gives them. That program ends itself if one takes too long."""
    command = [sys.executable, "-P", str(_PROGRAM), horizon.isoformat(), str(SECONDS_A_SERIES)]
    try:
        ended = subprocess.run(command, input=text.encode(), capture_output=True, timeout=SECONDS_A_FILE, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"it takes over {SECONDS_A_FILE:g} seconds to read. Export fewer years of it.") from None
    series, in_hand = [], "the calendar"
    for line in ended.stdout.split(b"\n")[:-1]:
        match json.loads(line):
            case {"begun": name}:
                in_hand = quoted(name) if name else "an entry with no title"
            case {"series": found}:
                series.append(found)
            case {"refused": cause}:
                raise InputError(f"{in_hand} {cause}.")
            case {"broken": cause}:
                raise InputError(f"it is not a whole iCalendar file ({cause[:200]}). Export it again.")
    if ended.returncode and b"Timeout (" in ended.stderr:
        raise InputError(f"{in_hand} repeats too often, or by a rule that never ends. Correct or remove it.")
    if ended.returncode:
        cause = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"{in_hand} could not be read ({cause[:200]}). Export it again.")
    return series
