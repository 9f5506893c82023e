"""The Celery application: `celery -A suyuan.celery worker` and `... beat` in the large size."""

import os

from celery import Celery
from celery.signals import worker_ready

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "suyuan.settings")

app = Celery("suyuan")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


def _resume(**_: object) -> None:
    from lab.jobs import resume  # needs Django, which Celery sets up after it has loaded this module

    resume()


worker_ready.connect(_resume)
