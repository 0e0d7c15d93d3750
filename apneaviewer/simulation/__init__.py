"""Simulated nights with exact truth, and lifelike stretches for training."""

from apneaviewer.simulation.electrodes import sleep_channels
from apneaviewer.simulation.lifelike.patterns import Pattern, Style
from apneaviewer.simulation.lifelike.script import Passage
from apneaviewer.simulation.lifelike.stretch import Stretch, simulate_patterns, simulate_stretch
from apneaviewer.simulation.night import SimulatedNight, demo_night, simulate_night, simulate_scenes
from apneaviewer.simulation.profiles import PROFILES, Kind, Profile
from apneaviewer.simulation.script import Scene
from apneaviewer.simulation.sleep import POSITION_NAMES

__all__ = [
    "POSITION_NAMES",
    "PROFILES",
    "Kind",
    "Passage",
    "Pattern",
    "Profile",
    "Scene",
    "SimulatedNight",
    "Stretch",
    "Style",
    "demo_night",
    "simulate_night",
    "simulate_patterns",
    "simulate_scenes",
    "simulate_stretch",
    "sleep_channels",
]
