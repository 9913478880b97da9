"""Files of spot history: daily closes or intraday bars."""
