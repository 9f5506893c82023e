from django.apps import AppConfig


class CalibrationConfig(AppConfig):
    name = "calibration"

    def ready(self) -> None:
        from calibration import capturing, incident_notices, incidents, simulation  # noqa: F401 (importing registers their jobs)
        from instruments.captures import capture_ended

        capture_ended.connect(capturing.on_capture_ended)
