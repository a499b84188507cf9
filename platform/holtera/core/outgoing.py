"""The one way out, by HTTP or MLLP, to an address that a user gave."""

import http.client
import ipaddress
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings

from holtera_analysis.core.messages import say
from holtera_devices.gateway.mllp import END, START

from .exceptions import RefusalError

TIMEOUT_S = 10
LONGEST_ANSWER_BYTES = 1 << 16
HTTP_PORTS, MLLP_PORTS = {"http": 80, "https": 443}, {"mllp": 2575, "mllps": 2575}
WITH_TLS = {"https", "mllps"}
TRANSLATED = [ipaddress.ip_network(each) for each in ("64:ff9b::/96", "::/96", "::ffff:0:0/96")]
"""IPv6 addresses that end in the IPv4 address that they lead to."""


class Answer(NamedTuple):
    status: int
    body: bytes


def is_mllp(url: str) -> bool:
    return url.lower().partition(":")[0] in MLLP_PORTS


def checked_addresses(url: str) -> tuple[str, int, list[str]]:
    """Return the host, the port and its addresses, or refuse if any must not be called."""
    ports, secure = (MLLP_PORTS, "mllps") if is_mllp(url) else (HTTP_PORTS, "https")
    try:
        parts = urlsplit(url)
        if parts.scheme not in ports or not parts.hostname or parts.username is not None:
            raise ValueError
        port = parts.port or ports[parts.scheme]
        found = socket.getaddrinfo(parts.hostname, port, type=socket.SOCK_STREAM)
    except ValueError as error:
        raise RefusalError(
            say("Give an {secure} address, with no user name in it.", secure=secure), field="url"
        ) from error
    except OSError as error:
        raise RefusalError(say("The host's name cannot be found."), field="url") from error
    addresses = [str(each[4][0]) for each in found]
    for address in map(_unwrapped, addresses):
        if any(address in network for network in settings.WEBHOOK_NETWORKS):
            continue
        if (
            not address.is_global
            or address.is_multicast
            or getattr(address, "is_site_local", False)
        ):
            raise RefusalError(
                say("It is a private or local address, which the operator has not allowed."),
                field="url",
            )
        if parts.scheme != secure:
            raise RefusalError(
                say("Patients' data leave the network only by {secure}.", secure=secure),
                field="url",
            )
    return parts.hostname, port, addresses


def _unwrapped(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    address = ipaddress.ip_address(text.partition("%")[0])
    if isinstance(address, ipaddress.IPv4Address) or address.is_loopback:
        return address
    if any(address in network for network in TRANSLATED):
        return ipaddress.IPv4Address(address.packed[-4:])
    return address.sixtofour or address


def tls_context(trusted_pem: str = "") -> ssl.SSLContext:
    """With certificates of the user's, only those are trusted. The host's name is checked too."""
    try:
        return ssl.create_default_context(cadata=trusted_pem or None)
    except (ssl.SSLError, TypeError, ValueError) as error:
        raise RefusalError(
            say("This is not a certificate in PEM form."), field="trusted_pem"
        ) from error


def post(url: str, body: bytes, headers: dict[str, str], trusted_pem: str = "") -> Answer:
    return request("POST", url, body, headers, trusted_pem)


def request(
    method: str, url: str, body: bytes | None, headers: dict[str, str], trusted_pem: str = ""
) -> Answer:
    """It connects to the address that was checked, and follows no redirect."""
    parts = urlsplit(url)
    if is_mllp(url):
        raise RefusalError(say("Give an https address."), field="url")
    kind = http.client.HTTPSConnection if parts.scheme in WITH_TLS else http.client.HTTPConnection
    try:
        with (
            _connected(url, trusted_pem) as peer,
            closing(kind(parts.netloc)) as connection,
        ):
            connection.sock = peer
            path = (parts.path or "/") + f"?{parts.query}" * bool(parts.query)
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return Answer(response.status, response.read(LONGEST_ANSWER_BYTES))
    except (http.client.HTTPException, UnicodeError) as error:
        raise RefusalError(
            say("The exchange broke off ({name}).", name=type(error).__name__)
        ) from error


def send_mllp(url: str, message: bytes, trusted_pem: str = "") -> bytes:
    """Send one HL7 message, and return the first that comes back."""
    with _connected(url, trusted_pem) as peer:
        peer.sendall(START + message + END + b"\r")
        answer = b""
        while END not in answer:
            if not (more := peer.recv(LONGEST_ANSWER_BYTES)) or len(answer) > LONGEST_ANSWER_BYTES:
                raise RefusalError(say("The receiver sent no acknowledgement."))
            answer += more
    return answer.partition(END)[0]


@contextmanager
def _connected(url: str, trusted_pem: str) -> Iterator[socket.socket]:
    host, port, addresses = checked_addresses(url)
    with _connect(addresses, port) as plain, closing(plain.dup()) as spare:
        # A receiver that answers a byte at a time would outlast the socket's own time-out.
        deadline = threading.Timer(2 * TIMEOUT_S, _cut, [spare])
        deadline.start()
        try:
            if urlsplit(url).scheme in WITH_TLS:
                with tls_context(trusted_pem).wrap_socket(plain, server_hostname=host) as secured:
                    yield secured
            else:
                yield plain
        finally:
            deadline.cancel()


def _connect(addresses: list[str], port: int) -> socket.socket:
    for address in addresses[:-1][:2]:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT_S)
    return socket.create_connection((addresses[-1], port), TIMEOUT_S)


def _cut(connected: socket.socket) -> None:
    with suppress(OSError):
        connected.shutdown(socket.SHUT_RDWR)
