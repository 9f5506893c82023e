from datetime import date, timedelta

from pytest import approx

from calibration.history import histories, history_plots
from calibration.models import Record
from lab.charts import calendar_ticks
from tests.calibration.quality.sample_files import file_of, point, speeds


def settle(world, file, device, days_ago, state="issued"):
    record = world.verified(file, device=device, day=world.today - timedelta(days_ago))
    Record.objects.filter(pk=record.pk).update(state=state, approved_by=world.signatory)
    return record


def pressure(unit, setting, shown, mpe):
    item = {"item": "pressure", "method": "comparison", "units": dict.fromkeys(("setting", "up", "down"), unit)}
    item |= {"parameters": {"resolution": "0", "full_scale": setting}, "points": [point(setting, up=shown, down=shown)]}
    return file_of("luer-tester", item | {"standards": {"setting": [{"kind": "mpe", "absolute": mpe}]}})


def test_only_certificates_in_force_are_history(world):
    device = world.device()
    settle(world, speeds({"300": "250"}), device, 400)
    for state in ("approved", "superseded", "withdrawn"):
        settle(world, speeds({"300": "200"}), device, 200, state)
    settle(world, speeds({"300": "200"}), world.device(), 100)
    settle(world, speeds({"300": "240"}), device, 800)
    [history] = histories(device)
    assert [(world.today - one.day).days for one in history.results[300]] == [800, 400]
    assert [one.value for one in history.results[300]] == approx([25, 20])


def test_years_in_different_units_share_one_line_in_the_newest_unit(world):
    device = world.device()
    settle(world, pressure("MPa", "0.3", "0.3004", "0.0003"), device, 400)
    settle(world, pressure("kPa", "300", "300.6", "0.3"), device, 10)
    [history] = histories(device)
    assert (history.columns["value"]["unit"], list(history.results)) == ("kPa", [300])
    assert [one.value for one in history.results[300]] == approx([0.4, 0.6])
    assert [one.U for one in history.results[300]] == approx([0.6 / 3**0.5] * 2)


def test_series_are_kept_apart_and_no_plot_uses_a_colour_twice(world):
    device, settings = world.device(), [str(100 + 50 * step) for step in range(7)]
    settle(world, speeds(dict(zip(settings, settings, strict=True)), series="forward"), device, 20)
    settle(world, speeds({"100": "100"}, series="reverse"), device, 10)
    drawn = [(plot.title, plot.svg.count("<circle")) for plot in history_plots(device)]
    assert drawn == [("Speed error (forward)", 6), ("Speed error (forward)", 1), ("Speed error (reverse)", 1)]


def test_the_years_of_a_plot_are_marked_on_the_calendar():
    def marks(first, last):
        return list(calendar_ticks(first.toordinal(), last.toordinal()).values())

    assert marks(date(2021, 3, 5), date(2024, 12, 31)) == ["2021", "2022", "2023", "2024", "2025"]
    assert marks(date(2024, 12, 1), date(2024, 12, 1)) == ["2024-12", "2025-01"]


def test_the_device_page_offers_its_last_submitted_record_to_calibrate_again(world, as_person):
    device = world.device()
    client = as_person(world.technician)
    assert "has not been calibrated here yet" in client.get(device.get_absolute_url()).text
    last = settle(world, speeds({"300": "300"}), device, 10)
    world.draft(device=device)
    page = client.get(device.get_absolute_url())
    assert (page.context["last"], len(page.context["table"]["rows"]), "<svg" in page.text) == (last, 2, True)
