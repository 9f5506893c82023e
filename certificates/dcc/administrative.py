"""The DCC's first half: who calibrated what for whom and when, and the certificate's statements."""

from collections.abc import Iterator
from importlib.metadata import version
from xml.etree.ElementTree import Element

from certificates.dcc import units
from certificates.dcc.elements import Json, Words, as_text, dcc, identification, named, several, text, value
from notation.text import Text

COUNTRY = "CN"  # the specifications are China's
TRACEABILITY = Text(
    "本次校准所用的标准器均经溯源，且在有效期内。",
    "The standards used are traceable, and their certificates were valid on the day of the calibration.",
)
RESERVATIONS = Text(
    "校准结果仅对被校对象有效。未经本实验室书面批准，不得部分复制本证书。",
    "The results hold for the calibrated item only. "
    "This certificate may not be copied in part without the laboratory's written consent.",
)


def administrative_data(contents: Json, results: Element) -> Element:
    file, laboratory = contents["file"], contents["laboratory"]
    contact = dcc(
        "contact",
        named(Text(laboratory["name"], laboratory["name_en"])),
        value("eMail", laboratory["email"]),
        value("phone", laboratory["phone"]),
        _location(Text(laboratory["address"], laboratory["address_en"])),
    )
    software = dcc("software", named("Suyuan"), value("release", f"v{version('suyuan')}"))
    return dcc(
        "administrativeData",
        dcc("dccSoftware", software),
        dcc("refTypeDefinitions", _ref_types()),
        _core_data(contents),
        dcc("items", _device(file["device"], file["calibration"]["number"])),
        dcc("calibrationLaboratory", contact),
        dcc("respPersons", *_people(contents)),
        dcc("customer", named(file["customer"]["name"]), _location(file["customer"]["address"])),
        dcc("statements", *_statements(contents), *_other_units(results)),
    )


def _location(address: Words) -> Element:
    """An address is kept as one line, which cannot be split into street and city."""
    further = text("further", address)
    return dcc("location", value("countryCode", COUNTRY) if further is None else further)


def _ref_types() -> Element:
    name = Text("校准规范中项目与量的键", "The keys of the specification's items and quantities")
    return dcc("refTypeDefinition", named(name), value("namespace", "suyuan"), value("link", "urn:suyuan:dcc"))


def _core_data(contents: Json) -> Element:
    file, laboratory = contents["file"], contents["laboratory"]
    calibration = file["calibration"]
    places = dict.fromkeys(file["customer"].values(), "customer")
    places |= dict.fromkeys((laboratory["name"], laboratory["address"]), "laboratory")
    record = identification("calibrationLaboratory", calibration["number"], Text("原始记录编号", "Record number"))
    return dcc(
        "coreData",
        value("countryCodeISO3166_1", COUNTRY),
        value("usedLangCodeISO639_1", "zh"),
        value("usedLangCodeISO639_1", "en"),
        value("mandatoryLangCodeISO639_1", "zh"),
        value("uniqueIdentifier", contents["number"]),
        dcc("identifications", record),
        value("receiptDate", calibration["received"]),
        value("beginPerformanceDate", calibration["date"]),
        value("endPerformanceDate", calibration["date"]),
        value("performanceLocation", places.get(calibration["place"], "other")),
        value("issueDate", contents["issued_on"]),
        *_predecessor(contents["predecessor"]),
    )


def _predecessor(earlier: Json | None) -> Iterator[Element]:
    if earlier:
        number = earlier["number"]
        yield dcc(
            "reportAmendedSubstituted", value("typeOfChange", "substituted"), value("replacedUniqueIdentifier", number)
        )
        yield dcc(
            "previousReport",
            text("referral", Text("被本证书替代的数字校准证书", "The digital certificate that this one replaces")),
            value("referralID", number),
            value("procedure", "SHA-256"),
            value("value", earlier["dcc_sha256"]),
        )


def _device(device: Json, record_number: str) -> Element:
    maker = text("name", device["manufacturer"])
    ranges = Text("测量范围：{ranges}", "Measuring ranges: {ranges}").fill(**device) if device["ranges"] else ""
    numbers = several(
        "identifications",
        identification("manufacturer", device["serial"], Text("出厂编号", "Serial number")),
        identification("customer", device["asset_number"], Text("管理编号", "Asset number")),
    )
    if numbers is None:
        by_record = identification("calibrationLaboratory", record_number, Text("原始记录编号", "Record number"))
        numbers = dcc("identifications", by_record)
    return dcc(
        "item",
        named(device["name"]),
        text("description", ranges),
        several("manufacturer", maker),
        value("model", device["model"]),
        numbers,
    )


def _people(contents: Json) -> Iterator[Element]:
    people = [({"name": name, "title": ""}, "technician") for name in contents["technicians"]]
    for person, role in [*people, (contents["verifier"], "verifier"), (contents["signatory"], "signatory")]:
        yield dcc(
            "respPerson",
            dcc("person", named(person["name"])),
            text("description", person["title"]),
            value("role", role),
            value("mainSigner", "true" if role == "signatory" else ""),
        )


def _statement(key: str, name: Text, words: Words, date: str = "") -> Element:
    return dcc("statement", named(name), text("declaration", words), value("date", date), refType=f"suyuan_{key}")


def _statements(contents: Json) -> Iterator[Element]:
    traceable = value("traceable", "true" if contents["file"]["standards"] else "")
    if traceable is not None:
        name = named(Text("溯源性", "Traceability"))
        yield dcc("statement", name, traceable, text("declaration", TRACEABILITY), refType="suyuan_traceability")
    yield _statement("reservations", Text("声明", "Statements"), RESERVATIONS)
    yield _statement("place", Text("校准地点", "Place of calibration"), contents["file"]["calibration"]["place"])
    if contents["accredited"]:
        number = contents["laboratory"]["accreditation"]
        yield _statement("accreditation", Text("认可编号", "Accreditation number"), number)
    if contents["sampling"]:
        yield _statement("sampling", Text("抽样说明", "Sampling"), contents["sampling"])
    for finding in (one for one in contents["findings"] if one["level"] == "deviation"):
        words = Text("{what}。原因：{why}", "{what}. Reason: {why}")
        words = words.fill(what=as_text(finding["text"]), why=finding["reason"])
        yield _statement("deviation", Text("对规范的偏离", "Deviation from the specification"), words)
    if amendment := contents["amendment"]:
        words = Text(
            "本证书替代 {number}。修改内容：{changed}。原因：{why}",
            "This certificate replaces {number}. What was changed: {changed}. Reason: {why}",
        )
        yield _statement("amendment", Text("修改", "Amendment"), words.fill(**amendment))
    if contents["due_on"]:
        words = Text("按与客户约定的间隔", "At the interval agreed with the customer")
        yield _statement("due", Text("建议下次校准日期", "Suggested next calibration"), words, contents["due_on"])
    if contents["link"]:
        yield _statement("check", Text("查验地址", "Where to check this certificate"), contents["link"])


def _other_units(results: Element) -> Iterator[Element]:
    """Each unit from outside the SI has to be declared."""
    for spelling in sorted({unit.text for unit in results.iter("si:unitXMLList") if unit.text}):
        if spelling.startswith("|"):
            equivalent = units.equivalent(symbol := spelling[1:])
            yield dcc(
                "statement",
                named(Text("非 SI 单位", "Unit from outside the SI")),
                value("nonSIDefinition", f"1 {symbol} = {equivalent[0]:f} {equivalent[1]}" if equivalent else symbol),
                value("nonSIUnit", spelling),
            )
