import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0002_confirmed_thresholds"),
        ("patients", "0002_pacemaker_and_rate_limits"),
        ("reports", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="report",
            name="started_at",
            field=models.DateTimeField(help_text="Of the recording, as it was signed.", null=True),
        ),
        migrations.AddField(
            model_name="report",
            name="engine_version",
            field=models.CharField(default="", max_length=40),
        ),
        migrations.AddField(
            model_name="report",
            name="patient",
            field=models.ForeignKey(
                help_text="Whom it names.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reports",
                to="patients.patient",
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="reason",
            field=models.TextField(blank=True, help_text="Why it replaces the one before."),
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("reason", models.TextField()),
                ("author_name", models.CharField(max_length=150)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                    "report",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawal",
                        to="reports.report",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Stationery",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "paper",
                    models.CharField(
                        choices=[("a4", "A4"), ("us-letter", "Letter")], default="a4", max_length=10
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=200)),
                ("logo", models.BinaryField(default=b"", help_text="A small PNG.")),
                (
                    "clinic",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clinics.clinic",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("clinic",), name="stationery_once")
                ],
            },
        ),
    ]
