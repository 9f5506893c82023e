from django.apps import AppConfig
from django.db.models.signals import post_migrate


class LabConfig(AppConfig):
    name = "lab"

    def ready(self) -> None:
        from lab import append_only, credentials, mail  # noqa: F401 (importing registers their jobs)

        post_migrate.connect(append_only.protect_after_migrating, sender=self)
