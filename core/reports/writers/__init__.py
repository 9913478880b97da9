"""The writers, which turn any report into a file, a DataFrame or a figure. They know no particular report."""
