"""Keep a study's alerts in step with what its reviewer has made of the findings."""

from dataclasses import dataclass
from functools import cache, partial

from django.utils import timezone

from holtera.alerts.models import Alert, AlertStatus
from holtera.alerts.services.outbox import announce
from holtera.alerts.services.raising import SAME_OCCURRENCE_S, escalation_time, raise_alerts
from holtera.alerts.services.rules import Rules, rules_for
from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.patients.models import Patient
from holtera.presentation.case import SummaryJson
from holtera.review.services.annotated import annotate_stored
from holtera.review.services.corrections import Change
from holtera.studies.models import Study
from holtera.studies.services.results import recording_of
from holtera_analysis.alarms.flat_line import flat_line_conditions
from holtera_analysis.alarms.limits import Condition, Severity
from holtera_analysis.alarms.rhythm_conditions import alert_thresholds, rhythm_conditions
from holtera_analysis.review.reviewed import ReviewedEcg
from holtera_analysis.twelve_lead.findings import ACUTE_ST_ELEVATION

from ..models import Stream
from .streams import skipped_s
from .study_alerts import origin_of

NEVER_ALERT = ("v_couplet", "sv_couplet", "bigeminy", "trigeminy", "st_depression")


@dataclass(frozen=True, eq=False)
class Reading:
    """What calls for an alert, with one set of corrections applied."""

    annotated: ReviewedEcg
    conditions: list[Condition]
    stated: bool
    """Acute ST elevation is among the 12-lead statements."""

    def bears_out(self, alert: Alert, zero_s: float | None) -> bool:
        """A stream's alert is about its own times, and an upload's about the whole study."""
        return (self.stated and alert.kind == ACUTE_ST_ELEVATION) or any(
            zero_s is None or _meets(each, start_s - zero_s, end_s - zero_s)
            for each in self.conditions
            if each.kind == alert.kind
            for start_s, end_s, _ in alert.spans
        )


def follow_change(actor: Actor, change: Change) -> None:
    """Resolve an alert whose finding has gone, open it when that is back, and raise what is new.

    An alert that the study never bore out, or that someone resolved by hand, is left alone.
    """
    study = change.study
    if _alerting(change.summary_before) == _alerting(study.summary):
        return
    rules, stream = rules_for(study.patient), Stream.objects.filter(study=study).first()
    before = cache(partial(_reading, study, rules, change.applied_before, change.summary_before))
    now = _reading(study, rules, tuple(study.applied), study.summary)
    # Alerts' spans are by the device's clock, which a corrected start time does not move.
    zero_s = stream.started_at.timestamp() + skipped_s(stream) if stream else None
    Patient.objects.select_for_update(no_key=True).only("id").get(id=study.patient_id)
    own = Alert.objects.filter(stream_id=stream.id) if stream else study.alerts.all()
    alerts = list(own.select_for_update())
    for alert in alerts:
        if now.bears_out(alert, zero_s):
            if alert.rejected:
                _reopen(actor, alert, rules)
        elif alert.status != AlertStatus.RESOLVED and before().bears_out(alert, zero_s):
            _resolve(actor, alert, change.description)
    known = {each.kind for each in alerts}
    # A notice would only tell the reviewer what they have just marked.
    new = [c for c in now.conditions if c.kind not in known and c.severity >= Severity.URGENT]
    new = [c for c in new if all(each.kind != c.kind for each in before().conditions)]
    raise_alerts(
        origin_of(study, stream, over=True), new, rules, recording_of(study), now.annotated
    )


def _alerting(summary: SummaryJson) -> tuple[object, ...]:
    """Most corrections change none of this, and then need no second light pass."""
    episodes = [
        (each["kind"], each["start_s"], each["end_s"], each.get("block"), each.get("wide"))
        for each in summary["episodes"]
        if each["kind"] not in NEVER_ALERT
    ]
    return episodes, _is_stated(summary)


def _is_stated(summary: SummaryJson) -> bool:
    return any(each["code"] == ACUTE_ST_ELEVATION for each in summary["findings"])


def _reading(study: Study, rules: Rules, applied: tuple[int, ...], summary: SummaryJson) -> Reading:
    thresholds, pacemaker = alert_thresholds(rules.limits), study.patient.pacemaker
    annotated = annotate_stored(study.result_folder, thresholds, pacemaker, study.id, applied)
    conditions, _ = rhythm_conditions(annotated, rules.limits, rules.off)
    flat = flat_line_conditions(annotated, rules.limits, None)
    return Reading(annotated, [*conditions, *flat], _is_stated(summary))


def _meets(condition: Condition, start_s: float, end_s: float) -> bool:
    return (
        start_s - SAME_OCCURRENCE_S <= condition.end_s
        and condition.start_s <= end_s + SAME_OCCURRENCE_S
    )


def _resolve(actor: Actor, alert: Alert, reason: str) -> None:
    alert.status, alert.rejected, alert.escalate_at = AlertStatus.RESOLVED, True, None
    alert.resolved_by, alert.resolved_at, alert.note = actor.name, timezone.now(), reason
    alert.save()
    record(actor, Action.ALERT_RESOLVED, alert, detail=reason)
    announce(alert, "alert.resolved")


def _reopen(actor: Actor, alert: Alert, rules: Rules) -> None:
    alert.status, alert.rejected, alert.escalations = AlertStatus.OPEN, False, 0
    alert.resolved_by, alert.resolved_at, alert.note = "", None, ""
    alert.acknowledged_by, alert.acknowledged_at = "", None
    alert.told_at, alert.data_at = timezone.now(), None
    alert.escalate_at = escalation_time(alert, rules)
    alert.save()
    record(actor, Action.ALERT_RAISED, alert, detail=f"{alert.level} {alert.kind}, again")
    announce(alert, "alert.raised")
