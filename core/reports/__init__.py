"""Results as tables and charts, and those as text, CSV, JSON, Excel and PDF."""
