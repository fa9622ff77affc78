"""Shocks on the paper's two-layer wall."""

from dataclasses import replace

import numpy as np
import pytest
from layered_peers import hyperbola_modes, method_of_lines, numpy_stripe_shock, talbot_modes
from support.layered_walls import COATING, SUBSTRATE, paper_wall
from workloads import repeated

import tbcfast as tbc
from tbcfast._core.backends import Execution, choose_isa
from tbcfast.layered.model.results import solver_of

WALL, COLD = paper_wall(), tbc.Temperature(0)
DEPTH = np.r_[np.linspace(0, COATING, 30), COATING + np.linspace(0, SUBSTRATE, 71)[1:]]
TIME = np.linspace(0.02, 20, 1000)
WIDTH = 2e-3
STRIPE = {"time": np.geomspace(0.02, 20, 50), "depth": DEPTH, "x": np.linspace(0, 0.01, 200)}


def shock(profile=None, layers=WALL, **job):
    top = tbc.Temperature(1, profile)
    return tbc.transient_temperature(layers, top=top, bottom=COLD, initial=0, **job)


def test_shock_against_the_method_of_lines(versus):
    ours = versus(
        lambda: shock(time=TIME, depth=DEPTH, rtol=1e-6),
        lambda: method_of_lines(WALL, TIME, DEPTH),
        at_least=100,
        peer_name="SciPy's BDF",
        settle=0.1,
    )
    assert np.abs(ours.temperature - method_of_lines(WALL, TIME, DEPTH)).max() < 1e-6


@pytest.mark.parametrize(
    ("modes", "name"),
    [
        (talbot_modes, "NumPy with Talbot's contour"),
        (hyperbola_modes, "NumPy with our algorithm, fitted to the job"),
    ],
    ids=["talbot", "fitted"],
)
def test_stripe_shock_against_numpy(versus, modes, name):
    def peer():
        return numpy_stripe_shock(modes, WALL, WIDTH, **STRIPE)

    ours = versus(
        lambda: shock(tbc.Gaussian(WIDTH), **STRIPE), peer, at_least=5, peer_name=name, settle=0.2
    )
    assert np.abs(ours.temperature - peer()[0]).max() < 1e-8


def agrees_with_the_twin(result, rows, tolerance):
    twin = replace(solver_of(result), backend="reference")
    expected = twin.solve(result.time[rows], result.depth, result.x).temperature
    return np.abs(result.temperature[rows] - expected).max() < tolerance


def test_shock(guard):
    result = guard(repeated(lambda: shock(time=TIME, depth=DEPTH), 20))
    assert agrees_with_the_twin(result, [0, -1], 1e-8)


def test_stripe_shock(guard):
    job = STRIPE | {"depth": DEPTH[::10]}
    result = guard(repeated(lambda: shock(tbc.Gaussian(WIDTH), **job), 8))
    assert agrees_with_the_twin(result, [-1], 1e-8)


def test_survey_of_panels(guard):
    execution = Execution(2, choose_isa())
    values, rules = np.ones((2, 16, 50, 200)), np.ones((2, 16))
    surveys = guard(
        lambda: [execution.transform.survey(values, rules, execution) for _ in range(20)]
    )
    assert (surveys[-1][0] == 32).all()


def test_sampled_profile(guard):
    places = np.linspace(-WIDTH, WIDTH, 400)
    profile = tbc.Sampled(places, np.cos(places / WIDTH))
    result = guard(lambda: shock(profile, time=[2.0], depth=COATING, x=STRIPE["x"]))
    twin = shock(profile, time=2, depth=COATING, x=result.x[:2], backend="reference")
    assert np.abs(result.temperature[0, :2] - twin.temperature).max() < 1e-8


def test_sharp_fronts(guard):
    layers = paper_wall(lags=(1, 0))
    result = guard(
        lambda: shock(layers=layers, time=np.arange(1, 21) * 0.103, depth=DEPTH[1:30:3], rtol=1e-5)
    )
    assert agrees_with_the_twin(result, [1], 1e-5)


def test_stehfest_shock(guard):
    result = guard(lambda: shock(time=TIME[::2], depth=DEPTH, method="stehfest"))
    assert np.abs(result.temperature - shock(time=TIME[::2], depth=DEPTH).temperature).max() < 1e-4


def test_stehfest_sums(guard):
    """The transform of a constant is that constant over s."""
    execution, times = Execution(2, choose_isa()), np.linspace(1, 2, 40)
    rates = np.log(2) * np.arange(1, 13) / times[:, None]
    samples = np.ones(200) / rates[..., None]
    values = guard(repeated(lambda: execution.stehfest.invert(samples, times, execution), 400))
    assert values == pytest.approx(1, abs=1e-7)


def test_harmonic_sweep(guard):
    job = {"top": tbc.Temperature(1), "bottom": COLD, "frequency": np.geomspace(1e-3, 10, 5000)}
    result = guard(lambda: tbc.harmonic_response(WALL, **job, depth=DEPTH))
    assert result.amplitude[-1, 29] == pytest.approx(0.102146994, abs=1e-9)


def test_a_cylinder_against_the_flat_wall(versus):
    job = {"time": TIME, "depth": DEPTH}
    tube = tbc.Cylinder(20e-3, coated="outside")
    result = versus(
        lambda: shock(**job, geometry=tube), lambda: shock(**job), at_least=0.2, peer_name="flat"
    )
    assert agrees_with_the_twin(result, [0, -1], 1e-8)


def test_ten_times_the_layers_cost_about_ten_times_as_much(versus):
    def sliced(count):
        layers = [tbc.Layer(WALL[1].material, SUBSTRATE / count)] * count
        return shock(layers=layers, time=TIME[::50], depth=np.linspace(0, SUBSTRATE, count))

    result = versus(
        lambda: sliced(10_000),
        lambda: sliced(1000),
        at_least=0.4,
        peer_name="ten walls of 1,000 layers",
        peer_scale=10,
    )
    whole = shock(layers=WALL[1:], time=result.time, depth=result.depth)
    assert np.abs(result.temperature - whole.temperature).max() < 1e-8
