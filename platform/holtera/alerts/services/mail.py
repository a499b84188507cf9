"""Send a delivery to a person, by e-mail or through a pager."""

from django.core.mail import EmailMessage

from holtera.clinics.models import Membership
from holtera.core.encryption import decrypt
from holtera.core.languages import in_language
from holtera.core.paging import send_page

from ..models import Delivery, Phone
from .wording import message_of


def _own_language(delivery: Delivery) -> str:
    """Only a member can have chosen one. A patient's contact or a shared pager has none."""
    if delivery.to_relative:
        return ""
    members = Membership.objects.none()
    if delivery.email:
        members = Membership.objects.filter(user__email=delivery.email)
    elif delivery.phone:
        own = Phone.objects.filter(number=delivery.phone)
        members = Membership.objects.filter(id__in=own.values("membership"))
    elif delivery.pager and delivery.pager.membership_id:
        members = Membership.objects.filter(id=delivery.pager.membership_id)
    return members.values_list("user__language", flat=True).first() or ""


def send_to_person(delivery: Delivery) -> None:
    with in_language(_own_language(delivery) or delivery.clinic.report_language):
        subject, body = message_of(delivery)
    if delivery.pager:
        url = decrypt(delivery.pager.url)
        send_page(url, phone=delivery.phone, title=subject, body=body.strip())
        return
    # With the same id at each try, a mailbox can tell a repeat.
    headers = {"Message-ID": f"<{delivery.id}@holtera.invalid>", "Auto-Submitted": "auto-generated"}
    EmailMessage(subject, body, to=[delivery.email], headers=headers).send()
