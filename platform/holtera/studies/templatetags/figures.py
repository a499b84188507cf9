from django import template

from holtera.studies import figures

register = template.Library()
register.filter("duration", figures.duration)
register.filter("number", figures.number)
