"""Reliability between scorers in the window."""
