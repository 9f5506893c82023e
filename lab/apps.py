from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class LabConfig(AppConfig):
    name = "lab"

    def ready(self) -> None:
        from django.contrib.auth.signals import user_logged_in, user_logged_out

        from lab import append_only, credentials, mail, search_index, sessions  # noqa: F401 (some register jobs)

        user_logged_in.connect(sessions.on_login)
        user_logged_out.connect(sessions.on_logout)
        pre_migrate.connect(search_index.drop, sender=self)
        post_migrate.connect(search_index.build, sender=self)
        post_migrate.connect(append_only.protect_after_migrating, sender=self)
