"""The step from a section to its volume, against volumes that are solved exactly."""

import numpy as np
import pytest
from micrographs import microscopes, sections, third_dimension
from micrographs.volumes.column_cubes import columns
from micrographs.volumes.lamellar import lamellae
from micrographs.volumes.tools import smooth_field, turned

import tbcfast as tbc
from tbcfast.coating.conductivity import model_of
from tbcfast.coating.third_dimension import (
    Links,
    branching_of,
    jumps_of,
    peaks_of,
    regained,
    sideways_of,
    wandering_of,
)

SOLID, AIR = 2.5, 0.0259


def analyse(picture, **options):
    return tbc.coating_conductivity(picture, **{"rows": (None, None), "warn": False} | options)


def exact(void, pore=AIR):
    return tbc.effective_conductivity(void, {False: SOLID, True: pore}, rtol=1e-3).k


def corner(porosity, lengths):
    field = smooth_field(np.random.default_rng(1), lengths, (48, 48, 48))
    return field > np.quantile(field, 1 - porosity)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tbc.random_pores((48, 48, 48), 0.15, radius=3),
        lambda: lamellae(0.4, 10, 0.05)[:48, :48],
        lambda: np.broadcast_to(corner(0.2, 0.8)[0], (24, 48, 48)),
        lambda: columns(20, 2.0, 0.03, 5)[:48],
    ],
    ids=["round", "lamellar", "columnar", "feathery"],
)
def test_k_3d_is_that_of_the_volume(make):
    void = make()
    truth = exact(void)
    planes = [analyse(~void[:, place], rtol=1e-3) for place in range(1, len(void[0]), 3)]
    assert np.exp(np.mean([np.log(plane.k_3d) for plane in planes])) == pytest.approx(
        truth, rel=0.06
    )
    low, high = np.transpose([plane.k_3d_range for plane in planes])
    assert np.mean((low <= truth) & (truth <= high)) >= 0.75


