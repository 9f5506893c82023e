"""Version 1 of the API, put together."""

from typing import Any

from django.http import HttpRequest
from ninja import NinjaAPI
from ninja.operation import Operation
from ninja.parser import Parser

from calibration.specifications import record_file
from suyuan.api import certificates, records, register
from suyuan.api.errors import answer_failures
from suyuan.api.tokens import Token


class KeepingDigits(Parser):
    """A reading sent as the number 1.50 keeps its last zero."""

    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        return record_file.load(request.body)


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        """Generated clients take their names from it, so it must not follow our modules."""
        return operation.view_func.__name__


api = Api(
    title="Suyuan",
    version="1",
    description="A calibration laboratory's customers, devices, standards, records and certificates.",
    urls_namespace="api",
    auth=Token(),  # a route that names no roles is open to nobody
    parser=KeepingDigits(),
    docs_url=None,  # the interactive page loads scripts from other hosts
)
answer_failures(api)
for module in (register, records, certificates):
    api.add_router("", module.router)
