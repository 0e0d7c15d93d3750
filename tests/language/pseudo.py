"""A language in which every marked text is Cyrillic, so that any Latin word that is shown was missed."""

import gettext
import re
from functools import cache

from apneaviewer.model.catalogs import DATA_NOTE
from tools.translations import marked_texts

_KEPT_OR_LETTER = re.compile(r"(\{[^}]*\}|%[vm]|\d\.\d)|[A-Za-z]")


def disguised(text):
    return _KEPT_OR_LETTER.sub(lambda found: found[1].replace(".", ",") if found[1] else _cyrillic(found[0]), text)


def _cyrillic(letter):
    return chr(ord(letter) + (ord("а") - ord("a") if letter.islower() else ord("А") - ord("A")))


all_texts = cache(marked_texts)


class PseudoCatalog(gettext.NullTranslations):
    """Knows only the texts that the extraction finds, as a real catalog does."""

    def __init__(self):
        super().__init__()
        self.data = {m.id: disguised(m.id) for m in all_texts() if DATA_NOTE in m.auto_comments}

    def gettext(self, text):
        return disguised(text).replace("}-{", "}/{") if text in all_texts() else text

    def ngettext(self, one, many, count):
        return disguised(one if count == 1 else many) if one in all_texts() else one
