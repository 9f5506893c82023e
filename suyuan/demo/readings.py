"""Invented readings, as parts of record files: devices with a known error, and a little seeded noise."""

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any

from suyuan.demo import register

Json = dict[str, Any]
Errors = Mapping[float, float]  # by setting, in %

ROOM = {"temperature": "20.4", "humidity": "52"}
PERISTALTIC_FIELDS = ROOM | {
    "pressure": "101.2",
    "pump_head": "示例-YZ35",
    "tube": "示例-82#",
    "appearance": "yes",
    "function": "yes",
}
METERING_FIELDS = ROOM | {"pressure": "101.1", "medium_temperature": "20.6", "accuracy_class": "1.0"}
DRUG_FIELDS = ROOM | {
    "room_change": "0.2",
    "tubing_maker": "示例医疗器械厂",
    "tubing_model": "示例-G1",
    "tubing_lot": "示例-0001",
    "markings": "yes",
    "appearance": "yes",
}
GAS_FIELDS = ROOM | {"pressure": "100.4", "markings": "yes", "sensors": "typed"}
LUER_FIELDS = ROOM | {"soak": "2", "function": "yes"}
MEDIUM = {"medium_before": "18.1", "medium_after": "18.2"}
WATER = 0.99715  # kg that a litre weighs in air at 20 °C


def _item(key: str, method: str, points: list[Json], standards: Mapping[str, register.Sample], **more: object) -> Json:
    accuracy = {column: [sample.band] for column, sample in standards.items()}
    return {"item": key, "method": method, "standards": accuracy, "points": points, **more}


def _points(errors: Errors, run: Callable[[float, float], Json], runs: int = 3) -> list[Json]:
    """`run` is given the setting and the true value."""
    return [
        {"setting": f"{setting:g}", "runs": [run(setting, setting / (1 + error / 100)) for _ in range(runs)]}
        for setting, error in errors.items()
    ]


def _volumetric(points: list[Json]) -> Json:
    standards = {"volume": register.MEASURES, "temperature": register.THERMOMETER, "time": register.STOPWATCH}
    return _item("flow-error", "volumetric", points, standards, series="forward", fields=MEDIUM)


def _gravimetric(key: str, points: list[Json]) -> Json:
    standards = {"mass": register.BALANCE, "density": register.HYDROMETER, "time": register.STOPWATCH}
    return _item(key, "gravimetric", points, standards, series="forward", fields=MEDIUM, units={"mass": "g"})


def awaiting_table_c1() -> Json:
    return _volumetric([{"setting": setting, "runs": []} for setting in ("20", "10", "4")])


def awaiting_masses() -> Json:
    """Every run fills about a litre, so whatever the simulated balance settles on fits every cell."""
    times = {
        "1": ("60.21", "60.18", "60.25"),
        "0.5": ("120.36", "120.45", "120.31"),
        "0.2": ("301.1", "300.8", "301.3"),
    }
    points = [
        {"setting": flow, "runs": [{"density": "998.2", "time": time} for time in each]} for flow, each in times.items()
    ]
    return _gravimetric("flow-error", points)


