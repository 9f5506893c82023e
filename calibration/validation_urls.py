from django.urls import path

from calibration.views import validation

urlpatterns = [
    path("validation", validation.validation, name="validation"),
    path("validation/<int:pk>", validation.report, name="validation-report"),
    path("validation/<int:pk>.pdf", validation.pdf, name="validation-pdf"),
]
