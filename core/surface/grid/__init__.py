"""Third stage: tenors, buckets, risk reversals and butterflies, bands and the drilldown."""
