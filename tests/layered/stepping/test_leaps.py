"""At a loose tolerance, steps leap over what is not looked at. What is looked at must hold."""

import warnings
from unittest import mock

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann
from scipy.integrate import solve_ivp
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


@pytest.mark.parametrize("rtol", [0.1, 1e-3, None])
@pytest.mark.parametrize(("margin", "count"), [(-15, 1), (-5, 0)])
@pytest.mark.parametrize("load", ["opposed faces", "ramp", "pulse"])
def test_a_brief_peak_is_held_against_a_table(load, margin, count, rtol):
    """The Laplace solution gives the peak, which lies far from any time that is asked for."""
    gas, initial, thickness = {
        "opposed faces": (1700, 1200, 3e-3),
        "ramp": (tbc.Ramps([0, 1000], [2000, 300]), 300, 3e-3),
        "pulse": (tbc.Steps([0, 100, 100.3], [300, 2300, 300]), 300, 1e-3),
    }[load]
    problem = {"top": tbc.Convection(3000, gas), "bottom": tbc.Convection(5000, 300)}
    problem |= {"initial": initial, "depth": 2.5e-4}

    def wall(conductivity):
        metal = tbc.Material(conductivity, volumetric_heat_capacity=4e6)
        ceramic = tbc.Material(1, volumetric_heat_capacity=2e6)
        return [tbc.Layer(ceramic, 2.5e-4), tbc.Layer(metal, thickness)]

    time = np.add.outer([0, 100.3], np.geomspace(1e-3, 100, 150))
    peak = tbc.transient_temperature(wall(20), **problem, time=time).temperature.max()
    table = tbc.PropertyTable([300, peak + margin], [20, 20.001])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tbc.transient_temperature(wall(table), **problem, time=1000, rtol=rtol)
    assert max(result.temperature, initial) < peak - 15
    assert [w.category for w in caught] == [tbc.ValidityWarning] * count


def test_a_dip_below_absolute_zero_is_not_leapt_over():
    top = tbc.Convection(100, 300, emissivity=0.1, flux=tbc.Ramps([0, 1e4], [-5e4, 1e4]))
    with pytest.raises(ValueError, match="below 0 K"):
        tbc.transient_temperature(
            COATED, top=top, bottom=tbc.Flux(0), initial=300, time=1e4, depth=0, rtol=0.01
        )


def lumped(capacity, inflow, initial, end):
    """Return the last temperature of a wall that is uniform, with its heat capacity in J/m2/K."""

    def rate(time, temperature):
        return inflow(time, temperature) / capacity(temperature)

    return solve_ivp(rate, (0, end), [initial], "LSODA", rtol=1e-9, max_step=end / 200).y[0, -1]


@pytest.mark.parametrize("rtol", LOOSE)
@pytest.mark.parametrize(
    ("hottest", "h", "initial", "end"), [(3060, 480, 790, 230), (1545, 1, 571, 805)]
)
def test_error_holds_for_a_radiating_wall_that_heats_and_cools_in_one_ramp(
    hottest, h, initial, end, rtol
):
    """It is damped far less at the end than midway, and may end close to where it began."""
    gas = tbc.Ramps([0, end], [hottest, 380])
    result = tbc.transient_temperature(
        [tbc.Layer(tbc.Material(1e6, volumetric_heat_capacity=4.9e6), 1.2e-3)],
        top=tbc.Convection(0, gas, emissivity=0.9),
        bottom=tbc.Convection(h, 420),
        initial=initial,
        time=end,
        depth=0,
        rtol=rtol,
    )
    exact = lumped(
        lambda _: 4.9e6 * 1.2e-3,
        lambda time, own: 0.9 * Stefan_Boltzmann * (gas(time) ** 4 - own**4) + h * (420 - own),
        initial,
        end,
    )
    assert abs(result.temperature - exact) <= result.error


