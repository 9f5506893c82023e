from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("lab", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AuditGram",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "segment", "gram", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("segment", models.PositiveIntegerField()),
                ("gram", models.CharField(blank=True, max_length=3)),
                ("bits", models.BinaryField()),
            ],
        ),
    ]
