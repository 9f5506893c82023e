"""What the administrator's page reports."""

import shutil
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Count, Min
from django.utils import timezone

from certificates import keys
from lab.jobs import UNFINISHED
from lab.models import Job
from suyuan.operations import backups, workers

LOW_DISK_BYTES = 2**30
OLD_BACKUP = timedelta(days=2)
KEY_WARNING_DAYS = 90


def facts() -> dict[str, Any]:
    now, backup, disk = timezone.now(), backups.last(), shutil.disk_usage(settings.DATA)
    unfinished = Job.objects.filter(state__in=UNFINISHED)
    counts = dict(unfinished.values_list("state").annotate(Count("pk")))
    due = unfinished.aggregate(first=Min("due_at"))["first"]
    key = keys.certificate_of(keys.current())
    return {
        "workers": workers.answering(),
        "queued": counts.get(Job.State.QUEUED, 0),
        "running": counts.get(Job.State.RUNNING, 0),
        "stalled": due is not None and due < now - timedelta(seconds=4 * settings.SWEEP_SECONDS),
        "backup": backup,
        "backup_is_old": not backup or backup.at < now - OLD_BACKUP,
        "backup_days": settings.BACKUP_DAYS,
        "disk": disk,
        "disk_is_low": disk.free < LOW_DISK_BYTES,
        "key_ends": key.not_valid_after_utc,
        "key_days": keys.days_left(key),
        "key_ends_soon": keys.days_left(key) <= KEY_WARNING_DAYS,
    }
