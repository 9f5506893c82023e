from django.core.files.storage import default_storage
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from certificates.models import Certificate
from lab.models import Attempt, Job
from tests.building import PASSWORD, run_jobs
from tests.certificates import pdfs


def at(name, row):
    return reverse(name, args=[row.pk])


def test_from_the_preview_through_a_failure_to_the_download(world, as_person):
    record, client = world.verified(device=world.device(name="<b>泵</b>")), as_person(world.signatory)
    page = client.get(record.get_absolute_url()).text
    assert "The certificate as it will read" in page
    assert "<td>&lt;b&gt;泵&lt;/b&gt;</td>" in page.replace(' colspan="3"', "")
    assert "草稿" in pdfs.text(client.get(at("certificate-preview", record)).getvalue())

    form = {"password": PASSWORD, "snapshot": record.snapshot_id}
    for wrong, why in (({"password": "x"}, "not your password"), ({"snapshot": "²"}, "Look at it again")):
        assert why in client.post(at("record-approve", record), form | wrong, follow=True).text
    page = client.post(at("record-approve", record), form, follow=True).text
    certificate = Certificate.objects.get()
    assert f"Approved as certificate {certificate.number}" in page
    assert at("certificate-progress", certificate) in page
    assert "X-Unattended" in client.get(at("certificate-progress", certificate)).text
    assert "has not been issued" in client.get(at("certificate-pdf", certificate)).text

    Job.objects.filter(pk=certificate.job.pk).update(state="failed", cause={"zh": "原因", "en": "the <cause>"})
    page = client.get(at("certificate-progress", certificate)).text
    assert "the &lt;cause&gt;" in page
    assert "hx-get" not in page
    client.post(at("certificate-retry", certificate))
    run_jobs()
    assert client.get(at("certificate-progress", certificate))["HX-Refresh"] == "true"
    assert at("certificate-label", certificate) in client.get(record.get_absolute_url()).text
    assert pdfs.is_soundly_signed(client.get(at("certificate-pdf", certificate)).getvalue())


def test_a_customer_downloads_only_their_own_issued_files_and_never_a_damaged_one(world, as_person):
    certificate, waiting = world.issued().certificate, world.approved().certificate
    stranger = world.person("stranger", customer=world.new_customer("别家"))
    for name, stored in (("certificate-pdf", certificate.pdf), ("certificate-dcc", certificate.dcc)):
        assert as_person(stranger).get(at(name, certificate)).status_code == 404
        assert as_person(world.client).get(at(name, waiting)).status_code == 404
        assert as_person(world.client).get(at(name, certificate)).getvalue() == stored.read()
    for name in ("raw-record-pdf", "raw-record-xlsx", "certificate-preview"):
        assert as_person(world.client).get(at(name, certificate.record)).status_code == 403

    with default_storage.open(certificate.pdf.path, "ab") as file:
        file.write(b" ")
    assert "missing or damaged" in as_person(world.client).get(at("certificate-pdf", certificate)).text


def test_a_withdrawn_certificate_says_so_on_its_record_in_the_list_and_in_its_files_name(world, as_person):
    certificate, client = world.issued().certificate, as_person(world.quality)
    form = {"reason": "标准器超差", "password": "wrong"}
    assert "标准器超差" in client.post(at("certificate-withdraw", certificate), form).text
    assert Attempt.objects.count() == 1
    page = client.post(at("certificate-withdraw", certificate), form | {"password": PASSWORD}, follow=True).text
    assert f"Withdrawn on {world.today}: 标准器超差" in page
    assert "(Withdrawn).pdf" in client.get(at("certificate-pdf", certificate))["Content-Disposition"]
    assert certificate.number in client.get(reverse("certificates"), {"state": "withdrawn"}).text
    assert certificate.number not in client.get(reverse("certificates"), {"state": "issued"}).text


def test_the_list_is_searched_and_takes_as_many_queries_for_three_as_for_one(world, as_person):
    client, counts = as_person(world.technician), []
    assert "No certificate yet" in client.get(reverse("certificates")).text
    for _ in range(3):
        record = world.approved()
        with CaptureQueriesContext(connection) as queries:
            client.get(reverse("certificates"))
        counts.append(len(queries))
    assert len(set(counts)) == 1
    found = client.get(reverse("certificates"), {"q": record.device.serial}).context["table"]["rows"]
    assert [row[0]["value"] for row in found] == [record.certificate_number]
