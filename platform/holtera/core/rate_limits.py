"""Token buckets that all web processes share, each kept as the time when it is full again.

One statement takes from a bucket, so no process holds a lock that another could wait for.
"""

import hashlib
from time import time

from django.db import connection

CLOCKS_DIFFER_S = 5
TAKE = """
INSERT INTO rate_limit (name, full_at_s) VALUES (%(name)s, %(now)s + %(cost)s)
ON CONFLICT (name) DO UPDATE SET full_at_s = %(cost)s + CASE
    WHEN rate_limit.full_at_s BETWEEN %(now)s AND %(latest)s THEN rate_limit.full_at_s
    ELSE %(now)s END
WHERE rate_limit.full_at_s <= %(enough)s OR rate_limit.full_at_s > %(latest)s
"""


def take(who: str, *, per_s: float, burst: int, count: int = 1) -> bool:
    """Take ``count`` requests from a bucket, or none if it has fewer."""
    now = time()
    values = {
        # A digest, so that no IP address is stored as it is.
        "name": hashlib.sha256(who.encode()).hexdigest(),
        "now": now,
        "cost": count / per_s,
        # The half keeps rounding from refusing the last request of a burst.
        "enough": now + (burst - count + 0.5) / per_s,
        # A later time means that a clock was put back, which must not shut anyone out.
        "latest": now + (burst + 1) / per_s + CLOCKS_DIFFER_S,
    }
    with connection.cursor() as cursor:
        cursor.execute(TAKE, values)  # type: ignore[arg-type,unused-ignore]
        return bool(cursor.rowcount)


def forget_full_buckets() -> None:
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM rate_limit WHERE full_at_s < %s", [time()])
