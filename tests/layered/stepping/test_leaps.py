"""At a loose tolerance, steps leap over what is not looked at. What is looked at must hold."""

import warnings
from unittest import mock

import numpy as np
import pytest
from support.walls import COATED, random_layers

import tbcfast as tbc
from tbcfast.layered.stepping.level import Level

COOLED = tbc.Convection(800, 500)
LOOSE = [0.3, 1e-2, 1e-3, 1e-4, 2e-5]


def switching(random, count, kind=None):
    """Return a gas that goes up and down at uneven times, and times to look at it."""
    times = np.append(0, 10 ** (random.uniform(-2, 2) + random.uniform(-1, 1, count))).cumsum()
    values = np.resize([1700, 300], count + 1) + random.uniform(0, 200, count + 1)
    looks = [times[-1:], times, random.uniform(0, times[-1], 4), times[-2:-1] * 1.001]
    kind = kind or [tbc.Steps, tbc.Ramps][random.integers(2)]
    return kind(times, values), looks[random.integers(4)]


@pytest.mark.parametrize("seed", range(30))
def test_linear_walls_meet_the_laplace_solution(seed):
    random = np.random.default_rng(seed)
    layers, (gas, time) = random_layers(random, tables=False), switching(random, 20)
    problem = {
        "top": tbc.Convection(10 ** random.uniform(1, 5), gas),
        "bottom": [COOLED, tbc.Flux(0), tbc.Temperature(400)][seed % 3],
        "initial": 300,
        "time": time,
        "depth": sum(layer.thickness for layer in layers) * np.array([0, 0.05, 0.5, 0.99]),
    }
    exact = tbc.transient_temperature(layers, **problem)
    result = tbc.transient_temperature(layers, **problem, method="stepping", rtol=LOOSE[seed % 5])
    assert np.abs(result.temperature - exact.temperature).max() <= result.error


@pytest.mark.parametrize("seed", range(12))
def test_tables_in_proportion_meet_the_laplace_solution_for_their_potential(seed):
    """Here k = T / 500, so T^2 obeys the linear equation."""
    random = np.random.default_rng(seed)
    gas, time = switching(random, 10, tbc.Steps)
    table, thickness = tbc.PropertyTable([100, 2100], [0.2, 4.2]), 10 ** random.uniform(-4, -2)
    common = {"bottom": tbc.Flux(0), "time": time, "depth": thickness * np.array([0.1, 0.5, 1])}
    squared = tbc.transient_temperature(
        [tbc.Layer(tbc.Material(1, diffusivity=1e-6), thickness)],
        top=tbc.Temperature(tbc.Steps(gas.times, gas.values**2)),
        initial=300**2,
        **common,
    )
    result = tbc.transient_temperature(
        [tbc.Layer(tbc.Material(table, diffusivity=1e-6), thickness)],
        top=tbc.Temperature(gas),
        initial=300,
        rtol=LOOSE[seed % 4],
        **common,
    )
    assert np.abs(result.temperature - np.sqrt(squared.temperature)).max() <= result.error


@pytest.mark.parametrize("seed", range(12))
def test_radiation_onto_a_light_wall_does_not_run_away(seed):
    """A cold face hardly radiates, so Newton's first correction overshoots by far."""
    gas, time = switching(np.random.default_rng(seed), 30, tbc.Steps)
    problem = {
        "layers": [tbc.Layer(tbc.Material(0.4, volumetric_heat_capacity=5e5), 2e-3)],
        "top": tbc.Convection(10, gas, emissivity=0.8),
        "bottom": [COOLED, tbc.Convection(1, 300, emissivity=0.9)][seed % 2],
        "initial": 300,
        "time": time,
        "depth": [0, 2e-3],
    }
    followed, leapt = (
        tbc.transient_temperature(**problem, rtol=r) for r in (1e-5, LOOSE[seed % 3])
    )
    assert np.abs(leapt.temperature - followed.temperature).max() <= leapt.error


def test_small_errors_do_not_add_up_in_a_wall_that_forgets_nothing():
    gas = tbc.Cycles(np.random.default_rng(0).uniform(0.1, 0.3, (300, 2)), [1800, 300], 300)
    problem = {
        "layers": [COATED[0], tbc.Layer(COATED[1].material, 0.03)],
        "top": tbc.Convection(30, gas, emissivity=0.9),
        "bottom": tbc.Flux(0),
        "initial": 300,
        "time": gas.starts[-1],
        "depth": [0, 1e-3, 0.03],
    }
    followed, leapt = (tbc.transient_temperature(**problem, rtol=r) for r in (1e-5, 1e-3))
    assert np.abs(leapt.temperature - followed.temperature).max() <= leapt.error


@pytest.mark.parametrize(("margin", "count"), [(-40, 1), (0, 0)])
def test_heat_that_soaks_through_unseen_is_held_against_a_table(margin, count):
    """The metal is hottest seconds after the pulse, and cold again long before the look."""
    ceramic = tbc.Layer(tbc.Material(1, volumetric_heat_capacity=3e6), 2e-3)
    problem = {
        "top": tbc.Convection(5000, tbc.Steps([0, 1], [2300, 300])),
        "bottom": tbc.Convection(10, 300),
        "initial": 300,
        "depth": 2.1e-3,
    }

    def wall(conductivity):
        return [ceramic, tbc.Layer(tbc.Material(conductivity, volumetric_heat_capacity=4e6), 1e-4)]

    peak = tbc.transient_temperature(wall(20), **problem, time=np.arange(1, 20, 0.2)).temperature
    table = tbc.PropertyTable([300, peak.max() + margin], [20, 20.001])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tbc.transient_temperature(wall(table), **problem, time=1e4, rtol=1e-3)
    assert peak[0] < peak.max() - 100
    assert [w.category for w in caught] == [tbc.ValidityWarning] * count


def test_a_long_phase_takes_a_few_steps():
    """A settled cycle keeps all its steps, so they can be counted."""
    steps, march = [], Level.march

    def counted(*arguments, **options):
        leg = march(*arguments, **options)
        steps.append(leg.trajectory.length.size - 1)
        return leg

    gas = tbc.Cycles([3000, 1000], [1600, 300], 1)
    top = tbc.Convection(3000, gas, emissivity=0.4)
    with mock.patch.object(Level, "march", counted):
        result = tbc.transient_temperature(
            COATED, top=top, bottom=COOLED, initial="periodic", time=3000, depth=0, rtol=1e-3
        )
    hot = tbc.Convection(3000, 1600, emissivity=0.4)
    steady = tbc.steady_temperature(COATED, top=hot, bottom=COOLED, depth=0)
    assert abs(result.temperature - steady.temperature) <= result.error
    assert max(steps) <= 8
