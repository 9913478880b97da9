"""Running the dashboard: its settings, its guards and its WSGI server."""
