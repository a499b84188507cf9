"""Once an hour, clear what has expired, and refresh SQLite's statistics."""

import time

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import connection
from django.utils import timezone

from holtera.core.data_folder import clear_old_scratch
from holtera.core.rate_limits import forget_full_buckets
from holtera.exchange.services.export_jobs import remove_expired_exports
from holtera.monitoring.services.messages.log import forget_old_messages

PERIOD_S = 3600


def run_housekeeping() -> None:
    stamp = settings.DATA_DIR / "tidied"
    if stamp.exists() and time.time() - stamp.stat().st_mtime < PERIOD_S:
        return
    stamp.touch()
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    forget_old_messages()
    forget_full_buckets()
    clear_old_scratch(settings.DATA_DIR)
    if connection.vendor == "sqlite":
        # With no statistics, SQLite takes a clinic for a narrow filter. PostgreSQL keeps its own.
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA analysis_limit=20000")
            cursor.execute("ANALYZE")
    remove_expired_exports()
