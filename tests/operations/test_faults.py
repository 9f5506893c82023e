"""After each fault, no acknowledged reading is lost, no number is skipped or doubled, and each approved record ends
with exactly one certificate."""

import json
import resource
import shutil
import signal
import socket
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import pytest

from tests.certificates import pdfs
from tests.operations.people import Person
from tests.operations.sample import SIGNATORIES
from tests.site import healthy, until
from tests.wires import open_socket


def all_issued(site, approved):
    """The sample has one certificate of its own."""
    until(lambda: site.column("SELECT count(*) FROM calibration_record WHERE state = 'issued'") == [approved + 1], 300)
    numbers = site.column("SELECT number FROM certificates_certificate ORDER BY id")
    assert [int(number[-5:]) for number in numbers] == list(range(1, approved + 2))
    assert site.column("SELECT sum(count) FROM certificates_counter") == [approved + 1]
    assert site.column("SELECT count(*) FROM lab_auditentry WHERE action = 'certificate.issued'") == [approved + 1]
    until(lambda: len(list(site.data.glob("files/**/*.pdf"))) == approved + 1)
    newest = site.column("SELECT path FROM lab_storedfile WHERE path LIKE '%.pdf' ORDER BY id")[-1]
    assert pdfs.is_soundly_signed((site.data / "files" / newest).read_bytes())
    site.run("check")


def readings(site, sample):
    return site.column(f"SELECT text FROM calibration_entry WHERE address = '{sample.facts['cell']}' ORDER BY id")


def save(person, sample, text):
    return person.save(sample.facts["draft"], sample.facts["cell"], text)


def at_once(actions):
    ready = threading.Barrier(len(actions))

    def act(action):
        ready.wait()
        return action()

    with ThreadPoolExecutor(len(actions)) as threads:
        return list(threads.map(act, actions))


@pytest.mark.parametrize("size", ["small", "large"])
def test_a_worker_killed_while_it_signs(size, request, sample):
    site = request.getfixturevalue(size)
    with socket.create_server(("127.0.0.1", 0)) as time_stamps:  # it never answers, so the signing cannot end
        site.sql(f"UPDATE lab_laboratory SET timestamp_url = 'http://127.0.0.1:{time_stamps.getsockname()[1]}'")
        web = site.serve()
        worker = site.worker() if size == "large" else web
        Person(web, "signatory").approve(sample.facts["waiting"][0])
        time_stamps.settimeout(180)
        with time_stamps.accept()[0]:
            worker.kill()
    assert site.column("SELECT state FROM lab_job WHERE key = 'certificate.issue:2'") == ["running"]
    site.sql("UPDATE lab_laboratory SET timestamp_url = ''")
    if size == "large":
        site.beat()
        site.worker()
    else:
        site.serve()
    all_issued(site, 1)


@contextmanager
def stuck_at_its_last_write(site):
    """An approval queues its job last of all. Yields a function that tells when one has come that far."""
    with closing(site.connect()) as connection:
        if "DATABASE_URL" in site.settings:
            connection.execute("BEGIN")
            connection.execute("LOCK TABLE lab_job IN EXCLUSIVE MODE")
            yield lambda: site.sql("SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'lab_job'::regclass")
            return

        def someone_keeps_writing():
            try:
                connection.executescript("PRAGMA busy_timeout = 2000; BEGIN IMMEDIATE; ROLLBACK")
            except sqlite3.OperationalError:
                return True
            return False

        connection.execute(
            "CREATE TRIGGER stuck AFTER INSERT ON lab_job WHEN NEW.kind = 'certificate.issue' BEGIN SELECT count(*)"
            " FROM (WITH RECURSIVE ever(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM ever) SELECT n FROM ever); END"
        )
        yield someone_keeps_writing
        connection.execute("DROP TRIGGER stuck")


@pytest.mark.parametrize("size", ["small", "large"])
def test_the_web_process_killed_in_an_approval(size, request, sample):
    site, (first, second, *_) = request.getfixturevalue(size), sample.facts["waiting"]
    web = site.serve()
    signatory = Person(web, "signatory")
    assert save(Person(web, "technician"), sample, "992.41")
    with stuck_at_its_last_write(site) as stuck, ThreadPoolExecutor() as threads:
        approving = threads.submit(signatory.approve, first)
        try:
            until(stuck)
        finally:
            web.kill()
        assert isinstance(approving.exception(), ConnectionError)
    assert site.column(f"SELECT state FROM calibration_record WHERE id = {first['record_id']}") == ["verified"]

    signatory.url = site.serve().url
    if size == "large":
        site.worker()
    signatory.approve(second)
    signatory.approve(first)
    all_issued(site, 2)
    assert readings(site, sample) == ["992.41"]


def test_redis_restarted_empty(large, redis, sample):
    web, worker, _ = large.serve(), large.worker(), large.beat()
    signatory, technician, admin = (Person(web, name) for name in ("signatory", "technician", "admin"))
    path, headers = f"/ws/records/{sample.facts['draft']}", {"Cookie": technician.cookie, "Origin": web.url}
    with open_socket(web, path, **headers) as page:
        worker.send_signal(signal.SIGSTOP)  # so that the messages are still in Redis
        signatory.approve(sample.facts["waiting"][0])
        signatory.approve(sample.facts["waiting"][1])
        redis.stop()
        worker.send_signal(signal.SIGCONT)

        assert signatory.approve(sample.facts["waiting"][2]).status == 302
        assert save(technician, sample, "992.41")
        assert "Redis does not answer" in admin.get("/status").text
        redis.start()
        all_issued(large, 3)

        typed = iter(range(1000))

        def page_hears():
            assert save(technician, sample, f"993.{next(typed)}")
            with suppress(TimeoutError):
                return json.loads(page.recv(2))["type"] == "changed"
            return False

        until(page_hears)
    assert readings(large, sample)[0] == "992.41"
    until(lambda: worker.name in admin.get("/status").text)


