"""Resistances on links, a starting field, and the shares of the energy."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from support.networks import direct_k, eliminate, periodic_k

import tbcfast as tbc
from tbcfast.materials import gases
from tbcfast.microstructure.conduction.energy import energy_shares
from tbcfast.microstructure.links import ListedLinks
from tbcfast.microstructure.sample import check_sample

PHASES = {0: 2.5, 1: 0.03}
SHAPES = [(9, 12), (4, 5, 3), (6, 1), (1, 7)]


def cracked(shape, seed=0, blocked=0.03):
    """Return labels, their field, and a resistance on a third of the links."""
    rng = np.random.default_rng(seed)
    labels = rng.random(shape) < 0.2
    chance = rng.random((len(shape), *shape))
    links = np.where(chance < 0.33, 10 ** rng.uniform(-2, 2, chance.shape), 0)
    links[chance < blocked] = np.inf
    return labels, np.where(labels, PHASES[1], PHASES[0]), links


@pytest.mark.parametrize("shape", SHAPES)
def test_k_and_flux_against_a_direct_solve(backend, shape):
    labels, field, links = cracked(shape)
    spacing = [0.5, 2.0, 1.5][: len(shape)]
    for axis in range(len(shape)):
        options = {"axis": axis, "spacing": spacing}
        exact = direct_k(field, links=links, **options)
        for given in (labels, PHASES), (field,):
            result = tbc.effective_conductivity(
                *given, link_resistance=links, rtol=1e-10, **options
            )
            assert result.k == pytest.approx(exact, rel=1e-10)
        flux = result.flux[axis].mean(tuple(set(range(len(shape))) - {axis}))
        assert flux == pytest.approx(exact / (shape[axis] * spacing[axis]), rel=1e-4)


@pytest.mark.parametrize("shape", [*SHAPES, (3, 7, 5)])
def test_listed_links_in_any_order_and_under_a_mask(backend, shape):
    labels, field, links = cracked(shape, blocked=0)
    places = np.random.default_rng(0).permutation(np.append(np.flatnonzero(links), links.argmin()))
    listed = ListedLinks(shape, places, links.take(places))
    assert np.array_equal(listed, links)
    for axis in range(len(shape)):
        box = (*[slice(None)] * axis, slice(int(shape[axis] > 1), None))
        mask = np.zeros(shape, bool)
        mask[box] = True
        found = tbc.effective_conductivity(
            labels, PHASES, axis=axis, link_resistance=listed, mask=mask, rtol=1e-10
        )
        exact = direct_k(field[box], links=links[:, *box], axis=axis)
        assert found.k == pytest.approx(exact, rel=1e-10)


def test_links_take_no_memory_until_a_solve_has_found_room():
    labels, links = np.zeros((50,) * 3, bool), np.ones((3, 50, 50, 50))
    tracemalloc.start()
    try:
        check_sample(labels, PHASES, link_resistance=links)
        assert tracemalloc.get_traced_memory()[1] < labels.size
    finally:
        tracemalloc.stop()


def test_liebmann_and_an_interface_resistance_take_links_too(backend):
    labels, field, links = cracked((6, 7))
    result = tbc.effective_conductivity(
        labels,
        PHASES,
        spacing=1,
        link_resistance=links.astype(np.float32),
        interface_resistance={(0, 1): 3.0},
        method="liebmann",
    )
    assert result.k == pytest.approx(direct_k(field, links=links, resistance=3.0), rel=1e-6)


@pytest.mark.parametrize("shape", [*SHAPES, (8, 6), (2, 2), (4, 6, 2), (3, 1, 4)])
def test_the_tensor_against_a_direct_solve(backend, shape):
    labels, field, links = cracked(shape, blocked=0)
    spacing = [0.5, 2.0, 1.5][: len(shape)]
    tensor = tbc.conductivity_tensor(
        labels, PHASES, link_resistance=links, spacing=spacing, rtol=1e-10
    )
    np.testing.assert_allclose(tensor.k, periodic_k(field, links, spacing), rtol=0, atol=1e-9)


def k_of_split_corners(field, links):
    """Each cell has its own corners, which are one node across a face without resistance."""
    d = field.ndim
    node = np.arange(field.size * 2**d).reshape(*field.shape, *[2] * d)
    joined, edges = [], []
    for cell, corner, axis in itertools.product(
        np.ndindex(field.shape), np.ndindex(*[2] * d), range(d)
    ):
        if corner[axis]:
            low, beyond = list(corner), list(cell)
            low[axis], beyond[axis] = 0, cell[axis] + 1
            edges.append((node[*cell, *corner], node[*cell, *low], field[cell]))
            if beyond[axis] < field.shape[axis]:
                pair, resistance = (node[*cell, *corner], node[*beyond, *low]), links[axis][cell]
                edges.append((*pair, 1 / resistance)) if resistance else joined.append(pair)
    graph = sparse.coo_array((np.ones(len(joined)), np.transpose(joined)), (node.size,) * 2)
    count, number = connected_components(graph, directed=False)
    number[node[0].take(0, d - 1)], number[node[-1].take(1, d - 1)] = count, count + 1
    i, j, conductance = np.transpose(edges)
    ends = number[i.astype(int)], number[j.astype(int)]
    return eliminate(count + 2, *ends, conductance / 2 ** (d - 1)) * len(field) / field[0].size


@pytest.mark.parametrize("shape", [(6, 7), (3, 4, 3), (6, 1)])
def test_the_bounds_hold_and_close_in(backend, shape):
    labels, field, links = cracked(shape, seed=1, blocked=0)
    one, two = (
        tbc.conductivity_bounds(labels, PHASES, link_resistance=links, refine=n) for n in (1, 2)
    )
    assert 1 <= one.upper / k_of_split_corners(field, links) <= 1 + 1.1e-4
    assert one.lower == pytest.approx(direct_k(field, links=links), rel=2e-6)
    assert one.lower / (1 + 1e-6) <= two.lower <= two.upper <= one.upper * (1 + 1e-4)


def test_a_crack_across_the_whole_image_gives_both_bounds_exactly(backend):
    links = np.zeros((2, 5, 8))
    links[1, :, 3] = 4e-6
    bounds = tbc.conductivity_bounds(
        np.full((5, 8), 2.0), axis=1, spacing=1e-6, link_resistance=links, refine=3
    )
    assert 1 - 1e-6 <= bounds.lower <= 1 <= bounds.upper <= 1 + 1.1e-4


def test_fragments_take_their_own_links(backend):
    labels, field, links = cracked((6, 12), blocked=0)
    scatter = tbc.fragment_scatter(labels, PHASES, fragments=2, link_resistance=links)
    exact = [direct_k(field[:, part], links=links[:, :, part]) for part in np.s_[:6, 6:]]
    assert scatter.k == pytest.approx(exact, rel=1e-6)


def test_a_crack_s_own_width_sets_its_gas(backend):
    path = np.zeros((2, 10, 3))
    path[0, 4] = 0.15e-6
    pressure = np.array([1e5, 30e5, 0])
    found = tbc.conductivity_with_gas(
        np.zeros((10, 3), int),
        {0: 2.5, 1: "air"},
        spacing=1e-6,
        temperature=1000,
        pressure=pressure,
        cracks=(path, path / 1.5),
        rtol=1e-12,
    )
    free, jump = gases.conductivity_and_jump(1000, pressure)
    gas = 0.15e-6 * (1 + jump / 0.1e-6) / free
    assert found.k == pytest.approx(10e-6 / (9.85e-6 / 2.5 + gas), rel=1e-6)
    added = gas[:2] - 0.15e-6 / 2.5
    assert found.gas_share == pytest.approx([*(added / (4e-6 + added)), 0], rel=1e-5)


@pytest.mark.parametrize("shape", SHAPES[:2])
def test_the_shares_of_the_energy_are_the_derivatives_of_k(backend, shape):
    labels, field, links = cracked(shape)
    options = {"axis": 1, "spacing": [0.5, 2.0, 1.5][: len(shape)]}
    result = tbc.effective_conductivity(
        labels, PHASES, link_resistance=links, rtol=1e-12, **options
    )
    shares, step = energy_shares(result, labels), 1e-6

    def slope(field, links):
        return np.log(direct_k(field, links=links, **options) / result.k) / np.log1p(step)

    for label in 0, 1:
        changed = field * (1 + step * (labels == label))
        assert shares.cells[label] == pytest.approx(slope(changed, links), abs=1e-5)
    for axis in range(len(shape)):
        changed = links.copy()
        changed[axis] *= 1 + step
        assert shares.links_by_axis[axis] == pytest.approx(-slope(field, changed), abs=1e-5)
    assert shares.cells.sum() + shares.links == pytest.approx(1)


@pytest.mark.parametrize("scheme", ["harmonic", "vertex", "forward"])
def test_a_good_start_saves_iterations_and_a_bad_one_does_no_harm(isa, scheme):
    labels = tbc.sprayed_pores((90, 70))
    options = {"scheme": scheme, "axis": 1}
    cold = tbc.effective_conductivity(labels, PHASES, rtol=1e-10, **options)
    warm = tbc.effective_conductivity(labels, PHASES, start=cold.temperature, **options)
    noise = np.random.default_rng(0).normal(size=cold.temperature.shape)
    wild = tbc.effective_conductivity(labels, PHASES, start=noise, **options)
    assert warm.iterations == 1
    assert (warm.k, wild.k) == pytest.approx((cold.k, cold.k), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"link_resistance": np.zeros((3, 4))}, r"\(2, 3, 4\), not \(3, 4\)"),
        ({"link_resistance": -np.ones((2, 3, 4))}, r"link_resistance\[0, 0, 0\] must be 0 or"),
        ({"link_resistance": np.full((2, 3, 4), np.nan)}, "not nan"),
        ({"link_resistance": np.zeros((2, 3, 4)), "scheme": "vertex"}, "harmonic"),
        ({"start": np.zeros((4, 3))}, r"start must be temperatures of shape \(3, 4\)"),
        ({"start": np.zeros((3, 4)), "method": "liebmann"}, "start belongs to"),
    ],
)
def test_bad_links_and_starts_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        tbc.effective_conductivity(np.ones((3, 4)), **options)
