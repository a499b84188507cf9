"""Show a study's order on the pages of apps that lie below this one."""

from typing import Any

from django import template

from holtera.orders.models import OPEN, with_progress
from holtera.orders.services.access import order_of
from holtera.studies.models import Status, Study
from holtera_analysis.core.messages import say_n

from ..services.attention import marked
from ..services.signing import is_critical

register = template.Library()


@register.filter
def length_of_test(hours: int) -> str:
    if hours > 48 and hours % 24 == 0:
        return say_n("{n} day", "{n} days", hours // 24)
    return say_n("{n} hour", "{n} hours", hours)


@register.inclusion_tag("telemedicine/_of_study.html", takes_context=True)
def order_card(context: Any, study: Study) -> dict[str, Any]:
    orders = marked(with_progress(study.patient.orders.all()))
    order = orders.filter(id=own.id).first() if (own := order_of(study)) else None
    waiting = [] if order or study.status == Status.SIGNED else orders.filter(OPEN)
    page = {name: context[name] for name in ("clinic", "may")}
    return page | {"study": study, "order": order, "waiting": waiting}


@register.inclusion_tag("telemedicine/_critical.html", takes_context=True)
def critical_choice(context: Any, study: Study) -> dict[str, Any]:
    """After a refusal, the physician's choice stays, unless the findings are critical."""
    chosen = "critical" in context["request"].POST
    return {"ordered": bool(order_of(study)), "critical": chosen or is_critical(study)}
