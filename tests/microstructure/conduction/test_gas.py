import itertools
import math

import numpy as np
import pytest
from scipy import ndimage

import tbcfast as tbc
from tbcfast.materials.gases import conductivity_and_jump
from tbcfast.microstructure.pore_width import pore_width

# From CoolProp 8 at low density: gas, g/mol, K, W/m/K, Pa s, c_p in J/kg/K, c_p / c_v.
PROPERTIES = [
    ("air", 28.965, 300, 0.026353, 1.8523e-5, 1004.8, 1.3999),
    ("air", 28.965, 1000, 0.067669, 4.3275e-5, 1140.9, 1.3362),
    ("air", 28.965, 1500, 0.091776, 5.6322e-5, 1211.0, 1.3107),
    ("argon", 39.948, 300, 0.017804, 2.2724e-5, 520.33, 1.6667),
    ("argon", 39.948, 2000, 0.068378, 8.7694e-5, 520.33, 1.6667),
    ("nitrogen", 28.013, 300, 0.025931, 1.7834e-5, 1039.7, 1.3995),
]
CRACK = np.array([[0, 0, 1, 1, 1, 0, 0, 0]] * 3).T
AIR = {0: 2.5, 1: "air"}


@pytest.mark.parametrize(("gas", "mass", "kelvin", "k", "viscosity", "cp", "g"), PROPERTIES)
def test_gas_properties_match_the_mean_free_path_form(gas, mass, kelvin, k, viscosity, cp, g):
    path = viscosity / 5e4 * math.sqrt(math.pi * 8314.46 / mass * kelvin / 2)
    expected = 2 * (2 - 0.8) / 0.8 * 2 * g / (g + 1) * path / (viscosity * cp / k)
    free, jump = conductivity_and_jump(kelvin, 5e4, gas=gas, accommodation=0.8)
    assert free == pytest.approx(k, rel=3e-4)
    assert jump == pytest.approx(expected, rel=0.01)


def widths_by_trying_every_ball(pores, spacing):
    solid, cells = np.argwhere(~pores), np.argwhere(pores)
    widths = np.zeros(len(cells))
    for centre in itertools.product(*(np.arange(-0.5, side, 0.5) for side in pores.shape)):
        radius = np.linalg.norm((np.abs(solid - centre) - 0.5).clip(0) * spacing, axis=1).min()
        held = np.linalg.norm((cells - centre) * spacing, axis=1) < radius - 1e-9
        widths[held] = widths[held].clip(2 * radius)
    return widths


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "spacing"),
    [((13, 17), (1, 1)), ((12, 9), (0.3, 0.7)), ((1, 20), (1, 1)), ((5, 6, 7), (2.5, 1, 1))],
)
def test_pore_width_is_that_of_the_largest_ball(backend, shape, spacing, seed):
    pores = np.random.default_rng(seed).random(shape) < 0.85
    width = pore_width(pores, spacing)
    assert width[pores] == pytest.approx(widths_by_trying_every_ball(pores, spacing))
    assert not width[~pores].any()


@pytest.mark.parametrize(
    ("shape", "blur", "spacing"),
    [
        ((120, 110), 6, (1, 1)),
        ((22, 20, 24), 2, (1, 1, 1)),
        ((14, 17, 12), 2, (0.7, 2, 1.1)),
        ((1, 60), 2, (1, 3)),
        ((20, 9, 1), 1, (1, 2, 3)),
        ((30, 24, 3), 2, (2, 2, 2)),  # Every ball is set aside, so it takes several rounds.
        ((90, 100), 9, (1e-3, 7)),
        ((3, 90, 9), (1, 30, 9), (40, 1, 40)),  # The nearest wall lies many rows away.
    ],
)
def test_pore_width_agrees_with_its_twin_in_large_pores(isa, shape, blur, spacing):
    pores = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), blur) > 0
    twin = pore_width(pores, spacing, backend="reference")
    for threads in 1, 3:
        np.testing.assert_allclose(pore_width(pores, spacing, threads=threads), twin, rtol=1e-8)


@pytest.mark.parametrize("porous", [slice(0, 1), slice(11, 12), slice(4, 6), slice(3, 12)], ids=str)
def test_threads_share_pores_that_lie_in_a_few_planes(isa, porous):
    pores = np.zeros((12, 90, 100), bool)
    noise = np.random.default_rng(0).normal(size=pores.shape)
    pores[porous] = ndimage.gaussian_filter(noise, 3)[porous] > 0
    twin = pore_width(pores, (1, 1, 1), backend="reference")
    for threads in 2, 5, 30:
        np.testing.assert_allclose(pore_width(pores, (1, 1, 1), threads=threads), twin, rtol=1e-8)


