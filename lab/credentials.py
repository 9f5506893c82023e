"""Proving who one is: passwords with their limits, authenticator codes, invitations and API tokens."""

import base64
import secrets
import time
from hashlib import sha1, sha256
from uuid import uuid4

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from lab import audit, jobs, mail
from lab.models import ApiToken, Laboratory, User
from lab.refusals import Refused
from lab.throttle import Limit
from notation.numbers import half_width

WRONG_FOR_A_NAME = Limit("password", most=5, minutes=5)
WRONG_FROM_AN_ADDRESS = Limit("password-from", most=30, minutes=5)
STEP_SECONDS = 30


def hashed(secret: str) -> str:
    """For random secrets, which are too long to guess and need no slow hash."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def setup_code() -> str:
    return salted_hmac("first administrator", "", algorithm="sha256").hexdigest()[:12]


def confirm_password(user: User, password: str) -> None:
    """Call it outside the transaction that it guards, or a wrong try would be rolled back and not count."""
    WRONG_FOR_A_NAME.check(user.username)
    if not user.check_password(password):
        WRONG_FOR_A_NAME.count(user.username)
        raise Refused(_("That is not your password. Nothing was signed."))


def new_totp_secret() -> str:
    return base64.b32encode(secrets.token_bytes(sha1().digest_size)).decode()


def authenticator(secret: str) -> TOTP:
    return TOTP(base64.b32decode(secret), 6, SHA1(), STEP_SECONDS)


def accept_code(user: User, secret: str, code: str) -> bool:
    """Allows for a clock that is one step off, and takes each code once."""
    now, typed = int(time.time()) // STEP_SECONDS, half_width(code).replace(" ", "")
    for step in (now - 1, now, now + 1):
        if constant_time_compare(authenticator(secret).generate(step * STEP_SECONDS), typed):
            user.totp_step = step
            return bool(User.objects.filter(pk=user.pk, totp_step__lt=step).update(totp_step=step))
    return False


def password_path(user: User) -> str:
    """Works once, for three days."""
    return reverse(
        "set-password", args=[urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    )


def mail_password_link(user: User) -> bool:
    """False if it cannot be mailed. The link is made by the job, so that no row ever holds it."""
    if not (user.email and mail.configured() and Laboratory.load().link("/")):
        return False
    jobs.queue("mail.password", uuid4(), user_id=user.pk)
    return True


@jobs.job("mail.password")
def send_password_link(user_id: int) -> None:
    user = User.objects.get(pk=user_id)
    text = mail.in_both(
        lambda: (
            _("Set the password of your account %(name)s with this link. It works once, for three days.")
            % {"name": user.username}
        )
    )
    mail.send(user.email, text, Laboratory.load().link(password_path(user)))


def create_token(*, name: str, by: User) -> str:
    secret = f"suyuan_{secrets.token_urlsafe(32)}"
    audit.save(ApiToken(user=by, name=name, secret_hash=hashed(secret)), by=by)
    return secret


def owner_of_token(secret: str) -> User | None:
    return User.objects.filter(is_active=True, tokens__secret_hash=hashed(secret), tokens__revoked=False).first()
