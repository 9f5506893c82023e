"""Who may open a page, and who may work by a specification. A page that says nothing is open to nobody."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django_htmx.middleware import HtmxDetails

from lab.models import Laboratory, Role, User
from lab.refusals import Refused

View = TypeVar("View", bound=Callable[..., Any])

REGISTRARS = (Role.TECHNICIAN, Role.QUALITY, Role.ADMINISTRATOR)
MANAGERS = (Role.QUALITY, Role.ADMINISTRATOR)


class Request(HttpRequest):
    """A request that has passed the middleware, for a page that needs a login."""

    user: User
    laboratory: Laboratory
    htmx: HtmxDetails


def allow(*roles: Role) -> Callable[[View], View]:
    def mark(view: View) -> View:
        vars(view)["roles"] = roles
        return view

    return mark


def public(view: View) -> View:
    vars(view)["public"] = True
    return view


def require_role(user: User, *roles: Role) -> None:
    if not user.has_role(*roles):
        names = " / ".join(str(role.label) for role in roles)
        raise Refused(_("This needs the role %(role)s. The administrator assigns roles.") % {"role": names})


def is_authorised(user: User, role: Role, specification: str, day: date) -> bool:
    current = user.authorisations.filter(Q(valid_to=None) | Q(valid_to__gte=day), valid_from__lte=day)
    return user.has_role(role) and current.filter(role=role, specification__in=("", specification)).exists()


def require_authorised(user: User, role: Role, specification: str, day: date) -> None:
    require_role(user, role)
    if not is_authorised(user, role, specification, day):
        raise Refused(
            _(
                "%(name)s is not authorised as %(role)s for this specification on %(day)s."
                " The quality manager can mend that."
            )
            % {"name": user.name, "role": role.label, "day": day.isoformat()}
        )
