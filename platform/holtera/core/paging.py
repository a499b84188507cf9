"""Send SMS and push messages through Apprise, past the same guard as webhooks."""

import json
import os
import subprocess
import sys
from urllib.parse import quote, urlsplit

from holtera_analysis.core.messages import say

from .exceptions import RefusalError
from .outgoing import checked_addresses

PHONE = "{phone}"
TIMEOUT_S = 25
"""Under a delivery's lease, so that no second sender starts meanwhile."""
HOSTED = {
    "twilio": "api.twilio.com",
    "vonage": "rest.nexmo.com",
    "msgbird": "rest.messagebird.com",
    "plivo": "api.plivo.com",
    "clickatell": "platform.clickatell.com",
    "seven": "gateway.seven.io",
    "pover": "api.pushover.net",
}
SELF_HOSTED = ("ntfy", "gotify", "signal", "json", "form")
"""Each names its own host. With an "s" at its end, it uses TLS."""
SERVICES = ", ".join([*HOSTED, *(f"{name}s" for name in SELF_HOSTED)])
OPTIONS = {"to", "from", "mode", "auth", "token", "apikey", "priority", "sound", "tags"}
"""Apprise has others, which can read files or switch the check of certificates off."""
FAILURES = {
    3: say("Apprise does not accept this address."),
    4: say("The service did not take the message."),
}


def _address_called(url: str) -> str:
    scheme = url.partition("://")[0]
    names = (part.partition("=")[0] for part in url.partition("?")[2].replace(";", "&").split("&"))
    # A name that begins with + or : is a header or a field of the user's own.
    if any(name and name not in OPTIONS and name[0] not in "+:" for name in names):
        raise RefusalError(
            say("Its options can be {options}.", options=", ".join(sorted(OPTIONS))), field="url"
        )
    if scheme in HOSTED:
        return f"https://{HOSTED[scheme]}"
    if scheme.removesuffix("s") not in SELF_HOSTED:
        raise RefusalError(
            say("Give an Apprise address for one of: {services}.", services=SERVICES), field="url"
        )
    try:
        host = urlsplit(url).netloc.rpartition("@")[2]
    except ValueError as error:
        raise RefusalError(say("Its host is not valid."), field="url") from error
    return f"{'http' if scheme in SELF_HOSTED else 'https'}://{host}"


def send_page(url: str, *, phone: str = "", title: str = "", body: str = "") -> str:
    """Return the host that is called. With no body, the address is only checked."""
    host, port, addresses = checked_addresses(_address_called(url))
    job = {"host": host, "port": port, "addresses": addresses, "title": title, "body": body}
    kept = {k: v for k, v in os.environ.items() if k.startswith(("PYTHON", "SSL_", "LD_"))}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "holtera.core.apprise_process"],
            input=json.dumps(job | {"url": url.replace(PHONE, quote(phone))}).encode(),
            env=kept | {"NETRC": os.devnull},
            capture_output=True,
            timeout=TIMEOUT_S,
        )
    except subprocess.TimeoutExpired as error:
        raise RefusalError(say("The service did not answer in time.")) from error
    if done.returncode:
        raise RefusalError(FAILURES.get(done.returncode, say("Apprise broke off.")), field="url")
    return host
