"""Typeset the report as PDF/A. Users' text reaches Typst as data, never as markup."""

import datetime as dt
import json
import re
from functools import cache
from importlib import resources
from typing import Any

import typst

from holtera.core.exceptions import RefusalError
from holtera_analysis.core.messages import say, spoken

from . import fonts
from .fixed_words import fixed_words

MISSING_GLYPH = re.compile(r'the text `?"(.+?)"`? could not be displayed')


@cache
def _fonts(*, system: bool) -> typst.Fonts:
    return typst.Fonts(include_system_fonts=system, font_paths=[fonts.folder()])


def render_pdf(content: dict[str, Any], made_at: dt.datetime) -> bytes:
    """Print in the spoken language. The machine's fonts are only for scripts that ours lack."""
    template = (resources.files("holtera.presentation.report") / "report.typ").read_bytes()
    data = json.dumps(spoken(content | {"words": fixed_words(content)}))
    for system in (False, True):
        try:
            compiler = typst.Compiler(
                template,
                font_paths=_fonts(system=system),
                sys_inputs={"report": data},
            )
            pdf = compiler.compile(
                format="pdf", pdf_standards=["a-2b"], timestamp=int(made_at.timestamp())
            )
        except typst.TypstError as error:
            missing = MISSING_GLYPH.search(str(error))
            if not missing:
                raise
        else:
            assert isinstance(pdf, bytes), "a PDF is one file"
            return pdf
    # A missing glyph prints as an empty box, so the report is refused.
    raise RefusalError(
        say(
            'The report cannot print "{text}": the server has no font for it. '
            "Change the text, or have such a font installed.",
            text=missing and missing[1],
        )
    )
