"""The formats that reports can be written in."""

from collections.abc import Sequence

from core.reports.model import Report
from core.reports.writers.records import to_csv, to_json
from core.reports.writers.text import to_text

MEDIA_TYPES = {
    "table": "text/plain",
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}
BINARY_FORMATS = ("xlsx", "pdf")


def render(reports: Sequence[Report], file_format: str) -> bytes:
    """Text is UTF-8. The two document libraries are slow to import, so each waits until it is needed."""
    match file_format:
        case "xlsx":
            from core.reports.writers.excel import to_excel

            return to_excel(reports)
        case "pdf":
            from core.reports.writers.pdf import to_pdf

            return to_pdf(reports)
        case "csv":
            return to_csv(reports).encode()
        case "json":
            return to_json(reports).encode()
    return to_text(reports).encode()
