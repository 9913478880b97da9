"""All the pairs at a glance, and one pair as a broker would send it."""
