"""The former home of `core.reports.writers.formats`."""

from core.reports.writers.formats import MEDIA_TYPES, render

__all__ = ["MEDIA_TYPES", "render"]
