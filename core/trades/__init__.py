"""What can be held, and the one grammar in which people type it. Nothing here knows a price."""
