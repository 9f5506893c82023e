"""Checks each submitted point's k = 2 by Monte Carlo (JCGM 101). It informs the verifier and blocks nothing."""

from math import exp, pi, sqrt
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibration.models import Simulation, Snapshot
from calibration.specifications.display import short
from calibration.specifications.evaluation import review
from lab import charts, jobs
from uncertainty import Budget, coverage_factor, round_to_place
from uncertainty.rounding import last_place

Json = dict[str, Any]
TRIALS, BINS, WIDTH_IN_U = 10**6, 60, 4.5
ABOUT_95 = (0.935, 0.975)


def figures_of(budget: Budget, seed: int) -> Json:
    import numpy as np

    simulated = budget.monte_carlo(TRIALS, seed)
    span = budget.value - WIDTH_IN_U * budget.u, budget.value + WIDTH_IN_U * budget.u
    U_95 = coverage_factor(0.95, budget.dof, truncate=False) * budget.u  # cutting 1.8 down to 1 would near treble it
    return {
        "trials": TRIALS,
        "seed": seed,
        "value": budget.value,
        "u": budget.u,
        "interval": simulated.interval(0.95),
        "shortest": simulated.interval(0.95, shortest=True),
        "coverage": int(np.count_nonzero(abs(simulated.values - budget.value) <= 2 * budget.u)) / TRIALS,
        "validated": simulated.validate(budget.value, budget.u, U_95, digits=1).passed,
        "counts": np.histogram(simulated.values, BINS, span)[0].tolist(),
    }


@jobs.job("record.simulate")
def simulate(snapshot_id: int) -> None:
    snapshot = Snapshot.objects.get(pk=snapshot_id)
    if snapshot.record.snapshot_id != snapshot.pk:
        return  # the record was returned meanwhile
    done = set(snapshot.simulations.values_list("item", "point"))
    for (item, point), budget in review(snapshot.content["file"]).budgets.items():
        if (item, point) not in done:
            try:
                figures = figures_of(budget, seed=int(snapshot.sha256[:8], 16) + 1000 * item + point)
            except (ValueError, ArithmeticError):
                figures = {}
            Simulation.objects.get_or_create(snapshot=snapshot, item=item, point=point, defaults={"figures": figures})


def verdict(figures: Json) -> str:
    if not figures:
        return _("The model has no finite value for some simulated inputs, so there is no simulation of this point.")
    share = {"share": f"{100 * figures['coverage']:.1f}"}
    if figures["coverage"] < ABOUT_95[0]:
        low, high = figures["interval"]
        text = _(
            "k = 2 covers only %(share)s %% here; 95 %% needs k = %(k)s. "
            "More runs, or a repeatability study, would help."
        )
        return text % (share | {"k": f"{(high - low) / 2 / figures['u']:.1f}"})
    if figures["coverage"] > ABOUT_95[1]:
        return _("k = 2 covers %(share)s %% here, which is more than 95 %%: U errs on the safe side.") % share
    return _("k = 2 covers %(share)s %% here, which is about 95 %%.") % share


def histogram(figures: Json, unit: str) -> SafeString:
    value, u = figures["value"], figures["u"]
    step = 2 * WIDTH_IN_U / BINS
    spots = [-WIDTH_IN_U + step * index for index in range(BINS + 1)]
    chart = charts.Chart(_("Monte Carlo histogram over the GUM curve"), unit, _("Share of the trials, %"))
    chart.bars([value + z * u for z in spots], [100 * count / figures["trials"] for count in figures["counts"]])
    curve = [(value + z * u, 100 * step * exp(-z * z / 2) / sqrt(2 * pi)) for z in spots]
    chart.line(curve)
    chart.points([], name=_("GUM curve"))
    for side in (-2, 2):
        chart.line([(value + side * u, 0), (value + side * u, curve[BINS // 2][1])], charts.ALARM, dashed=True)
    chart.points([], charts.ALARM, "±2u")
    return chart.render()


def shown(figures: Json, unit: str) -> Json:
    if not figures:
        return {"verdict": verdict(figures)}
    place = last_place(2 * figures["u"])
    intervals = {key: ", ".join(round_to_place(end, place) for end in figures[key]) for key in ("interval", "shortest")}
    low = figures["coverage"] < ABOUT_95[0]
    return (
        figures
        | intervals
        | {"verdict": verdict(figures), "low": low, "chart": histogram(figures, unit), "u": short(figures["u"])}
    )
