import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinics", "0002_confirmed_thresholds"),
        ("patients", "0002_pacemaker_and_rate_limits"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("analyzing", "Analysing"),
                            ("ready", "Ready to review"),
                            ("failed", "Failed"),
                            ("signed", "Signed"),
                        ],
                        default="queued",
                        max_length=12,
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1)),
                ("uploader_id", models.UUIDField(help_text="A user or a gateway.", null=True)),
                ("uploader_name", models.CharField(max_length=150)),
                ("error", models.TextField(blank=True)),
                (
                    "asks",
                    models.BooleanField(
                        help_text="A person is there to say whose recordings they are."
                    ),
                ),
                (
                    "resume_key",
                    models.CharField(
                        help_text="Equal when the same files are chosen.", max_length=64
                    ),
                ),
                ("complete", models.BooleanField(default=False)),
                ("touched_at", models.DateTimeField(auto_now_add=True)),
                (
                    "originals",
                    models.JSONField(default=list, help_text="The files as sent, put together."),
                ),
                (
                    "recordings",
                    models.JSONField(default=list, help_text="Each with name, files and patient."),
                ),
                (
                    "left_out",
                    models.JSONField(default=list, help_text="Files that belong to no recording."),
                ),
                ("study_ids", models.JSONField(null=True)),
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
                    "patient",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="patients.patient",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="UploadFile",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("number", models.PositiveSmallIntegerField()),
                ("name", models.CharField(max_length=255)),
                ("size", models.PositiveBigIntegerField()),
                (
                    "sha256",
                    models.CharField(blank=True, help_text="If the sender gave it.", max_length=64),
                ),
                ("received", models.PositiveBigIntegerField(default=0)),
                (
                    "pieces",
                    models.JSONField(default=list, help_text="Their names in storage, in order."),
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
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="intake.upload",
                    ),
                ),
            ],
            options={
                "ordering": ("number",),
            },
        ),
    ]
