import django.db.models.deletion
from django.db import migrations, models

import certificates.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("calibration", "0001_initial"),
        ("instruments", "0001_initial"),
        ("lab", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Counter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("series", models.CharField(max_length=80, unique=True)),
                ("count", models.PositiveBigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Certificate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=80, unique=True)),
                ("token", models.CharField(default=certificates.models.new_token, max_length=32, unique=True)),
                ("approved_at", models.DateTimeField()),
                ("issued_on", models.DateField()),
                ("due_on", models.DateField(blank=True, null=True)),
                ("verifier_name", models.CharField(max_length=100)),
                ("verifier_title", models.CharField(blank=True, max_length=100)),
                ("signatory_name", models.CharField(max_length=100)),
                ("signatory_title", models.CharField(blank=True, max_length=100)),
                ("chain_number", models.PositiveBigIntegerField()),
                ("chain_hash", models.CharField(max_length=64)),
                ("withdrawn_on", models.DateField(blank=True, null=True)),
                ("withdrawn_because", models.CharField(blank=True, max_length=500)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="certificates", to="lab.customer"
                    ),
                ),
                (
                    "dcc",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="lab.storedfile",
                    ),
                ),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="instruments.device",
                    ),
                ),
                (
                    "pdf",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="lab.storedfile",
                    ),
                ),
                (
                    "predecessor",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="certificates.certificate",
                    ),
                ),
                (
                    "record",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="certificate", to="calibration.record"
                    ),
                ),
                (
                    "successor",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="certificates.certificate",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["customer", "issued_on"], name="certificate_custome_1c65d3_idx"),
                    models.Index(fields=["customer", "id"], name="certificates_of_a_customer"),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("dcc", None), ("pdf", None)),
                            models.Q(("dcc__isnull", False), ("pdf__isnull", False)),
                            _connector="OR",
                        ),
                        name="both_files_or_neither",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("withdrawn_on", None), models.Q(("withdrawn_because", ""), _negated=True), _connector="OR"
                        ),
                        name="withdrawals_give_a_reason",
                    ),
                ],
            },
        ),
    ]
