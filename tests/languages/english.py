"""Find the English words that a person would meet in a page, or in its template."""

import re
from html.parser import HTMLParser

from django.template.base import Lexer, TokenType

SHOWN_ATTRIBUTES = {"alt", "aria-label", "data-after", "data-confirm", "placeholder", "title"}
CODE = {"script", "style", "code", "kbd"}
NAMES = {"Holtera", "Apprise", "Biopac", "Chapman", "Excel", "Kardia", "Movesense", "Philips"}
NAMES |= {"Ctrl", "Shift", "Esc", "Se", "Sp", "zip", "push"}
WORD = re.compile(r"(?<!\w)[A-Za-z][A-Za-z0-9]*(?!\w)")
PLAIN = re.compile("[A-Z]?[a-z]+")
# A filter's argument, or a value for another template, unless its name says that it is a code.
GIVEN_TEXT = re.compile(
    r"""(?:\|(?:default|default_if_none):|\s(?!target|field|size)\w+=)(["'])(.*?)\1"""
)
ENGLISH_ONLY = re.compile(r"""\|(?:pluralize|floatformat|date:["'][^"'_]*\bj [MF])""")


class Page(HTMLParser):
    """Collects what is read or spoken aloud, and the addresses that the page leads to.

    It leaves out code, and whatever the page declares to be in another language.
    """

    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self.language, self._skipped = [], [], None, None
        self.feed(html)
        self.close()

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "html":
            self.language = given.get("lang")
        elif not self._skipped and (tag in CODE or "lang" in given):
            self._skipped = tag
        if self._skipped:
            return
        self.texts += [text for name, text in attrs if name in SHOWN_ATTRIBUTES and text]
        self.links += [given[name] for name in ("href", "hx-get") if given.get(name)]

    def handle_endtag(self, tag):
        if tag == self._skipped:
            self._skipped = None

    def handle_data(self, data):
        if not self._skipped and data.strip():
            self.texts.append(" ".join(data.split()))


def english_words(text):
    """Symbols such as V1, QTc and aVR are the same in each language."""
    return [word for word in WORD.findall(text) if word not in NAMES and PLAIN.fullmatch(word)]


def unmarked(template):
    """List what a template would show in English whatever the language."""
    html, found, translated = [], [], False
    for token in Lexer(template).tokenize():
        tag = token.contents.split()[:2] if token.token_type == TokenType.BLOCK else [""]
        if token.token_type == TokenType.TEXT:
            html.append("" if translated else token.contents)
        elif token.token_type != TokenType.COMMENT:
            # Two blocks of base.html hold the name of a CSS class.
            translated |= tag in (["block", "width"], ["block", "frame"])
            translated |= tag[0] == "blocktranslate"
            translated &= tag[0] not in {"endblocktranslate", "endblock"}
            if tag[0] in {"", "include", "with", "blocktranslate"}:
                given = [text for _, text in GIVEN_TEXT.findall(token.contents)]
                found += [text for text in given if english_words(text)]
                found += ENGLISH_ONLY.findall(token.contents)
            html.append(" ")
    return found + [text for text in Page("".join(html)).texts if english_words(text)]
