"""No template has a word that cannot be translated."""

import re

import pytest
from django.utils.formats import get_format

from holtera.core.languages import LANGUAGES

from .english import unmarked
from .extraction import ROOT, source_files

TEMPLATES = [path for path in source_files(".html", ".txt") if "templates" in path.parts]


def test_every_word_of_every_template_is_marked():
    found = {str(path.relative_to(ROOT)): unmarked(path.read_text()) for path in TEMPLATES}
    assert len(found) > 100
    assert {path: texts for path, texts in found.items() if texts} == {}


@pytest.mark.parametrize(
    "template",
    [
        "<p>{% if x %}Saved{% endif %}</p>",
        '<input placeholder="Record number">',
        '<form data-confirm="Remove {{ name }}?">',
        '{% include "_secret.html" with label="New key" %}',
        '{{ at|default:"Never" }}',
        "{{ n|pluralize }}",
        '{{ at|date:"j M Y" }}',
        "{% blocktranslate %}Marked{% endblocktranslate %} unmarked",
    ],
)
def test_an_unmarked_word_is_found(template):
    assert len(unmarked(template)) == 1


@pytest.mark.parametrize("code", dict(LANGUAGES))
def test_each_language_has_each_format_of_a_date(code):
    used = {name for path in TEMPLATES for name in re.findall(r'date:"(\w{3,})"', path.read_text())}
    assert "DAY" in used
    assert [name for name in used if get_format(name, code) == name] == []
