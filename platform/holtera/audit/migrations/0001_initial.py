import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinics", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AuditEvent",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("actor_id", models.UUIDField(null=True)),
                ("actor_name", models.CharField(max_length=150)),
                ("via", models.CharField(max_length=10)),
                ("action", models.CharField(max_length=40)),
                ("target_type", models.CharField(blank=True, max_length=30)),
                ("target_id", models.UUIDField(null=True)),
                ("patient_id", models.UUIDField(null=True)),
                ("detail", models.TextField(blank=True)),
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
                "indexes": [
                    models.Index(
                        fields=["clinic", "-created_at"], name="audit_audit_clinic__2cc1d8_idx"
                    ),
                    models.Index(
                        fields=["actor_id", "action", "-created_at"],
                        name="audit_audit_actor_i_a9faa9_idx",
                    ),
                    models.Index(fields=["patient_id"], name="audit_audit_patient_48347a_idx"),
                ],
            },
        ),
    ]
