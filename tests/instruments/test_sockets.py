from contextlib import suppress
from datetime import timedelta
from uuid import uuid4

import pytest
from django.contrib.sessions.backends.db import SessionStore
from django.db import DatabaseError, connection
from django.utils import timezone
from websockets.exceptions import ConnectionClosed

from instruments.models import Bench, Capture, Outcome
from lab import append_only, audit
from suyuan_agent import protocol
from tests.instruments.benches import paired_bench
from tests.site import until
from tests.wires import Visitor, agent_socket, answer, close_code, greet, handshake, next_of, shared_site, weighing

pytestmark = [pytest.mark.both_sizes, pytest.mark.django_db(transaction=True)]
__all__ = ["shared_site"]


class Desk:
    def __init__(self, site, world, name):
        self.site, self.by = site, world.technician
        self.channel, self.token = paired_bench(self.by, name)
        self.instrument, self.pk = str(self.channel.instrument_id), self.channel.instrument.bench_id

    def agent(self, **headers):
        return agent_socket(self.site, self.token, **headers)

    def page(self, visitor=None, **how):
        return (visitor or Visitor(self.site, self.by)).socket(f"/ws/benches/{self.pk}", **how)

    def ask(self, **more):
        return Capture.objects.create(channel=self.channel, mode="stable", by=self.by, **more).id.hex

    def live(self, value):
        return protocol.encode(protocol.Live(self.instrument, weighing(value)))


@pytest.fixture
def bench(shared_site, world):
    return Desk(shared_site, world, "甲")


@pytest.fixture
def other(shared_site, world):
    return Desk(shared_site, world, "乙")


def test_an_agent_needs_its_token_and_no_web_page_can_play_one(bench):
    Bench.objects.create(name="never paired")
    assert handshake(bench.agent) == 101
    assert handshake(lambda: agent_socket(bench.site, "wrong")) == 403
    assert handshake(lambda: agent_socket(bench.site, "x", Cookie=Visitor(bench.site, bench.by).cookie)) == 403
    assert handshake(lambda: bench.agent(Origin=bench.site.url)) == 403


@pytest.mark.parametrize("origin", ["https://example.org", "http://127.0.0.1", "null", "", "http://["])
def test_a_page_of_another_site_gets_no_socket(bench, origin):
    assert handshake(lambda: bench.page(origin=origin)) == 403


def test_a_failing_database_tells_an_agent_to_try_again_and_not_to_stop(bench):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE instruments_bench RENAME TO away")
        try:
            with bench.agent() as agent:
                with suppress(ConnectionClosed):
                    agent.send(protocol.encode(protocol.Hello(protocol.VERSION, "test", "spool")))
                assert close_code(agent) == 4013
        finally:
            cursor.execute("ALTER TABLE away RENAME TO instruments_bench")
    with bench.agent() as agent:
        assert greet(agent)["instruments"][0]["port"] == "COM3"


def test_revoking_closes_the_socket_and_the_token_is_dead(bench):
    with bench.agent() as agent, bench.page() as page:
        greet(agent)
        assert Visitor(bench.site, bench.by).post(f"/benches/{bench.pk}/revoke") == 302
        assert close_code(agent) == protocol.CLOSE_REVOKED
        assert next_of(page, "offline")["bench"] == bench.pk
    assert handshake(bench.agent) == 403


def test_a_second_connection_takes_over_from_the_first(bench):
    with bench.agent() as first, bench.agent() as second:
        greet(first), greet(second)
        Visitor(bench.site, bench.by).post(f"/benches/{bench.pk}/instruments/{bench.instrument}/remove")
        assert close_code(first) == 4409
        assert next_of(second, "configure")["instruments"] == []
        assert Bench.objects.get(pk=bench.pk).online


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        ("not json", 4008),
        (b"\xff\x00", 4008),
        ('{"type": "ports", "ports": []}', 4008),
        ('{"type": "hello", "protocol": 2, "agent": "", "spool": "s"}', protocol.CLOSE_UNSUPPORTED_VERSION),
        (" " * (protocol.MAX_MESSAGE_BYTES + 1), 1009),
    ],
    ids=["text", "bytes", "no hello", "version", "size"],
)
def test_a_message_that_breaks_the_protocol_closes_the_socket(bench, sent, code):
    with bench.agent() as agent:
        agent.send(sent)
        assert close_code(agent) == code


