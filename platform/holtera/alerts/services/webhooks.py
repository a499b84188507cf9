"""Call a webhook, signed as the Standard Webhooks specification says, or send by MLLP."""

import base64
import hmac
import json
import secrets
import time

from django.core.serializers.json import DjangoJSONEncoder

from holtera.core.encryption import decrypt
from holtera.core.exceptions import RefusalError
from holtera.core.outgoing import is_mllp, post, send_mllp
from holtera.exchange.services.replies import check_reply
from holtera.exchange.services.results import CONTENT_TYPES, result_bytes
from holtera_analysis.core.messages import say

from ..models import Delivery
from ..serializers import AlertSerializer

PREFIX = "whsec_"


def new_secret() -> str:
    return PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def call_webhook(delivery: Delivery) -> None:
    """An alert is told as it stands now. A report is told as it stood, since all go in order."""
    webhook = delivery.webhook
    assert webhook, "The caller has checked"
    if delivery.report:
        withdrawn = delivery.event == "report.withdrawn"
        body = result_bytes(delivery.report, webhook.topic, withdrawn=withdrawn)
        content_type = CONTENT_TYPES[webhook.topic]
    else:
        data = AlertSerializer(delivery.alert).data
        event = {"type": delivery.event, "timestamp": delivery.created_at, "data": data}
        body, content_type = json.dumps(event, cls=DjangoJSONEncoder).encode(), "application/json"
    if is_mllp(webhook.url):
        check_reply(body, send_mllp(webhook.url, body, webhook.trusted_pem), required=True)
        return
    key = base64.b64decode(decrypt(webhook.secret).removeprefix(PREFIX))
    stamp = str(int(time.time()))
    signature = hmac.digest(key, f"{delivery.id}.{stamp}.".encode() + body, "sha256")
    headers = {
        "Content-Type": content_type,
        "Holtera-Event": delivery.event,
        "webhook-id": str(delivery.id),
        "webhook-timestamp": stamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    answer = post(webhook.url, body, headers, webhook.trusted_pem)
    if not 200 <= answer.status < 300:
        raise RefusalError(say("The receiver answered {status}.", status=answer.status))
    if delivery.report:
        check_reply(body, answer.body, required=False)