def test_postgresql_restarted_under_a_typing_technician(large, postgres, sample):
    web, _, _ = large.serve(), large.worker(), large.beat()
    signatory, technician = Person(web, "signatory"), Person(web, "technician")
    acknowledged, refused, done = [], [], threading.Event()

    def keep_typing():
        for text in (f"990.{number:04}" for number in range(10_000)):
            (acknowledged if save(technician, sample, text) else refused).append(text)
            if done.wait(0.1):
                return

    with ThreadPoolExecutor() as threads:
        typing = threads.submit(keep_typing)
        try:
            until(lambda: len(acknowledged) > 2 or typing.done())
            signatory.approve(sample.facts["waiting"][0])
            postgres.stop()
            try:
                until(lambda: refused or typing.done())
                assert signatory.get("/healthz").status == 503
                assert signatory.approve(sample.facts["waiting"][1]).status == 503
            finally:
                postgres.start()
            before = len(acknowledged)
            until(lambda: len(acknowledged) > before + 2 or typing.done())
        finally:
            done.set()
        typing.result()
    assert healthy(web.url)
    signatory.approve(sample.facts["waiting"][1])
    all_issued(large, 2)
    assert set(acknowledged) <= set(readings(large, sample))


class Disk:
    """A small file system where one may be mounted; elsewhere, a limit on the size of the files a process writes."""

    def __init__(self, site):
        self.data, waiting = site.data, site.data.rename(site.home / "waiting")
        self.data.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", self.data]
        self.mounted = subprocess.run(mount, capture_output=True, check=False).returncode == 0
        shutil.copytree(waiting, self.data, dirs_exist_ok=True)

    def close(self):
        if self.mounted:
            subprocess.run(["umount", "--lazy", self.data], check=True)

    @contextmanager
    def full(self, process):
        if self.mounted:
            with (self.data / "filler").open("wb", buffering=0) as filler, suppress(OSError):
                for _ in range(32 * 256):
                    filler.write(bytes(4096))
            yield
            (self.data / "filler").unlink()
        else:
            soft, hard = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (4096, hard))
            yield
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (soft, hard))


def test_a_full_disk_under_the_database(small, sample):
    with closing(Disk(small)) as disk:
        web = small.serve()
        signatory, technician = Person(web, "signatory"), Person(web, "technician")
        assert save(technician, sample, "990")
        with disk.full(web):
            acknowledged = ["990"]
            while save(technician, sample, text := f"991.{len(acknowledged)}"):
                acknowledged.append(text)
                assert len(acknowledged) < 1000
            refusal = signatory.approve(sample.facts["waiting"][0])
            assert (refusal.status, "disk is full" in refusal.text) == (503, True)
        assert save(technician, sample, "992")
        signatory.approve(sample.facts["waiting"][1])
        signatory.approve(sample.facts["waiting"][0])
        all_issued(small, 2)
        assert readings(small, sample) == [*acknowledged, "992"]


def test_a_full_disk_under_the_files_only_delays_the_certificate(large, sample):
    with closing(Disk(large)) as disk:
        web, worker, _ = large.serve(), large.worker("--pool", "threads"), large.beat()
        with disk.full(worker):
            Person(web, "signatory").approve(sample.facts["waiting"][0])
            admin = Person(web, "admin")
            until(lambda: large.sql("SELECT 1 FROM lab_job WHERE cause IS NOT NULL"), 180)
            until(lambda: "The disk is full" in admin.get("/status").text)
        all_issued(large, 1)


@pytest.mark.parametrize("size", ["small", "large"])
def test_twenty_people_approve_at_once_two_to_a_record(size, request, sample):
    site, waiting = request.getfixturevalue(size), sample.facts["waiting"]
    webs = [site.serve() for _ in range(2 if size == "large" else 1)]
    for _ in range(2 if size == "large" else 0):
        site.worker()
    people = [Person(webs[index % len(webs)], f"signatory{index}") for index in range(SIGNATORIES)]
    tasks = [(person, waiting[index // 2]) for index, person in enumerate(people)]

    answers = at_once([lambda person=person, record=record: person.approve(record) for person, record in tasks])

    assert {answer.status for answer in answers} == {302}
    told = ["Approved as certificate" in person.get("/account").text for person in people]
    assert [sum(told[index : index + 2]) for index in range(0, SIGNATORIES, 2)] == [1] * len(waiting)
    all_issued(site, len(waiting))


@pytest.mark.parametrize("size", ["small", "large"])
def test_a_form_sent_twice_counts_once(size, request, sample):
    site = request.getfixturevalue(size)
    web = site.serve()
    if size == "large":
        site.worker()
    signatory, technician = Person(web, "signatory"), Person(web, "technician")
    (records,) = site.column("SELECT count(*) FROM calibration_record")
    change = json.dumps([{"address": sample.facts["cell"], "text": "992.41", "seen": 0}])
    forms = [
        lambda: signatory.approve(sample.facts["waiting"][0]),
        lambda: technician.post("/records/1/again", request_key="one click"),
        lambda: technician.request("POST", f"/records/{sample.facts['draft']}/cells", change, "application/json"),
    ]

    answers = at_once(forms * 2) + [form() for form in forms]

    assert [answer.status for answer in answers] == [302, 302, 200] * 3
    assert len({answer.headers["Location"] for answer in answers[1::3]}) == 1
    assert {json.loads(answer.body)["answers"][0]["status"] for answer in answers[2::3]} == {"saved"}
    assert site.column("SELECT count(*) FROM calibration_record") == [records + 1]
    assert readings(site, sample) == ["992.41"]
    all_issued(site, 1)
