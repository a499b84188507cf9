"""Find every message in the source, with no gettext program."""

import ast
import json
import re
from pathlib import Path
from typing import NamedTuple

from django.utils.translation.template import templatize

from holtera_analysis.core import phrases
from holtera_analysis.core.phrases.forms import Word

ROOT = Path(__file__).parents[2]
PACKAGES = ["analysis/holtera_analysis", "devices", "frontend", "platform"]
ARGUMENTS = {
    **dict.fromkeys(["say", "_", "gettext", "gettext_lazy", "gettext_noop"], ("text",)),
    **dict.fromkeys(["say_n", "sayN", "ngettext", "ngettext_lazy"], ("text", "plural")),
    **dict.fromkeys(["say_in", "sayIn", "pgettext", "pgettext_lazy"], ("context", "text")),
    "npgettext": ("context", "text", "plural"),
}
STRING = r"""(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')"""
CALL = re.compile(rf"(?<![\w.])({'|'.join(ARGUMENTS)})\(\s*((?:u?{STRING}\s*,?\s*)+)")


class Key(NamedTuple):
    text: str
    context: str = ""
    plural: str = ""


def source_files(*suffixes):
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*")):
            if path.suffix in suffixes and "migrations" not in path.parts:
                yield path


def server_messages():
    """Map each message of the Python code and the templates to its files."""
    found = {}
    for subject in phrases.SUBJECTS:
        for phrase in subject.PHRASES.values():
            found[_of_phrase(phrase)] = [Path(subject.__file__).resolve()]
    for path in source_files(".py", ".html", ".txt"):
        text = path.read_text()
        keys = (
            in_python(text)
            if path.suffix == ".py"
            else _in_calls(templatize(text), ast.literal_eval)
        )
        for key in keys:
            found.setdefault(key, []).append(path)
    return found


def script_messages():
    found = {}
    for path in source_files(".js"):
        for key in _in_calls(path.read_text(), _script_string):
            found.setdefault(key, []).append(path)
    return found


def calls(text):
    """Yield each call that marks a message, with the arguments that must be literal."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and (names := ARGUMENTS.get(getattr(node.func, "id", ""))):
            yield node, dict(zip(names, node.args, strict=False))


def _of_phrase(phrase):
    if isinstance(phrase, Word):
        return Key(phrase.text, phrase.context)
    return Key(phrase) if isinstance(phrase, str) else Key(phrase[0], plural=phrase[1])


def in_python(text):
    for _, arguments in calls(text):
        if all(isinstance(each, ast.Constant) for each in arguments.values()):
            yield Key(**{name: each.value for name, each in arguments.items()})


def _in_calls(text, read):
    for name, arguments in CALL.findall(text):
        values = map(read, re.findall(STRING, arguments))
        yield Key(**dict(zip(ARGUMENTS[name], values, strict=False)))


def _script_string(literal):
    return json.loads(literal) if literal[0] == '"' else ast.literal_eval(literal)
