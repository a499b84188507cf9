from django import template

from holtera.studies import figures, findings

register = template.Library()
register.filter("duration", figures.duration)
register.filter("number", figures.number)
register.filter("analysable_share", figures.analysable_share)
register.filter("all_warnings", figures.all_warnings)
register.filter("at_a_glance", findings.at_a_glance)
