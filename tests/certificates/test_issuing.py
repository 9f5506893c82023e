import asyncio
import io
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from pypdf import PdfReader

from calibration.models import Record
from calibration.printing import to_pdf
from calibration.specifications import evaluate
from calibration.starting import amend
from certificates import issuing, keys, signature_check, signing
from certificates.models import Certificate, certificate_changed
from certificates.withdrawal import withdraw
from lab import audit, files, jobs
from lab.models import AuditEntry, Job, StoredFile
from lab.refusals import Refused
from tests.building import PASSWORD, run_jobs
from tests.certificates import pdfs
from tests.certificates.authorities import StampServer


@contextmanager
def listening(receiver):
    certificate_changed.connect(receiver)
    try:
        yield
    finally:
        certificate_changed.disconnect(receiver)


@pytest.fixture
def events():
    heard = []
    with listening(lambda certificate, event, **_: heard.append((event, certificate.number[-1]))):
        yield heard


def configure(world, **settings):
    vars(world.laboratory).update(settings)
    audit.save(world.laboratory, by=None)


def now(record):
    return Certificate.objects.get(record=record)


def amendment(world, record):
    return world.fill_in(amend(record_id=record.pk, by=world.technician, why="委托单位更名"))


def test_the_issued_file_is_signed_pdf_a_with_its_data_under_the_signature(world, events):
    record = world.draft()
    world.enter(record, {"record.notes": "内部的话"})
    certificate = world.issue(record).certificate
    content = files.intact(certificate.pdf)
    assert pdfs.is_soundly_signed(content)
    assert events == [("issued", "1")]

    reader, attached = PdfReader(io.BytesIO(content)), pdfs.attachments(content)
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    assert {one.get_object()["/AFRelationship"] for one in reader.root_object["/AF"]} == {"/Alternative", "/Source"}
    assert attached["dcc.xml"] == certificate.dcc.read()
    point = evaluate(json.loads(attached["record.json"]))["items"][0]["points"][0]
    assert (point["shown"]["value"], point["shown"]["U"]) == ("1.03", "0.26")

    chain = f"{certificate.chain_number}:{certificate.chain_hash}"
    assert chain in pdfs.text(content)
    assert chain in reader.metadata["/Keywords"]
    everything = pdfs.text(content) + b"".join(attached.values()).decode()
    for internal in ("内部的话", world.customer.phone, world.technician.email):
        assert internal not in everything


def test_it_is_made_from_the_snapshot_alone_and_the_readings_may_be_left_out(world):
    record = world.approved()
    for row in (world.customer, record.device, world.signatory, record.uses.first().standard):
        row.name = "后来改的"
        audit.save(row, by=None)
    configure(world, name="后来改的", attach_record=False)
    run_jobs()
    assert "后来改的" not in pdfs.text(pdfs.issued_pdf(record))
    assert list(pdfs.attachments(pdfs.issued_pdf(record))) == ["dcc.xml"]


def test_a_job_that_dies_at_its_last_step_leaves_nothing_and_a_repeat_changes_nothing(world):
    record = world.approved()

    def die(**_):
        raise SystemExit

    with listening(die), pytest.raises(SystemExit):
        run_jobs()
    assert (now(record).state, now(record).pdf, StoredFile.objects.count()) == ("approved", None, 0)

    Job.objects.filter(state="running").update(state="queued")
    run_jobs()
    first = now(record).pdf
    issuing.issue(record.certificate.pk)
    assert (now(record).state, now(record).pdf, StoredFile.objects.count()) == ("issued", first, 2)
    assert not list(audit.chain_faults())


@pytest.mark.both_sizes
@pytest.mark.django_db(transaction=True)
def test_two_workers_on_one_job_issue_one_certificate(world, events, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    certificate, together = world.approved().certificate, Barrier(2)

    def work(_):
        together.wait()
        issuing.issue(certificate.pk)
        connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, range(2)))
    assert events == [("issued", "1")]
    assert AuditEntry.objects.filter(action="record.issued").count() == 1
    assert len(list(tmp_path.rglob("*.*"))) == StoredFile.objects.count() == 2
    assert not list(files.file_faults())


def test_the_job_waits_while_the_time_stamp_server_is_down(world):
    server = StampServer()
    try:
        configure(world, timestamp_url=server.url)
        server.answer = (503, b"")
        record = world.approved()
        run_jobs()
        job = now(record).job
        assert (now(record).state, job.state) == ("approved", "queued")
        assert "time stamp server is not available: HTTP Error 503" in job.cause["en"]

        refusal = bytes.fromhex("30053003020102")
        for server.answer in ((200, b"<html>Log in first</html>"), (200, b""), (200, refusal)):
            with pytest.raises(jobs.Later):
                signing.sign(to_pdf("<p>a</p>"), keys.current(), reason="", stamp_url=server.url)
        server.answer = None
        run_jobs()
    finally:
        server.stop()
    content = pdfs.issued_pdf(record)
    assert pdfs.is_soundly_signed(content)
    assert signature_check.check(content).stamped_by == "Sample Time Stamps"
    assert len(content) < 500_000
    with pytest.raises(jobs.Later, match="refused"):
        signing.sign(to_pdf("<p>a</p>"), keys.current(), reason="", stamp_url=server.url)


