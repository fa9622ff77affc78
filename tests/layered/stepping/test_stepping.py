"""Steady and transient temperature where the problem is not linear."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erfc
from support.walls import (
    COATED,
    NAFEMS_T2,
    NAFEMS_T3,
    SIGMA,
    TABLED,
    kirchhoff_steady,
    random_layers,
)

import tbcfast as tbc

COOLED = tbc.Convection(800, 500)
RADIATING = tbc.Convection(2500, 1900, emissivity=0.6)


def test_nafems_t2(backend):
    cold = tbc.Convection(0, 300, emissivity=0.98)
    exact = brentq(lambda t: 556 * (1000 - t) - 0.98 * SIGMA * (t**4 - 300**4), 300, 1000)
    for top, bottom, depth in (tbc.Temperature(1000), cold, 0.1), (cold, tbc.Temperature(1000), 0):
        result = tbc.steady_temperature(NAFEMS_T2, top=top, bottom=bottom, depth=depth)
        assert round(result.temperature) == 927
        assert result.temperature == pytest.approx(exact, rel=1e-10)


def test_nafems_t3(isa):
    times = np.linspace(0, 32, 1001)
    result = tbc.transient_temperature(
        NAFEMS_T3,
        top=tbc.Temperature(tbc.Ramps(times, 100 * np.sin(np.pi * times / 40))),
        bottom=tbc.Temperature(0),
        initial=0,
        time=32,
        depth=0.02,
        method="stepping",
        rtol=1e-6,
    )
    assert result.temperature == pytest.approx(36.6031, abs=1e-4)


def test_steady_meets_the_kirchhoff_transform(backend):
    depths = [0, 1e-4, 300e-6, 1e-3, 2.3e-3]
    exact, flux = kirchhoff_steady(
        TABLED, lambda t: 2500 * (1900 - t) + 0.6 * SIGMA * (1900**4 - t**4), 650, depths
    )
    result = tbc.steady_temperature(
        TABLED, top=RADIATING, bottom=tbc.Temperature(650), depth=depths
    )
    np.testing.assert_allclose(result.temperature, exact, rtol=1e-10)
    np.testing.assert_allclose(result.flux, flux, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*extend the table")
def test_steady_radiation_to_space_and_an_infinite_layer(backend):
    space = tbc.Convection(0, 0, emissivity=0.5)
    result = tbc.steady_temperature(TABLED, top=space, bottom=tbc.Flux(1e5), depth=0)
    assert result.temperature == pytest.approx((2e5 / SIGMA) ** 0.25, rel=1e-9)
    endless = [TABLED[0], tbc.Layer(TABLED[1].material, math.inf)]
    result = tbc.steady_temperature(endless, top=RADIATING, depth=[0, 1e6])
    np.testing.assert_allclose(result.temperature, 1900, rtol=1e-13)


def random_face(random, end):
    times = np.append(0, np.sort(random.uniform(0, end, 2)))
    values = random.uniform(300, 1600, 3)
    loads = [
        values[0],
        tbc.Steps(times, values),
        tbc.Ramps(times, values),
        tbc.Impulse(end, times[1]),
    ]
    load, kind = loads[random.integers(4)], random.integers(3)
    return [
        tbc.Temperature(load),
        tbc.Flux(load),
        tbc.Convection(10 ** random.uniform(1, 5), load),
    ][kind]


@pytest.mark.parametrize("seed", range(40))
def test_random_linear_walls_meet_the_laplace_solution_within_the_error_given(seed):
    random = np.random.default_rng(seed)
    layers, end = random_layers(random, tables=False), 10 ** random.uniform(-3, 4)
    depth = sum(layer.thickness for layer in layers) * np.append([0, 1], random.random(3) ** 3)
    if infinite := seed % 4 == 0:
        layers[-1] = tbc.Layer(layers[-1].material, math.inf)
    before = tbc.steady_temperature(
        layers, top=tbc.Convection(500, 1200), bottom=None if infinite else COOLED, depth=0
    )
    problem = {
        "top": random_face(random, end),
        "bottom": None if infinite else random_face(random, end),
        "initial": before if seed % 3 == 0 else 500,
        "time": end * np.append(0, random.random(5) ** 2),
        "depth": depth,
    }
    exact = tbc.transient_temperature(layers, **problem, rtol=1e-10)
    rtol = [1e-3, 1e-5, 1e-7][seed % 3]
    result = tbc.transient_temperature(layers, **problem, method="stepping", rtol=rtol)
    np.testing.assert_allclose(result.temperature, exact.temperature, rtol=1e-11, atol=result.error)
    flux_slack = 100 * rtol * np.abs(exact.flux).max() + 1e4 * result.error
    np.testing.assert_allclose(result.flux, exact.flux, rtol=0, atol=flux_slack)


def test_tables_in_proportion_give_the_error_function(backend):
    """With k / c constant, the Kirchhoff potential obeys the linear equation."""
    material = tbc.Material(tbc.PropertyTable([300, 1300], [1, 3]), diffusivity=1e-6)
    time, depth = np.array([0.5, 2.0]), np.array([0, 2e-4, 1e-3, 3e-3, 1e3])
    result = tbc.transient_temperature(
        [tbc.Layer(material, math.inf)],
        top=tbc.Temperature(1300),
        initial=300,
        time=time,
        depth=depth,
    )
    similar = depth / np.sqrt(4e-6 * time[:, None])
    exact = 300 + 500 * (np.sqrt(1 + 8 * erfc(similar)) - 1)
    assert result.method == "stepping"
    assert np.abs(result.temperature - exact).max() <= result.error <= 1.001e-2
    flux = 2000 * np.exp(-(similar**2)) / np.sqrt(np.pi * 1e-6 * time[:, None])
    np.testing.assert_allclose(result.flux, flux, atol=1e-4 * flux.max())


def test_a_thin_plate_follows_its_ordinary_equation(backend):
    capacity = tbc.PropertyTable([300, 900, 1500], [3e6, 5e6, 4e6])
    h, gas = tbc.Cycles([4, 6], [600, 90], 2), tbc.Cycles([4, 6], [1700, 300], 2)
    time = np.array([1, 4, 7, 10, 14, 19.5])

    def rate(t, temperature):
        radiated = 0.7 * SIGMA * (gas(t) ** 4 - temperature**4)
        return (h(t) * (gas(t) - temperature) + radiated) / (1e-3 * capacity(temperature))

    exact = solve_ivp(rate, (0, 20), [300.0], t_eval=time, rtol=1e-10, atol=1e-8).y[0]
    result = tbc.transient_temperature(
        [tbc.Layer(tbc.Material(1e6, volumetric_heat_capacity=capacity), 1e-3)],
        top=tbc.Convection(h, gas, emissivity=0.7),
        bottom=tbc.Flux(0),
        initial=300,
        time=time,
        depth=5e-4,
    )
    np.testing.assert_allclose(result.temperature, exact, rtol=0, atol=result.error)


def test_a_change_of_h_is_the_linear_answer_from_the_steady_state_before(backend):
    depth, after = [0, 250e-6, 3.25e-3], np.array([0, 1e-3, 0.1, 3])
    hot = tbc.steady_temperature(COATED, top=tbc.Convection(3000, 1600), bottom=COOLED, depth=0)
    common = {"bottom": COOLED, "initial": hot, "depth": depth}
    exact = tbc.transient_temperature(COATED, top=tbc.Convection(400, 300), time=after, **common)
    top = tbc.Convection(tbc.Steps([0, 8], [3000, 400]), tbc.Steps([0, 8], [1600, 300]))
    result = tbc.transient_temperature(COATED, top=top, time=8 + after, **common)
    np.testing.assert_allclose(result.temperature, exact.temperature, rtol=0, atol=result.error)
    np.testing.assert_allclose(result.flux, exact.flux, atol=1e-4 * np.abs(exact.flux).max())


@pytest.mark.filterwarnings("ignore:.*extend the table")
def test_the_steady_start_may_have_been_solved_without_heat_capacities():
    bare = [replace(layer, material=tbc.Material(layer.material.conductivity)) for layer in TABLED]
    faces = {"top": RADIATING, "bottom": COOLED, "depth": [1e-4, 1e-3]}
    steady = tbc.steady_temperature(bare, **faces)
    result = tbc.transient_temperature(TABLED, initial=steady, time=[0, 0.01], **faces)
    np.testing.assert_allclose(result.temperature, [steady.temperature] * 2, rtol=1e-10)


def test_the_back_ends_agree_on_everything_at_once():
    layers = [TABLED[0], tbc.Layer(TABLED[1].material, 2e-3, contact_resistance=1e-4)]
    top = tbc.Convection(
        tbc.Ramps([0, 2], [500, 4000]), tbc.Steps([0, 3], [1800, 400]), emissivity=0.5
    )
    result = tbc.transient_temperature(
        layers,
        top=top,
        bottom=tbc.Convection(50, 300, emissivity=0.9),
        initial=350,
        time=[3.5, 0, 3, 1, 1],
        depth=[0, 1e-4, 2.3e-3],
        rtol=1e-3,
        backend="checked",
    )
    assert result.temperature[1].tolist() == [350] * 3


@pytest.mark.parametrize("h", [3000, 10])  # the second takes a thousand periods to settle
def test_the_settled_cycle_is_the_linear_one(h):
    problem = {
        "top": tbc.Convection(h, tbc.Cycles([2, 1], [1600, 300], 1)),
        "bottom": tbc.Flux(0),
        "initial": "periodic",
        "time": [0, 1, 2, 2.5],
        "depth": [0, 1e-3],
    }
    exact = tbc.transient_temperature(COATED, **problem)
    result = tbc.transient_temperature(COATED, **problem, method="stepping")
    np.testing.assert_allclose(result.temperature, exact.temperature, rtol=0, atol=result.error)


def test_the_settled_cycle_is_where_many_cycles_lead():
    top = tbc.Convection(
        tbc.Cycles([4, 3], [3000, 700], 12), tbc.Cycles([4, 3], [1700, 300], 12), emissivity=0.5
    )
    common, time = (
        {"top": top, "bottom": COOLED, "depth": [0, 1e-3], "rtol": 1e-4},
        np.array([0, 4, 5]),
    )
    settled = tbc.transient_temperature(TABLED, initial="periodic", time=time, **common)
    late = tbc.transient_temperature(TABLED, initial=900, time=77 + time, **common)
    np.testing.assert_allclose(
        settled.temperature, late.temperature, rtol=0, atol=settled.error + late.error
    )


def test_nothing_happens_without_a_load(backend):
    still = tbc.Convection(100, 600, emissivity=0.5)
    for time in 0, [0, 1e6]:
        result = tbc.transient_temperature(
            TABLED, top=still, bottom=still, initial=600, time=time, depth=1e-4
        )
        np.testing.assert_allclose(result.temperature, 600, rtol=1e-13)


@pytest.mark.filterwarnings("ignore:.*extend the table")
def test_a_missed_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr("tbcfast.layered.stepping.history.MOST_LEVELS", 3)
    peak = tbc.PropertyTable([899, 900, 901], [3e6, 1e9, 3e6])
    with pytest.raises(tbc.ConvergenceError) as raised:
        tbc.transient_temperature(
            [tbc.Layer(tbc.Material(20.0, volumetric_heat_capacity=peak), 0.01)],
            top=tbc.Temperature(1500),
            bottom=tbc.Flux(0),
            initial=300,
            time=1,
            depth=2e-3,
        )
    assert raised.value.result.error > 1e-5 * 1200


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial": -5}, "initial .* kelvin"),
        ({"top": tbc.Convection(10, tbc.Steps([0, 1], [20, -40]))}, "top .* kelvin"),
        ({"top": tbc.Convection(10, tbc.Impulse(5), emissivity=1)}, "real duration"),
        ({"top": tbc.Flux(-1e8), "bottom": RADIATING}, "below 0 K"),
        ({"top": tbc.Flux(-1e8)}, "below 0 K"),
        ({"rtol": 1e-12}, "rtol must be 1e-09 or more"),
        ({"layers": [tbc.Layer(tbc.Material(1, diffusivity=1, flux_lag=1), 1)]}, "lags"),
        (
            {
                "initial": "periodic",
                "top": tbc.Convection(tbc.Cycles([1, 1], [5, 9], 2), tbc.Cycles([1, 2], [5, 9], 2)),
            },
            "one period",
        ),
    ],
)
def test_refusals(change, message):
    given = {
        "layers": TABLED,
        "top": RADIATING,
        "bottom": COOLED,
        "initial": 300,
        "time": 9,
        "depth": 0,
    }
    with pytest.raises(ValueError, match=message):
        tbc.transient_temperature(**given | change)


def test_what_newton_leaves_in_one_step_does_not_stop_the_next():
    """At one of these knots, no step is short enough until its start has been reconciled."""
    random = np.random.default_rng(44)
    random.random()
    knots = [
        0.0, 26.867679490877688, 34.04798047601331, 38.48157991125315, 39.37715361498408,
        59.71484898105206, 61.82096088060315, 74.4547006372016, 94.23471380004717, 95.5164903516692,
        121.79441809057471, 140.73101738480815, 145.97810109838227, 155.72069566178695,
        157.4164809520021, 167.13585790827997, 170.2302107691144, 172.27705851327434,
        181.02792135995855,
    ]  # fmt: skip
    values = [
        1229.4486501080348, 1120.5849777807402, 1319.4746953986723, 1112.622918603492,
        362.7010926883802, 1141.357856338523, 956.3929342493367, 1454.1513587785298,
        575.744760648642, 393.3716690564731, 1299.4685780812056, 807.2259219637122,
        863.9619414732449, 1160.3488554597507, 519.4927095146747, 841.230451058832,
        1262.790822760584, 1012.90100213714, 1383.8051585163519,
    ]  # fmt: skip
    case = {
        "layers": random_layers(random, tables=True),
        "top": tbc.Temperature(tbc.Ramps(knots, values)),
        "bottom": tbc.Temperature(300),
        "initial": 300,
        "time": [21.920554178111352, 115.15983922248986, 181.02792135995855],
        "depth": 4e-4,
    }
    usual, exact = (tbc.transient_temperature(**case, rtol=rtol) for rtol in (1e-5, 1e-7))
    assert np.abs(usual.temperature - exact.temperature).max() <= usual.error


@pytest.mark.parametrize("rtol", [0.1, 1e-2])
@pytest.mark.parametrize(("middle", "thickness"), [(600, 1e-3), (900, 3e-3)])
def test_a_loose_tolerance_gets_across_a_sharp_peak_of_heat_capacity(middle, thickness, rtol):
    knots = [250, middle - 5, middle, middle + 5, 2200]
    capacity = tbc.PropertyTable(knots, [3e6, 3e6, 6e7, 3e6, 3e6])
    case = {
        "layers": [tbc.Layer(tbc.Material(2, volumetric_heat_capacity=capacity), thickness)],
        "top": tbc.Temperature(tbc.Cycles([3, 3], [1500, 300], 5)),
        "bottom": tbc.Flux(0),
        "initial": 300,
        "time": 30,
        "depth": thickness,
    }
    loose, close = (tbc.transient_temperature(**case, rtol=own) for own in (rtol, 1e-3))
    assert abs(loose.temperature - close.temperature) + close.error <= loose.error
