from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "certificates"

    def ready(self) -> None:
        from certificates import customer_mail, issuing, standing  # noqa: F401 (importing registers jobs and receivers)
