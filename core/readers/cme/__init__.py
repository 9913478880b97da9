"""CME's own files: the settlement report, the Daily Bulletin and the settlement CSV."""
