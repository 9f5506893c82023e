import io

import openpyxl
import pytest

from calibration.specifications.registry import BUILT_IN
from calibration.specifications.tables import Column, Layout, read_points, understand
from notation.sheets import Sheet, read_sheets
from notation.text import BadInput
from notation.workbooks import Heading, write_workbook

PUMP = "peristaltic-pump flow-error volumetric"
WEIGHED = "peristaltic-pump flow-error gravimetric"
SPEED = "peristaltic-pump speed-error tachometer"
FORCE = "luer-tester force comparison"
GAS = "gas-sampler-calibrator flow-error flow-standard"
METER = "metering-pump flow-error master-meter"
METHODS = [f"{key} {i.key} {m.key}" for key, spec in BUILT_IN.items() for i in spec.items for m in i.methods]

HEAD = "流量点,体积,温度,时间\n"
BODY = "20,50.0473,18.1,151.63\n,50.0284,18.2,151.37\n10,10.0152,18.2,60.621\n"
NUMBERED = "序号,流量点,体积,温度,时间,备注\n1,20,50.0473,18.1,151.63,\n,,50.0284,18.2,151.37,\n"
LAST = "2,10,10.0152,18.2,60.621,\n"
CLEAN = {"20": [["50.0473", "18.1", "151.63"], ["50.0284", "18.2", "151.37"]], "10": [["10.0152", "18.2", "60.621"]]}


def declared(name):
    spec, item, method = name.split()
    return BUILT_IN[spec].item(item), BUILT_IN[spec].item(item).method(method)


def read(table, name=PUMP, units=None, series=None):
    [sheet] = read_sheets(table.encode() if isinstance(table, str) else table)
    return read_points(sheet, understand(sheet, *declared(name)), *declared(name), units or {}, series)


def runs(*given, **options):
    points = read(*given, **options).points
    return {point["setting"]: [list(run.values()) for run in point["runs"]] for point in points}


def meanings(table, name=PUMP):
    layout = understand(read_sheets(table.encode())[0], *declared(name))
    return [(column.key, column.unit) if column.key else None for column in layout.columns]


def workbook(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("name", METHODS)
def test_every_method_knows_its_keys_labels_and_other_headings_in_every_unit(name):
    item, method = declared(name)
    columns = item.columns(method)
    for key, one in columns.items():
        for unit in {one.unit, *one.units}:
            for words in (key, *one.label, " ".join(one.label), f"{one.label.zh} {one.symbol}", *one.headings):
                sheet = Sheet("", [["序号", f"{words} ({unit})"], ["1", "5"]])
                column = understand(sheet, item, method).columns[1]
                assert (column.key, column.unit) == (key, unit or None), words


@pytest.mark.parametrize("name", METHODS)
def test_no_result_is_taken_for_an_input(name):
    results = (
        "序号,实际流量,相对示值误差,示值误差 (%),重复性,平均值,平均示值,环境温度,温度 (环境),Mean volume,时间 SD,U,E"
    )
    assert meanings(f"setting,{results}\n1,2", name)[1:] == [None] * 13


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *(
            (heading, "mL")
            for heading in ("体积（ｍＬ）", "体积[ml]", "体积【毫升】", "体积/mL", "体积 V/(mL)", "体积mL")
        ),
        *((heading, "mL") for heading in ("volume_ml", "Volume in mL", "V (mL)", "量器示值 Measure reading (mL)")),
        *(
            (heading, None)
            for heading in ("主标准器示值 V_{ij}", "主标准器示值Vij", "VOLUME*", "量器示值(Volume)", "体积()")
        ),
        ("主标准器示值 m_{ij} (kg) / V_{ij} (L)", "L"),
        ("体积 m3", "m³"),
    ],
)
def test_a_unit_is_found_however_the_heading_writes_it(heading, unit):
    assert meanings(f"setting\t{heading}\n1\t2")[1] == ("volume", unit)


