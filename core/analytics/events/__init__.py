"""Which expiry holds each event of the calendar, and what the market charges for it."""
