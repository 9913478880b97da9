"""What became of each file."""

from collections.abc import Sequence

from dash import html

from components.grid import grid
from components.nodes import flat
from components.panels import footnotes, notice
from core.readers.reading import FileReport, ignored_remarks
from core.reports.snapshots import file_remarks, files_table


def account(reports: Sequence[FileReport]) -> html.Div:
    errors = [notice(remark, kind="error") for report in reports if report.error for remark in file_remarks(report)[:1]]
    warnings = [remark for report in reports if not report.error for remark in file_remarks(report)]
    remarks = warnings + ignored_remarks(reports)
    return html.Div(flat(errors, grid(files_table(reports)), footnotes(remarks)), className="account", tabIndex=0)
