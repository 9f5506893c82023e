"""A bearer token carries the rights that its owner has at this moment. A browser's login counts for nothing here."""

from django.http import HttpRequest
from ninja.errors import HttpError
from ninja.security import HttpBearer

from lab.access import Request, require_role
from lab.credentials import owner_of_token
from lab.models import Role, User
from lab.refusals import Refused


class Call(Request):
    """A request whose token was good."""

    auth: User


class Token(HttpBearer):
    def __init__(self, *roles: Role) -> None:
        super().__init__()
        self.roles = roles

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if owner := owner_of_token(token):
            try:
                require_role(owner, *self.roles)
            except Refused as refusal:
                raise HttpError(403, str(refusal)) from None
        return owner
