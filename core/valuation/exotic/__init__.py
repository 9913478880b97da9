"""The value and the Greeks of an exotic under each model, held to the bounds that vanillas give."""
