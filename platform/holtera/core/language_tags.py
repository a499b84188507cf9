"""What a page needs to give its scripts their words. Every template has these tags."""

from django import template
from django.utils.html import json_script

from . import languages

register = template.Library()


@register.simple_tag
def script_catalogue() -> str:
    return json_script(languages.script_catalogue(languages.spoken_code()), "catalogue")
