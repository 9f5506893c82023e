import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import lab.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("username", models.CharField(max_length=150, unique=True, verbose_name="Login name")),
                (
                    "name",
                    models.CharField(
                        help_text="As it is printed on certificates.", max_length=100, verbose_name="Full name"
                    ),
                ),
                ("title", models.CharField(blank=True, max_length=100, verbose_name="Job title")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="E-mail")),
                ("is_active", models.BooleanField(default=True, verbose_name="May log in")),
                ("technician", models.BooleanField(default=False, verbose_name="Technician")),
                ("verifier", models.BooleanField(default=False, verbose_name="Verifier")),
                ("signatory", models.BooleanField(default=False, verbose_name="Signatory")),
                ("quality_manager", models.BooleanField(default=False, verbose_name="Quality manager")),
                ("administrator", models.BooleanField(default=False, verbose_name="Administrator")),
                ("wants_due_mail", models.BooleanField(default=False, verbose_name="E-mail me before a device is due")),
                ("totp_secret", models.CharField(blank=True, max_length=64)),
                ("totp_step", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("number", models.PositiveBigIntegerField(primary_key=True, serialize=False)),
                ("at", models.DateTimeField(db_index=True)),
                ("actor", models.CharField(blank=True, max_length=300)),
                ("action", models.CharField(max_length=64)),
                ("subject", models.CharField(db_index=True, max_length=100)),
                ("label", models.CharField(max_length=300)),
                ("before", models.JSONField(default=dict, encoder=lab.models.Unescaped)),
                ("after", models.JSONField(default=dict, encoder=lab.models.Unescaped)),
                ("reason", models.TextField(blank=True)),
                ("hash", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="AuditHead",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveBigIntegerField(default=0)),
                (
                    "hash",
                    models.CharField(
                        default="0000000000000000000000000000000000000000000000000000000000000000", max_length=64
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=150, unique=True, verbose_name="Name")),
                ("address", models.CharField(max_length=200, verbose_name="Address")),
                ("contact", models.CharField(blank=True, max_length=100, verbose_name="Contact")),
                ("phone", models.CharField(blank=True, max_length=50, verbose_name="Phone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="E-mail")),
            ],
        ),
        migrations.CreateModel(
            name="StoredFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("path", models.CharField(max_length=200, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                ("size", models.PositiveBigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="What it is for")),
                ("secret_hash", models.CharField(max_length=64, unique=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("revoked", models.BooleanField(default=False)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="tokens", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=64)),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
            ],
            options={
                "indexes": [models.Index(fields=["key", "at"], name="lab_attempt_key_afd48d_idx")],
            },
        ),
        migrations.AddField(
            model_name="user",
            name="customer",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="people",
                to="lab.customer",
                verbose_name="Customer",
            ),
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=64)),
                ("key", models.CharField(max_length=200, unique=True)),
                ("arguments", models.JSONField(default=dict)),
                (
                    "state",
                    models.CharField(
                        choices=[("queued", "Waiting"), ("running", "Running"), ("done", "Done"), ("failed", "Failed")],
                        default="queued",
                        max_length=8,
                    ),
                ),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("cause", models.JSONField(blank=True, null=True)),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "indexes": [models.Index(fields=["state", "due_at"], name="lab_job_state_337133_idx")],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=150)),
                ("text", models.JSONField()),
                ("path", models.CharField(blank=True, max_length=200)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("seen", models.BooleanField(default=False)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notices", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Laboratory",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                ("name_en", models.CharField(blank=True, max_length=200, verbose_name="Name in English")),
                ("address", models.CharField(max_length=200, verbose_name="Address")),
                ("address_en", models.CharField(blank=True, max_length=300, verbose_name="Address in English")),
                ("phone", models.CharField(blank=True, max_length=50, verbose_name="Phone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="E-mail")),
                (
                    "site_url",
                    models.URLField(
                        blank=True,
                        help_text="As customers reach it. Used in QR codes and e-mails.",
                        verbose_name="Address of this site",
                    ),
                ),
                ("time_zone", models.CharField(default="Asia/Shanghai", max_length=64, verbose_name="Time zone")),
                (
                    "number_pattern",
                    models.CharField(
                        default="JZ{year}-{number:05}",
                        help_text="{number:05} is a count of five digits. It starts again whenever {year}, {yy} or {month} changes.",
                        max_length=40,
                        verbose_name="Pattern of certificate numbers",
                    ),
                ),
                (
                    "rounding",
                    models.CharField(
                        choices=[("up", "Up"), ("nearest", "To the nearest")],
                        default="up",
                        max_length=8,
                        verbose_name="Rounding of U",
                    ),
                ),
                ("specification_codes", models.JSONField(blank=True, default=dict)),
                (
                    "accreditation",
                    models.CharField(
                        blank=True,
                        help_text="Printed only on work inside the scope.",
                        max_length=40,
                        verbose_name="Accreditation number",
                    ),
                ),
                (
                    "attach_record",
                    models.BooleanField(default=True, verbose_name="Attach the record file to each certificate"),
                ),
                ("timestamp_url", models.URLField(blank=True, verbose_name="Time stamp server (RFC 3161)")),
                (
                    "require_totp",
                    models.BooleanField(default=False, verbose_name="Signatories must use an authenticator app"),
                ),
                ("idle_minutes", models.PositiveIntegerField(default=120, verbose_name="Minutes idle before log-out")),
                (
                    "accreditation_mark",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="lab.storedfile",
                    ),
                ),
                (
                    "seal",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="lab.storedfile",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Authorisation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[("technician", "Technician"), ("verifier", "Verifier"), ("signatory", "Signatory")],
                        max_length=20,
                        verbose_name="Role",
                    ),
                ),
                ("specification", models.CharField(blank=True, max_length=64, verbose_name="Specification")),
                ("valid_from", models.DateField(verbose_name="Valid from")),
                ("valid_to", models.DateField(blank=True, null=True, verbose_name="Valid to")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="authorisations",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Person",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                        ),
                        name="authorisation_ends_after_it_starts",
                        violation_error_message="The last day cannot be before the first.",
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("customer", None),
                    models.Q(
                        ("administrator", False),
                        ("quality_manager", False),
                        ("signatory", False),
                        ("technician", False),
                        ("verifier", False),
                    ),
                    _connector="OR",
                ),
                name="customers_have_no_staff_role",
                violation_error_message="A customer's person cannot also have a role in the laboratory.",
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(condition=models.Q(("seen", False)), fields=["user", "id"], name="unread_notices"),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("user", "key"), name="each_notice_once"),
        ),
        migrations.AddConstraint(
            model_name="laboratory",
            constraint=models.CheckConstraint(condition=models.Q(("pk", 1)), name="one_laboratory"),
        ),
    ]
