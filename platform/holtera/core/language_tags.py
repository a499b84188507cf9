"""What a page needs to speak its language. Every template has these tags."""

from django import template
from django.utils.html import json_script

from holtera_analysis.core.messages import figure, joined, say, say_n

from . import languages

register = template.Library()
register.filter("figure", figure)


@register.filter
def file_size(size: int) -> str:
    """Django's own filter gives Ukrainian a decimal point, and the units of bits."""
    for power, unit in ((3, say("GB")), (2, say("MB")), (1, say("KB"))):
        if size >= 1024**power:
            return joined([figure(size / 1024**power, ".1f"), unit], "\N{NO-BREAK SPACE}")
    return say_n("{n} byte", "{n} bytes", size)


@register.simple_tag
def script_catalogue() -> str:
    return json_script(languages.script_catalogue(languages.spoken_code()), "catalogue")


@register.simple_tag(name="languages")
def own_names() -> list[tuple[str, str]]:
    """Django's own list translates the names, and a reader looks for theirs in their language."""
    return languages.LANGUAGES
