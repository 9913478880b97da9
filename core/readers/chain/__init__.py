"""The chain file: one row a contract, in any usual spelling."""
