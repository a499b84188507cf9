"""Run the checks on a stretch of signal so that a fault in one skips no other, and is named."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce

from django.db import DatabaseError, transaction

from holtera_analysis import Recording, Scan
from holtera_analysis.alarms.flat_line import flat_line_conditions
from holtera_analysis.alarms.limits import Condition
from holtera_analysis.alarms.rhythm_conditions import alert_thresholds, rhythm_conditions
from holtera_analysis.core.messages import say
from holtera_analysis.review.reviewed import ReviewedEcg, annotate
from holtera_analysis.rhythm.episode import Episode

from .raising import Origin, raise_alerts
from .rules import Rules

log = logging.getLogger(__name__)


def _and(first: str, last: str) -> str:
    return say("{first}, and {last}", first=first, last=last)


@dataclass(kw_only=True)
class Checks:
    origin: Origin
    rules: Rules
    recording: Recording
    annotated: ReviewedEcg | None = None
    raised: list[Condition] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    """The checks that failed, named as the warning will show them."""

    @contextmanager
    def guard(self, what: str) -> Iterator[None]:
        """Log and name a failure, and go on. A database error is raised, so the work is retried."""
        try:
            yield
        except DatabaseError:
            raise
        except Exception:
            log.exception("The check of %s failed", str.__str__(what))
            self.failed.append(what)

    @property
    def warning(self) -> str:
        if not self.failed:
            return ""
        return say(
            "A fault in the analysis left out {failed}.",
            failed=reduce(_and, dict.fromkeys(self.failed)),
        )

    def alert(self, conditions: Iterable[Condition], after_s: float = -math.inf) -> None:
        """Raise the conditions that end ``after_s``, without strips if those cannot be drawn."""
        conditions = [each for each in conditions if each.end_s > after_s]
        self.raised += conditions
        if not conditions:
            return
        with self.guard(say("the strips of alerts")), transaction.atomic():
            raise_alerts(self.origin, conditions, self.rules, self.recording, self.annotated)
            return
        raise_alerts(self.origin, conditions, self.rules)

    def check_rhythm(
        self, scan: Scan, *, beat_before: bool, after_s: float = -math.inf
    ) -> list[Episode]:
        """Set ``annotated``, raise the rhythm alerts that end ``after_s``, and return the episodes.

        ``beat_before`` says that the patient's beats were seen just before the recording.
        """
        limits = self.rules.limits
        self.annotated = annotate(
            scan, thresholds=alert_thresholds(limits), pacemaker=self.origin.patient.pacemaker
        )
        conditions, episodes = rhythm_conditions(self.annotated, limits, self.rules.off)
        self.alert(conditions, after_s)
        self.alert(self._flat_lines(self.annotated, beat_before=beat_before), after_s)
        return episodes

    def _flat_lines(self, annotated: ReviewedEcg, *, beat_before: bool) -> list[Condition]:
        """If the search for a PPG pulse fails, a flat line alerts as if there were no pulse."""
        limits = self.rules.limits
        with self.guard(say("the pulse")):
            return flat_line_conditions(annotated, limits, self.recording, beat_before=beat_before)
        return flat_line_conditions(annotated, limits, None, beat_before=beat_before)
