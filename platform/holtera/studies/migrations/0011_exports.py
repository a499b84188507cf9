import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0001_initial"),
        ("studies", "0010_recommendation"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="export",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="job",
                to="exchange.export",
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="stage",
            field=models.TextField(blank=True),
        ),
    ]
