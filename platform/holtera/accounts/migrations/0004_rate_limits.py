"""Make the table of rate limits. It is no model, since it is no clinic's and needs no backup."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_language")]
    operations = [
        migrations.RunSQL(
            [
                "CREATE TABLE rate_limit "
                "(name varchar(64) PRIMARY KEY, full_at_s double precision NOT NULL)"
            ],
            ["DROP TABLE rate_limit"],
        )
    ]
