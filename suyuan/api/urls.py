from django.urls import path, re_path

from suyuan.api.errors import not_found
from suyuan.api.v1 import api

_routes, _app, _namespace = api.urls
# The root, and any address that is no route, answer in JSON too.
urlpatterns = [path("api/v1/", ([path("", not_found), *_routes, re_path("", not_found)], _app, _namespace))]
