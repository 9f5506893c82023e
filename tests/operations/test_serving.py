import signal
import socket
from http.client import HTTPConnection

import pytest

from tests.operations.people import Person
from tests.site import free_port


def test_an_empty_site_starts_keeps_its_port_and_folder_to_itself_and_stops_cleanly(install, sample):
    site, port = install(), free_port()
    web = site.serve(port)
    assert Person(web).get("/login").headers["Location"] == "/setup"
    assert f"Port {port} is taken" in install().refusal("serve", "--port", port)
    assert "in use by another" in site.refusal("serve", "--port", free_port())
    assert "in use by another" in site.refusal("restore", sample.backup)
    assert "real laboratory" in site.refusal("demo", "--data", site.data, "--port", free_port())

    line = HTTPConnection("127.0.0.1", port)
    line.request("POST", "/login", (bytes(2**20) for _ in range(65)))
    assert line.getresponse().status == 400

    web.send_signal(signal.SIGTERM)  # with that connection still open
    assert web.wait(120) == 0
    line.close()
    again = site.serve(port)
    again.send_signal(signal.SIGINT)
    assert again.wait(120) == 0
    assert {path.name for path in site.home.iterdir()} == {"data", web.log.name, again.log.name}
    for process in (web, again):
        assert process.said().endswith("Stopped.\n")
        assert "Traceback" not in process.said()


def test_a_certificate_that_is_being_made_is_finished_before_the_site_stops(small, sample):
    with socket.socket() as no_mail:  # the finished certificate then queues a message to its customer
        no_mail.bind(("127.0.0.1", 0))
        web = small.serve(SUYUAN_SMTP_URL=f"smtp://127.0.0.1:{no_mail.getsockname()[1]}")
        Person(web, "signatory").approve(sample.facts["waiting"][0])
        state = "SELECT state FROM lab_job WHERE key = 'certificate.issue:2'"
        web.until(lambda: small.column(state) != ["queued"]).send_signal(signal.SIGTERM)
        assert web.wait(180) == 0
    assert small.column(state) == ["done"]
    assert "Traceback" not in web.said()


def test_serve_refuses_the_demos_folder(install):
    site = install()
    site.data.mkdir()
    (site.data / "demo").touch()
    assert "holds the demo" in site.refusal("serve", "--port", free_port())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://someone:hunter2@127.0.0.1/lab"),
        ("REDIS_URL", "127.0.0.1:6379"),
        ("SUYUAN_SMTP_URL", "smtp://someone:hunter2@127.0.0.1:port"),
        ("SUYUAN_URL", "https://lab.example.org/suyuan"),
        ("SUYUAN_BACKUP_DAYS", "a week"),
    ],
)
def test_a_wrong_setting_is_named_without_its_value(install, name, value):
    sentence = install().refusal("serve", "--port", free_port(), **{name: value})
    assert name in sentence
    assert "hunter2" not in sentence


def test_a_database_that_is_down_is_one_sentence(install):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgres://someone:hunter2@127.0.0.1:{deaf.getsockname()[1]}/lab"
        sentence = install(DATABASE_URL=url).refusal("serve", "--port", free_port())
    assert "The database failed" in sentence
    assert "hunter2" not in sentence
