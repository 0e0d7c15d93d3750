"""Reliability between scorers: blind exercises, and each scorer's agreement with the gold scoring by epoch."""
