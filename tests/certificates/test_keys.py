import stat
from datetime import timedelta

import pytest
import time_machine
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import NoEncryption, pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from certificates import keys, signature_check
from lab import audit, jobs
from lab.models import AuditEntry, Notice
from tests.building import PASSWORD, run_jobs
from tests.certificates import pdfs
from tests.certificates.authorities import CERTIFYING, Holder, rsa_key


@pytest.fixture(autouse=True)
def _own_keys(settings, tmp_path):
    settings.KEYS = tmp_path / "keys"


def upload(client, content, file_password="secret", password=PASSWORD):
    form = {"source": "file", "file_password": file_password, "password": password}
    return client.post(reverse("signing-key"), form | {"file": SimpleUploadedFile("key.p12", content)})


def test_the_first_key_is_made_once_for_its_owner_alone_in_the_laboratorys_name(world, settings):
    world.laboratory.name = "示例" * 50
    audit.save(world.laboratory, by=None)
    assert keys.current() == keys.current()
    assert stat.S_IMODE((settings.KEYS / "signing.pem").stat().st_mode) == 0o600
    certificate = keys.certificate_of(keys.current())
    assert isinstance(certificate.public_key().curve, ec.SECP256R1)
    assert certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)[0].value.startswith("示例示例")


def test_after_a_key_is_replaced_the_one_download_covers_old_and_new_certificates(world, as_person, settings):
    old, client = pdfs.issued_pdf(world.issued()), as_person(world.admin)
    assert upload(client, Holder("Sample Own Key").pkcs12("密码"), "密码").status_code == 302
    new = pdfs.issued_pdf(world.issued())
    assert client.post(reverse("signing-key"), {"source": "new", "password": PASSWORD}).status_code == 302

    public = client.get(reverse("signing-key"), {"download": 1}).getvalue()
    assert (b"PRIVATE" in public, public.count(b"BEGIN CERTIFICATE")) == (False, 3)
    checked = [signature_check.check(one, signature_check.read_trusted(public)) for one in (old, new)]
    assert [(one.signer, one.trusted) for one in checked] == [("示例计量实验室", True), ("Sample Own Key", True)]
    assert "Sample Own Key" in client.get(reverse("signing-key")).text
    assert [path.name for path in settings.KEYS.rglob("*.pem") if b"PRIVATE" in path.read_bytes()] == ["signing.pem"]
    assert stat.S_IMODE((settings.KEYS / "signing.pem").stat().st_mode) == 0o600
    assert AuditEntry.objects.filter(action="signing_key.replaced").count() == 2


def test_a_key_that_cannot_serve_is_refused_and_the_present_one_stays(world, as_person):
    client, present, good = as_person(world.admin), keys.current(), Holder("Sample")
    without_key = pkcs12.serialize_key_and_certificates(b"", None, good.certificate, None, NoEncryption())
    refusals = {
        "its password is wrong": upload(client, good.pkcs12(), "other"),
        "not your password": upload(client, good.pkcs12(), password="wrong"),
        "not a PKCS#12": upload(client, good.pem),
        "must hold a private key": upload(client, without_key, ""),
        "at least 2048": upload(client, Holder("Weak", key=rsa_key(1024)).pkcs12()),
        "not meant for signing": upload(client, Holder("CA", extensions=[CERTIFYING]).pkcs12()),
        "is valid from": upload(client, Holder("Old", days=(-9, -2)).pkcs12()),
        "Either choose a file": client.post(reverse("signing-key"), {"source": "file", "password": PASSWORD}),
    }
    assert [why for why, answer in refusals.items() if why not in answer.text] == []
    assert keys.current() == present


def test_administrators_are_warned_once_at_each_stage_before_the_key_expires(world, as_person):
    keys.replace(keys.from_pkcs12(Holder("Sample", days=(-1, 100)).pkcs12(""), ""), by=world.admin)
    start, counts = timezone.now(), []
    for days in (9, 11, 12, 71, 94, 101, 102):
        with time_machine.travel(start + timedelta(days)):
            jobs.sweep()
            run_jobs("signing_key.watch")
            counts.append(Notice.objects.filter(user=world.admin, key__startswith="signing-key").count())
    assert counts == [0, 1, 1, 2, 3, 4, 4]
    with time_machine.travel(start + timedelta(94)):
        assert "Days until this key expires: 6" in as_person(world.admin).get(reverse("signing-key")).text


def test_an_expired_key_signs_nothing_until_it_is_replaced(world):
    keys.replace(keys.from_pkcs12(Holder("Sample", days=(-1, 1)).pkcs12(), "secret"), by=world.admin)
    certificate = world.approved().certificate
    with time_machine.travel(timezone.now() + timedelta(2)):
        run_jobs()
        assert "administrator has to put in another" in certificate.job.cause["en"]
        keys.replace(keys.generate(), by=world.admin)
        jobs.retry(job_id=certificate.job.pk, by=world.admin)
        run_jobs()
    assert certificate.job.state == "done"
