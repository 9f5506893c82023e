"""The 23 methods written a second time, on GTC and in default units. It shares no code with the declarations."""

from math import inf, sqrt
from statistics import fmean, stdev

from GTC import ureal

D_N = dict(zip(range(2, 11), (1.13, 1.69, 2.06, 2.33, 2.53, 2.70, 2.85, 2.97, 3.08), strict=True))
ROOT_3 = sqrt(3)
LOADS = {"zero_return": 2 * ROOT_3, "stability": 2 * ROOT_3, "interpolation": ROOT_3, "hysteresis": sqrt(6)}


def reference(spec, method, x, p, error):
    """`x` are inputs and `p` parameters; `error(half_width)` is a rectangular term, or 0 for a plain run."""
    if (spec, method) == ("drug-pump", "gravimetric"):
        t = x["temperature"]
        water = 999.84847 + 6.337563e-2 * t - 8.523829e-3 * t**2 + 6.943248e-5 * t**3 - 3.821216e-7 * t**4
        water, weights, air = water / 1000 + error(5e-6), 8 + error(2e-4), 0.0012 + error(1.73e-7)
        beta = p.get("expansion", 4.5e-4) + error(p.get("expansion_mpe", 2.5e-7))
        return 3600 * x["mass"] * (weights - air) / (weights * (water - air)) * (1 + beta * (20 - t)) / x["time"]
    scale = 0.06 if spec == "metering-pump" else 1
    if method == "volumetric":
        beta = p.get("expansion", 50e-6) + error(p.get("expansion_mpe", 5e-6))
        return scale * 60 * x["volume"] * (1 + beta * (x["temperature"] - 20)) / x["time"]
    if method == "gravimetric":
        return scale * 60000 * x["mass"] * (1 - 1.2 / 8000) / (1 - 1.2 / x["density"]) / (x["density"] * x["time"])
    if method == "master-meter":
        warmer, higher = (x.get(f"pump_{of}", 0) - x.get(f"meter_{of}", 0) for of in ("temperature", "pressure"))
        return x["flow"] * (1 + p.get("liquid_expansion", 0) * warmer) * (1 - p.get("compressibility", 0) * higher)
    if method in ("flow-standard", "volume-standard"):
        flow = x["flow"] if "flow" in x else 60 * x["volume"] / x["time"]
        flow *= (x["device_temperature"] + 273.15) / (x["standard_temperature"] + 273.15)
        return flow * x["standard_pressure"] / x["device_pressure"]
    if method in ("marker", "encoder"):
        return 60 * (x["turns"] if "turns" in x else x["angle"] / 360) / x["time"]
    if "force" in x:
        return x["force"] / x["time"]
    return next((x[key] for key in ("speed", "flow", "pressure", "rate", "time") if key in x), None)


def result(item, x, q):
    setting = x["setting"]
    if "up" in x:
        return (x["up"] + x["down"]) / 2 - setting
    if "indication" in x:
        true = setting if q is None else q
        return 100 * (x["indication"] - true) / true
    if item == "flow-at-speed":
        return q
    if item == "occlusion":
        return setting - q
    return 100 * (q - setting) / setting if item == "force-rate" else 100 * (setting - q) / q


def type_b(bands, x):
    band = next(band for band in bands if abs(x) <= float(band.get("up_to", inf)))
    absolute, percent, fs, scale = (
        float(band.get(key, 0)) for key in ("absolute", "percent", "percent_fs", "full_scale")
    )
    return (absolute + (percent * abs(x) + fs * scale) / 100) / (ROOT_3 if band["kind"] == "mpe" else float(band["k"]))


def spread(values):
    return max(values) - min(values)


def point_results(spec, given, point):
    item, method, setting = given["item"], given["method"], float(point["setting"])
    p = {key: float(x) for key, x in (given.get("parameters", {}) | point.get("parameters", {})).items()}
    runs = [
        {key: fmean(map(float, x)) if isinstance(x, list) else float(x) for key, x in run.items()}
        | {"setting": setting}
        for run in point["runs"]
    ]
    n, column = len(runs), {key: [run[key] for run in runs] for key in runs[0]}
    means = {key: fmean(values) for key, values in column.items()}
    references = [reference(spec, method, run, p, lambda width: 0) for run in runs]
    results = [result(item, run, q) for run, q in zip(runs, references, strict=True)]
    found = {"value": fmean(results)} | ({} if references[0] is None else {"reference": fmean(references)})

    if item == "twist-speed":
        found["reference"] = reference(spec, method, means, p, None)
    if item == "twist-speed" or spec == "drug-pump":
        found["value"] = result(item, means, found["reference"])
    if item == "occlusion":
        found["relative"] = 100 * found["value"] / found["reference"]
    if item == "pressure":
        found["value"] = max(means["up"] - setting, means["down"] - setting, key=lambda error: round(abs(error), 9))
        found["hysteresis"] = max(abs(run["up"] - run["down"]) for run in runs)
    if item in ("pressure", "gauge-pressure"):
        found["percent_fs"] = 100 * found["value"] / p["full_scale"]
    if "coefficient" in p:
        found["new_coefficient"] = p["coefficient"] * found["reference"] / means["indication"]

    s = 0
    if n > 1:
        by_bessel = n > 10 or spec == "gas-sampler-calibrator" or (spec, method) == ("drug-pump", "gravimetric")
        divisor = 1.64 if n == 3 and item in ("force", "torque") else D_N.get(n)
        s = stdev(results) if by_bessel else spread(results) / divisor
        if item == "pressure":
            s = max(stdev(column["up"]), stdev(column["down"]))
        ranged = {"force-rate": references, "twist-speed": column.get("time")}.get(item)
        ranged = column["indication"] if item in ("force", "torque") else ranged
        if "up" not in means:
            found["repeatability"] = 100 * spread(ranged) / abs(fmean(ranged)) if ranged else s
    if study := point.get("study"):
        values = [float(x) for x in study.get("values", [])]
        s = stdev(values) * (100 / fmean(values) if study.get("relative") else 1) if values else float(study["s"])

    standards = given["standards"] | point.get("standards", {})
    x = {key: ureal(mean, type_b(standards[key], mean)) if key in standards else mean for key, mean in means.items()}
    if item in ("force", "torque"):
        x["indication"] += sum(ureal(0, abs(p.get(key, 0)) / divisor) for key, divisor in LOADS.items())
    type_bs = result(item, x, reference(spec, method, x, p, lambda width: ureal(0, width / ROOT_3))).u
    q = reference(spec, method, means, p, lambda width: 0)
    resolution = p.get("resolution", 0) / (ROOT_3 if item == "flow-error" else 2 * ROOT_3)
    resolution *= 1 if "up" in means else 100 / abs(q or setting)
    return found | {"u": sqrt(type_bs**2 + max(s / sqrt(n), resolution) ** 2)}
