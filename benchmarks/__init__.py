"""Vol Converter measured beside its peers."""