@pytest.mark.parametrize(
    "table",
    [
        HEAD + BODY,
        "表2 流量 (SN 12)\n型号,BT100 (A),编号,17\n环境温度,20,湿度,50\n\n" + HEAD + BODY,
        HEAD + "(L/min),L,℃,[s]\n" + BODY,
        HEAD + "Flow setting,Volume,Liquid temperature,Time\nq,V,T,t\n" + BODY,
        (HEAD + BODY).replace("\n", "\n\n"),
        (HEAD + BODY).replace(",", ";").replace(".", ","),
        HEAD + BODY.replace("50.0473", "５０．０４７３").replace("18.1", "18.1 ℃").replace("151.63", "'151.63"),
        HEAD + "20,50.0473,18.1,151.63\n10,10.0152,18.2,60.621\n20.0,50.0284,18.2,151.37\n",
        HEAD
        + BODY
        + "校准介质：水\n校准员,张三,日期,2026-03-05\n环境温度,20.1\n,,核验员：李四\n1. 每点 3 次\n以下空白",
        HEAD + BODY + "/,/,/,/\n平均值,36.7,18.2,121.2\n",
        NUMBERED + LAST + "Total,30,110.09,54.5,363.6,\n",
        NUMBERED + "三次平均,,50.04,18.15,151.5,\n" + LAST + "3,,,,,#DIV/0!\n湿度,50,,,,\n",
        "时间,温度,流量点,体积\n151.63,18.1,20,50.0473\n151.37,18.2,,50.0284\n60.621,18.2,10,10.0152\n",
        "名称," + HEAD + "最大,20,50.0473,18.1,151.63\n,,50.0284,18.2,151.37\n最小,10,10.0152,18.2,60.621\n",
        "流量点,第1次,,,第2次,,\n,体积,温度,时间,体积,温度,时间\n20,50.0473,18.1,151.63,50.0284,18.2,151.37\n10,10.0152,18.2,60.621",
        "流量点,V2,V1,T1,T2,t1,t2\n20,50.0284,50.0473,18.1,18.2,151.63,151.37\n10,,10.0152,18.2,,60.621,",
        workbook([HEAD[:-1].split(","), *(row.split(",") for row in BODY.split())], "A2:A3"),
    ],
    ids=range(17),
)
def test_an_ordinary_table_gives_the_same_points_as_a_clean_one(table):
    assert runs(table) == CLEAN


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (HEAD + BODY + "4,1O.0,18.2,151", 'row 5, column B: "1O.0" is not a number'),
        (HEAD + BODY + "4O,10.0,18.2,151", "row 5, column A"),
        (HEAD + BODY + "同上,10.0,18.2,", "row 5, column A"),
        (HEAD + BODY + ",超量程", "row 5, column B"),
        (HEAD + BODY + "4,10.0,/,151", 'row 5, column C: "Liquid temperature" is missing'),
        (HEAD + BODY + "4,-10.0,18.2,151", "row 5, column B: must be above 0"),
        (HEAD + BODY + "4;10.0;18.2;151", "row 5, column A"),
        (HEAD + BODY + "4,10,0,18.2,151", "row 5, column E: the row has more cells"),
        (HEAD + BODY + '4,"1,234",18.2,151', 'row 5, column B: "1,234" is ambiguous'),
        (HEAD + BODY + '4,"10,5",18.2,151', 'row 5, column B: "10,5" has another decimal mark'),
        (HEAD + BODY + "4,10.0,18.2,2:31", "row 5, column D"),
        (HEAD + BODY + "4,10 kg,18.2,151", "row 5, column B: kg is not a unit"),
        (HEAD + BODY + "第二台泵\n" + BODY, 'row 5, column A: "第二台泵" stands among the readings'),
        (HEAD + BODY + HEAD + BODY, "row 5, column A: the headings come again"),
        (HEAD + BODY + "平均值,1,2,3\n,10.0,18.2,151", 'row 6, column A: "Flow setting" is missing'),
        (HEAD + ",50,18,151\n" + BODY, 'row 2, column A: "Flow setting" is missing'),
        (NUMBERED + "2,,10.0,18.2,60,\n", 'row 4, column B: "Flow setting" is missing'),
        (NUMBERED + "补测,10,超量程,,,\n", 'row 4, column C: "超量程" is not a number'),
        (NUMBERED + "2;10;10.0;18.2;60\n", "row 4, column A"),
        (NUMBERED + "2,10,10,0152,18.2,60.6,\n", "row 4, column G: the row has more cells"),
        (NUMBERED + "最大值,,50.0473,18.2,151.63,\n", 'row 4, column A: "最大值" leaves it open'),
        (NUMBERED + ",,50.04,18.15,151.5,平均\n", 'row 4, column F: "平均" leaves it open'),
        (NUMBERED + ",,55,18.2,151.5,作废\n", 'row 4, column F: "作废" leaves it open'),
        ("流量点;体积;温度;时间\n20;1,234;18;60", 'row 2, column B: "1,234" is ambiguous'),
        ("流量点;体积;温度;时间\n20;1.234;18,1;60", 'row 2, column B: "1.234" is ambiguous'),
        ("流量点,体积 (gal),温度,时间\n" + BODY, 'row 1, column B: "gal" is not a unit'),
        ("流量点,主标准器示值 (kg),温度,时间\n" + BODY, 'row 1, column B: "kg" is not a unit'),
        ("流量点,体积/100 mL,温度,时间\n" + BODY, "row 1, column B: the number in the heading"),
        ("流量点,体积 (L),温度,时间\n20,50 mL,18,60", "row 2, column B: different units are given: L, mL"),
        ("流量点,体积,温度,时间,体积\n20,1,18,60,2", "row 1, column B: columns B, E are headed as the same"),
        ("流量点,V1,V2,温度,t1,t2\n20,1,2,18,60,61", "row 1, column C: the inputs have different numbers"),
        ("流量点,体积,温度\n20,1,18", 'there is no column for "Time"'),
        (HEAD + "".join(f"{n + 1},1,18,60\n" for n in range(201)), "row 202, column A: there are more than the limit"),
        (HEAD + f"1,{'1;' * 900},18,60\n" * 600, "the table has more than the limit of 500,000 numbers"),
        (HEAD + "1,1,18,60\n" * 101, "row 102: a point has more than the limit of 100 runs"),
        (workbook([HEAD[:-1].split(","), [20, "=1+1", 18, 60]]), "row 2, column B: the formula has no saved value"),
        (workbook([HEAD[:-1].split(","), [20, 50, None, 60]], "B2:C2"), "row 2, column C"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and value.isascii() else "",
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place(table, said):
    with pytest.raises(BadInput) as caught:
        read(table)
    assert str(caught.value).startswith(said)


def test_what_is_passed_over_is_told():
    assert [note.en for note in read(NUMBERED + "平均值,,1,2,3,\n" + LAST + "校准介质：水").notes] == [
        'column A ("序号") was passed over',
        'column F ("备注") was passed over',
        'row 4 was passed over: "平均值 1 2 3"',
        'row 6 was passed over: "校准介质：水"',
    ]


def test_thousands_marks_are_read_where_the_file_makes_them_certain():
    assert runs("转速点;实测转速\n1,200;1,199.5", SPEED) == {"1200": [["1199.5"]]}
    assert runs("转速点;实测转速\n1.200;1.199,5", SPEED) == {"1200": [["1199.5"]]}


@pytest.mark.parametrize(
    "table",
    [
        "流量点 (mL/min),质量 (g),密度 (g/cm³),时间 (min)\n500,998.20,0.9982,2",
        "流量点,质量,密度,时间\nmL/min,g,g/cm3,min\n500,998.20,0.9982,2",
        "单位：mL/min、g、g/cm³、min\n流量点,质量,密度,时间\n500,998.20,0.9982,2",
        "流量点,质量,单位,密度,时间\n500 mL/min,998.20,g,0.9982 g/mL,2min",
    ],
)
def test_readings_come_back_in_the_items_units(table):
    assert runs(table, WEIGHED) == {"0.500": [["0.99820", "998.2", "120"]]}
    assert runs(table, WEIGHED, {"setting": "mL/min", "mass": "g"}) == {"500": [["998.20", "998.2", "120"]]}


def test_a_heading_without_a_unit_means_the_items_unit():
    assert runs("流量点,质量,密度,时间\n500,998.20,998,60", WEIGHED, {"mass": "g"}) == {
        "500": [["998.20", "998", "60"]]
    }


def test_the_drug_pumps_own_value_of_a_mmhg_is_used():
    assert runs("设定值/mmHg,实测值/mmHg\n300,310", "drug-pump occlusion comparison") == {"39.99": [["41.323"]]}


def test_the_peristaltic_pumps_raw_record_serves_both_methods():
    table = (
        "序号\t流量点\t主标准器示值\t介质密度\t标准器内液体温度\t试验时间\t实际流量\t相对示值误差 E_i\t重复性\n"
        "\t\t$m_{ij}(\\text{kg}) / V_{ij}(\\text{L})$\t$\\rho_{ij}(\\text{kg}/\\text{m}^3)$\t$T_{ij}(\\text{°C})$"
        "\t$t_{ij}(\\text{s})$\t$(q_s)_{ij}(\\text{L}/\\text{min})$\t(%)\t\n1\t20\t50\t998\t18\t150\t19.8\t1.0\t0.2"
    )
    assert runs(table, units={"volume": "mL"}) == {"20": [["50000", "18", "150"]]}
    assert runs(table, WEIGHED, {"mass": "g"}) == {"20": [["50000", "998", "150"]]}


def test_the_gas_calibrators_raw_records_have_headings_in_groups():
    flow = (
        "流量点,校准次数,被校检定装置,,,标准器,,,,,示值误差Eij(%),平均示值误差Ei(%）\n"
        ",,温度Tm(℃),压力pm(kPa),瞬时流量qm(  ),温度Ts(℃),压力ps(kPa),累积流量Vs(  ),时间ts(s),瞬时流量qs( ),,\n"
        "5,1,20.1,101.1,5.01; 5.02,20.2,101.2,10,120,4.99,0.5,0.5"
    )
    state = [["5.01", "5.02"], "20.1", "101.1", "20.2", "101.2"]
    assert runs(flow, GAS) == {"5": [[*state, "4.99"]]}
    assert runs(flow, "gas-sampler-calibrator flow-error volume-standard") == {"5": [[*state, "10", "120"]]}
    pressure = "压力标准器示值（kPa）,被校检定装置压力值(kPa),,,示值误差\n"
    pressure += ",上行程,下行程,压力示值平均值,\n−1,−1.001,-0.999,-1,0"
    assert runs(pressure, "gas-sampler-calibrator differential-pressure comparison") == {"-1000": [["-1001", "-999"]]}


def test_a_generic_point_is_the_setting_only_if_no_other_column_is():
    table = "校准点,校准流量m3/h,指示流量m3/h,校准时间s,流量泵压力kPa,流量泵温度℃,相对行程长度\n"
    table += "1,9.9,10,60,,20,50%\n,9.8,,60,,20,"
    assert read(table, METER).points == [
        {
            "setting": "10",
            "runs": [{"flow": "9.9", "pump_temperature": "20"}, {"flow": "9.8", "pump_temperature": "20"}],
            "fields": {"stroke": "50"},
        }
    ]
    assert runs("Point,标准值,示值\n1,20,20.1", FORCE) == {"20": [["20.1"]]}
    assert "not as numbering" in read("Point,flow\n1,9.9\n2,4.9", METER).notes[0].en


@pytest.mark.parametrize(
    "table",
    [
        "校准点 (),示值(N),,,平均值 ()\n,①,②,③,\n20,20.1,20.2,20.3,20.2",
        "校准点,示值,,,平均值\n,1,2,3,\n20,20.1,20.2,20.3,20.2",
        ",示值 (kN),,\n校准点,第一次,第二次,第三次\n20,0.0201,0.0202,0.0203",
        "校准点,示值3,示值1 (kN),示值2\n20,0.0203,0.0201,0.0202",
        "校准点,示值,,,平均值\n20,20.1,20.2,20.3,20.2",
        workbook([["校准点", "示值"], [20, 20.1, 20.2, 20.3]], "B1:D1"),
        workbook([["校准点", "示值"], [None, 1, 2, 3], [20, 20.1, 20.2, 20.3]], "B1:D1", "A1:A2"),
    ],
    ids=range(7),
)
def test_runs_across_the_page_are_runs(table):
    assert runs(table, FORCE) == {"20": [["20.1"], ["20.2"], ["20.3"]]}


@pytest.mark.parametrize(
    ("table", "name"), [("转速点,实测转速,\n600,599,598", SPEED), ("流量点,示值,,Tm,pm,Ts,ps,qs\n5,5,5,1,1,1,1,5", GAS)]
)
def test_figures_without_a_heading_that_may_be_more_readings_are_in_doubt(table, name):
    column = understand(read_sheets(table.encode())[0], *declared(name)).columns[2]
    assert column.key is None and "may be more of" in column.doubt.en


def test_numbered_columns_of_one_input_among_others_are_the_readings_of_a_run():
    table = "流量点,示值1,示值2,示值3,Tm,pm,Ts,ps,qs\n5,5.01,5.02,,20,101,21,102,4.99"
    assert runs(table, GAS) == {"5": [[["5.01", "5.02"], "20", "101", "21", "102", "4.99"]]}


@pytest.mark.parametrize(
    "table",
    [
        "校准方向,校准点,示值\n正向,20,20.1\n,40,40.1\n反向,20,19.9\n,40,39.9",
        "校准点,示值\n正向\n20,20.1\n40,40.1\n反向\n20,19.9\n40,39.9",
    ],
)
def test_two_directions_are_never_mixed_into_one_point(table):
    assert runs(table, FORCE, series="reverse") == {"20": [["19.9"]], "40": [["39.9"]]}
    with pytest.raises(BadInput, match="marked forward, reverse"):
        read(table, FORCE)


def test_a_merged_reading_serves_each_of_its_runs_but_makes_no_run():
    rows = [HEAD[:-1].split(","), [20, 50.1, 18, 151], [None, 50.2, None, 152], [None] * 4, [10, 10, 19, 60]]
    assert runs(workbook(rows, "C2:C4", "B3:B4", "D3:D4"))["20"] == [["50.1", "18", "151"], ["50.2", "18", "152"]]


@pytest.mark.parametrize("name", METHODS)
def test_an_empty_form_gives_its_points_without_runs(name):
    item, method = declared(name)
    headings = [Heading(f"{' '.join(one.label)} ({one.unit})") for one in item.columns(method).values()]
    assert runs(write_workbook([("a", [[item.title.zh], headings, [20], [20], [1]])]), name) == {"20": [], "1": []}


def test_unknown_headings_are_shown_and_can_be_assigned_by_hand():
    [sheet] = read_sheets(b"Title\nfoo,bar\n2,2.01\n")
    assert understand(sheet, *declared(SPEED)) == Layout(
        2, [Column(0, "foo", None, None), Column(1, "bar", None, None)]
    )
    chosen = Layout(2, [Column(0, "", "setting", "r/s"), Column(1, "", "speed", None)])
    assert read_points(sheet, chosen, *declared(SPEED), {}).points == [{"setting": "120", "runs": [{"speed": "2.01"}]}]
