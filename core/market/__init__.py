"""Pair conventions, calendars, dates, contract symbols and curves."""
