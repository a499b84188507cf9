"""Bring the catalogues in line with the source: add new messages, and drop those that are gone."""

import os

import django
import polib

from holtera.core.catalogues import CATALOGUES, MARKS, SCRIPTS, SERVER

from .extraction import ROOT, Key, script_messages, server_messages

SOURCES = {SERVER: server_messages, SCRIPTS: script_messages}


def key_of(entry):
    return Key(entry.msgid, entry.msgctxt or "", entry.msgid_plural)


def forms_of(entry):
    return list(entry.msgstr_plural.values()) if entry.msgid_plural else [entry.msgstr]


def entry_for(key, catalogue):
    count = int(catalogue.metadata["Plural-Forms"].split(";")[0].split("=")[1])
    forms = dict.fromkeys(range(count if key.plural else 0), "")
    return polib.POEntry(
        msgid=key.text, msgctxt=key.context or None, msgid_plural=key.plural, msgstr_plural=forms
    )


def update(path, messages):
    catalogue = polib.pofile(str(path), wrapwidth=0)
    known = {key_of(entry): entry for entry in catalogue}
    catalogue.clear()
    for key, files in sorted(messages.items(), key=lambda each: (each[1][0], each[0])):
        entry = known.get(key) or entry_for(key, catalogue)
        entry.occurrences = [(str(files[0].relative_to(ROOT)), "")]
        catalogue.append(entry)
    catalogue.save()
    print(f"{path.relative_to(ROOT)}: {len(catalogue.untranslated_entries())} to translate")


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    for code in MARKS:
        for name, find in SOURCES.items():
            update(CATALOGUES / code / name, find())