class Readings:
    """The same seed gives the same laboratory on every machine."""

    def __init__(self) -> None:
        self._random = Random(1)

    def near(self, value: float, spread: float, places: int) -> str:
        return f"{value + self._random.uniform(-spread, spread):z.{places}f}"

    def flow_by_volume(self, errors: Errors) -> Json:
        def run(setting: float, flow: float) -> Json:
            volume = 50.04 if setting > 10 else 10.01
            seconds = 60 * volume / flow
            return {
                "volume": self.near(volume, volume / 4000, 4),
                "temperature": self.near(18.2, 0.1, 1),
                "time": self.near(seconds, seconds / 600, 2),
            }

        return _volumetric(_points(errors, run))

    def _weighed(self, flow: float) -> Json:
        grams = 1500 * WATER * flow
        return {"mass": self.near(grams, grams / 700, 2), "density": "998.2", "time": self.near(90, 0.05, 2)}

    def flow_by_mass(self, errors: Errors) -> Json:
        return _gravimetric("flow-error", _points(errors, lambda setting, flow: self._weighed(flow)))

    def flow_at_speed(self, errors: Errors) -> Json:
        return _gravimetric("flow-at-speed", _points(errors, lambda setting, speed: self._weighed(speed / 300)))

    def speed(self, errors: Errors) -> Json:
        points = _points(errors, lambda setting, speed: {"speed": self.near(speed, 0.3, 1)})
        return _item("speed-error", "tachometer", points, {"speed": register.TACHOMETER})

    def metered_flow(self, errors: Errors, **more: object) -> Json:
        def run(setting: float, flow: float) -> Json:
            temperatures = {key: self.near(20.6, 0.1, 1) for key in ("pump_temperature", "meter_temperature")}
            return {"flow": self.near(flow, flow / 2000, 4), **temperatures}

        points = [
            point | {"fields": {"stroke": f"{100 * float(point['setting']) / max(errors):.0f}"}}
            for point in _points(errors, run)
        ]
        standards = {"flow": register.WATER_METER} | dict.fromkeys(
            ("pump_temperature", "meter_temperature"), register.THERMOMETER
        )
        return _item("flow-error", "master-meter", points, standards, fields={"run_time": "65"}, **more)

    def drug_flow(self, errors: Errors) -> Json:
        def run(setting: float, flow: float) -> Json:
            mass = self.near(WATER * flow, flow / 600, 4)
            return {"mass": mass, "temperature": self.near(20.2, 0.1, 1), "time": self.near(3600, 0.3, 2)}

        standards = {
            "mass": register.FINE_BALANCE,
            "temperature": register.FINE_THERMOMETER,
            "time": register.STOPWATCH,
        }
        return _item("flow-error", "gravimetric", _points(errors, run), standards)

    def occlusion(self, errors: Errors) -> Json:
        points = _points(errors, lambda setting, pressure: {"pressure": self.near(pressure, 1.5, 1)})
        fields = {"test_flow": "25", "alarm": "yes", "leaks": "no"}
        return _item("occlusion", "comparison", points, {"pressure": register.GAUGE}, fields=fields)

    def pressure(self, key: str, settings: Sequence[int], places: int, standard: register.Sample) -> Json:
        step = 10.0**-places

        def run(setting: float, _true: float) -> Json:
            shown = 1.0002 * setting
            return {"up": self.near(shown - step, 2 * step, places), "down": self.near(shown + step, 2 * step, places)}

        parameters = {"resolution": f"{step:.{places}f}", "full_scale": str(max(settings) - min(settings))}
        points = _points(dict.fromkeys(settings, 0), run, runs=2)
        return _item(key, "comparison", points, {"setting": standard}, parameters=parameters)

    def gas_flow(self, errors: Errors, stage: str, **coefficients: str) -> Json:
        def run(setting: float, _true: float) -> Json:
            shown = setting * (1 + errors[setting] / 100)
            return {
                "indication": [self.near(shown, setting / 500, 1) for _ in range(6)],
                "flow": self.near(setting * 0.9976, setting / 1500, 2),
                "device_temperature": self.near(20.5, 0.1, 1),
                "device_pressure": self.near(100.4, 0.02, 2),
                "standard_temperature": self.near(20.7, 0.1, 1),
                "standard_pressure": self.near(100.7, 0.02, 2),
            }

        standards = {
            "flow": register.GAS_METER,
            "device_temperature": register.THERMOMETER,
            "device_pressure": register.BAROMETER,
            "standard_temperature": register.FINE_THERMOMETER,
            "standard_pressure": register.GAUGE,
        }
        return _item(
            "flow-error",
            "flow-standard",
            _points(errors, run),
            standards,
            series="medium",
            stage=stage,
            parameters={"resolution": "0.1", **coefficients},
            fields={"module": "orifice", "room_change": "0.1"},
        )

    def load(self, key: str, series: str, top: float, places: int, standard: register.Sample) -> Json:
        step = f"{10.0**-places:.{places}f}"
        settings = dict.fromkeys((top * fifth / 5 for fifth in range(1, 6)), 0)
        points = _points(
            settings, lambda setting, _true: {"indication": self.near(1.003 * setting, setting / 700, places)}
        )
        parameters = {"resolution": step, "full_scale": f"{top:g}", "zero_drift": step, "zero_return": step}
        return _item(key, "comparison", points, {"setting": standard}, series=series, parameters=parameters)
