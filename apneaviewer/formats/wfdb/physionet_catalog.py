"""The open PhysioNet databases whose records have breathing signals."""

from dataclasses import dataclass

from apneaviewer.model import ApneaViewerError
from apneaviewer.model.language import english

LICENSE = "Open Data Commons Attribution License v1.0 (https://opendatacommons.org/licenses/by/1-0/)"
PHYSIONET_CITATION = (
    "Goldberger AL, Amaral LAN, Glass L, et al. PhysioBank, PhysioToolkit, and PhysioNet: Components of a New "
    "Research Resource for Complex Physiologic Signals. Circulation 2000;101(23):e215-e220."
)


@dataclass(frozen=True)
class Database:
    name: str
    version: str
    title: str
    contents: str
    citation: str
    records: tuple[str, ...]
    endings: tuple[str, ...]
    """What follows the record's name in each of its files. The first is the file to open."""
    signal_ending: str

    @property
    def credit(self) -> list[str]:
        cited = [english("Cite: {text}").format(text=text) for text in (self.citation, PHYSIONET_CITATION)]
        return [*cited, english("License: {name}").format(name=LICENSE)]


DATABASES = (
    Database(
        "ucddb",
        "1.0.0",
        "St. Vincent's / UCD Sleep Apnea Database",
        english("Full polysomnograms with airflow, both belts and SpO2. Timed, typed episodes and sleep stages."),
        "St. Vincent's University Hospital / University College Dublin Sleep Apnea Database, version 1.0.0. "
        "PhysioNet. doi:10.13026/C26C7D.",
        tuple(f"ucddb{number:03}" for number in range(2, 29) if number not in (4, 16, 24)),
        (".rec", "_respevt.txt", "_stage.txt"),
        ".rec",
    ),
    Database(
        "apnea-ecg",
        "1.0.0",
        "Apnea-ECG Database",
        english("The eight nights with airflow, both belts and SpO2. A label for each minute, no timed episodes."),
        "Penzel T, Moody GB, Mark RG, Goldberger AL, Peter JH. The Apnea-ECG Database. "
        "Computers in Cardiology 2000;27:255-258.",
        ("a01r", "a02r", "a03r", "a04r", "b01r", "c01r", "c02r", "c03r"),
        (".hea", ".apn", ".dat"),
        ".dat",
    ),
    Database(
        "slpdb",
        "1.0.0",
        "MIT-BIH Polysomnographic Database",
        english("One or two breathing signals, and SpO2 in some records. A stage and event codes for each 30 s."),
        "Ichimaru Y, Moody GB. Development of the polysomnographic database on CD-ROM. "
        "Psychiatry and Clinical Neurosciences 1999;53:175-177.",
        (
            "slp01a", "slp01b", "slp02a", "slp02b", "slp03", "slp04", "slp14", "slp16", "slp32",
            "slp37", "slp41", "slp45", "slp48", "slp59", "slp60", "slp61", "slp66", "slp67x",
        ),
        (".hea", ".st", ".dat"),
        ".dat",
    ),
)  # fmt: skip


def find_records(name: str) -> tuple[Database, tuple[str, ...]]:
    """From `DATABASE/RECORD`, or `DATABASE` for all of its records."""
    database_name, _, record = name.strip().lower().partition("/")
    database = next((database for database in DATABASES if database.name == database_name), None)
    if database is None:
        raise ApneaViewerError(
            english("{name}: no such database; choose {choices}").format(
                name=name, choices=", ".join(d.name for d in DATABASES)
            )
        )
    if record and record not in database.records:
        raise ApneaViewerError(
            english("{name}: no such record with breathing signals; choose {choices}").format(
                name=name, choices=", ".join(database.records)
            )
        )
    return database, (record,) if record else database.records
