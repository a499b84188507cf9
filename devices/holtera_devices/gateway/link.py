"""One kept connection to a Holtera server."""

import http.client
from dataclasses import dataclass
from urllib.parse import urlsplit

TIMEOUT_S = 20


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    retry_after_s: float


class Link:
    """It follows no redirect, so the key goes only where it was told to. One thread at a time."""

    def __init__(self, url: str, key: str) -> None:
        parts = urlsplit(url)
        if parts.scheme not in {"http", "https"} or not parts.hostname:
            raise ValueError(f"{url} is not an address such as https://holtera.example.org.")
        if not (key.isascii() and key.isprintable()):
            raise ValueError("The key has characters that no key has.")
        kind = (
            http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        )
        self._connection = kind(parts.hostname, parts.port, timeout=TIMEOUT_S)
        self._prefix, self._key = f"{parts.path.rstrip('/')}/api/v1/", key

    def send(self, method: str, route: str, body: bytes, content_type: str) -> Answer:
        """Raise ``OSError`` if there is no answer. Each route in use can be repeated."""
        headers = {"Authorization": f"Bearer {self._key}", "Content-Type": content_type}
        while True:
            reused = self._connection.sock is not None
            try:
                self._connection.request(method, self._prefix + route, body, headers)
                response = self._connection.getresponse()
                wait = response.getheader("Retry-After", "")
                return Answer(
                    response.status, response.read(), int(wait) if wait.isdecimal() else 0
                )
            except (OSError, http.client.HTTPException) as error:
                self.close()
                # The server may have closed a connection that lay idle.
                if not reused or isinstance(error, TimeoutError):
                    raise ConnectionError(str(error) or type(error).__name__) from error

    def close(self) -> None:
        self._connection.close()