def test_an_agent_that_floods_is_closed(bench):
    flood = protocol.encode(protocol.Progress("nobody", 0, 1))
    with bench.agent() as agent:
        greet(agent)
        with suppress(ConnectionClosed):
            for _ in range(20_000):
                agent.send(flood)
        assert close_code(agent) == 4008


def test_a_page_only_listens_and_only_to_its_own_bench(bench, other):
    with bench.agent() as agent, other.agent() as stranger, bench.page() as page:
        greet(agent), greet(stranger)
        stranger.send(bench.live("6.66"))
        stranger.send(other.live("7.77"))
        answer(stranger, 1, uuid4().hex)
        agent.send(bench.live("1.50"))
        assert next_of(page, "live")["readings"] == [{"channel": "mass", "value": "1.50", "unit": "g", "stable": True}]
        page.send(bench.live("9.99"))
        assert close_code(page) == 4008


def test_a_bench_answers_only_what_it_was_asked(bench, other):
    asked = bench.ask()
    with other.agent() as stranger:
        greet(stranger)
        answer(stranger, 1, asked, "6.66")
        answer(stranger, 2, "no-such-capture")
    assert Capture.objects.get().state == "open"
    assert list(Outcome.objects.values_list("bench", "capture")) == [(other.pk, None)] * 2


def test_an_answer_is_stored_once_for_good_and_a_reused_sequence_number_is_not_a_repeat(bench):
    first, second = bench.ask(), bench.ask()
    with bench.agent() as agent:
        greet(agent)
        assert [next_of(agent, "capture")["id"] for _ in range(2)] == [first, second]
        answer(agent, 1, first, "1.00")
        answer(agent, 1, first, "1.00")
        answer(agent, 1, second, "2.00")
        answer(agent, 2, second, "3.00")
    stored = [
        (one.capture and str(one.capture), one.message.readings[0].value) for one in Outcome.objects.order_by("pk")
    ]
    assert stored == [(first, "1.00"), (second, "2.00"), (None, "3.00")]
    append_only.protect()
    with pytest.raises(DatabaseError, match="append-only"):
        Outcome.objects.update(text="")


def test_a_bench_that_comes_back_late_keeps_its_run_but_is_not_asked_for_an_old_weighing(bench):
    long_ago = timezone.now() - timedelta(minutes=30)
    run, missed = bench.ask(asked_at=long_ago), bench.ask(asked_at=long_ago)
    with bench.agent() as agent:
        greet(agent, running=(run, "unwanted"))
        assert next_of(agent, "cancel")["capture"] == "unwanted"
    assert [Capture.objects.get(pk=one).state for one in (run, missed)] == ["open", "expired"]
    until(lambda: not Bench.objects.get().online)


def test_deactivating_a_person_closes_their_sockets(bench, world):
    visitor = Visitor(bench.site, world.verifier)
    with bench.page(visitor) as page:
        sent = {"username": "verifier", "name": "示例", "verifier": "on"}
        assert Visitor(bench.site, world.admin).post(f"/people/{world.verifier.pk}", **sent) == 302
        assert close_code(page) == protocol.CLOSE_REVOKED
    assert handshake(lambda: bench.page(visitor)) == 403


def test_logging_out_closes_that_logins_sockets_only(bench):
    visitor = Visitor(bench.site, bench.by)
    with bench.page(visitor) as page, bench.page() as elsewhere, bench.agent() as agent:
        visitor.post("/logout")
        assert close_code(page) == protocol.CLOSE_REVOKED
        greet(agent)
        assert next_of(elsewhere, "online")


def test_an_idle_login_and_a_changed_password_end_sockets_without_any_request(bench, world):
    idle, robbed = Visitor(bench.site, world.technician), Visitor(bench.site, world.verifier)
    with bench.page(idle) as first, bench.page(robbed) as second:
        session = SessionStore(idle.session_key)
        session["active_at"] -= 121 * 60
        session.save()
        world.verifier.set_password("seven green kettles")
        audit.save(world.verifier, by=None)
        assert close_code(first) == close_code(second) == protocol.CLOSE_REVOKED
    assert handshake(lambda: bench.page(idle)) == 403
