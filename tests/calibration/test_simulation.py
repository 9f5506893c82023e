import numpy as np
import pytest
from django.utils import translation
from pytest import approx

from calibration import simulation, workflow
from calibration.models import Simulation
from calibration.specifications.evaluation import review
from tests.building import run_jobs
from tests.calibration.specifications.example_files import ONE_ITEM, one_item
from uncertainty import Budget, normal, rectangular


@pytest.mark.parametrize("name", ONE_ITEM)
def test_every_model_runs_on_arrays_and_agrees_with_its_budget(name):
    file = one_item(name)
    file["items"][0]["points"][0]["study"] = {"s": "0.001", "n": 1000}  # so that the other terms show
    budget = review(file).budgets[0, 0]
    simulated = budget.monte_carlo(40_000, seed=1)
    assert simulated.value == approx(budget.value, abs=0.03 * budget.u)
    assert simulated.u == approx(budget.u, rel=0.02)


@pytest.mark.parametrize(
    ("given", "coverage", "sentence"),
    [
        (normal(5, 1), 0.9545, "which is about 95 %"),
        (normal(5, 1, dof=2), 0.8165, "95 % needs k = 4.3."),  # 2/√6 of Student's t lies within ±2
        (rectangular(5, 1), 1, "errs on the safe side"),
    ],
)
def test_the_sentence_says_what_k_2_covers(given, coverage, sentence):
    figures = simulation.figures_of(Budget(lambda x: x, x=given), seed=1)
    assert figures["coverage"] == approx(coverage, abs=0.002)
    shown = simulation.shown(figures, "<kPa>")
    assert sentence in shown["verdict"] and shown["low"] is (coverage < 0.9)
    assert shown["chart"].startswith("<svg") and "&lt;kPa&gt;" in shown["chart"]
    with translation.override("zh-hans"):
        assert "包含" in simulation.verdict(figures)


def test_the_histogram_of_a_normal_input_follows_the_gum_curve_and_validates_it():
    figures = simulation.figures_of(Budget(lambda x: x, x=normal(5, 1)), seed=1)
    middles = np.linspace(-4.425, 4.425, simulation.BINS)
    assert np.array(figures["counts"]) / 1e6 == approx(0.15 * np.exp(-(middles**2) / 2) / 2.50663, abs=0.001)
    assert figures["validated"] and simulation.shown(figures, "%")["interval"] == "3.0, 7.0"


def test_a_job_simulates_each_submitted_point_once_and_the_verifier_sees_it(world, as_person):
    record = world.submitted()
    client = as_person(world.verifier)
    assert "still running" in client.get(record.get_absolute_url()).text
    run_jobs("record.simulate")
    first = list(Simulation.objects.order_by("point").values_list("point", "figures"))
    assert [(point, round(figures["value"], 2)) for point, figures in first] == [(0, 1.03), (1, 0.87), (2, 0.78)]

    Simulation.objects.filter(point=1).delete()  # as if the worker had been stopped half-way
    simulation.simulate(record.snapshot_id)
    assert list(Simulation.objects.order_by("point").values_list("point", "figures")) == first
    page = client.get(record.get_absolute_url()).text
    assert page.count("Monte Carlo histogram") == page.count("k = 2 covers only") == 3


def test_a_record_that_was_returned_is_not_simulated(world):
    workflow.send_back(record_id=world.submitted().pk, by=world.verifier, reason="示例")
    run_jobs("record.simulate")
    assert not Simulation.objects.exists()


def test_a_point_that_could_not_be_simulated_says_so():
    assert "no simulation of this point" in simulation.shown({}, "%")["verdict"]
