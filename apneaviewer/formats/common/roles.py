"""Guessing what each channel measures from its label, unit and transducer."""

import re

from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import ApneaViewerError, Recording, Role
from apneaviewer.model.electrodes import EYES, MASTOIDS, electrodes_in, microvolts_per_unit
from apneaviewer.model.language import english
from apneaviewer.model.roles import ELECTRODE_ROLES

_DECOYS = re.compile(
    r"\b(eeg|eog|emg|ecg|ekg|imp|k|crc16)\b|imped|limit|flow ?lim|wave|pleth|onde|welle|onda|induct|remind|alarm"
    r"|stat(us)?\b|quality|phase|leak|fuite|transit|amplitude|(resp\w*|breath\w*) (rate|freq)|freq\w* resp|atemfreq"
)
_RATE_UNITS = re.compile(r"b?pm|rpm|(1|tr|br|breaths) min|min 1")
_PRESSURE = r"press|pres\b|presion|druck|c[aá]nn?ul|kanul|brille|lunette|ptaf|\bcan\b|canflow"
_NASAL_PRESSURE = r"^(npt?\b|n ?pre(ss?(ure)?)?\b|p ?(flow|nas(al)?)\b)|\b(nasal ?pr?|flow (dr|p)|npt?)$"
_THERMAL = r"therm|term[io]|\b(ther|th? ?flow|flow th?)\b|^oro ?nasal$"
_PAP = r"\b(c|bi|a|x)?pap\b|\bppc\b|\bc ?flow|flow 40ms|mask"
_FLOW = r"flow|flux|debit|fluss|flujo|flusso|\b(new)?air\b|\bnas\b|nasal|naso|\bresp n\b|\bnaf"

# The first match gives a channel its role and its rank among the channels of that role.
_PATTERNS = (
    (Role.SPO2, r"^(s[pa]? ?[o0] ?2|osat|o2 sat\w*|(oxygen |o2 )?saturation|oxygen( level)?)$"),
    (Role.PULSE, r"^(pulse?|pouls|pulso|polso)( ?rate)?( bpm)?$|^pr( bpm)?$|pulsfreq"),
    (Role.BELT_SUM, r"\b(sum|somme|summe|suma|somma|ripsum)\b"),
    (Role.THORAX, r"thor|\b(tho|vth)\b|chest|rib ?cage|tora[xc]|brust|poitrine|pecho|petto|\bresp c\b"),
    (Role.ABDOMEN, r"abd|\bvab\b|addom|bauch|ventre|\bresp a\b"),
    (Role.SNORE, r"snor|ronfl|schnarch|ronqui|russ"),
    (Role.POSITION, r"\bpos(ition|icion|izione|angle|ture|tura)?\b|body ?pos|lage\b|^body$"),
    (Role.SPO2, r"\bs[pa]?[o0]2\b|satura|sattigung|\bsat\b"),
    (Role.PULSE, r"\b(pulse?|hr|h r|hf|fc)\b|heart ?(rate|freq)|herzfreq|fre[cq]\w* card"),
    (Role.SNORE, r"\b(sound|mic|micro|microphone|mikro|mikrofon)\b"),
)
_PLAIN_FLOW_RANK = 3

_NO_VOLTAGE = re.compile(r"imped|\b(imp|off|offset|hr|rate|rr|rri|quality|stat(us)?)\b")
_ELECTRODE_PATTERNS = (
    (Role.ECG, r"\b(ecg|ekg)"),
    (Role.EOG, r"\b[hvlr]?eog|\b(left|right) ?eye|\b(eye|auge|oeil|ojo|occhio)\b"),
    (Role.LEG, r"\b([lr]|left|right)?(legs?|tib)([lr\d]|\b)|\b(lat|rat|plm[lr]?)\d?\b|tibial|jambe|bein|pierna|gamba"),
    (None, r"\barms?\b|\bbras\b|brazo|braccio|masset|intercost|diaphr|\bfds\b|\babd"),
    (Role.CHIN, r"chin|\b(sub)?ment(al|o)|kinn|barbilla|\bemg|^[12] f$"),  # Nox calls its chin electrodes 1, 2 and F
    (Role.EEG, r"\beeg"),
)
_ECG_LEADS = re.compile(r"(ml)?i{1,3}|av[rlf]|v[1-6]?|mcl1")


def _guess_electrode_role(label: str, unit: str) -> Role | None:
    words, is_voltage = plain_words(label), microvolts_per_unit(unit) is not None
    if _NO_VOLTAGE.search(words) or _RATE_UNITS.fullmatch(plain_words(unit)) or "ohm" in unit.casefold():
        return None
    named = next(((role,) for role, pattern in _ELECTRODE_PATTERNS if re.search(pattern, words)), None)
    electrodes = electrodes_in(label)
    if named and not (named[0] is Role.EEG and electrodes):
        return named[0]
    if is_voltage and _ECG_LEADS.fullmatch(words):
        return Role.ECG
    # An electrode's name alone must be the whole label: `O2` is EEG, and `O2 Sat` is not.
    alone = all(electrodes_in(word) or word in ("ref", "psg") for word in words.split()) and (is_voltage or not unit)
    if not electrodes or electrodes[0] in MASTOIDS or not (named or alone):
        return None
    return Role.EOG if electrodes[0] in EYES else Role.EEG


