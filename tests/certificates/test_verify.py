import io
import json
import random
import re
import subprocess
import sys
from datetime import timedelta
from types import SimpleNamespace
from zipfile import ZipFile

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone
from pyhanko.pdf_utils.generic import pdf_string
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pypdf import PdfWriter

from calibration.printing import Attachment, to_pdf
from certificates import keys, rendering, signature_check, signing
from notation.text import BadInput
from suyuan.cli import main
from tests.building import World
from tests.certificates import pdfs
from tests.certificates.authorities import Holder, StampServer, authority, rsa_key
from tests.site import ROOT, clean_environment


@pytest.fixture(scope="module")
def issued(django_db_setup, django_db_blocker):
    """Table C.1's certificate, with the parts that it was made of."""
    with django_db_blocker.unblock(), transaction.atomic():
        certificate = World().issued().certificate
        content, contents = certificate.pdf.read(), certificate.contents()
        key = keys.current()
        transaction.set_rollback(True)
    return SimpleNamespace(pdf=content, pages=rendering.pdf(contents), files=pdfs.attachments(content), key=key)


@pytest.fixture
def verify(tmp_path, capsys):
    def run(content, trust=None, *more):
        (tmp_path / "certificate.pdf").write_bytes(content)
        (tmp_path / "trust.pem").write_bytes(trust or b"")
        trusting = [] if trust is None else ["--trust", str(tmp_path / "trust.pem")]
        status = main(["verify", str(tmp_path / "certificate.pdf"), *trusting, *more])
        return status, *capsys.readouterr()

    return run


def public(key):
    return key[key.index(b"-----BEGIN CERTIFICATE") :]


def signed_anew(issued, changed=None, *, pages=None, key=None, **how):
    """The same pages with other attachments, as a forger with a key would make them."""
    writer, written = PdfWriter(clone_from=io.BytesIO(pages or issued.pages)), io.BytesIO()
    for name, content in (issued.files | (changed or {})).items():
        if content is not None:
            writer.add_attachment(name, content)
    writer.write(written)
    return signing.sign(written.getvalue(), key or issued.key, reason="test", **how)


def with_record(issued, change):
    file = json.loads(issued.files["record.json"])
    change(file)
    return signed_anew(issued, {"record.json": json.dumps(file).encode()})


def other_time(file):
    file["items"][0]["points"][0]["runs"][0]["time"] = "150.00"


