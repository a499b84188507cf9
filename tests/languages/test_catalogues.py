"""Every message has a translation, with the same values in it."""

import ast
import re
from string import Formatter

import polib
import pytest

from holtera.core.catalogues import CATALOGUES, MARKS

from . import extraction
from .catalogues import SOURCES, forms_of, key_of

EACH_CATALOGUE = [(code, name) for code in MARKS for name in SOURCES]
COUNTS = {"n", "count", "counter"}


def values_in(text):
    braced = {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}
    percent = {(name, "%") for name in re.findall(r"%\((\w+)\)", text)}
    return {("n", "") if each == ("count", "") else each for each in braced | percent}


def tags_in(text):
    return sorted(re.findall(r"</?\w+[^<>]*>", text))


def faults_of(key, forms):
    """Name what is wrong with a translation."""
    english = key.plural or key.text
    for form in forms:
        if not form:
            yield "A form is empty."
        elif values_in(form) != values_in(english):
            # English may have a plural with no number in it, and so may its translation.
            differing = {name for name, _ in values_in(form) ^ values_in(english)}
            if not key.plural or differing - COUNTS or values_in(english) - values_in(form):
                yield f"The values differ: {sorted(differing)}."
        if form and tags_in(form) != tags_in(english):
            yield "The HTML tags differ."
        if "%(" in english and re.search(r"%(?![%(])", form.replace("%%", "")):
            yield "A per cent sign must be doubled."
        if re.search(r"\w'\w", form) or form.count('"') > english.count('"'):
            yield "Use ’ and «», since a translation may stand in an HTML attribute."


@pytest.mark.parametrize(("code", "name"), EACH_CATALOGUE)
def test_a_catalogue_has_every_message_and_no_other(code, name):
    translated = {key_of(e) for e in polib.pofile(CATALOGUES / code / name).translated_entries()}
    used = set(SOURCES[name]())
    assert len(used) > 50
    assert sorted(used - translated) == [], "Run `make messages`, and translate these."
    assert sorted(translated - used) == [], "Run `make messages`, which drops these."


@pytest.mark.parametrize(("code", "name"), EACH_CATALOGUE)
def test_a_translation_keeps_the_values_and_the_markup(code, name):
    entries = polib.pofile(CATALOGUES / code / name)
    faults = {e.msgid: list(faults_of(key_of(e), forms_of(e))) for e in entries}
    assert {text: found for text, found in faults.items() if found} == {}


def test_every_message_is_literal_so_that_it_is_found():
    hidden = [
        f"{path.relative_to(extraction.ROOT)}:{call.lineno}"
        for path in extraction.source_files(".py")
        for call, arguments in extraction.calls(path.read_text())
        if not all(isinstance(each, ast.Constant) for each in arguments.values())
    ]
    assert hidden == []
