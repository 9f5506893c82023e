"""Every failure as one shape of JSON, which names the place and the cause."""

from collections.abc import Iterable

from django.core.exceptions import ObjectDoesNotExist, RequestDataTooBig
from django.http import HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from ninja import Field, NinjaAPI, Schema
from ninja.errors import AuthenticationError, HttpError, ValidationError

from lab.refusals import Refused, reason
from notation.text import BadInput


class Error(Schema):
    place: str = Field(description="The field or parameter. Empty where the whole request is meant.")
    message: str


class Errors(Schema):
    errors: list[Error]


FAILURES = {frozenset({400, 401, 403, 404, 409, 413, 422}): Errors}


class Invalid(Exception):
    def __init__(self, *errors: tuple[str, str]) -> None:
        self.errors = errors


def _answer(status: int, errors: Iterable[tuple[str, str]]) -> JsonResponse:
    body = {"errors": [{"place": place, "message": message} for place, message in errors]}
    return JsonResponse(body, status=status, headers={"WWW-Authenticate": "Bearer"} if status == 401 else None)


@csrf_exempt
def not_found(request: HttpRequest, _error: object = None) -> JsonResponse:
    return _answer(404, [("", _("There is no such thing, or it is not yours to see."))])


def _no_token(request: HttpRequest, _error: object) -> JsonResponse:
    why = _("Send a token that is in force as “Bearer TOKEN”. Tokens are made on the account page.")
    return _answer(401, [("Authorization", why)])


def _misshapen(request: HttpRequest, error: ValidationError) -> JsonResponse:
    def place(source: str, *steps: object) -> str:
        return ".".join(
            map(str, steps[1:] if source == "body" else steps)
        )  # a body's first step is our own name for it

    return _answer(422, [(place(*one["loc"]), one["msg"]) for one in error.errors])


def _too_large(request: HttpRequest, _error: object) -> JsonResponse:
    return _answer(413, [("", _("The request is too large."))])


def _http_error(request: HttpRequest, error: HttpError) -> JsonResponse:
    cause = error.__cause__
    if isinstance(cause, RequestDataTooBig):
        return _too_large(request, cause)
    return _answer(error.status_code, [("", reason(cause) if isinstance(cause, BadInput) else str(error))])


def answer_failures(api: NinjaAPI) -> None:
    api.exception_handler(AuthenticationError)(_no_token)
    api.exception_handler(ValidationError)(_misshapen)
    api.exception_handler(HttpError)(_http_error)
    api.exception_handler(RequestDataTooBig)(_too_large)
    api.exception_handler(ObjectDoesNotExist)(not_found)
    api.exception_handler(Invalid)(lambda request, error: _answer(422, error.errors))
    api.exception_handler(BadInput)(lambda request, error: _answer(422, [("", reason(error))]))
    api.exception_handler(Refused)(lambda request, error: _answer(409, [("", reason(error))]))
