"""Vol from spot history: each model's forecast, its error band and its record."""