def test_an_intact_file_passes_without_django_or_a_data_folder_and_warns_of_the_signer(issued, tmp_path):
    (tmp_path / "证书.pdf").write_bytes(issued.pdf)
    program = (
        "import sys; from suyuan.cli import main; status = main(); assert 'django' not in sys.modules; sys.exit(status)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, "verify", "证书.pdf"],
        cwd=tmp_path,
        env=clean_environment(HOME=str(tmp_path)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    for said in ("-00001", "covers the whole file", "Signer: ", "record.json again gives"):
        assert said in done.stdout
    assert re.fullmatch(r"Warning: the signer was not checked[^\n]*\n", done.stderr)
    assert [path.name for path in tmp_path.iterdir()] == ["证书.pdf"]


def test_trust_is_told_apart(issued, verify):
    status, out, err = verify(issued.pdf, public(issued.key))
    assert (status, err) == (0, "")
    assert "the signer is trusted" in out

    status, out, err = verify(issued.pdf, authority("Somebody Else").pem)
    assert status == 1
    assert "Signature: sound" in out
    assert "the signer is not trusted" in err


def test_a_key_in_the_same_name_is_not_trusted(issued, verify, db):
    status, _out, err = verify(signed_anew(issued, key=keys.generate()), public(issued.key) + public(keys.generate()))
    assert status == 1
    assert "not trusted" in err


@pytest.mark.parametrize(
    "saved",
    [
        lambda pem: pem.replace(b"\n", b"\r\n"),
        lambda pem: pem.decode().encode("utf-8-sig"),
        lambda pem: pem.decode().encode("utf-16"),
        lambda pem: "实验室的证书\n\n".encode("gbk") + authority("Other").pem + b"\n  " + pem,
        lambda pem: signature_check.read_trusted(pem)[0].dump(),
    ],
)
def test_the_trusted_certificate_may_be_saved_in_any_usual_way(issued, verify, saved):
    assert verify(issued.pdf, saved(public(issued.key)))[0] == 0


@pytest.mark.parametrize("trust", [b"", b"hello", b"\x30\x82\x01\x02no", b"-----BEGIN CERTIFICATE-----\nAAAA\n"])
def test_a_trust_file_without_a_certificate_is_refused(issued, verify, trust):
    status, _out, err = verify(issued.pdf, trust)
    assert status == 1
    assert "trust.pem: there is no certificate in it" in err


def test_a_laboratorys_own_key_is_trusted_through_its_chain(issued, verify):
    root = authority("Sample Root")
    key = keys.from_pkcs12(Holder("Sample Lab", authority("Sample CA", root), key=rsa_key()).pkcs12(), "secret")
    content = signed_anew(issued, key=key)
    assert pdfs.is_soundly_signed(content)
    assert verify(content, root.pem)[0] == 0
    assert verify(content, authority("Sample Root").pem)[0] == 1


def test_a_certificate_outlives_the_key_that_signed_it(issued, verify):
    with time_machine.travel(timezone.now() + keys.LIFE + timedelta(400)):
        assert verify(issued.pdf, public(issued.key))[0] == 0
        assert verify(signed_anew(issued), public(issued.key))[0] == 1


def test_a_time_stamp_is_named_and_checked(issued, verify):
    server = StampServer()
    try:
        content = signed_anew(issued, stamp_url=server.url)
    finally:
        server.stop()
    status, out, _err = verify(content, public(issued.key))
    assert status == 0
    assert "with a time stamp from Sample Time Stamps" in out

    backdated, count = re.subn(rb"(18[01][0-9A-F]3230)3\d3\d(?=(3\d){10})", rb"\g<1>3030", content)
    assert count
    status, _out, err = verify(backdated)
    assert status == 1
    assert "time stamp does not match" in err


def test_a_changed_byte_is_found_wherever_it_is(issued):
    before, after = map(int, re.search(rb"/ByteRange\s*\[0 (\d+) (\d+)", issued.pdf).groups())
    used, chance = before + len(issued.pdf[before : after - 1].rstrip(b"0")), random.Random(1)
    anywhere = [0, 7, before, after - 2, after - 1, len(issued.pdf) - 1, *chance.sample(range(len(issued.pdf)), 20)]
    for at in (*anywhere, *range(before + 1, before + 120, 5), *chance.sample(range(before + 1, used), 60)):
        other = b"1" if issued.pdf[at : at + 1] != b"1" else b"2"
        with pytest.raises(BadInput):
            signature_check.check(issued.pdf[:at] + other + issued.pdf[at + 1 :])


def updated(content):
    writer, written = IncrementalPdfFileWriter(io.BytesIO(content)), io.BytesIO()
    writer.root["/Lang"] = pdf_string("en")
    writer.update_root()
    writer.write(written)
    return written.getvalue()


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda one: one.pdf[:5000] + bytes([one.pdf[5000] ^ 1]) + one.pdf[5001:], "changed after it was signed"),
        (lambda one: one.pdf + b"\n", "content was added after signing"),
        (lambda one: one.pdf + b"% a remark\n", "content was added after signing"),
        (lambda one: one.pdf + bytes(5000), "content was added after signing"),
        (lambda one: updated(one.pdf), "content was added after signing"),
        (lambda one: one.pages, "not signed"),
        (lambda one: one.pdf[: len(one.pdf) // 2], "damaged"),
        (lambda one: b"", "not a PDF"),
        (lambda one: one.files["dcc.xml"], "not a PDF"),
        (lambda one: signing.sign(to_pdf("<p>A letter</p>"), one.key, reason="test"), "no calibration certificate"),
        (lambda one: signed_anew(one, {"record.json": b"{"}), "record.json: line 1"),
        (lambda one: signed_anew(one, {"record.json": b"{}"}), "record.json: "),
    ],
)
def test_a_spoilt_file_fails_with_the_reason_in_one_line(issued, verify, spoil, reason):
    status, _out, err = verify(spoil(issued))
    assert status == 1
    assert reason in err
    assert err.count("\n") == 1


def test_readings_that_do_not_give_the_figures_fail_under_a_sound_signature(issued, verify):
    status, out, err = verify(with_record(issued, other_time))
    assert status == 1
    assert "Signature: sound" in out
    assert "20 L/min: record.json gives" in err


def test_a_point_left_out_of_the_readings_is_found(issued, verify):
    status, _out, err = verify(with_record(issued, lambda file: file["items"][0]["points"].pop()))
    assert status == 1
    assert "different items or points" in err


def test_the_figures_compared_are_those_that_a_reader_sees(issued, verify):
    rows = re.findall(r"^\d \S+ \S+ \S+ ±5$", pdfs.text(issued.pdf), re.MULTILINE)
    files = [Attachment(name, content, "", "Data") for name, content in issued.files.items()]

    def printed(html):
        return signing.sign(to_pdf(html, attachments=files), issued.key, reason="test")

    honest = "<br>".join(rows)
    assert verify(printed(honest))[0] == 0
    for flattering in (honest.replace("1.03", "0.03"), honest.replace("0.26", "0.260"), honest.replace("±5", "±50")):
        status, _out, err = verify(printed(flattering))
        assert status == 1
        assert "not what the certificate's pages say" in err


def test_the_dccs_figures_are_compared_too(issued, verify):
    status, _out, err = verify(signed_anew(issued, {"dcc.xml": issued.files["dcc.xml"].replace(b">1.03 ", b">0.03 ")}))
    assert status == 1
    assert 'gives 1.03 with U = 0.26, but dcc.xml has "0.03"' in err


def test_what_cannot_be_evaluated_here_is_said_not_to_be_checked(issued, verify):
    unchecked = {
        "did not attach record.json": signed_anew(issued, {"record.json": None}),
        "torque-wrench": with_record(issued, lambda file: file.update(specification="torque-wrench")),
        'revision "99"': with_record(issued, lambda file: other_time(file) or file.update(revision=99)),
    }
    for why, content in unchecked.items():
        status, out, err = verify(content, public(issued.key))
        assert status == 0
        assert "Figures" not in out
        assert "the figures were not checked" in err
        assert why in err


@pytest.mark.parametrize("release", sorted(ROOT.glob("tests/releases/*/folder.zip")), ids=lambda path: path.parent.name)
def test_a_certificate_of_each_release_still_verifies(verify, release):
    with ZipFile(release) as kept:
        (name,) = [name for name in kept.namelist() if name.endswith(".pdf")]
        status, out, _err = verify(kept.read(name))
    assert status == 0
    assert "record.json again gives" in out


def test_it_speaks_chinese_on_request(issued, verify):
    assert "签名：完好" in verify(issued.pdf, None, "--language", "zh")[1]
