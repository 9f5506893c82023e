"""Notices on the site, and e-mail in both languages. With no mail server, only the notices remain."""

import smtplib
from collections.abc import Callable, Iterable

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import translation

from lab import jobs
from lab.models import Laboratory, Notice, User
from notation.text import BadInput, Text


def configured() -> bool:
    return bool(settings.EMAIL_HOST)


def in_both(words: Callable[[], str]) -> Text:
    """The site's own words, for a reader whose language is not known."""
    with translation.override("zh-hans"):
        zh = words()
    with translation.override("en"):
        return Text(zh, words())


def notify(people: Iterable[User], key: str, text: Text, path: str = "") -> None:
    """Each person gets each key once."""
    for person in people:
        defaults = {"text": text.to_json(), "path": path}
        notice, created = Notice.objects.get_or_create(user=person, key=key, defaults=defaults)
        if created and person.email and configured():
            jobs.queue("mail.notice", notice.pk, notice_id=notice.pk)


@jobs.job("mail.notice")
def mail_notice(notice_id: int) -> None:
    notice = Notice.objects.get(pk=notice_id)
    if notice.user.is_active:
        send(notice.user.email, Text(**notice.text), Laboratory.load().link(notice.path) if notice.path else "")


def send(address: str, text: Text, link: str = "") -> None:
    """Only from a job."""
    laboratory = Laboratory.load()
    subject = " ".join(f"[{laboratory.name}] {text.zh[:60]}".split())
    body = "\n\n".join(filter(None, [text.zh, text.en, link, laboratory.name]))
    try:
        EmailMessage(subject, body, to=[address], reply_to=[laboratory.email] if laboratory.email else None).send()
    except smtplib.SMTPRecipientsRefused:
        raise BadInput(Text("邮件服务器拒绝了地址 {to}", "the mail server refused {to}").fill(to=address)) from None
    except OSError as error:
        cause = Text("邮件服务器不可用：{error}", "the mail server is not available: {error}")
        raise jobs.Later(cause.fill(error=error)) from None
