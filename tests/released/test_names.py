"""Every released module, function, class and argument outside gui/, cli/ and report/ is still there.

A line of names.txt is a module and its names. A parameter ends in "=" if it is optional, and starts with ":" if it can
only be given by keyword.
"""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

MODULES = {line.split()[0]: line.split()[1:] for line in Path(__file__).with_name("names.txt").read_text().splitlines()}


def check_calls(function, released):
    """The longest and the shortest call that the release took must still fit, with the same meaning."""
    signature = inspect.signature(function)
    signature = signature.replace(parameters=[p for p in signature.parameters.values() if p.name != "self"])
    named = [word for word in released if not word.startswith("*")]
    positional = [word.strip("=") for word in named if not word.startswith(":")]
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **{word.strip(":="): None for word in named if word.startswith(":")})
    signature.bind(**{word.strip(":"): None for word in named if not word.endswith("=")})


@pytest.mark.parametrize("path", MODULES)
def test_a_released_module_keeps_its_names_and_arguments(path):
    module = import_module(path)
    for entry in MODULES[path]:
        name, has_parameters, parameters = entry.rstrip(")").partition("(")
        found = reduce(getattr, name.split("."), module)
        if has_parameters:
            check_calls(found, [word for word in parameters.split(",") if word])
