from django.urls import include, path

from lab.views import errors
from suyuan import home, search

urlpatterns = [
    path("", home.home, name="home"),
    path("search", search.search, name="search"),
    path("", include("lab.urls")),
    path("", include("instruments.urls")),
    path("", include("calibration.urls")),
    path("", include("calibration.quality_urls")),
    path("", include("calibration.validation_urls")),
    path("", include("certificates.urls")),
    path("", include("certificates.outside_urls")),
    path("", include("suyuan.operations_urls")),
    path("", include("suyuan.api.urls")),
]

handler400, handler404, handler500 = errors.bad_request, errors.not_found, errors.server_error
