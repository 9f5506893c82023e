import email
import email.policy
import re
from datetime import timedelta
from html import unescape

import pytest
from aiosmtpd.controller import Controller
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from certificates.customer_mail import remind
from lab import audit, jobs
from lab.models import Job, Notice, User
from tests.building import run_jobs
from tests.certificates.outside import amendment_of, certificate_of, withdrawn
from tests.site import free_port, until

NEW_PASSWORD = "a long new password"


class PostOffice:
    """A real SMTP server, which knows nobody at unknown.example.org."""

    def __init__(self):
        self.port, self.received, self._controller = free_port(), [], None

    def open(self):
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60)
        self._controller.start()

    def close(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.endswith("@unknown.example.org"):
            return "550 no such person"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.SMTP)))
        return "250 OK"

    def take(self):
        """The recipient and the text of each mail since the last call."""
        taken, self.received = self.received, []
        return [(recipient, message.get_content()) for (recipient,), message in taken]


@pytest.fixture
def post(settings):
    office = PostOffice()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", office.port
    office.open()
    yield office
    office.close()


def invite(client, world):
    person = {"name": "示例联系人", "email": "new@example.org", "username": "new"}
    return client.post(reverse("customer-invite", args=[world.customer.pk]), person, follow=True).text


def follow_link(text):
    """Sets a password with the link in the text and logs in. Returns where that leads, or None if the link is dead."""
    person = Client(headers={"Accept-Language": "en"})
    form = person.get(re.search(r"/password/set/[\w/-]+", unescape(text))[0], follow=True)
    if "This link has been used" in form.text:
        return None
    person.post(form.request["PATH_INFO"], {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD})
    return person.post("/login", {"username": "new", "password": NEW_PASSWORD}, follow=True).request["PATH_INFO"]


def test_an_invitation_and_a_reset_each_come_by_mail_and_work_once(world, as_person, post):
    assert "/password/set/" not in invite(as_person(world.technician), world)
    run_jobs()
    ((recipient, invitation),) = post.take()
    assert recipient == "new@example.org" and "https://lab.example.org/password/set/" in invitation
    assert follow_link(invitation) == reverse("portal")
    assert follow_link(invitation) is None

    for who in ("nobody@example.org", "NEW@example.org"):
        Client().post(reverse("forgotten"), {"who": who})
    run_jobs()
    ((recipient, reset),) = post.take()
    assert recipient == "new@example.org"
    assert follow_link(reset) == reverse("portal")
    assert follow_link(reset) is None


def test_with_no_mail_server_the_link_is_shown_to_the_inviter_and_notices_remain(world, as_person):
    assert follow_link(invite(as_person(world.technician), world)) == reverse("portal")
    assert "sends no e-mail" in as_person(world.client).get(reverse("forgotten")).text
    number = world.issued().certificate_number
    assert number in world.client.notices.get().text["zh"]
    assert not Job.objects.filter(kind__startswith="mail.").exists()


def test_the_customers_own_active_people_hear_of_issue_amendment_and_withdrawal_in_both_languages(world, post):
    world.person("gone", customer=world.customer, is_active=False)
    world.person("other", customer=world.new_customer("示例药厂"))
    first = world.issued()
    ((recipient, text),) = post.take()
    assert recipient == "client@example.org"
    assert f"Certificate {first.certificate_number} for {first.device} has been issued." in text and "已签发" in text
    assert f"https://lab.example.org/portal/devices/{first.device_id}" in text

    second = world.issue(amendment_of(world, first))
    ((_recipient, text),) = post.take()
    assert f"{second.certificate_number} replaces {first.certificate_number}" in text

    withdrawn(world, second, reason="超差 100%\r\nBcc: else@example.org")
    run_jobs()
    ((recipient, text),) = post.take()
    assert recipient == "client@example.org" and "has been withdrawn: 超差 100%" in text


def test_mail_waits_for_a_server_that_is_down_and_the_certificate_does_not(world, post):
    post.close()
    world.issued()
    for _try in range(jobs.TRIES + 1):
        run_jobs()
    waiting = Job.objects.get(kind="mail.notice")
    assert waiting.state == Job.State.QUEUED and "the mail server is not available" in waiting.cause["en"]
    post.open()
    run_jobs()
    run_jobs()
    assert len(post.take()) == 1


def test_an_address_that_the_server_refuses_fails_visibly_and_holds_up_nobody_else(world, post):
    world.person("typo", customer=world.customer, email="typo@unknown.example.org")
    world.issued()
    assert [recipient for recipient, _text in post.take()] == ["client@example.org"]
    assert "refused typo@unknown.example.org" in Job.objects.get(state=Job.State.FAILED).cause["en"]


def test_those_who_want_it_are_told_once_from_30_days_before_a_device_is_due(world, as_person, post, time_machine):
    as_person(world.client).post(reverse("account"), {"due_mail": "on"})
    world.person("indifferent", customer=world.customer)
    world.person("other", customer=world.new_customer("示例药厂"), wants_due_mail=True)
    record = world.issued(device=world.device(interval_months=3))
    due = certificate_of(record).due_on

    def mail_on(day):
        time_machine.move_to(timezone.now() + (day - world.laboratory.today()))
        post.take()
        jobs.sweep()
        run_jobs("devices.remind")
        run_jobs("mail.notice")
        return post.take()

    assert mail_on(due - timedelta(31)) == []
    ((recipient, text),) = mail_on(due - timedelta(30))
    assert recipient == "client@example.org" and f"{record.device} is due for calibration on {due}." in text
    world.issue(amendment_of(world, record))
    assert mail_on(due - timedelta(29)) == []


def test_no_reminder_comes_for_a_device_that_is_back_was_calibrated_since_or_has_no_certificate_in_force(world):
    User.objects.filter(pk=world.client.pk).update(wants_due_mail=True)
    day = world.today - timedelta(350)
    due, back, done, void = (world.issued(device=world.device(interval_months=12), day=day) for _ in range(4))
    world.draft(device=back.device)
    world.issued(device=done.device)
    withdrawn(world, void)
    remind()
    assert [notice.path for notice in Notice.objects.filter(key__startswith="due.")] == [
        reverse("portal-device", args=[due.device_id])
    ]


def test_a_running_site_sends_its_mail_to_the_server_that_its_environment_names(world, site, post, settings):
    settings.SWEEP_SECONDS = 0  # what this process queues is due for the site's next sweep
    site.environment = {"SUYUAN_SMTP_URL": f"smtp://127.0.0.1:{post.port}", "SUYUAN_MAIL_FROM": "lab@example.org"}
    world.laboratory.site_url = site.url
    audit.save(world.laboratory, by=None)
    number = world.approved().certificate_number
    ((recipients, message),) = until(lambda: post.received)
    assert (recipients, message["From"]) == (["client@example.org"], "lab@example.org")
    assert number in message["Subject"]
