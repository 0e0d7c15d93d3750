"""Short recordings that look like a patient's, for training.

They keep no margin to the rules' thresholds, so they come without a truth: their key is measured on the signals.
"""

from apneaviewer.simulation.lifelike.patterns import Pattern, Style
from apneaviewer.simulation.lifelike.script import Passage
from apneaviewer.simulation.lifelike.stretch import Stretch, simulate_patterns, simulate_stretch

__all__ = ["Passage", "Pattern", "Stretch", "Style", "simulate_patterns", "simulate_stretch"]