@pytest.mark.parametrize("seed", range(12))
def test_no_heat_is_lost_on_a_peak_of_heat_capacity(seed):
    random = np.random.default_rng(seed)
    knots = random.uniform(500, 900) + random.uniform(2, 20) * np.array([-1, 0, 1])
    values = 1e6 * np.array([1, random.uniform(10, 60), 1])
    table = tbc.PropertyTable([250, *knots, 2000], [1e6, *values, 1e6])
    result = tbc.transient_temperature(
        [tbc.Layer(tbc.Material(1e4, volumetric_heat_capacity=table), 1e-4)],
        top=tbc.Convection(200, 1500),
        bottom=tbc.Flux(0),
        initial=400,
        time=1.2,
        depth=0,
        rtol=LOOSE[seed % 4],
    )
    exact = lumped(
        lambda own: 1e-4 * np.interp(own, knots, values),
        lambda _, own: 200 * (1500 - own),
        400,
        1.2,
    )
    assert abs(result.temperature - exact) <= result.error


@pytest.mark.parametrize("seed", range(20))
def test_a_peak_of_conductivity_does_not_stall_the_leaps(seed):
    """The wall ends steady, with points on the flanks of the peak."""
    random = np.random.default_rng(seed)
    knots = random.uniform(500, 700) + random.uniform(3, 20) * np.array([-1, 0, 1])
    table = tbc.PropertyTable([250, *knots, 2200], [2, 2, random.uniform(10, 120), 2, 2])
    layers = [tbc.Layer(tbc.Material(table, volumetric_heat_capacity=2e6), 2e-3)]
    problem = {"top": tbc.Temperature(810), "bottom": tbc.Convection(2100, 314), "depth": 1e-3}
    result = tbc.transient_temperature(layers, **problem, initial=330, time=4e4, rtol=0.3)
    steady = tbc.steady_temperature(layers, **problem)
    assert abs(result.temperature - steady.temperature) <= result.error


def test_error_holds_for_a_wall_that_ends_where_it_began():
    """Its steps are held to the change of 900 K on the way, so `error` must count that too."""
    capacity = tbc.PropertyTable([300, 737.9, 1775.6], [840.5e3, 840.5e3, 4102.8e3])
    problem = {
        "layers": [
            tbc.Layer(tbc.Material(0.995, volumetric_heat_capacity=capacity), 0.0001284),
            tbc.Layer(tbc.Material(4.064, volumetric_heat_capacity=1.6717e6), 0.0034779),
        ],
        "top": tbc.Convection(1.312, tbc.Ramps([0, 805.2], [1544.3, 387.2]), emissivity=0.9),
        "bottom": tbc.Flux(0),
        "initial": 571,
        "time": 805.2,
        "depth": 0,
    }
    followed, leapt = (tbc.transient_temperature(**problem, rtol=r) for r in (1e-7, 1e-3))
    assert abs(followed.temperature - 571) < 5
    assert abs(leapt.temperature - followed.temperature) <= leapt.error < 0.9


def test_stress_is_read_from_the_ends_of_leaps():
    """Stress samples the whole wall after the result has been made."""
    elastic = {"youngs_modulus": 1e11, "poisson_ratio": 0.3, "expansion": 1e-5}
    layers = [
        tbc.Layer(tbc.Material(k, volumetric_heat_capacity=3e6, **elastic), thickness)
        for k, thickness in [(1, 3e-4), (20, 1e-2)]
    ]
    gas, _ = switching(np.random.default_rng(0), 10, tbc.Steps)
    problem = {"top": tbc.Convection(3000, gas), "bottom": COOLED, "initial": 300}
    problem |= {"time": gas.times[1:] * 0.99, "depth": [0, 1e-3, 1e-2]}
    leapt = tbc.transient_temperature(layers, **problem, method="stepping", rtol=1e-3)
    found, exact = (
        tbc.thermal_stress(result, stress_free=300, support="free").stress
        for result in (leapt, tbc.transient_temperature(layers, **problem))
    )
    assert np.abs(found - exact).max() <= 1e11 * 1e-5 / 0.7 * leapt.error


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