def test_signing_works_in_a_thread_that_runs_an_event_loop(world):
    content, key = to_pdf("<p>a</p>"), keys.current()

    async def sign():
        return signing.sign(content, key, reason="test")

    assert pdfs.is_soundly_signed(asyncio.run(sign()))


def test_a_failed_job_says_why_and_can_be_retried(world):
    picture = pdfs.scanned_seal()
    seal = files.store(picture, "seal.png", "pictures", by=None)
    configure(world, seal_id=seal.pk)
    record = world.approved()
    default_storage.delete(seal.path)
    run_jobs()
    job = now(record).job
    assert job.state == "failed"
    assert "restore it from a backup" in job.cause["en"]

    default_storage.save(seal.path, io.BytesIO(picture))
    jobs.retry(job_id=job.pk, by=world.technician)
    run_jobs()
    assert now(record).state == "issued"


def test_a_missing_glyph_stops_the_issue_and_such_a_certificate_can_be_cancelled(world, events):
    original = world.issued()
    record = world.approve(world.verify(world.submit(amendment(world, original))))
    Certificate.objects.filter(record=record).update(verifier_name="\U0010fffd")  # as if the worker lacked a font
    run_jobs()
    assert "U+10FFFD" in now(record).job.cause["en"]
    assert now(record).pdf is None

    withdraw(certificate_id=now(record).pk, by=world.quality, password=PASSWORD, reason="缺字")
    issuing.issue(now(record).pk)
    assert (now(record).state, now(record).pdf, now(original).state) == ("discarded", None, "issued")
    assert list(Certificate.objects.visible_to(world.client)) == [now(original)]
    assert events == [("issued", "1")]
    assert amendment(world, original).amends == original


def test_a_snapshot_changed_behind_the_sites_back_is_not_signed(world):
    record = world.approved()
    forged = record.snapshots.create(text=record.snapshot.text.replace("1.03", "0.03"), sha256=record.snapshot.sha256)
    Record.objects.filter(pk=record.pk).update(snapshot=forged)
    run_jobs()
    assert "changed after submission" in now(record).job.cause["en"]
    assert now(record).pdf is None


def test_an_amendment_has_its_own_number_cites_the_original_and_supersedes_it_once_issued(world, events):
    original = world.issued()
    as_issued = pdfs.issued_pdf(original)
    record = world.approve(world.verify(world.submit(amendment(world, original))))
    assert (now(original).state, now(original).successor) == ("issued", None)
    assert list(Certificate.objects.visible_to(world.client)) == [now(original)]

    run_jobs()
    assert (now(original).state, now(original).successor) == ("superseded", now(record))
    assert (now(record).state, now(record).predecessor) == ("issued", now(original))
    assert events == [("issued", "1"), ("amended", "2")]
    assert pdfs.issued_pdf(original) == as_issued
    cover, notes = pdfs.pages(pdfs.issued_pdf(record))[:2]
    assert f"本证书替代证书 {original.certificate_number}" in cover
    for said in (original.certificate_number, "示例修改", "委托单位更名"):
        assert said in notes
    with pytest.raises(Refused, match="Superseded"):
        withdraw(certificate_id=now(original).pk, by=world.signatory, password=PASSWORD, reason="晚了")


def test_withdrawal_needs_the_right_a_reason_and_the_password_and_stays_when_an_amendment_follows(world, events):
    record = world.issued()
    under_way = amendment(world, record)
    asked = {"certificate_id": record.certificate.pk, "by": world.signatory, "password": PASSWORD, "reason": "超差"}
    for wrong, why in (
        ({"by": world.technician}, "role"),
        ({"reason": " "}, "Say why"),
        ({"password": ""}, "password"),
    ):
        with pytest.raises(Refused, match=why):
            withdraw(**asked | wrong)
    withdraw(**asked)
    assert (now(record).withdrawn_on, now(record).withdrawn_because) == (world.today, "超差")
    assert AuditEntry.objects.get(action="certificate.withdrawn").reason == "超差"
    with pytest.raises(Refused, match="Withdrawn"):
        withdraw(**asked)

    world.issue(under_way)
    assert (now(record).state, now(record).successor) == ("withdrawn", now(under_way))
    assert events == [("issued", "1"), ("withdrawn", "1"), ("amended", "2")]
