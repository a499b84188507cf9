from django import template

from holtera.studies import figures

register = template.Library()
register.filter("duration", figures.duration)
register.filter("number", figures.number)
register.filter("analysable_share", figures.analysable_share)
register.filter("own_warnings", figures.own_warnings)
