"""What a page needs to speak its language. Every template has these tags."""

from django import template
from django.utils.html import json_script

from holtera_analysis.core.messages import figure

from . import languages

register = template.Library()
register.filter("figure", figure)


@register.simple_tag
def script_catalogue() -> str:
    return json_script(languages.script_catalogue(languages.spoken_code()), "catalogue")


@register.simple_tag(name="languages")
def own_names() -> list[tuple[str, str]]:
    """Django's own list translates the names, and a reader looks for theirs in their language."""
    return languages.LANGUAGES
