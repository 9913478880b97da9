"""What a report offers to the pages, commands and writers that share it."""

import json
from dataclasses import replace

from core.reports.model import Column, Report, Row, Table
from core.reports.writers.formats import render

CONTEXT = {"date": "2026-06-10", "pair": "EURUSD"}
LEGS = Table(
    "Legs", [Column("leg", "Leg"), Column("vol", "Vol", 2)], [Row(("put", 7.123456))], "", CONTEXT, name="legs"
)
PATH = Table("Path", [Column("day", "Day", 0)], [Row((1,)), Row((2,))], printed=False, name="path")
TICKET = Report("Ticket", [LEGS, PATH], record=lambda report: {**report.origin, "vol": 7.123456, "notes": report.notes})


def as_json(*reports):
    return json.loads(render(reports, "json"))


def test_a_record_is_the_json_of_its_report_and_leaves_the_other_formats_alone():
    assert as_json(TICKET) == {**CONTEXT, "simulated": False, "vol": 7.123456, "notes": []}
    assert as_json(TICKET, TICKET) == [as_json(TICKET)] * 2
    assert render([TICKET], "csv") == b"date,pair,leg,vol\n2026-06-10,EURUSD,put,7.1235\n\nday\n1\n2\n"


def test_what_is_added_to_a_finished_report_reaches_its_record():
    record = as_json(replace(TICKET, simulated=True, stale=True, notes=["The feed stopped."]))
    assert (record["simulated"], record["notes"], list(record)[-1]) == (True, ["The feed stopped."], "stale")


def test_a_market_with_no_date_is_not_called_real_or_simulated():
    assert Report("Flat", [replace(LEGS, context={"pair": "EURUSD"})]).origin == {"pair": "EURUSD"}


def test_one_table_alone_is_printed_and_filed_as_rows():
    assert as_json(TICKET.only("path")) == [{"day": 1}, {"day": 2}]
    assert b"Path" in render([TICKET.only("path")], "table")
    assert b"Path" not in render([TICKET], "table")


def test_a_hidden_column_leaves_the_page_and_stays_in_the_file():
    report = Report("Ticket", [LEGS.hiding("vol")])
    assert b"7.12" not in render([report], "table")
    assert as_json(report) == [{**CONTEXT, "leg": "put", "vol": 7.1235}]
