"""Import paths of earlier releases, which keep working after their code has moved."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = "apneaviewer"

MOVED = {
    "formats.alignment": "formats.common.alignment",
    "formats.annotations": "formats.common.annotations",
    "formats.labels": "formats.common.labels",
    "formats.limits": "formats.common.limits",
    "formats.roles": "formats.common.roles",
    "formats.text": "formats.common.text",
    "formats.timestamps": "formats.common.timestamps",
    "formats.edf": "formats.edf.recording",
    "formats.edf_header": "formats.edf.header",
    "formats.edf_scoring": "formats.edf.scoring",
    "formats.edf_writer": "formats.edf.writer",
    "formats.wfdb_annotations": "formats.wfdb.annotations",
    "formats.wfdb_header": "formats.wfdb.header",
    "formats.wfdb_signals": "formats.wfdb.signals",
    "formats.physionet": "formats.wfdb.physionet",
    "formats.physionet_catalog": "formats.wfdb.physionet_catalog",
    "formats.table": "formats.tables.table",
    "formats.episode_table": "formats.tables.episodes",
    "formats.episode_table:COLUMNS": "formats.tables.own",
    "formats.episode_table:write_episode_table": "formats.tables.own",
    "formats.xml_scorings:write_nsrr": "formats.vendors.nsrr_export",
    "formats.signal_table": "formats.tables.signals",
    "formats.domino": "formats.vendors.domino",
    "formats.ucddb": "formats.vendors.ucddb",
    "formats.xml_scorings": "formats.vendors.xml_scorings",
    "formats.atomic": "storage.atomic",
    "formats.records": "storage.records",
    "formats.stored": "storage.documents",
    "review.opening": "study.opening",
    "review.safe_file": "storage.safe_file",
    "training.cases:LEAST_MINUTES": "training.case",
    "training.cases:MOST_MINUTES": "training.case",
    "training.cases:Level": "training.levels",
    "training.cases:LEVELS": "training.levels",
    "training.cases:case_of_simulation": "training.simulated",
    "training.cases:simulated_case": "training.simulated",
    "training.cases:shows_breathing": "training.answers",
    "training.drill:CHOICES": "training.answers",
    "training.marking:names_it": "training.answers",
}
"""Old path to new, as `module` or as `module:name`. The row of a name wins over that of its module."""


def moved_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that still exists, but has lost names to others."""
    old = module.removeprefix(f"{_PACKAGE}.")

    def find(name: str) -> Any:
        if not name.startswith("__") and (new := MOVED.get(f"{old}:{name}") or MOVED.get(old)):
            path, _, new_name = new.partition(":")
            home = import_module(f"{_PACKAGE}.{path}")
            if hasattr(home, new_name or name):
                return getattr(home, new_name or name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _MovedModules:
    """An import hook. It is asked last, so only about modules that have no file."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == _PACKAGE and old in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(f"{_PACKAGE}.")
        home = import_module(f"{_PACKAGE}.{MOVED[old]}")
        if any(path.startswith(f"{old}:") for path in MOVED):
            module.__dict__["__getattr__"] = moved_names(module.__name__)
        else:
            sys.modules[module.__name__] = home  # the same object, so that patching one patches the other


def allow_old_imports() -> None:
    sys.meta_path.append(_MovedModules())
