"""Every catalog, against the texts of the code."""

import re
from collections import Counter
from string import Formatter

import pytest

from apneaviewer.model.catalogs import DATA_NOTE, languages, read_catalog, use_language
from apneaviewer.model.language import translate
from tests.language.pseudo import all_texts
from tools import translations

_NUMBER = re.compile(r"(?<![\w{.,])\d+(?:[.,]\d+)?")


@pytest.fixture(scope="module", params=languages()[1:])
def catalog(request):
    return read_catalog(request.param)


def pairs(catalog):
    """Each English text with its translation. Further forms of a plural are set against the English plural."""
    for message in catalog:
        if message.pluralizable:
            yield from ((message.id[min(place, 1)], form) for place, form in enumerate(message.string) if form)
        elif message.id and message.string:
            yield message.id, message.string


def fields(text):
    return [(name, form, conversion) for _, name, form, conversion in Formatter().parse(text) if name is not None]


def differing(catalog, feature):
    return [pair for pair in pairs(catalog) if feature(pair[0]) != feature(pair[1])]


def test_spanish_is_complete_and_up_to_date():
    def texts(catalog):
        return {(message.id, DATA_NOTE in message.auto_comments) for message in catalog if message.id}

    spanish = read_catalog("es")
    assert texts(spanish) == texts(all_texts()), "run ./run translations, and translate the new entries"
    assert translations.missing(spanish) == []


def test_placeholders_match_the_english(catalog):
    def placeholders(text):
        return Counter(fields(text)), sorted(re.findall(r"%[vm]\b", text))

    assert not differing(catalog, placeholders)


def test_no_translation_changes_a_number(catalog):
    assert not differing(catalog, lambda text: sorted(number.replace(",", ".") for number in _NUMBER.findall(text)))


def test_mnemonics_and_ellipses_are_kept(catalog):
    assert not differing(catalog, lambda text: (text.count("&"), text.endswith("…")))


def test_no_mnemonic_is_used_twice_in_a_window(catalog):
    """A dialog's files share the first word of their names, as report.py and report_patient.py do."""
    keys = Counter(
        (re.split(r"[_.]", file)[0], found[1].lower())
        for message in catalog
        if message.id and (found := re.search(r"&(\w)", str(message.string)))
        for file, _ in message.locations
    )
    assert [key for key, uses in keys.items() if uses > 1] == []


def test_every_stored_text_is_found_again_from_its_english(catalog):
    """Fails where one template takes the text of another, or cuts a value in two."""
    use_language(catalog.locale.language)
    stored = [message for message in catalog if DATA_NOTE in message.auto_comments and message.string]
    wrong = []
    for message in stored:
        values = {name: 101 + place for place, (name, _, _) in enumerate(fields(message.id))}
        if "progress" in values:  # its template is too short to be known by, so the value must be a known text
            values["progress"] = "unreviewed"
        expected = message.string.format(**{name: translate(str(value)) for name, value in values.items()})
        if (shown := translate(message.id.format(**values))) != expected:
            wrong.append((message.id, shown))
    assert not wrong


def test_a_new_language_starts_empty_and_falls_back_to_english(tmp_path, monkeypatch):
    monkeypatch.setattr("apneaviewer.model.catalogs.resource_path", lambda _, *names: tmp_path.joinpath(*names))
    with pytest.raises(SystemExit, match="French: not the code of a language"):
        translations.main(["French"])
    translations.main(["fr"])
    assert languages() == ["en", "fr"]
    french = read_catalog("fr")
    french["Hypopnea"].string = "Hypopnée"
    translations.save("fr", french)
    use_language("fr")
    assert (translate("Hypopnea"), translate("Central apnea")) == ("Hypopnée", "Central apnea")
