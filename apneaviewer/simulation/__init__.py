"""Simulated nights with exact truth."""

from apneaviewer.simulation.electrodes import sleep_channels
from apneaviewer.simulation.night import SimulatedNight, demo_night, simulate_night, simulate_scenes
from apneaviewer.simulation.profiles import PROFILES, Kind, Profile
from apneaviewer.simulation.script import Scene
from apneaviewer.simulation.sleep import POSITION_NAMES

__all__ = [
    "POSITION_NAMES",
    "PROFILES",
    "Kind",
    "Profile",
    "Scene",
    "SimulatedNight",
    "demo_night",
    "simulate_night",
    "simulate_scenes",
    "sleep_channels",
]
