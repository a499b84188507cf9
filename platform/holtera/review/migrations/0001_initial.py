import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinics", "0002_confirmed_thresholds"),
        ("studies", "0003_uploads"),
    ]

    operations = [
        migrations.CreateModel(
            name="DiaryEntry",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("author_id", models.UUIDField(null=True)),
                ("author_name", models.CharField(max_length=150)),
                ("clock", models.DateTimeField(null=True)),
                (
                    "time_s",
                    models.FloatField(
                        help_text="Serves where there is no clock time, or no start."
                    ),
                ),
                ("text", models.CharField(max_length=300)),
                (
                    "clinic",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clinics.clinic",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="diary",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Pin",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("author_id", models.UUIDField(null=True)),
                ("author_name", models.CharField(max_length=150)),
                ("time_s", models.FloatField(help_text="Its middle.")),
                ("text", models.CharField(blank=True, max_length=300)),
                (
                    "clinic",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clinics.clinic",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pins",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ("time_s",),
            },
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("author_id", models.UUIDField(null=True)),
                ("author_name", models.CharField(max_length=150)),
                ("number", models.PositiveIntegerField()),
                ("action", models.CharField(max_length=20)),
                ("description", models.TextField()),
                ("at_s", models.FloatField(help_text="A moment that shows it.")),
                ("steps", models.JSONField(help_text="Its edits. See docs/storage.md.")),
                ("undone_at", models.DateTimeField(null=True)),
                (
                    "settled",
                    models.BooleanField(
                        default=False, help_text="It can no longer be undone or redone."
                    ),
                ),
                (
                    "clinic",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clinics.clinic",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="corrections",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ("number",),
                "constraints": [
                    models.UniqueConstraint(fields=("study", "number"), name="correction_once")
                ],
            },
        ),
    ]
