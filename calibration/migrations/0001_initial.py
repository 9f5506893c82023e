import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("instruments", "0001_initial"),
        ("lab", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Item",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=64)),
                ("method", models.CharField(max_length=64)),
                ("series", models.CharField(blank=True, max_length=100)),
                ("stage", models.CharField(blank=True, max_length=10)),
                ("range", models.CharField(blank=True, max_length=100)),
                ("removed", models.BooleanField(default=False)),
                ("removal", models.JSONField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="ScopeRange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("specification", models.CharField(max_length=64)),
                ("item", models.CharField(max_length=64)),
                ("method", models.CharField(blank=True, max_length=64, verbose_name="Method")),
                ("low", models.CharField(max_length=40, verbose_name="From")),
                ("high", models.CharField(max_length=40, verbose_name="To")),
                ("percent", models.CharField(blank=True, max_length=40, verbose_name="CMC in percent")),
                ("absolute", models.CharField(blank=True, max_length=40, verbose_name="CMC, absolute")),
                ("in_force", models.BooleanField(default=True, verbose_name="In force")),
            ],
        ),
        migrations.CreateModel(
            name="Incident",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("found_on", models.DateField(verbose_name="Found on")),
                ("since", models.DateField(verbose_name="Last known to be good on")),
                ("reported_on", models.DateField()),
                ("unit", models.CharField(max_length=16, verbose_name="Unit")),
                ("absolute", models.CharField(blank=True, max_length=40, verbose_name="Error found, absolute")),
                (
                    "percent",
                    models.CharField(blank=True, max_length=40, verbose_name="Error found, in percent of the reading"),
                ),
                ("description", models.CharField(max_length=500, verbose_name="What was found")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="incidents", to="instruments.standard"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Point",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField()),
                ("runs", models.PositiveSmallIntegerField()),
                ("removed", models.BooleanField(default=False)),
                ("removal", models.JSONField(blank=True, null=True)),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="points", to="calibration.item"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Record",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("specification", models.CharField(max_length=64)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("verified", "Verified"),
                            ("approved", "Approved"),
                            ("issued", "Issued"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                            ("discarded", "Discarded"),
                        ],
                        default="draft",
                        max_length=12,
                    ),
                ),
                ("calibrated_on", models.DateField()),
                ("request_key", models.CharField(blank=True, max_length=200, null=True, unique=True)),
                ("version", models.PositiveIntegerField(default=0)),
                ("shape", models.PositiveIntegerField(default=0)),
                ("returned_because", models.TextField(blank=True)),
                ("verified_at", models.DateTimeField(blank=True, null=True)),
                ("certificate_number", models.CharField(blank=True, db_index=True, max_length=80)),
                (
                    "amends",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="amendments",
                        to="calibration.record",
                    ),
                ),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("contributors", models.ManyToManyField(related_name="records_worked_on", to=settings.AUTH_USER_MODEL)),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="records", to="instruments.device"
                    ),
                ),
                (
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "verified_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PointPrint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(db_index=True, max_length=32)),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prints", to="calibration.record"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="item",
            name="record",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="items", to="calibration.record"
            ),
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("address", models.CharField(max_length=100)),
                ("text", models.TextField(blank=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("typed", "typed"),
                            ("pasted", "pasted"),
                            ("imported", "imported"),
                            ("captured", "captured"),
                            ("converted", "converted"),
                            ("default", "default"),
                        ],
                        max_length=10,
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=500)),
                ("version", models.PositiveIntegerField()),
                ("current", models.BooleanField(default=True)),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "outcome",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.outcome",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="entries", to="calibration.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("cells", models.JSONField()),
                ("instrument", models.CharField(max_length=300)),
                ("reason", models.CharField(blank=True, max_length=500)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("entered", "Entered"),
                            ("failed", "Failed"),
                            ("set_aside", "Set Aside"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("note", models.JSONField(blank=True, null=True)),
                ("version", models.PositiveIntegerField(default=0)),
                (
                    "capture",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="delivery", to="instruments.capture"
                    ),
                ),
                (
                    "clock",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="instruments.standard",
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
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="deliveries", to="calibration.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Snapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.TextField()),
                ("sha256", models.CharField(max_length=64)),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="snapshots", to="calibration.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Simulation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("item", models.PositiveSmallIntegerField()),
                ("point", models.PositiveSmallIntegerField()),
                ("figures", models.JSONField()),
                (
                    "snapshot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="simulations",
                        to="calibration.snapshot",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="record",
            name="snapshot",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="calibration.snapshot",
            ),
        ),
        migrations.CreateModel(
            name="Impact",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "effect",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("unknown", "Cannot be evaluated"),
                            ("verdict", "A verdict changes"),
                            ("moved", "Moves by more than U"),
                            ("within", "Stays within U"),
                            ("none", "No result rests on it"),
                        ],
                        max_length=8,
                    ),
                ),
                (
                    "decision",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("stands", "The results stand"),
                            ("amend", "Amend the certificate"),
                            ("recalibrate", "Calibrate the device again"),
                            ("withdraw", "Withdraw the certificate"),
                        ],
                        db_index=True,
                        max_length=12,
                        verbose_name="Decision",
                    ),
                ),
                ("grounds", models.CharField(blank=True, max_length=500, verbose_name="Reason")),
                ("decided_at", models.DateTimeField(blank=True, null=True)),
                ("told_at", models.DateTimeField(blank=True, null=True)),
                ("told_how", models.CharField(blank=True, max_length=500)),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "incident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="impacts", to="calibration.incident"
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="impacts", to="calibration.record"
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="calibration.snapshot"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StandardUse",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "certificate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="instruments.standardcertificate",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="uses", to="calibration.record"
                    ),
                ),
                (
                    "standard",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="instruments.standard",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("specification", models.CharField(max_length=64)),
                ("item", models.CharField(max_length=64)),
                ("device_model", models.CharField(db_index=True, max_length=100)),
                ("setting", models.CharField(max_length=60)),
                ("unit", models.CharField(max_length=16)),
                ("figures", models.JSONField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Validation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField()),
                ("version", models.CharField(max_length=64)),
                ("fingerprint", models.CharField(max_length=64)),
                ("passed", models.BooleanField()),
                ("text", models.TextField()),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "pdf",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="lab.storedfile"
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["key", "method", "id"], name="calibration_key_d3f8bc_idx"),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("current", True)), fields=("record", "address"), name="one_current_entry"
            ),
        ),
        migrations.AddConstraint(
            model_name="simulation",
            constraint=models.UniqueConstraint(fields=("snapshot", "item", "point"), name="each_simulation_once"),
        ),
        migrations.AddIndex(
            model_name="record",
            index=models.Index(fields=["state", "id"], name="calibration_state_8ebe73_idx"),
        ),
        migrations.AddIndex(
            model_name="record",
            index=models.Index(fields=["specification", "id"], name="calibration_specifi_4258f4_idx"),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ["draft", "discarded"]),
                    models.Q(("snapshot__isnull", False), ("submitted_by__isnull", False)),
                    _connector="OR",
                ),
                name="submitted_records_are_frozen",
            ),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ["draft", "discarded", "submitted"]), ("verified_by__isnull", False), _connector="OR"
                ),
                name="verified_records_name_their_verifier",
            ),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ["draft", "discarded", "submitted", "verified"]),
                    ("approved_by__isnull", False),
                    _connector="OR",
                ),
                name="approved_records_name_their_signatory",
            ),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("verified_by", models.F("submitted_by")), _negated=True),
                    models.Q(("approved_by", models.F("submitted_by")), _negated=True),
                    models.Q(("verified_by", models.F("created_by")), _negated=True),
                    models.Q(("approved_by", models.F("created_by")), _negated=True),
                ),
                name="nobody_checks_their_own_work",
            ),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "discarded"), _negated=True), fields=("amends",), name="one_amendment_each"
            ),
        ),
        migrations.AddConstraint(
            model_name="impact",
            constraint=models.UniqueConstraint(fields=("incident", "record"), name="each_impact_once"),
        ),
        migrations.AddIndex(
            model_name="standarduse",
            index=models.Index(fields=["standard", "id"], name="calibration_standar_6f40ac_idx"),
        ),
        migrations.AddConstraint(
            model_name="standarduse",
            constraint=models.UniqueConstraint(fields=("standard", "record"), name="each_use_once"),
        ),
    ]
