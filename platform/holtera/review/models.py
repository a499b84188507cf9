import base64
import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np
from django.db import models

from holtera.clinics.models import ClinicOwned
from holtera.core.message_fields import MessageField
from holtera.studies.models import Study
from holtera_analysis import Edit

STEPS_FORMAT = 1
MAX_NOTE = 300


class Authored(ClinicOwned):
    author_id = models.UUIDField(null=True)
    author_name = models.CharField(max_length=150)

    class Meta:
        abstract = True


class Correction(Authored):
    """One decision of a reviewer, and one step of undo. It counts while the study lists it."""

    study = models.ForeignKey(Study, on_delete=models.CASCADE, related_name="corrections")
    number = models.PositiveIntegerField()
    action = models.CharField(max_length=20)
    description = MessageField()
    at_s = models.FloatField(help_text="A moment that shows it.")
    steps = models.JSONField(help_text="Its edits. See docs/storage.md.")
    undone_at = models.DateTimeField(null=True)
    settled = models.BooleanField(default=False, help_text="It can no longer be undone or redone.")

    class Meta:
        ordering = ("number",)
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="correction_once")]

    @property
    def edits(self) -> list[Edit]:
        if self.steps["format_version"] > STEPS_FORMAT:
            raise ValueError("This correction was stored by a newer version of Holtera.")
        return [
            Edit(
                action=action,
                label=label,
                times_s=tuple(np.frombuffer(base64.b64decode(times), "<f8").tolist()),
            )
            for action, label, times in self.steps["edits"]
        ]


def serialise_steps(edits: Iterable[Edit], statement: dict[str, Any] | None) -> dict[str, Any]:
    """Pack the times as base64, since a million of them would be slow to read as JSON numbers."""
    rows = [
        (edit.action, edit.label, base64.b64encode(np.array(edit.times_s, "<f8").data).decode())
        for edit in edits
    ]
    return {"format_version": STEPS_FORMAT, "edits": rows} | (
        {"statement": statement} if statement else {}
    )


class Pin(Authored):
    """A strip that the report must show."""

    study = models.ForeignKey(Study, on_delete=models.CASCADE, related_name="pins")
    time_s = models.FloatField(help_text="Its middle.")
    text = models.CharField(max_length=MAX_NOTE, blank=True)

    class Meta:
        ordering = ("time_s",)


class DiaryEntry(Authored):
    """A diary entry, tied to the clock or to the signal even when the start time is corrected."""

    study = models.ForeignKey(Study, on_delete=models.CASCADE, related_name="diary")
    clock = models.DateTimeField(null=True)
    time_s = models.FloatField(help_text="Serves where there is no clock time, or no start.")
    text = models.CharField(max_length=MAX_NOTE)

    def seconds_from(self, start: dt.datetime | None) -> float:
        return (self.clock - start).total_seconds() if self.clock and start else self.time_s
