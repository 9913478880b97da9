"""One listed expiry, strike by strike."""
