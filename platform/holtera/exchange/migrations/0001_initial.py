import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinics", "0007_language"),
        ("patients", "0004_identity_and_messages"),
        ("studies", "0010_recommendation"),
    ]

    operations = [
        migrations.CreateModel(
            name="Export",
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
                            ("queued", "Uploaded"),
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
                ("kind", models.CharField(max_length=10)),
                ("deidentified", models.BooleanField()),
                (
                    "holds",
                    models.JSONField(
                        default=list, help_text="The ids of the patients and studies in it."
                    ),
                ),
                ("path", models.CharField(blank=True, max_length=200)),
                ("file_name", models.CharField(blank=True, max_length=100)),
                ("size", models.PositiveBigIntegerField(null=True)),
                (
                    "rounded",
                    models.BooleanField(
                        default=False, help_text="Some samples did not fit 16 bits."
                    ),
                ),
                ("expires_at", models.DateTimeField()),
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
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="patients.patient",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]
