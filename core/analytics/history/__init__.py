"""Surfaces through time, realised vol and forward vols."""
