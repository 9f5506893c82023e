import re

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from calibration import printing
from calibration.models import ScopeRange
from certificates import rendering, verification
from lab import audit, files
from tests.building import ONE_OF_EACH, TABLE_C1, example
from tests.certificates import pdfs

HOSTILE = '<img src="x"><b>&amp;{{ 7|add:7 }}</td>"\\)'


def agreeing_points(content):
    return verification.evaluate_again(verification.read(content))


def accredit(world, *ranges):
    world.laboratory.accreditation = "SAMPLE L0001"
    world.laboratory.accreditation_mark = files.store(pdfs.scanned_seal(), "mark.png", "pictures", by=None)
    audit.save(world.laboratory, by=None)
    for low, high, cmc in ranges:
        row = ScopeRange(specification="peristaltic-pump", item="flow-error", low=low, high=high, percent=cmc)
        audit.save(row, by=None)


def test_the_certificate_has_the_sixteen_items(world):
    file = example(TABLE_C1) | {"fields": {"temperature": "35.0"}}
    record = world.draft(file, device=world.device(asset_number="ZC-7", ranges="(1~20) L/min"))
    world.enter(record, {"record.place": "示例车间", "record.sampling": "每批抽一台"})
    record = world.issue(record)
    pages = pdfs.pages(pdfs.issued_pdf(record))
    cover, notes, results = pages
    for number, page in enumerate(pages, 1):
        assert record.certificate_number in page
        assert f"第 {number} 页 共 3 页" in page
    on_the_cover = [
        "校准证书",
        "Calibration Certificate",
        "示例计量实验室",
        "示例市示例路 1 号",
        "示例医院",
        "示例市示例街 2 号",
    ]
    on_the_cover += [
        "示例器具",
        "SL-1",
        "示例仪器厂",
        record.device.serial,
        "ZC-7",
        f"{record.calibrated_on}",
        "接收日期",
    ]
    on_the_cover += ["示例批准人（工程师）", "示例核验员", "示例校准员", "校准专用章", record.certificate.token]
    standard = record.uses.first().certificate
    in_the_notes = ["示例车间", "每批抽一台", record.spec.code, record.spec.title.zh, "溯源", "35.0 °C", "客户要求"]
    in_the_notes += [
        standard.number,
        standard.issuer,
        f"{standard.valid_to}",
        "k = 2",
        "仅对被校对象有效",
        "不得部分复制",
    ]
    for page, items in ((cover, on_the_cover), (notes, [*in_the_notes, "不作符合性判定"])):
        assert [item for item in items if pdfs.squeezed(item) not in pdfs.squeezed(page)] == []
    assert "1 20 1.03 0.26 ±5" in results
    assert "以下空白" in results
    assert not re.search("复校|认可|95 %", cover + notes + results)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_each_specification_prints_the_figures_of_its_example(world, name):
    content = pdfs.issued_pdf(world.issued(name))
    lines = iter(line.replace("−", "-").split() for line in pdfs.text(content).splitlines())
    points = [point["reported"] for item in example(f"{name}.expected")["items"] for point in item["points"]]
    for point in points:
        assert any(point["value"] in line and point["U"] in line for line in lines), point
    assert agreeing_points(content) == len(points)
    assert {font for font in pdfs.fonts(content) if "DejaVu" not in font} == {"Noto-Sans-SC", "Noto-Serif-SC"}
    assert pdfs.words_beyond_the_margins(content) == []
    assert len(content) < 500_000


def test_the_fitted_line_is_stated_and_drawn(world):
    record = world.issued("printed/peristaltic-pump-flow-at-speed")
    fit, results = record.frozen["results"]["items"][0]["fit_shown"], pdfs.pages(pdfs.issued_pdf(record))[-1]
    assert f"q={fit['a']}+{fit['b']}ω".replace("-", "−") in pdfs.squeezed(results)
    assert "转速点 Speed setting / r/min" in results


def test_the_mark_is_only_for_work_inside_the_scope_and_work_outside_is_marked(world):
    accredit(world, ("15", "25", "0.30"))
    partly = pdfs.issued_pdf(world.issued())
    assert pdfs.pictures(partly) == []
    assert "SAMPLE L0001" not in pdfs.text(partly)
    assert re.search(r"1† 20 1\.03 0\.30 .*\n2\* 10 .*\* 该结果不在.*† 评定", pdfs.text(partly), re.DOTALL)
    assert agreeing_points(partly)

    world.laboratory.seal = files.store(pdfs.scanned_seal() + b"\n", "seal.png", "pictures", by=None)
    accredit(world, ("0", "15", "0.01"))
    inside = pdfs.issued_pdf(world.issued())
    assert len(pdfs.pictures(inside)) == 2
    assert "SAMPLE L0001" in pdfs.pages(inside)[0]
    assert "*" not in pdfs.text(inside)
    assert len(inside) < 500_000


