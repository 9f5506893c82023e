import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("lab", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Bench",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="Name")),
                ("code_hash", models.CharField(blank=True, max_length=64)),
                ("code_expires", models.DateTimeField(blank=True, null=True)),
                ("token_hash", models.CharField(blank=True, max_length=64)),
                ("computer", models.CharField(blank=True, max_length=300)),
                ("agent_version", models.CharField(blank=True, max_length=300)),
                ("ports", models.JSONField(blank=True, default=list)),
                ("connection", models.CharField(blank=True, max_length=200)),
                ("heard_at", models.DateTimeField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Standard",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=50, unique=True, verbose_name="Asset number")),
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                ("name_en", models.CharField(blank=True, max_length=150, verbose_name="Name in English")),
                ("model", models.CharField(blank=True, max_length=100, verbose_name="Model")),
                ("serial", models.CharField(blank=True, max_length=100, verbose_name="Serial number")),
                (
                    "range",
                    models.CharField(
                        help_text="Such as (0~50) °C. For a metal measure, give the span of its scale: (49~51) L.",
                        max_length=60,
                        verbose_name="Measuring range",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("in_service", "In service"), ("suspended", "Suspended"), ("retired", "Retired")],
                        default="in_service",
                        max_length=12,
                        verbose_name="Status",
                    ),
                ),
                (
                    "check_days",
                    models.PositiveSmallIntegerField(
                        blank=True, null=True, verbose_name="Days between intermediate checks"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BenchInstrument",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                ("port", models.CharField(max_length=300, verbose_name="Port")),
                ("driver", models.CharField(max_length=40, verbose_name="Driver")),
                ("line", models.JSONField(default=dict)),
                ("options", models.JSONField(blank=True, default=dict)),
                ("removed", models.BooleanField(default=False)),
                ("state", models.CharField(default="waiting", max_length=20)),
                (
                    "bench",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="instruments", to="instruments.bench"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Channel",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=64)),
                ("in_use", models.BooleanField(default=True)),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="channels",
                        to="instruments.benchinstrument",
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.standard",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Capture",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("mode", models.CharField(max_length=10)),
                ("count", models.PositiveSmallIntegerField(default=1)),
                ("interval", models.FloatField(default=0)),
                ("duration", models.FloatField(default=0)),
                ("timeout", models.FloatField(default=60)),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("answered", "Answered"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                        ],
                        db_index=True,
                        default="open",
                        max_length=10,
                    ),
                ),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="instruments.channel"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Check",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("on", models.DateField(verbose_name="Date")),
                ("unit", models.CharField(max_length=16)),
                ("known", models.CharField(max_length=40, verbose_name="Known value")),
                ("measured", models.CharField(max_length=40, verbose_name="Measured value")),
                ("limit", models.CharField(max_length=40, verbose_name="Limit of the difference")),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="Note")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="checks", to="instruments.standard"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="bench",
            name="clock",
            field=models.ForeignKey(
                blank=True,
                help_text="A timed run is timed by this computer. If you have calibrated its clock, register it and choose it here.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="instruments.standard",
                verbose_name="The computer's clock, as a standard",
            ),
        ),
        migrations.CreateModel(
            name="StandardCertificate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("issuer", models.CharField(max_length=150, verbose_name="Issuer")),
                ("number", models.CharField(max_length=80, verbose_name="Certificate number")),
                ("valid_from", models.DateField(verbose_name="Valid from")),
                ("valid_to", models.DateField(verbose_name="Valid to")),
                ("grade", models.CharField(blank=True, max_length=40, verbose_name="Accuracy class")),
                ("unit", models.CharField(max_length=16, verbose_name="Unit of the figures below")),
                ("bands", models.JSONField()),
                (
                    "error",
                    models.CharField(
                        blank=True,
                        help_text="At the same reading each year, to follow the drift.",
                        max_length=40,
                        verbose_name="Error found",
                    ),
                ),
                ("error_at", models.CharField(blank=True, max_length=40, verbose_name="At the reading")),
                (
                    "scan",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="lab.storedfile",
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="instruments.standard",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StatusChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[("in_service", "In service"), ("suspended", "Suspended"), ("retired", "Retired")],
                        max_length=12,
                        verbose_name="Status",
                    ),
                ),
                ("on", models.DateField()),
                ("reason", models.CharField(max_length=500, verbose_name="Reason")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="status_changes",
                        to="instruments.standard",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Device",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="Device name")),
                ("model", models.CharField(max_length=100, verbose_name="Model")),
                ("manufacturer", models.CharField(max_length=150, verbose_name="Manufacturer")),
                ("serial", models.CharField(db_index=True, max_length=100, verbose_name="Serial number")),
                (
                    "asset_number",
                    models.CharField(blank=True, db_index=True, max_length=100, verbose_name="Asset number"),
                ),
                (
                    "ranges",
                    models.CharField(
                        blank=True,
                        help_text="Such as (1~20) L/min; (20~600) r/min. The default points come from these.",
                        max_length=400,
                        verbose_name="Measuring ranges",
                    ),
                ),
                (
                    "interval_months",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="A certificate suggests a date for the next calibration only if this is given.",
                        null=True,
                        verbose_name="Interval agreed with the customer, in months",
                    ),
                ),
                ("due_on", models.DateField(editable=False, null=True)),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="devices",
                        to="lab.customer",
                        verbose_name="Customer",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["customer", "id"], name="devices_of_a_customer"),
                    models.Index(fields=["customer", "due_on", "id"], name="devices_by_due_date"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("customer", "model", "serial"),
                        name="each_device_once",
                        violation_error_message="This customer has a device with that model and serial number already.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Outcome",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("spool", models.CharField(max_length=64)),
                ("sequence", models.PositiveBigIntegerField()),
                ("answers", models.CharField(max_length=64)),
                ("text", models.TextField()),
                ("received_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "bench",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="outcomes", to="instruments.bench"
                    ),
                ),
                (
                    "capture",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outcome",
                        to="instruments.capture",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("bench", "spool", "sequence", "answers"), name="each_outcome_once")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="channel",
            constraint=models.UniqueConstraint(fields=("instrument", "key"), name="each_channel_once"),
        ),
        migrations.AddConstraint(
            model_name="standardcertificate",
            constraint=models.CheckConstraint(
                condition=models.Q(("valid_to__gte", models.F("valid_from"))),
                name="certificate_ends_after_it_starts",
                violation_error_message="The last day cannot be before the first.",
            ),
        ),
        migrations.AddConstraint(
            model_name="standardcertificate",
            constraint=models.UniqueConstraint(fields=("standard", "number"), name="each_certificate_once"),
        ),
    ]
