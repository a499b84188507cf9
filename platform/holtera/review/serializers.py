from typing import Any

from rest_framework import serializers

from holtera.api.fields import ClosedSerializer, FiniteField, LongListField
from holtera.core.text import validate_line
from holtera_analysis.core.messages import say
from holtera_analysis.delineation.boundaries import BOUNDARIES
from holtera_analysis.review.edits import BEAT_LABELS, SPAN_LABELS
from holtera_analysis.review.verdicts import TARGETS
from holtera_analysis.rhythm.episode import KINDS

from .models import MAX_NOTE, Correction
from .services import statements
from .services.plans import EPISODE_ACTIONS, GROUP_ACTIONS
from .services.selections import PAIRS

BEAT_ACTIONS = ("relabel", "insert", "delete", "merge", "split")
LABELS = {
    "relabel": BEAT_LABELS,
    "insert": BEAT_LABELS,
    "mark": SPAN_LABELS,
    "retype": TARGETS,
    "boundary": BOUNDARIES,
}


class EpisodeKeySerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(KINDS)
    start_s = FiniteField()


class EditSerializer(ClosedSerializer):
    action = serializers.ChoiceField(
        [*BEAT_ACTIONS, "mark", "boundary", *EPISODE_ACTIONS, *statements.ACTIONS, "undo", "redo"]
    )
    times_s = LongListField(
        child=FiniteField(min_value=0),
        required=False,
        help_text="Beats, each the nearest within 150 ms. For mark and move, a start and an end.",
    )
    templates = LongListField(
        child=serializers.IntegerField(min_value=0, max_value=10**6),
        required=False,
        max_length=100,
        help_text="In place of times_s: all the beats of these.",
    )
    label = serializers.CharField(  # type: ignore[assignment]
        required=False,
        max_length=MAX_NOTE,
        validators=[validate_line],
        help_text="A class, a span's label, a kind, a boundary, or a statement: see docs/api.md.",
    )
    episode = EpisodeKeySerializer(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        action, times_s = attrs["action"], attrs.get("times_s", [])
        errors = {}
        if action in LABELS and attrs.get("label") not in LABELS[action]:
            errors["label"] = f"Give one of {', '.join(LABELS[action])}."
        if action in statements.ACTIONS and "label" not in attrs:
            errors["label"] = say("Give the statement's code, or its text.")
        if action in EPISODE_ACTIONS and not (
            "episode" in attrs or (action in GROUP_ACTIONS and "group" in attrs)
        ):
            errors["episode"] = "Give the episode's kind and start_s."
        if action in {"mark", "move"} and (len(times_s) != 2 or times_s[0] >= times_s[1]):
            errors["times_s"] = say("Give a start and a later end.")
        ways = sum(bool(attrs.get(name)) for name in ("times_s", "templates", "among"))
        if action in BEAT_ACTIONS and (ways != 1 or (action == "insert" and not times_s)):
            errors["times_s"] = "Give the beats by their times, or else their templates."
        if errors:
            raise serializers.ValidationError(errors)
        return attrs


class BeatSelectionSerializer(serializers.Serializer[Any]):
    """The beats of a template, a stretch or some intervals, or those like a correction's."""

    template = serializers.IntegerField(min_value=0, max_value=10**6, required=False)
    like = serializers.IntegerField(min_value=0, max_value=10**6, required=False)
    start_s = FiniteField(required=False)
    end_s = FiniteField(default=0)
    rr_from = FiniteField(default=0)
    rr_to = FiniteField(default=0)
    next_from = FiniteField(required=False)
    next_to = FiniteField(required=False)
    pairs = serializers.ChoiceField(list(PAIRS), default="all")


class PortalEditSerializer(EditSerializer):
    among = BeatSelectionSerializer(required=False)
    group = serializers.CharField(required=False, max_length=60)
    """Of like episodes. With ``times_s``, only those of it that start then."""


class CorrectionSerializer(serializers.ModelSerializer[Correction]):
    author = serializers.CharField(source="author_name")
    applied = serializers.SerializerMethodField(help_text="False once it is undone.")

    class Meta:
        model = Correction
        fields = ("id", "action", "description", "at_s", "author", "created_at", "applied")

    def get_applied(self, correction: Correction) -> bool:
        return correction.number in self.context["study"].applied


class PinSerializer(serializers.Serializer[Any]):
    time_s = FiniteField(min_value=0)
    text = serializers.CharField(
        max_length=MAX_NOTE, allow_blank=True, default="", validators=[validate_line]
    )


class DiarySerializer(serializers.Serializer[Any]):
    time_s = FiniteField(min_value=0)
    when = serializers.CharField(max_length=40, allow_blank=True, default="")
    text = serializers.CharField(max_length=MAX_NOTE, validators=[validate_line])


class NoteKeySerializer(serializers.Serializer[Any]):
    note_id = serializers.UUIDField()


class StartSerializer(serializers.Serializer[Any]):
    start = serializers.CharField(max_length=40)


class MoveSerializer(serializers.Serializer[Any]):
    mrn = serializers.CharField(max_length=64, validators=[validate_line])
