import base64
import subprocess
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from certificates.views.public import LOOKS, MISSES
from lab import audit
from tests.certificates.outside import amendment_of, certificate_of, scanned, withdrawn
from tests.site import until

DROP = """([name, encoded]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(encoded), (one) => one.charCodeAt(0))], name));
  document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def stranger(address="192.0.2.1"):
    return Client(enforce_csrf_checks=True, headers={"Accept-Language": "en"}, REMOTE_ADDR=address)


def answer_to(certificate, content, name="mine.pdf"):
    return stranger().post(certificate.public_path, {"file": SimpleUploadedFile(name, content)}).text


def test_a_stranger_sees_the_state_number_device_and_dates_as_issued_and_nothing_else(world):
    device = world.device(interval_months=12, serial="<i>SN 7", asset_number="ASSET-9")
    certificate = certificate_of(world.issued(device=device))
    device.serial = "changed later"
    audit.save(device, by=world.technician)
    page = stranger().get(certificate.public_path).text
    for shown in ("✓ Valid", certificate.number, "&lt;i&gt;SN 7", str(certificate.issued_on), str(certificate.due_on)):
        assert shown in page
    for hidden in (world.customer.name, world.signatory.name, world.technician.name, "ASSET-9", "changed later"):
        assert hidden not in page

    withdrawn(world, certificate.record, reason="only for the customer")
    page = stranger().get(certificate.public_path).text
    assert "✕ Withdrawn" in page
    assert "Valid" not in page and "only for the customer" not in page and str(certificate.due_on) not in page


def test_an_unknown_address_and_a_certificate_not_yet_issued_look_alike(world):
    unissued = certificate_of(world.approved())
    for path in (unissued.public_path, "/v/nothing", "/v/a%00b", f"/v/{unissued.number}"):
        response = stranger().get(path)
        assert response.status_code == 404
        assert "has issued no certificate with this address" in response.text


def test_only_the_issued_file_itself_is_called_the_issued_file(world):
    certificate, other = certificate_of(world.issued()), certificate_of(world.issued())
    pdf = certificate.pdf.read()
    assert "Yes. &lt;b&gt;.pdf is the issued file" in answer_to(certificate, pdf, "<b>.pdf")
    changed = pdf[:5000] + bytes([pdf[5000] ^ 1]) + pdf[5001:]
    for wrong in (changed, pdf + b"\n", pdf[:-1], b"", certificate.dcc.read(), pdf + bytes(11 * 2**20)):
        assert "No. mine.pdf is not the issued file" in answer_to(certificate, wrong)
    answer = answer_to(certificate, other.pdf.read())
    assert "the issued file of another certificate" in answer and other.number in answer
    assert "Choose a PDF first" in stranger().post(certificate.public_path).text


def test_an_address_that_asks_too_often_or_guesses_has_to_wait(world, time_machine):
    path = certificate_of(world.issued()).public_path
    time_machine.move_to(timezone.now(), tick=False)
    eager, guesser = stranger("192.0.2.1"), stranger("192.0.2.2")
    assert [eager.get(path).status_code for _ in range(LOOKS.most + 1)] == [200] * LOOKS.most + [429]
    assert [guesser.get(f"/v/{n}").status_code for n in range(MISSES.most + 1)] == [404] * MISSES.most + [429]
    assert stranger("192.0.2.3").get(path).status_code == 200
    time_machine.shift(timedelta(minutes=LOOKS.minutes, seconds=1))
    assert (eager.get(path).status_code, guesser.get(path).status_code) == (200, 429)


def test_the_label_is_one_small_page_whose_code_a_thermal_printer_keeps_readable(world, as_person):
    certificate = certificate_of(world.issued(device=world.device(interval_months=12, serial="长" * 100)))
    pdf = as_person(world.technician).get(reverse("certificate-label", args=[certificate.pk])).getvalue()
    assert scanned(pdf, dpi=203) == f"https://lab.example.org{certificate.public_path}"
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    assert text.count("\f") == 1
    assert certificate.number in text and str(certificate.due_on) in text


def test_no_label_is_printed_without_a_certificate_in_force_or_an_address(world, as_person):
    record, client = world.issued(), as_person(world.technician)
    path = reverse("certificate-label", args=[certificate_of(record).pk])
    world.laboratory.site_url = ""
    audit.save(world.laboratory, by=None)
    assert "needs the address of this site" in client.get(path).text
    withdrawn(world, record)
    assert "Withdrawn" in client.get(path).text


def test_the_code_on_the_pdf_leads_through_an_amendment_to_its_successor_on_a_phone(world, site, visit, settings):
    settings.SWEEP_SECONDS = 0  # what this process queues is due for the site's next sweep

    def issued_by_the_site(draft):
        record = world.approve(world.verify(world.submit(draft)))
        until(lambda: certificate_of(record).pdf_id)
        return certificate_of(record)

    def drop(content):
        with page.expect_navigation():
            page.evaluate(DROP, ["证书.pdf", base64.b64encode(content).decode()])

    world.laboratory.site_url = site.url
    audit.save(world.laboratory, by=None)
    first = issued_by_the_site(world.draft())
    pdf = first.pdf.read()
    address = scanned(pdf)
    assert address.startswith(f"{site.url}/v/")
    page = visit(None, address, width=360)
    expect(page.locator("#standing")).to_contain_text("Valid")
    drop(pdf)
    expect(page.locator("#compare .message")).to_contain_text("Yes. 证书.pdf is the issued file")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    draft = amendment_of(world, first.record)
    page.goto(address)
    expect(page.locator("#standing")).to_contain_text("Valid")
    second = issued_by_the_site(draft)
    page.reload()
    expect(page.locator("#standing")).to_contain_text("Superseded")
    expect(page.locator(".facts")).to_contain_text(f"Superseded by {second.number}")
    drop(pdf)
    expect(page.locator("#compare .message")).to_contain_text("no longer in force")

    page.get_by_role("link", name=second.number).click()
    expect(page.locator("#standing")).to_contain_text("Valid")
    page.wait_for_load_state()
    assert page.url == scanned(second.pdf.read())
    page.set_input_files("#file", {"name": "old.pdf", "mimeType": "application/pdf", "buffer": pdf})
    expect(page.locator("#compare .message")).to_contain_text(f"of another certificate: {first.number}")
