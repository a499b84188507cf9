"""Send a delivery to a person, by e-mail or through a pager."""

from django.core.mail import EmailMessage

from holtera.core.encryption import decrypt
from holtera.core.paging import send_page

from ..models import Delivery
from .wording import message_of


def send_to_person(delivery: Delivery) -> None:
    subject, body = message_of(delivery)
    if delivery.pager:
        url = decrypt(delivery.pager.url)
        send_page(url, phone=delivery.phone, title=subject, body=body.strip())
        return
    # With the same id at each try, a mailbox can tell a repeat.
    headers = {"Message-ID": f"<{delivery.id}@holtera.invalid>", "Auto-Submitted": "auto-generated"}
    EmailMessage(subject, body, to=[delivery.email], headers=headers).send()