@pytest.mark.parametrize(
    "shape", [(150, 170), (26, 24, 28), (20, 17, 70), (2, 30_000), (30_000, 2)]
)
def test_pore_width_around_a_few_specks(isa, shape):
    """These balls are large, and cross from one thread's planes to the next's.

    In the long strips, float32 would round their squared radii.
    """
    random, pores = np.random.default_rng(1), np.ones(shape, bool)
    specks, cells = (random.integers(0, shape, (count, len(shape))) for count in (4, 40))
    pores[tuple(specks.T)] = False
    points = np.ix_(*(np.arange(2 * side + 1) / 2 - 0.5 for side in shape))

    def squared_distance(cell, half_side):
        return sum(
            (abs(x - at) - half_side).clip(0) ** 2 for x, at in zip(points, cell, strict=True)
        )

    squares = np.min([squared_distance(speck, 0.5) for speck in specks], axis=0)
    largest = [squares[squared_distance(cell, 0) < squares].max(initial=0) for cell in cells]
    for threads in 1, 3:
        width = pore_width(pores, [1] * len(shape), threads=threads)
        assert width[tuple(cells.T)] == pytest.approx(2 * np.sqrt(largest), rel=1e-12)


@pytest.mark.parametrize("cells", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_flat_crack_has_its_own_width(cells, axis):
    image = np.zeros((13, 4, 3), dtype=int)
    image[2 : 2 + cells] = 1
    image, spacing = np.moveaxis(image, 0, axis), [1e-7, 2e-7, 3e-7]
    result = tbc.conductivity_with_gas(image, AIR, spacing=spacing, temperature=300)
    assert result.width == pytest.approx(image * cells * spacing[axis], rel=1e-12, abs=0)


def test_two_gases_each_fill_their_own_pores():
    image, state = np.array([[0], [1], [1], [0], [2], [0]]), {"spacing": 1e-6, "temperature": 900}
    expected = 3 / 2.5
    for gas, cells in ("air", 2), ("argon", 1):
        free, jump = conductivity_and_jump(900, 101325, gas=gas, accommodation=1.0)
        expected += (cells + jump / 1e-6) / free
    found = tbc.conductivity_with_gas(image, {0: 2.5, 1: "air", 2: "argon"}, **state)
    assert found.k == pytest.approx(6 / expected)


def test_a_crack_adds_its_width_and_the_jump_distance_in_series():
    kelvin, pascal, solid = np.array([300, 900, 1500]), np.array([[1e3], [2e6]]), [2.5, 2.2, 2.0]
    shares = []
    result = tbc.conductivity_with_gas(
        CRACK,
        {0: solid, 1: "argon"},
        spacing=1e-7,
        temperature=kelvin,
        pressure=pascal,
        accommodation=0.7,
        progress=shares.append,
    )
    free, jump = conductivity_and_jump(kelvin, pascal, gas="argon", accommodation=0.7)
    assert result.k == pytest.approx(8e-7 / (np.divide(5e-7, solid) + (3e-7 + jump) / free))
    assert result.temperature.shape == result.pressure.shape == (2, 3)
    assert shares == pytest.approx(np.arange(1, 7) / 6)


def test_a_coating_runs_from_empty_pores_to_the_free_gas():
    pores = tbc.sprayed_pores((48, 48))
    result = tbc.conductivity_with_gas(
        pores, AIR, spacing=1e-3, temperature=300, pressure=[0, 10, 1e6], axis=1
    )
    empty, free = (tbc.effective_conductivity(pores, {0: 2.5, 1: k}, axis=1) for k in (0, 0.026353))
    assert result.k[[0, 2]] == pytest.approx([empty.k, free.k], rel=1e-5)
    assert result.k[0] < result.k[1] < result.k[2]


def test_images_of_one_phase():
    options = {"spacing": 1e-6, "temperature": 300, "pressure": [0, 1e5]}
    assert tbc.conductivity_with_gas([[0, 0]], AIR, **options).k == pytest.approx([2.5, 2.5])
    assert tbc.conductivity_with_gas([[1, 1]], AIR, **options).k == pytest.approx([0, 0.0263529])


def test_extrapolated_properties_warn():
    with pytest.warns(tbc.ValidityWarning, match="2500 K"):
        tbc.conductivity_with_gas(CRACK, AIR, spacing=1e-7, temperature=2500)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spacing": None}, "give spacing"),
        ({"temperature": 20}, "kelvin"),
        ({"temperature": np.nan}, "temperature"),
        ({"pressure": -1}, "pressure must be absolute"),
        ({"temperature": [300, 400], "pressure": [1, 2, 3]}, "must broadcast"),
        ({"accommodation": 1.5}, "accommodation"),
        ({"phases": {0: 2.5, 1: 0.03}}, "names a gas"),
        ({"phases": {0: 2.5, 1: "steam"}}, "'air', 'argon', 'nitrogen'"),
        ({"phases": {1: "air"}}, r"label 0 "),
        ({"phases": {0: [2.5, 2.0], 1: "air"}}, "one per state"),
        ({"phases": {0: -2.5, 1: "air"}}, r"phases\[0\]"),
        ({"interface_resistance": {(0, 1): 1e-6}}, "cannot be combined"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"phases": AIR, "spacing": 1e-7, "temperature": 300} | change
    with pytest.raises(ValueError, match=message):
        tbc.conductivity_with_gas(CRACK, **arguments)
