"""The Celery application: `celery -A suyuan.celery worker` and `... beat` in the large size."""

import os

from celery import Celery
from celery.signals import worker_ready

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "suyuan.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they load every page, and the tests have run them

app = Celery("suyuan")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


def _resume(**_: object) -> None:
    from lab.jobs import resume  # needs Django, which Celery sets up after it has loaded this module

    resume()


worker_ready.connect(_resume)
