"""The leads that a scorer reads: channels that were recorded so, or a referential channel less its mastoid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from apneaviewer.model import ApneaViewerError, Channel, Floats, Recording, Role
from apneaviewer.model.electrodes import electrodes_in, microvolts_per_unit
from apneaviewer.model.language import english

# The AASM's recommended EEG electrodes, from front to back, each with its backup.
_EEG_SITES = (("F4", "F3", "FZ"), ("C4", "C3", "CZ"), ("O2", "O1", "OZ"))
_MOST_LEADS = {Role.EEG: 3, Role.EOG: 2, Role.CHIN: 1, Role.LEG: 2, Role.ECG: 1}


@dataclass(frozen=True)
class Lead:
    """A channel, less another if there is a `reference`. Both are indices into the recording's channels."""

    index: int
    reference: int | None = None

    def channel(self, recording: Recording) -> Channel:
        """The lead as a channel, in the unit of its first electrode."""
        active = recording.channels[self.index]
        return active if self.reference is None else difference(active, recording.channels[self.reference])


def can_subtract(active: Channel, reference: Channel) -> bool:
    """Whether they have one rate, and one unit or two voltages."""
    voltages = microvolts_per_unit(active.unit) and microvolts_per_unit(reference.unit)
    return active.rate_hz == reference.rate_hz and bool(voltages or active.unit == reference.unit)


def difference(active: Channel, reference: Channel) -> Channel:
    """One channel less another, such as C4 − M1, read on demand."""
    if not can_subtract(active, reference):
        message = english("{active} and {reference} differ in rate or unit, so one cannot be taken from the other.")
        raise ApneaViewerError(message.format(active=active.label, reference=reference.label))
    scale = (microvolts_per_unit(reference.unit) or 1.0) / (microvolts_per_unit(active.unit) or 1.0)

    def read(first: int, stop: int) -> Floats:
        return active.read_samples(first, stop) - scale * reference.read_samples(first, stop)

    return replace(
        active,
        label=f"{active.label} − {reference.label}",
        n_samples=min(active.n_samples, reference.n_samples),
        read_samples=read,
        calibrated=active.calibrated and reference.calibrated,
    )


def usual_leads(recording: Recording, role: Role) -> list[Lead]:
    """The few leads of an electrode role that are read by default. For EEG: frontal, central and occipital."""
    leads = _all_leads(recording, role)
    if role is Role.EEG:
        by_site = [lead for sites in _EEG_SITES if (lead := _lead_at(recording, leads, sites))]
        leads = by_site if len(leads) > _MOST_LEADS[role] and by_site else leads
    return leads[: _MOST_LEADS[role]]


def central_eeg(recording: Recording) -> Lead | None:
    """The EEG lead at C4, C3 or Cz, else the first of any."""
    leads = _all_leads(recording, Role.EEG)
    return _lead_at(recording, leads, _EEG_SITES[1]) or next(iter(leads), None)


def is_central(recording: Recording, lead: Lead) -> bool:
    return _lead_at(recording, [lead], _EEG_SITES[1]) is not None


def _lead_at(recording: Recording, leads: Sequence[Lead], sites: Sequence[str]) -> Lead | None:
    first_at = {electrodes_in(recording.channels[lead.index].label)[:1]: lead for lead in reversed(leads)}
    return next((first_at[site,] for site in sites if (site,) in first_at), None)


def _all_leads(recording: Recording, role: Role) -> list[Lead]:
    """A referential channel gives way to a recorded derivation of its electrode, or else gets a mastoid."""
    names = [electrodes_in(channel.label) for channel in recording.channels]
    indices = recording.indices_of(role)
    derived = {names[index][0] for index in indices if len(names[index]) > 1}
    leads = []
    for index in indices:
        if len(names[index]) != 1 or role not in (Role.EEG, Role.EOG):
            leads.append(Lead(index))
        elif names[index][0] not in derived:
            leads.append(Lead(index, mastoid_for(recording, index)))
    return leads


def mastoid_for(recording: Recording, index: int) -> int | None:
    """The channel that a referential EEG or EOG electrode is read against: the opposite mastoid, or M2 for an eye."""
    active = recording.channels[index]
    if len(sites := electrodes_in(active.label)) != 1 or active.role not in (Role.EEG, Role.EOG):
        return None
    mastoid = ("M2" if active.role is Role.EOG or sites[0][-1] in "13579" else "M1",)
    channels = enumerate(recording.channels)
    return next((i for i, c in channels if electrodes_in(c.label) == mastoid and can_subtract(active, c)), None)
