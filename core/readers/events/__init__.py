"""Calendars of events: tables, and iCalendar files."""