def _guess_flow(label: str, unit: str, transducer: str) -> tuple[Role, int] | None:
    is_flow = re.search(_FLOW, label)
    if re.search(r"\b[x]?rip\b|xflow", label):
        return None
    if re.search(_PAP, label):
        return (Role.PAP_FLOW, 0) if is_flow and not re.search(_PRESSURE, label) else None
    if re.search(_THERMAL, label):
        return Role.THERMAL_FLOW, 0
    is_nasal = is_flow or re.search(r"ann?ul|\bcan\b|brille|lunette|ptaf|stau|^np|nase|nose|\bnez\b|nariz", label)
    if re.search(_NASAL_PRESSURE, label) or (re.search(_PRESSURE, label) and is_nasal):
        return Role.NASAL_PRESSURE, 0
    if not is_flow:
        return None
    if re.search(_THERMAL, transducer):
        return Role.THERMAL_FLOW, 1
    if re.search(_PRESSURE, transducer) or unit in ("cmh2o", "cm h2o", "mbar", "μbar", "ubar", "pa", "hpa"):
        return Role.NASAL_PRESSURE, 1
    if re.search(_PAP, transducer) or unit in ("l s", "l min", "l m", "lpm", "ml s"):
        return Role.PAP_FLOW, 1
    if re.search(r"\b(oral|mouth)\b|mund|bucc?al", label) and not re.search(r"nas|nose", label):
        return Role.THERMAL_FLOW, _PLAIN_FLOW_RANK + 1
    # Where a study has both, NEW AIR replaced an AIRFLOW sensor that is left unconnected.
    return Role.THERMAL_FLOW, 2 if label.startswith("new") else _PLAIN_FLOW_RANK


def guess_role(label: str, unit: str = "", transducer: str = "") -> tuple[Role, int] | None:
    """A role and a rank; the lowest rank wins."""
    if electrode_role := _guess_electrode_role(label, unit):
        return electrode_role, 0
    label, unit, transducer = map(plain_words, (label, unit, transducer))
    if _DECOYS.search(label):
        return None
    is_rate = _RATE_UNITS.fullmatch(unit)
    for rank, (role, pattern) in enumerate(_PATTERNS):
        if re.search(pattern, label) and (role is Role.PULSE or not is_rate):
            return role, rank + (len(_PATTERNS) if re.search(r"\bcal\b", label) else 0)
    if is_rate:
        return None
    if re.fullmatch(r"resp(iration)?|effort|atmung", label):
        return Role.THORAX, 99
    return _guess_flow(label, unit, transducer)


def with_guessed_roles(recording: Recording) -> Recording:
    """The best channel takes each role, and every channel that fits takes an electrode role."""
    guesses = sorted(
        (guess[1], i, guess[0])
        for i, c in enumerate(recording.channels)
        if (guess := guess_role(c.label, c.unit, c.transducer))
    )
    best = {role: index for _, index, role in reversed(guesses)}
    thermal = [(rank, index) for rank, index, role in guesses if role is Role.THERMAL_FLOW]
    plain = [index for rank, index in thermal if rank == _PLAIN_FLOW_RANK]
    if plain and thermal[0][0] == 0:  # beside a thermistor, a plain `Flow` is the cannula
        best.setdefault(Role.NASAL_PRESSURE, plain[0])
    several = {role: tuple(index for _, index, guess in guesses if guess is role) for role in ELECTRODE_ROLES}
    return recording.with_roles({**best, **several})


def assign_role(recording: Recording, role_name: str, label: str) -> Recording:
    """Give a role to the channel with that label, or that number from 1. An empty label clears the role.

    An electrode role takes several labels, with commas between them.
    """
    name = plain_words(role_name).replace(" ", "_")
    try:
        role = Role({"flow": "thermal_flow", "airflow": "thermal_flow", "legs": "leg", "emg": "chin"}.get(name, name))
    except ValueError:
        raise ApneaViewerError(
            english("there is no role {role_name}; the roles are {choices}").format(
                role_name=repr(role_name), choices=", ".join(Role)
            )
        ) from None
    is_list = role in ELECTRODE_ROLES and all(channel.label != label for channel in recording.channels)
    labels = [part.strip() for part in label.split(",")] if is_list else [label]
    return recording.with_role(role, [_index_of(recording, part) for part in labels if part])


def _index_of(recording: Recording, label: str) -> int:
    labels = [channel.label for channel in recording.channels]
    for names in (labels, [name.casefold() for name in labels], [str(i + 1) for i in range(len(labels))]):
        if (wanted := label if names is labels else label.casefold()) in names:
            return names.index(wanted)
    raise ApneaViewerError(
        english("{name}: there is no channel {label}; the channels are {choices}").format(
            name=recording.name, label=repr(label), choices=", ".join(labels)
        )
    )
