"""Short made-up nights in which every number is known."""

import numpy as np

from apneaviewer.model import Channel, Recording, Role

FULL = (Role.THERMAL_FLOW, Role.NASAL_PRESSURE, Role.THORAX, Role.ABDOMEN, Role.SPO2)
BREATHING = (*FULL[:4], Role.PAP_FLOW, Role.BELT_SUM)


class Sketch:
    """Steady breathing, at 15 a minute unless told, and SpO2 96 %, to be edited."""

    def __init__(self, seconds=900, rate_hz=8, breath_s=4):
        self.seconds, self.rate_hz, self.breath_s = seconds, rate_hz, breath_s
        self.times = np.arange(round(seconds * rate_hz)) / rate_hz
        self.sizes = {role: np.ones(len(self.times)) for role in BREATHING}
        self.spo2 = np.full(seconds, 96.0)

    def scale(self, start, duration, size, *roles):
        for role in roles:
            self.sizes[role][(self.times >= start) & (self.times < start + duration)] = size
        return self

    def dip(self, nadir_s, points):
        self.spo2 -= np.interp(np.arange(self.seconds), (nadir_s - 16, nadir_s, nadir_s + 8), (0, points, 0)).round()
        return self

    def event(self, start=300, duration=20, flow=0.0, effort=0.6, points=0, delay=15):
        self.scale(start, duration, flow, Role.THERMAL_FLOW, Role.NASAL_PRESSURE, Role.PAP_FLOW)
        self.scale(start, duration, effort, Role.THORAX, Role.ABDOMEN, Role.BELT_SUM)
        return self.dip(start + duration + delay, points)

    def recording(self, *roles, gain=1.0, offset=0.0, unit="", ripple=0.0):
        rng = np.random.default_rng(0)
        channels = []
        for role in roles or FULL:
            if role is Role.SPO2:
                channels.append(Channel.from_values(role.label, "%", 1, self.spo2, role))
                continue
            wave = self.sizes[role] * np.sin(2 * np.pi * self.times / self.breath_s)
            wave += ripple * np.sin(2.2 * np.pi * self.times)
            wave += rng.normal(0, 0.005, len(wave))
            channels.append(Channel.from_values(role.label, unit, self.rate_hz, gain * wave + offset, role))
        return Recording("sketch", tuple(channels), self.seconds)


def events(scoring):
    return [episode for episode in scoring.episodes if episode.type.is_respiratory]


def types(scoring):
    return [episode.type for episode in events(scoring)]