def test_a_wide_section_of_ringed_columns_gives_their_k_and_a_range_that_holds_patches_too():
    rings = columns(16, 1.5, 0, 6)[:48]
    patches = np.where(np.arange(96)[:, None] // 8 % 2, np.roll(rings, 6, 0), rings)
    found = analyse(~third_dimension.side_by_side(rings.swapaxes(0, 1)), rtol=1e-3)
    assert found.k_3d == pytest.approx(exact(rings), rel=0.06)
    assert 1.15 * found.k_3d < exact(patches) < found.k_3d_range[1]


@pytest.mark.parametrize("pore", [0, 0.25, 25])
def test_k_3d_holds_for_a_vacuum_and_for_other_fillings(pore):
    void = corner(0.15, 1.5)
    options = {"phases": {False: SOLID, True: pore}, "ranges": False, "rtol": 1e-3}
    k_3d = [analyse(void[:, place], **options).k_3d for place in range(1, 48, 3)]
    assert np.mean(k_3d) == pytest.approx(exact(void, pore), rel=0.06)


def test_a_weak_contrast_loses_a_third_of_its_variance_in_a_volume():
    """To second order, an isotropic medium of d dimensions has k = mean - variance / (d mean)."""
    field = smooth_field(np.random.default_rng(0), 5, (900, 400))
    cells = np.where(field > 1, 0.9, 1.0)
    found = analyse(field > 1, phases={False: 1.0, True: 0.9}, ranges=False)
    assert cells.mean() - found.k_3d == pytest.approx(cells.var() / 3 / cells.mean(), rel=0.15)


def test_a_lone_sphere_loses_half_of_what_its_section_does():
    """To first order k falls by twice the porosity for circles, and 3 / 2 of it for spheres."""
    void = np.hypot(*np.indices((240, 240)) - 119.5) < 6
    section = third_dimension.section_of(void, 0)
    assert regained(section) == pytest.approx(0.5, abs=0.02)


def test_the_step_is_continuous_where_the_pores_become_the_matrix():
    field = smooth_field(np.random.default_rng(3), 2, (70, 90))
    voids = (field > np.quantile(field, share) for share in (0.499, 0.501))
    parts = [regained(third_dimension.section_of(void, AIR)) for void in voids]
    assert parts[0] == pytest.approx(parts[1], rel=0.05)


def test_k_3d_holds_for_a_solid_that_is_about_to_fall_apart_in_its_sections():
    void = smooth_field(np.random.default_rng(1), 1.2, (48, 48, 144)) > 0
    k_3d = [analyse(~void[:, place], ranges=False, rtol=1e-3).k_3d for place in range(1, 48, 3)]
    assert np.exp(np.log(k_3d).mean()) == pytest.approx(exact(void), rel=0.1)


@pytest.mark.parametrize("degrees", [20, -35])
def test_k_3d_holds_for_columns_that_slant_in_the_section(degrees):
    void = turned(np.tile(columns(16, 1.5, 0, 0)[:48, :32], 2), degrees)
    k_3d = [analyse(~void[:, at], ranges=False).k_3d for at in range(0, 32, 2)]
    assert np.exp(np.log(k_3d).mean()) == pytest.approx(exact(void), rel=0.06)


@pytest.mark.parametrize("degrees", [20, 45, 70])
def test_k_3d_of_slanting_layers_stays_below_that_of_unbounded_ones(degrees):
    """The insulated sides hold a section below that, and a third dimension cannot pass it."""
    rows, places = np.indices((96, 192))
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    found = analyse((rows * cosine + places * sine) % 16 > 2, ranges=False)
    along, across = (7 * SOLID + AIR) / 8, 8 / (7 / SOLID + 1 / AIR)
    assert found.k <= found.k_3d < along * sine**2 + across * cosine**2


def test_layers_gain_nothing_from_a_third_dimension():
    layers = np.arange(70)[:, None] % 7 + np.zeros(80) > 0
    found = analyse(layers, ranges=False)
    assert found.k_3d == pytest.approx(found.k, rel=1e-3)


@pytest.mark.parametrize("axis", [0, 1])
def test_the_sideways_share_is_how_k_answers_to_narrower_pixels(axis):
    grey = microscopes.plain(sections.wandering(360, 3), 4)
    left_out = np.zeros(grey.shape, bool)
    left_out.swapaxes(0, axis)[:, :9] = True
    options = {"axis": axis, "leave_out": left_out}
    found = analyse(grey, spacing=1e-6, ranges=False, **options)
    model = model_of(found)
    assert model.link_resistance.any()
    # A step of 1 % either way. Every resistance across the flow grows as the link's length does.
    k = []
    for scale in 1 / 1.01, 1.01:
        cracks = model.link_resistance.copy()
        cracks[1 - axis] *= scale
        spacing = np.roll([1e-6, scale * 1e-6], axis)
        k.append(model.solve(spacing=spacing, link_resistance=cracks, rtol=1e-9).k)
    share = np.log(k[0] / k[1]) / (4 * np.log(1.01))
    assert model.section(found.solution).sideways == pytest.approx(share, rel=0.02)


def test_branching_that_is_worked_by_hand():
    bar, fork = np.ones((1, 7), bool), np.array([[1, 0, 1], [1, 0, 1], [1, 1, 1]], bool)
    assert [branching_of(shape, 1) for shape in (bar, bar.T, fork)] == pytest.approx([0, 0, 2 / 5])


def test_peaks_and_wandering_of_heat_that_swaps_sides():
    flux = np.array([[2, 0], [0, 2]], np.float32)
    links = Links(flux, flux, *np.ones((2, 2, 2), bool))
    assert peaks_of(links) == pytest.approx(8)
    assert wandering_of(links) == pytest.approx(0.5**0.5 / 2)


def test_a_jump_is_summed_across_its_void_and_ends_with_its_row():
    gradient = np.array([[3, -1, 5, -4], [4, 5, 1, -1]], np.float32)
    links = Links(gradient, np.sign(gradient), np.ones((2, 4), bool), gradient == 5)
    assert jumps_of(links) == pytest.approx((2 + 4 + 4 + 0) / 10)
    assert sideways_of(links) == pytest.approx((24 / 10, 14 / 10))


def test_the_step_is_the_same_however_a_section_is_pictured():
    """Thin cracks count as resolved ones do, and so do turned, stretched and masked pictures."""
    void = sections.wandering(480, 3)

    def step(picture, **options):
        found = analyse(picture, ranges=False, rtol=1e-4, **options)
        return found.k_3d / found.k

    plain = step(~void)
    assert plain > 1.15
    assert step(~void.T, axis=1) == pytest.approx(plain, rel=1e-3)
    assert step(~void.repeat(2, 0), spacing=(1e-6, 2e-6)) == pytest.approx(plain, rel=0.015)
    framed = step(np.pad(~void, 60), leave_out=~np.pad(np.ones_like(void), 60))
    assert framed == pytest.approx(plain, rel=2e-3)
    assert step(microscopes.plain(void, 3)) == pytest.approx(plain, rel=0.02)


@pytest.mark.parametrize("pressure", [1e3, 4e6])
def test_k_3d_with_a_gas_is_that_of_the_volume_with_it(pressure):
    void = lamellae(0.4, 10, 0.05)[:48, :48, :48]
    state = {"spacing": 1e-6, "temperature": 1400, "pressure": pressure, "rtol": 1e-3}
    truth = tbc.conductivity_with_gas(void, {False: SOLID, True: "air"}, **state).k
    k_3d = [analyse(~void[:, at], ranges=False, **state).k_3d_with_gas for at in range(1, 48, 3)]
    assert np.mean(k_3d) == pytest.approx(truth, rel=0.06)


def test_a_crack_right_across_leaves_little_to_regain():
    void = corner(0.15, 1.5)
    void[20:23] = True
    k_3d = [analyse(~void[:, place], ranges=False, rtol=1e-3).k_3d for place in range(1, 48, 6)]
    assert np.mean(k_3d) == pytest.approx(exact(void), rel=0.03)


@pytest.mark.parametrize("bridge", [0, 1])
def test_k_3d_falls_with_the_k_of_pores_that_cut_or_nearly_cut_the_section(bridge):
    void = smooth_field(np.random.default_rng(2), 1.5, (70, 90)) > 1
    void[30:33] = True
    void[20:43, 40 : 40 + bridge] = False
    found = [analyse(~void, pore=10.0**-power, ranges=False) for power in (2, 3, 4, 6, 9, 12)]
    k, k_3d = np.transpose([(one.k, one.k_3d) for one in found])
    assert np.all(k_3d[1:] <= 1.001 * k_3d[:-1])
    assert np.all(k_3d < (2.5 if bridge else 1.2) * k)


def test_an_interface_resistance_counts_in_the_sideways_share():
    """Grains that are sealed off turn the heat aside as pores of their shape do."""
    grains = smooth_field(np.random.default_rng(2), 3, (70, 90)) > 1
    options = {"phases": {False: 2.4, True: SOLID}, "interface_resistance": 1.0, "spacing": 1e-6}
    sealed, porous = analyse(~grains, **options), analyse(~grains, pore=0)
    shares = [model_of(found).section(found.solution).sideways for found in (sealed, porous)]
    assert shares[0] == pytest.approx(shares[1], rel=1e-3)


def test_a_crack_along_the_whole_section_widens_the_range_to_k_and_warns():
    solid = np.ones((80, 80), bool)
    solid[40:43] = False
    found = analyse(solid)
    assert found.k_3d_range[0] <= found.k * (1 + 1e-9)
    assert "rough estimate" in found.warnings[0]


@pytest.mark.parametrize("seed", range(24))
def test_k_3d_lies_between_k_and_the_mean_of_the_phases(seed):
    random = np.random.default_rng(seed)
    labels = random.choice(3, random.choice([1, 2, 9, 70], 2), p=random.dirichlet([1, 1, 1]))
    phases = dict(enumerate(random.choice([0, 1e-4, 0.03, 2.5, 90], 3, replace=False)))
    left_out = random.random(labels.shape) < 0.1 * (seed % 2)
    left_out[0, 0] = False
    found = analyse(labels, phases=phases, axis=seed % 3 % 2, leave_out=left_out, ranges=False)
    mean = np.take([*phases.values()], labels[~left_out]).mean()
    assert found.k <= found.k_3d <= max(mean, found.k) * (1 + 1e-9)


@pytest.mark.parametrize("measured", [1e-5, 20])
def test_a_measurement_that_no_solid_can_give_is_named_as_the_cause(measured):
    """A crack right across caps k, so the search for the solid's k runs away."""
    picture = np.ones((24, 24), bool)
    picture[8:16] = False
    with pytest.raises(ValueError, match="no k of the solid gives"):
        analyse(picture if measured > 1 else picture.T, measured=measured)
