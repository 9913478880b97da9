"""Options that depend on the path: closed forms at a flat vol, and one grid for the models with a smile."""
