from django.apps import AppConfig


class SuyuanConfig(AppConfig):
    name = "suyuan"

    def ready(self) -> None:
        # Without our application, Celery would send jobs to its own default broker.
        from suyuan import celery  # noqa: F401
        from suyuan.operations import backups  # noqa: F401 (importing registers its job)
