"""Second stage: screen, convert and fit each expiry."""