def test_conformity_names_its_limit_rule_and_probability(world):
    file = example(TABLE_C1)
    file["items"][0]["conformity"] = {"rule": "guard-band", "limit": "1.1"}
    content = pdfs.issued_pdf(world.issued(file, device=world.device(interval_months=12)))
    _cover, notes, results = pdfs.pages(content)
    assert re.search(r"1201\.030\.26±1\.171\.\d条件符合.*0\.780\.12±1\.1>99\.9符合", pdfs.running_text(content))
    assert "保护带 w = U" in notes
    assert "复校时间间隔为 12 个月" in notes
    assert "the customer" in results
    assert agreeing_points(content)


def test_results_as_found_stand_beside_those_as_left(world):
    file = example(TABLE_C1)
    file["items"] = [file["items"][0] | {"stage": stage} for stage in ("as-found", "as-left")]
    assert re.search(r"调整前.*1\.03.*调整后.*1\.03", pdfs.text(pdfs.issued_pdf(world.issued(file))), re.DOTALL)


def test_the_longest_names_keep_the_cover_on_one_page_and_two_hundred_points_run_on(world):
    vars(world.laboratory).update(name="计量" * 50, name_en="Metrology " * 20, address="路" * 200, address_en="W" * 300)
    vars(world.customer).update(name="医院" * 75, address="街" * 200)
    for row in (world.laboratory, world.customer):
        audit.save(row, by=None)
    device = world.device(name="泵" * 100, model="M" * 100, manufacturer="厂" * 150, serial="8" * 100)
    file = example("printed/peristaltic-pump-speed-error")
    runs = [[{"speed": f"{n + 0.1 * run:.1f}"} for run in range(3)] for n in range(101, 301)]
    file["items"][0]["points"] = [{"setting": str(n), "runs": one} for n, one in enumerate(runs, 101)]
    content = pdfs.issued_pdf(world.issued(file, device=device))

    cover, notes, *results = pdfs.pages(content)
    assert "扫码" in cover
    assert "说明" in notes.splitlines()[1]
    assert all("扩展不确定度" in page for page in results)
    assert agreeing_points(content) == 200
    assert pdfs.words_beyond_the_margins(content) == []
    assert len(content) < 500_000


def test_what_people_typed_stays_text(world):
    world.laboratory.name = world.customer.name = world.signatory.title = HOSTILE
    world.laboratory.number_pattern = '<i>"/{number}'
    for row in (world.laboratory, world.customer, world.signatory):
        audit.save(row, by=None)
    record = world.draft(device=world.device(name=HOSTILE))
    world.enter(record, {"record.place": HOSTILE, "record.sampling": HOSTILE, "field.tube": HOSTILE})
    content = pdfs.issued_pdf(world.issue(record))
    assert pdfs.running_text(content).count(pdfs.squeezed(HOSTILE)) == 8  # the name is in the seal too
    assert pdfs.text(content).count('<i>"/1') == 4
    assert pdfs.is_soundly_signed(content)
    assert agreeing_points(content)


def test_a_document_loads_nothing_from_outside_itself(tmp_path):
    (tmp_path / "secret.png").write_bytes(pdfs.scanned_seal())
    content = printing.to_pdf(
        f'<img src="{tmp_path.as_uri()}/secret.png"><link rel="attachment" href="{tmp_path.as_uri()}/secret.png">'
    )
    assert (pdfs.pictures(content), pdfs.attachments(content)) == ([], {})


def test_a_character_that_no_font_has_is_refused_or_spelt_out():
    assert printing.unprintable("汉字 m³ ℃ Ω ₂\n") == []
    with pytest.raises(printing.MissingGlyph, match="U\\+10FFFD"):
        printing.to_pdf("<p>a\U0010fffd</p>")
    assert pdfs.text(printing.to_pdf("<p>a\U0010fffd</p>", spell_out=True)) == "a[U+10FFFD]"


def test_a_font_that_is_installed_later_is_found_without_a_restart(monkeypatch, tmp_path):
    rare = "\U0010fffc"
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert printing.unprintable(f"{rare}\x01") == ["\x01", rare]

    builder, pen = FontBuilder(1000), TTGlyphPen(None)
    builder.setupGlyphOrder([".notdef", "rare"])
    builder.setupCharacterMap({ord(rare): "rare"})
    builder.setupGlyf({".notdef": pen.glyph(), "rare": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "rare": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Rare", "styleName": "Regular"})
    builder.setupPost()
    (tmp_path / "fonts").mkdir()
    builder.save(tmp_path / "fonts" / "rare.ttf")
    assert "Rare" in pdfs.fonts(printing.to_pdf(f"<p>{rare}</p>"))


def test_a_draft_is_marked_on_every_page_and_shows_no_u_without_its_standards(world):
    record = world.draft()
    assert "1 20 1.03 0.26" in pdfs.text(rendering.pdf(rendering.draft_of(record)))
    world.enter(record, {record.entries.filter(address__endswith=".standard.volume")[0].address: ""})
    pages = pdfs.pages(rendering.pdf(rendering.draft_of(record)))
    assert all("草稿，无效" in page for page in pages)
    assert "1 20 / /" in pages[-1]
