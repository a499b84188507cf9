"""Pinned strips, the diary and the start time. Each function returns what it did, in words."""

import datetime as dt
import re
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record
from holtera.clinics.services.actors import Actor
from holtera.core.exceptions import ConflictError, RefusalError
from holtera.orders.models import Symptom
from holtera.presentation.sleep import is_about_sleep
from holtera.studies.models import Status, Study
from holtera_analysis.core.messages import say

from ..models import DiaryEntry, Pin
from .cases import locked_for_review

MAX_PINS, MAX_DIARY_ENTRIES, SAME_PIN_S = 60, 500, 0.5
ELAPSED = re.compile(r"\+?(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")


@transaction.atomic
def pin_strip(
    *, actor: Actor, study_id: UUID, expected_etag: str | None, time_s: float, text: str
) -> str:
    """Pinning the same moment again gives it a new caption."""
    study = locked_for_review(actor, study_id, expected_etag)
    _check_inside(study, time_s)
    same = study.pins.filter(time_s__range=(time_s - SAME_PIN_S, time_s + SAME_PIN_S)).first()
    if same:
        same.text = text or same.text
        same.save()
        return _record_change(
            actor, study, say("Captioned a pinned strip") if text else say("Kept a pinned strip")
        )
    if study.pins.count() >= MAX_PINS:
        raise ConflictError(say("A report can have at most {most} pinned strips.", most=MAX_PINS))
    study.pins.create(time_s=time_s, text=text, **_author_fields(actor))
    return _record_change(actor, study, say("Pinned a strip for the report"))


@transaction.atomic
def add_entry(
    *, actor: Actor, study_id: UUID, expected_etag: str | None, time_s: float, when: str, text: str
) -> str:
    """``when`` is a clock time, or the time from an unknown start. Else ``time_s`` holds."""
    study, clock = locked_for_review(actor, study_id, expected_etag), None
    if when and study.started_at:
        clock = _clock_time(study, when)
        time_s = (clock - study.started_at).total_seconds()
    elif when:
        if not (parts := ELAPSED.fullmatch(when)):
            raise RefusalError(say("The start is unknown, so give the time from it, such as 2:30."))
        time_s = 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)
    _check_inside(study, time_s)
    if study.diary.count() >= MAX_DIARY_ENTRIES:
        raise ConflictError(say("A diary can have at most {most} entries.", most=MAX_DIARY_ENTRIES))
    study.diary.create(clock=clock, time_s=time_s, text=text, **_author_fields(actor))
    return _record_change(actor, study, say("Added a diary entry"), **_if_about_sleep(text))


@transaction.atomic
def remove_note(*, actor: Actor, study_id: UUID, expected_etag: str | None, note_id: UUID) -> str:
    study = locked_for_review(actor, study_id, expected_etag)
    if study.pins.filter(id=note_id).delete()[0]:
        return _record_change(actor, study, say("Unpinned a strip"))
    if entry := study.diary.filter(id=note_id).first():
        entry.delete()
        return _record_change(
            actor, study, say("Removed a diary entry"), **_if_about_sleep(entry.text)
        )
    if Symptom.objects.filter(id=note_id).exists():
        raise ConflictError(say("The patient made this entry themselves, so it cannot be removed."))
    raise ConflictError(say("It has been removed already."))


@transaction.atomic
def set_start(*, actor: Actor, study_id: UUID, expected_etag: str | None, start: str) -> str:
    study = locked_for_review(actor, study_id, expected_etag)
    started_at = _clock_time(study, start)
    if not dt.datetime(1900, 1, 1, tzinfo=dt.UTC) < started_at < timezone.now():
        raise RefusalError(say("The start must lie in the past, and after 1900."))
    fields = {"started_at": started_at, "start_set_by": actor.name, "summary_stale": True}
    return _record_change(actor, study, say("Set the start time"), **fields)


def restoring_actions(study_id: UUID) -> dict[UUID, dict[str, object]]:
    """Give for each pin and diary entry the change that would put it back."""
    found: dict[UUID, dict[str, object]] = {}
    for pin in Pin.objects.filter(study_id=study_id):
        found[pin.id] = {"action": "pin", "time_s": pin.time_s, "text": pin.text}
    for each in DiaryEntry.objects.filter(study_id=study_id):
        when = each.clock.isoformat() if each.clock else ""
        found[each.id] = {"action": "diary", "time_s": each.time_s, "when": when, "text": each.text}
    return found


def undo_action(study_id: UUID, before: dict[UUID, dict[str, object]]) -> dict[str, object] | None:
    """Return the action that undoes what changed since ``restoring_actions`` gave ``before``."""
    after = restoring_actions(study_id)
    if added := after.keys() - before.keys():
        return {"action": "remove", "note_id": added.pop()}
    return next((before[note_id] for note_id in before.keys() - after.keys()), None)


def _clock_time(study: Study, text: str) -> dt.datetime:
    """Parse a time in the clinic's zone. An hour that the clocks repeat means the first one."""
    try:
        time = dt.datetime.fromisoformat(text)
        local = time if time.tzinfo else time.replace(tzinfo=study.clinic.zone)
        utc = local.astimezone(dt.UTC)
    except (ValueError, OverflowError) as error:
        raise RefusalError(say("Give a date and a time, such as 2025-03-05 14:30.")) from error
    if not time.tzinfo and utc.astimezone(study.clinic.zone).replace(tzinfo=None) != time:
        raise RefusalError(say("The clocks skipped that time when they went forward."))
    return utc


def _if_about_sleep(text: str) -> dict[str, bool]:
    return {"summary_stale": True} if is_about_sleep(text) else {}


def _check_inside(study: Study, time_s: float) -> None:
    if not 0 <= time_s <= study.headline["duration_s"]:
        raise RefusalError(
            say("That time lies outside the recording. Check it, and the start time.")
        )


def _author_fields(actor: Actor) -> dict[str, object]:
    return {"clinic": actor.clinic, "author_id": actor.id, "author_name": actor.name}


def _record_change(actor: Actor, study: Study, description: str, **fields: object) -> str:
    study.move_to(Status.READY, **fields)
    record(actor, Action.STUDY_CHANGED, study, detail=description)
    return description
