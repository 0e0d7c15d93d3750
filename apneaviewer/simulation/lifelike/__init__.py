"""Short recordings that look like a patient's, for training.

They keep no margin to the rules' thresholds, so they come without a truth: their key is measured on the signals.
"""
