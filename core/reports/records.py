"""The former home of `core.reports.writers.records`."""

from core.reports.writers.records import json_text, table_records, to_csv, to_frame, to_records

__all__ = ["json_text", "table_records", "to_csv", "to_frame", "to_records"]
