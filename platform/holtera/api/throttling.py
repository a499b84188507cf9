"""Limit how fast one token may send live data, to all web processes together."""

import logging
import threading
import time
from collections import Counter
from typing import TYPE_CHECKING
from uuid import UUID

from django.conf import settings
from django.db import DatabaseError
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from holtera.clinics.services.actors import Actor
from holtera.core import rate_limits

if TYPE_CHECKING:
    from rest_framework.views import APIView

SHARES_IN_A_BURST = 200
log = logging.getLogger(__name__)


class Allowances:
    """A process takes a share of a bucket at once, so that most requests cost no query."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._left = Counter[UUID | None]()
        self._refused_until: dict[UUID | None, float] = {}

    def spend(self, who: UUID | None) -> float:
        """Count a request, and return how long its sender must wait: 0 if it is allowed."""
        with self._lock:
            if self._left[who]:
                self._left[who] -= 1
                return 0
        if (wait_s := self._refused_until.get(who, 0) - time.monotonic()) > 0:
            return wait_s
        per_s, burst = settings.RATE_PER_S, settings.RATE_BURST
        # No more than a second's worth, so that a sender who keeps to the rate never waits long.
        share = max(min(burst // SHARES_IN_A_BURST, int(per_s)), 1)
        try:
            if not rate_limits.take(f"token {who}", per_s=per_s, burst=burst, count=share):
                self._refused_until[who] = time.monotonic() + min(share / per_s, 1)
                return float(share / per_s)
        except DatabaseError:
            log.exception("The rate limit could not be checked, so live data are let through")
        with self._lock:
            self._left[who] += share - 1
        return 0


_allowances = Allowances()


class BucketThrottle(BaseThrottle):
    """A deep bucket lets backfill through."""

    def allow_request(self, request: Request, view: "APIView") -> bool:
        assert isinstance(request.auth, Actor), "Permissions are checked first"
        self.wait_s = _allowances.spend(request.auth.id)
        return not self.wait_s

    def wait(self) -> float:
        return self.wait_s
