"""k, k_3d and their ranges, against coatings whose structure is known."""

import pickle
import re

import numpy as np
import pytest
from micrographs import flaws, microscopes, more_flaws, sections
from scipy import ndimage

import tbcfast as tbc
from tbcfast.coating.conductivity import assemble
from tbcfast.coating.options import CoatingOptions
from tbcfast.coating.picture import draw
from tbcfast.coating.ranges import Ranges
from tbcfast.coating.records import COLUMNS, to_record
from tbcfast.coating.segment import segment
from tbcfast.coating.solve import solve
from tbcfast.coating.summary import describe
from tbcfast.coating.temperature import conductivity_against_temperature
from tbcfast.imaging.columns import find_columns

SOLID, AIR = 2.5, 0.0259
VOID = sections.wandering(720, 3)
GREY = microscopes.plain(VOID, 5)


def analyse(grey, **options):
    return tbc.coating_conductivity(grey, **{"rows": (None, None), "warn": False} | options)


def exact(void):
    return tbc.effective_conductivity(void, {False: SOLID, True: AIR}, rtol=1e-3).k


def noisy(picture, blur=0.6, noise=4):
    grain = np.random.default_rng(0).normal(0, noise, picture.shape)
    return microscopes.as_bytes(ndimage.gaussian_filter(picture * 1.0, blur) + grain)


def blobs(shape, length, share, seed=1):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), length)
    return field > np.quantile(field, 1 - share)


def between_bounds(void, rtol=1e-2):
    bounds = tbc.conductivity_bounds(void, {False: SOLID, True: AIR}, rtol=rtol)
    return (bounds.lower * bounds.upper) ** 0.5


@pytest.fixture(scope="module")
def truth():
    return between_bounds(VOID)


@pytest.fixture(scope="module")
def found():
    return analyse(GREY, spacing=5e-7)


def cracked_slab(width=0.5):
    """60 rows with one crack across them, and a pore to show the grey of a void."""
    void = np.zeros((60, 400))
    void[30] = width
    void[8:12, :4] = 1
    return microscopes.plain(void, 1, noise=2, mottle=0)


def test_thin_cracks_bring_k_and_its_range_to_the_truth(found, truth):
    assert found.k == pytest.approx(truth, rel=0.08)
    assert found.k_range[0] < truth < found.k_range[1] < 1.5 * found.k_range[0]
    assert found.porosity == pytest.approx(VOID.mean(), rel=0.1)
    assert sum(found.fractions.values()) == pytest.approx(1)
    assert found.warnings == ()
    for released in analyse(GREY, cracks=False), analyse(GREY, threshold=140):
        assert released.k == pytest.approx(exact(released.pixels <= released.threshold), rel=1e-3)
        assert released.k > 1.25 * truth


@pytest.fixture(scope="module")
def round_pores():
    void = sections.wandering(800, 4, 0, 0, 450)
    return microscopes.binned(void, 5), between_bounds(void, 3e-3)


@pytest.mark.parametrize(("blur", "rel"), [(0, 0.015), (0.6, 0.015), (1.5, 0.03)])
def test_pores_block_as_much_heat_as_smooth_ones_and_keep_their_area(round_pores, blur, rel):
    void, truth = round_pores
    found = analyse(microscopes.plain(void, 1, blur), ranges=False, rtol=1e-3)
    assert found.k == pytest.approx(truth, rel=rel)
    assert found.porosity == pytest.approx(void.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("kind", "name"),
    [("mottle", "dark and fine 25"), ("mottle", "patches 25"), ("scratches", "wide")],
)
def test_dark_flaws_are_neither_cracks_nor_pores(round_pores, kind, name):
    void, truth = round_pores
    grey = flaws.TUNING[kind][name](ndimage.gaussian_filter(void, 0.6), np.random.default_rng(0))
    found = analyse(grey, rtol=1e-3)
    assert found.k == pytest.approx(truth, rel=0.03)
    assert found.k_range[0] < truth < found.k_range[1]
    assert not any("too fine" in warning for warning in found.warnings)


def flawed(round_pores, kind, name):
    flaw = more_flaws.TUNING[kind][name]
    return analyse(flaw(ndimage.gaussian_filter(round_pores[0], 0.6), np.random.default_rng(0)))


@pytest.mark.parametrize(("kind", "name"), [("mottle", "bright"), ("noise", "strong streaks")])
def test_the_dark_lines_between_bright_ones_are_no_cracks(round_pores, kind, name):
    found = flawed(round_pores, kind, name)
    assert found.k == pytest.approx(round_pores[1], rel=0.03)
    assert kind == "noise" or found.warnings == ()


@pytest.mark.parametrize(("name", "blur"), [("short 45", 0.6), ("short 70", 0.4)])
def test_short_straight_lines_are_scratches_if_faint_or_broad(round_pores, name, blur):
    void, truth = ndimage.gaussian_filter(round_pores[0], blur), round_pores[1]
    found = analyse(more_flaws.TUNING["scratches"][name](void, np.random.default_rng(0)), rtol=1e-3)
    assert found.k == pytest.approx(truth, rel=0.03)
    assert found.k_range[0] < 0.85 * truth
    assert "taken for scratches" in found.warnings[0]


def test_many_very_short_scratches_are_no_cracks(round_pores):
    void, truth = ndimage.gaussian_filter(round_pores[0], 0.6), round_pores[1]
    found = analyse(flaws.grooves(void, np.random.default_rng(0), 35, 35, 1.25, 0.14), rtol=1e-3)
    assert found.k == pytest.approx(truth, rel=0.03)
    assert found.k_range[0] < truth < found.k_range[1]


def test_deep_scratches_and_straight_cracks_can_give_one_picture_and_the_range_holds_both():
    """The grooves are 1.2 pixels wide and 70 greys deep, and the cracks are half a pixel wide."""
    pores, random = sections.wandering(800, 4, 0, 0, 450), np.random.default_rng(0)
    places, distance = np.add.outer(1j * np.arange(800), np.arange(800)), np.inf
    for _ in range(14):
        local = (places - complex(*random.uniform(80, 720, 2))) * 1j ** random.uniform(0, 2)
        distance = np.where(abs(local.real) < 110, np.minimum(distance, abs(local.imag)), distance)
    cracked, scratched = pores | (distance < 1.25), np.maximum(pores, (distance < 3) * 70 / 170)
    pictures = [microscopes.plain(void, 5, 0.8) for void in (cracked, scratched)]
    assert np.std(pictures[0] - 1.0 * pictures[1]) < 5 / 4  # The noise of each is 5 greys.
    truths = between_bounds(cracked), between_bounds(pores)
    assert truths[0] < 0.87 * truths[1]
    for found in (analyse(grey, rtol=1e-3) for grey in pictures):
        assert found.k_range[0] < truths[0] < truths[1] < found.k_range[1]
        assert any("scratches" in warning for warning in found.warnings)


def test_straight_cracks_that_run_any_way_are_read():
    void = sections.needles(720, 1, 100, 3)
    assert analyse(microscopes.plain(void, 4), rtol=1e-3).k == pytest.approx(exact(void), rel=0.08)


def test_the_range_holds_short_scratches_among_many_cracks():
    void = sections.lenses(720, 4)
    share = ndimage.gaussian_filter(microscopes.binned(void, 4), 0.6)
    found = analyse(flaws.grooves(share, np.random.default_rng(2), 14, 35, 1.25, 0.2), rtol=1e-3)
    assert found.k < 0.95 * (truth := between_bounds(void)) < truth < found.k_range[1]


def test_unread_cracks_widen_the_range_as_far_as_they_lie_across_the_flow():
    grey = microscopes.optical(sections.needles(seed=2, scatter=0.3), 8, 2)
    across, along = (analyse(grey, axis=axis, rtol=1e-3) for axis in (0, 1))
    assert across.k_range[0] < 1.297 < across.k / 1.25  # between the bounds on the fine mask
    assert along.k_range[0] > 0.85 * along.k


def test_cracks_that_a_wide_blur_hides_are_warned_of():
    void = sections.lenses(seed=9)
    found = analyse(microscopes.plain(void, 8, 1.8, 4, seed=9), rtol=1e-3)
    assert found.k_range[0] < 1.569 < found.k / 1.3  # between the bounds on the fine mask
    assert any("too fine" in warning for warning in found.warnings)


@pytest.mark.parametrize("blur", [0.8, 1.0])
def test_crowded_cracks_are_no_flakes(blur):
    pores = tbc.sprayed_pores((300, 300))
    assert analyse(microscopes.plain(pores, 1, blur, 2), rtol=1e-3).warnings == ()


@pytest.mark.parametrize(
    ("void", "blur"), [(tbc.sprayed_pores((200, 200)), 1.3), (VOID[:400], 2.2)]
)
def test_the_floors_of_blurred_cracks_are_no_grey_solid(void, blur):
    found = analyse(microscopes.plain(void, 1, blur, 2), ranges=False, rtol=1e-3)
    assert not found.grey_phases
    assert found.k == pytest.approx(exact(void), rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_cracks_are_read_through_a_strong_mottle(truth, seed):
    found = analyse(microscopes.mottled(VOID, 3, seed), rtol=1e-3)
    assert found.k == pytest.approx(truth, rel=0.12)
    assert found.k_range[0] < truth < found.k_range[1]


@pytest.mark.parametrize(("covers", "most"), [((0.1, 0.3), 0.7), ((0.06, 0.06), 0.87)])
def test_flakes_too_thin_to_show_their_grey_are_warned_of_and_in_the_range(truth, covers, most):
    found = analyse(microscopes.with_grey_solid(VOID, 4, 0, (6, 7), covers), rtol=1e-3)
    assert not found.grey_phases
    assert found.k < most * truth < truth < found.k_range[1]
    assert any("second solid" in warning for warning in found.warnings)


def test_faint_specks_may_be_pores_or_a_mottle(round_pores):
    void, truth = ndimage.gaussian_filter(round_pores[0], 1), round_pores[1]
    spots = ndimage.gaussian_filter(1.0 * blobs(void.shape, 0.7, 0.15), 0.6)
    found = analyse(flaws.clean(void, np.random.default_rng(0), -35 * spots), rtol=1e-3)
    assert found.k < 0.98 * truth < truth < found.k_range[1]
    assert any("faint specks" in warning for warning in found.warnings)


def test_specks_that_are_broader_than_the_blur_are_a_mottle(round_pores):
    void, truth = ndimage.gaussian_filter(round_pores[0], 0.8), round_pores[1]
    found = analyse(more_flaws.freckles(void, np.random.default_rng(0), 28, 1.0), rtol=1e-3)
    assert found.k == pytest.approx(truth, rel=0.025)


def test_the_range_holds_faint_cracks_that_are_more_blurred_than_the_pores():
    pores, cracks = sections.wandering(720, 4, 0, 0, 170), sections.wandering(720, 5, 150, 60, 0)
    faint = ndimage.gaussian_filter(microscopes.binned(cracks, 3), 1.5)
    grey = microscopes.plain(np.maximum(faint, microscopes.binned(pores, 3)), 1, noise=4)
    low, high = analyse(grey, rtol=1e-3).k_range
    assert low < between_bounds(pores | cracks) < high < 1.3 * low


def test_a_mottled_solid_without_pores_is_dense_or_warned_of():
    def without_pores(name):
        flaw = flaws.TUNING["mottle"][name]
        return analyse(flaw(np.zeros((160, 256)), np.random.default_rng(1)), rtol=1e-3)

    assert without_pores("coarse 25").k == pytest.approx(SOLID, rel=0.01)
    dark = without_pores("dark 30")
    assert dark.k == pytest.approx(SOLID, rel=0.01)
    assert any("clusters of fine pores" in warning for warning in dark.warnings)
    assert "hardly darker" in without_pores("patches 40").warnings[-1]


def test_the_way_round_and_the_grey_scale_do_not_matter(found):
    for other in (
        analyse(GREY.T, axis=1),
        analyse(255 - GREY, bright_pores=True),
        analyse(GREY * np.uint16(16) + 30000),
        analyse(GREY[None]),
    ):
        assert other.k == pytest.approx(found.k, rel=0.01)
        assert other.structure.loss_to_cracks_across == pytest.approx(
            found.structure.loss_to_cracks_across, abs=0.01
        )


def test_one_crack_gives_the_closed_forms():
    width, pixel = 0.5, 2e-7
    found = analyse(
        cracked_slab(width), spacing=pixel, in_plane=True, tensor=True, temperature=300, refine=2
    )

    def series(gas):
        return 1 / (1 / SOLID + width / 60 * (1 / gas - 1 / SOLID))

    assert found.k == pytest.approx(series(AIR), rel=0.03)
    assert found.k_in_plane == pytest.approx(SOLID * (1 - width / 60), rel=0.01)
    assert found.tensor.k.diagonal() == pytest.approx([series(AIR), found.k_in_plane], rel=0.03)
    assert found.resolution_range == pytest.approx((found.k, found.k), rel=0.01)
    # Air at 300 K has a jump distance of 0.22 um, and the crack is 0.1 um wide.
    assert found.with_gas.k == pytest.approx(series(0.0263 / (1 + 0.22 / 0.1)), rel=0.04)
    parts = found.structure
    assert parts.crack_porosity == pytest.approx(width / 60, rel=0.05)
    assert parts.crack_density_across == pytest.approx(1 / (60 * pixel), rel=0.02)
    assert parts.crack_density_along < 0.02 * parts.crack_density_across
    assert parts.loss_to_cracks_across == pytest.approx(1 - series(AIR) / SOLID, rel=0.05)


def test_the_losses_add_up_and_round_pores_have_their_own():
    pores = tbc.regular_pores((96, 96), 0.1, period=48)
    parts = analyse(~pores).structure
    assert (parts.round_porosity, parts.crack_porosity) == (pores.mean(), 0)
    assert parts.loss_to_pores == pytest.approx(1 - exact(pores) / SOLID, rel=1e-3)


def test_cracks_too_fine_to_read_bring_the_pixel_size_needed():
    void = sections.wandering(1000, 1, 900, 400)
    coarse = analyse(microscopes.plain(void, 11, blur=1.1), spacing=1.1e-6)
    (warning,) = (warning for warning in coarse.warnings if "too fine" in warning)
    assert 200 < float(re.search(r"pixel size of (\d+) nm", warning)[1]) < 600
    assert coarse.k_range[0] < 0.75 * coarse.k


@pytest.mark.parametrize("grey", [130, 75])
def test_a_grey_solid_is_no_pore_and_hides_no_crack(truth, grey):
    oxide = np.kron(blobs((180, 180), (5, 9), 0.2), np.ones((4, 4))) > 0
    picture = noisy(microscopes.binned(np.where(VOID, 30, np.where(oxide, grey, 200)), 5))
    found = analyse(picture)
    (phase,) = found.grey_phases
    assert found.k == pytest.approx(truth, rel=0.1)
    assert (phase.grey, phase.share) == (pytest.approx(grey, abs=4), pytest.approx(0.18, abs=0.03))
    assert "--grey-phase" in found.warnings[0]

    as_pore, poor = (analyse(picture, grey_phases=kind, ranges=False) for kind in ("pore", [1.0]))
    assert as_pore.k < poor.k < found.k
    assert as_pore.porosity == pytest.approx(found.porosity + phase.share)
    assert not any("--grey-phase" in warning for warning in poor.warnings)
    could_be_resin = grey < 100
    assert (found.k_range[0] < 1.002 * as_pore.k) == could_be_resin
    assert "pores' side" in analyse(picture, cracks=False).warnings[0]


@pytest.mark.parametrize("grey", [120, 60])
def test_the_range_holds_both_readings_of_lines_beside_a_finely_divided_solid(truth, grey):
    """The paler stringers are taken for cracks, and the darker ones take the cracks for theirs."""
    oxide = np.kron(blobs((180, 180), (1.2, 6), 0.25), np.ones((4, 4))) > 0
    picture = noisy(microscopes.binned(np.where(VOID, 30, np.where(oxide, grey, 200)), 4))
    found = analyse(picture, grey_phases="solid", rtol=1e-3)
    assert found.k_range[0] < truth < found.k_range[1]
    assert any("stringers" in warning for warning in found.warnings)
    # On two threads, the other readings are solved beside the main one.
    alone, ahead = (analyse(picture, rtol=1e-3, threads=threads) for threads in (1, 2))
    assert ahead.crack_range == pytest.approx(alone.crack_range, rel=1e-3)
    assert ahead.k_range == pytest.approx(alone.k_range, rel=1e-3)


@pytest.mark.parametrize("threshold", [None, (55, 150)])
def test_stringers_only_fill_the_void_that_lines_have_as_cracks(threshold):
    oxide = np.kron(blobs((180, 180), (1.2, 6), 0.25), np.ones((4, 4))) > 0
    picture = noisy(microscopes.binned(np.where(VOID, 30, np.where(oxide, 80, 200)), 4))
    given = {"threshold": threshold, "grey_phases": "solid", "cracks": True, "rows": (None, None)}
    judged = segment(picture, CoatingOptions.of(**given)).phase_map
    most, least = judged.open_lines.as_cracks, judged.open_lines.as_stringers()
    widest = most.cracks.on_links(most.cracks.width)
    for reading in judged, least:
        assert not ((reading.labels == 0) & (most.labels != 0)).any()
        assert (reading.cracks.on_links(reading.cracks.width) <= widest).all()
    voids = [np.sum(found.labels == 0) + found.cracks.volume for found in (least, judged, most)]
    assert voids[0] < voids[1] < voids[2]
    assert voids[0] < VOID.mean() * picture.size < voids[2]


def test_a_grey_solid_reads_the_same_upside_down():
    grey = microscopes.with_grey_solid(VOID, 5, 3, (12, 14))
    found, turned = (analyse(one, ranges=False, rtol=1e-3) for one in (grey, grey[::-1, ::-1]))
    assert found.grey_phases
    assert np.mean(found.labels != turned.labels[::-1, ::-1]) < 0.005


def test_no_range_goes_beyond_the_best_conductor():
    grey = microscopes.with_grey_solid(VOID, 6, 4, (10, 14))
    found = analyse(grey, rtol=1e-3)
    assert found.k_range[1] == found.crack_range[1] == SOLID


def test_one_shallow_pore_does_not_set_the_grey_of_all():
    narrow = np.where(tbc.sprayed_pores((160, 160)) & blobs((160, 160), 1, 0.5), 10, 200)
    shallow = narrow.copy()
    shallow[20:27, 20:27] = 45
    without, beside = (analyse(noisy(one, 0.4, 2), ranges=False) for one in (narrow, shallow))
    assert beside.threshold == pytest.approx(without.threshold, abs=5)


def test_a_crack_in_a_dark_solid_has_its_width():
    solid = np.full((60, 200), 200.0)
    solid[20:40] = 90
    void = np.zeros(solid.shape)
    void[30], void[4:12, :8] = 0.5, 1
    found = analyse(noisy(solid - void * (solid - 30), noise=3), ranges=False)
    assert np.median(found.cracks.width) == pytest.approx(0.5, rel=0.15)


def test_a_picture_without_blur_leaves_no_cracks_unread():
    found = analyse(noisy(np.where(blobs((96, 128), (1, 3), 0.12), 40, 200), 0, 6))
    assert (found.cracks.unread, found.warnings) == (0, ())


def test_columns_are_told_by_their_gaps_and_feathers_by_their_faces():
    void = np.zeros((64, 80), bool)
    void[np.arange(64), 5 + np.arange(64) // 4] = void[:, 50] = True
    assert find_columns(void) == (2, void.mean(), 0)
    assert find_columns(void.T) == (0, 0, 0)
    void[10:60:10, 51:55] = void[30, 65:70] = True
    # The leaning gap shows 15 faces, the feathers 20 of which 4 count as the gap's, and a pore 5.
    assert find_columns(void).feathers == pytest.approx(16 / 40)


def test_the_user_sets_the_cuts_between_grey_phases():
    layers = noisy(np.repeat([200, 40, 120, 200], 16)[:, None] + np.zeros(32), 0)
    found = analyse(layers, solid=4, pore=1, threshold=[80, 160], grey_phases=2)
    assert found.k == pytest.approx(1 / (0.25 / 1 + 0.25 / 2 + 0.5 / 4))
    assert (found.threshold, found.fractions) == (80, {0: 0.25, 1: 0.5, 2: 0.25})
    assert not any("had no effect" in warning for warning in found.warnings)
    one_cut = analyse(layers, threshold=80, grey_phases=2)
    assert any("had no effect" in warning for warning in one_cut.warnings)


def test_a_single_row_has_the_scatter_of_its_strips():
    pores = np.arange(64)[None] % 21 < 4
    found = analyse(noisy(np.where(pores, 40, 200), 0))
    assert found.cracks is not None
    strips = np.where(pores, AIR, SOLID).reshape(4, 16).mean(axis=1)
    assert found.scatter.k.ravel() == pytest.approx(strips, rel=1e-3)


def test_the_scatter_of_a_section_that_is_cut_through_scales_with_the_k_of_its_pores():
    cut = noisy(np.where(blobs((96, 128), 2, 0.1) | (np.arange(96)[:, None] // 4 == 12), 40, 200))
    poor, poorer = (analyse(cut, pore=pore).scatter.interval for pore in (1e-6, 1e-12))
    assert np.multiply(poorer, 1e6) == pytest.approx(poor, rel=0.01)


def test_pictures_that_a_threshold_misreads():
    random = np.random.default_rng(2)
    fine = random.random((96, 128)) < 0.27
    assert analyse(noisy(np.where(fine, 20, 170), 0.7)).k == pytest.approx(exact(fine), rel=0.1)

    pores = blobs((96, 128), 2, 0.12)
    hot = noisy(np.where(pores, 40, 200), 0).astype(np.uint16) * 4
    hot[[3, 3, 50, 80], [5, 6, 9, 100]] = 65535
    for options in {}, {"cracks": False}:
        assert analyse(hot, **options).k == pytest.approx(exact(pores), rel=1e-3)

    mottle = np.minimum(ndimage.gaussian_filter(random.normal(size=pores.shape), 2.5), 0)
    assert analyse(noisy(190 + 90 * mottle)).k == pytest.approx(SOLID, rel=0.03)

    felt = ~blobs((32, 32, 32), 2, 0.2)
    found = analyse(noisy(np.where(felt, 50, 180), 0.8))
    assert found.porosity == pytest.approx(0.8, abs=0.025)


def test_cracks_in_a_grey_volume():
    void = np.zeros((30, 24, 24))
    void[15], void[3:7, :4, :4] = 0.4, 1
    grey = noisy(200 - 170 * void, noise=2)
    with_cracks = analyse(grey, cracks=True, ranges=True)
    series = 1 / (1 / SOLID + 0.4 / 30 * (1 / AIR - 1 / SOLID))
    assert with_cracks.k == pytest.approx(series, rel=0.06)
    assert (with_cracks.k_3d, with_cracks.k_3d_range) == (with_cracks.k, with_cracks.k_range)
    assert analyse(grey).cracks is None


def test_calibration_finds_the_solid_that_gives_a_measured_k():
    measured = analyse(GREY, solid=1.9, ranges=False).k_3d
    calibrated = analyse(GREY, measured=measured, ranges=False)
    assert (calibrated.solid, calibrated.k_3d) == pytest.approx((1.9, measured), rel=1e-3)


@pytest.mark.parametrize("scheme", ["vertex", "forward"])
def test_calibration_uses_the_scheme_that_is_asked_for(scheme):
    solid = ~tbc.sprayed_pores((64, 64), seed=1)
    found = analyse(solid, measured=1.0, scheme=scheme, ranges=False)
    assert found.k_3d == pytest.approx(1.0, rel=1e-3)


def test_a_map_of_three_greys_can_be_cut_into_grey_phases():
    greys = np.repeat([20, 120, 220], [4, 12, 16]) * np.ones((32, 1))
    found = analyse(greys, threshold=[60, 170], grey_phases=1.0)
    side_by_side = (4 * AIR + 12 * 1.0 + 16 * SOLID) / 32
    assert found.k == pytest.approx(side_by_side, rel=1e-5)
    assert found.k_range == pytest.approx((side_by_side, side_by_side), rel=2e-3)


def test_k_against_temperature_follows_the_solid_and_the_gas(found):
    table = tbc.PropertyTable([293.15, 1500], [2.5, 1.25])
    no_gas = conductivity_against_temperature(found, [293.15, 1500], solid=table, gas=None)
    halved = analyse(GREY, solid=1.25, ranges=False)
    assert no_gas.k == pytest.approx([found.k, halved.k], rel=1e-3)
    assert no_gas.k_3d == pytest.approx([found.k_3d, halved.k_3d], rel=2e-3)

    stored = pickle.loads(pickle.dumps(found))
    low, high = (
        conductivity_against_temperature(stored, 1500, solid=table, pressure=p) for p in (1e5, 4e6)
    )
    assert low.k < low.k_3d < high.k_3d
    at_once = analyse(GREY, solid=table, spacing=5e-7, temperature=[1500], pressure=4e6)
    assert at_once.k_3d_with_gas == pytest.approx(high.k_3d, rel=2e-3)


def test_pixels_that_are_left_out_count_in_neither_porosity_nor_k(tmp_path):
    pores = tbc.regular_pores((96, 128), 0.15, period=16)
    grey, box = noisy(np.where(pores, 40, 200), 0), np.zeros(pores.shape, bool)
    box[32:64, 48:112] = True
    grey[box] = 0
    np.save(tmp_path / "box.npy", box)
    for mask in box, tmp_path / "box.npy":
        found = analyse(grey, leave_out=mask, overlays=False)
        assert (found.k, found.porosity) == pytest.approx((exact(pores), pores.mean()), rel=0.01)
    assert "16.7 % of the region: the given mask" in describe(to_record("a", found))
    assert len(draw(found).axes[1].images) == 2


@pytest.mark.parametrize("margin", [50, 300])
def test_cracks_are_read_alike_whether_the_rest_is_left_out_or_cropped(margin):
    grey = microscopes.scanning(sections.wandering(800, 0, 50, 20, 20), 4, 2)
    whole = np.pad(grey, ((0, 0), (0, margin)), "wrap")
    mask = np.indices(whole.shape)[1] >= 200
    options = {"rows": (0, 200), "flatten": False, "overlays": False}
    cropped = analyse(grey, columns=(0, 200), **options)
    masked = analyse(whole, columns=(0, 200 + margin), leave_out=mask, **options)
    assert masked.cracks.finest == pytest.approx(cropped.cracks.finest, rel=0.05)
    assert (masked.k, *masked.k_range) == pytest.approx((cropped.k, *cropped.k_range), rel=0.02)
    assert not (masked.cracks.beside() & mask).any()


def test_a_mask_that_is_mostly_pore_says_which_value_it_took():
    pores = blobs((40, 48), 2, 0.3)
    assert "value 0 was taken as pore" in analyse(pores).warnings[0]
    assert analyse(pores, bright_pores=True).warnings == ()


def test_one_segmentation_serves_other_materials(found):
    coating = segment(GREY, CoatingOptions.of(rows=(None, None), spacing=5e-7))
    scaled = solve(coating, CoatingOptions.of(solid=2 * SOLID, pore=2 * AIR))
    assert assemble(coating, scaled, Ranges()).k_3d == pytest.approx(2 * found.k_3d, rel=1e-4)


def test_the_summary_says_which_number_to_quote(found):
    record = to_record("a.png", found)
    assert record.keys() <= COLUMNS.keys()
    (quoted,) = (line for line in describe(record).splitlines() if "QUOTE" in line)
    numbers = map(float, re.findall(r"\d+\.\d+", quoted))
    assert list(numbers) == pytest.approx([found.k_3d, *found.k_3d_range], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"cracks": True, "scheme": "vertex"}, "cracks need"),
        ({"cracks": True, "phases": {0: 2, 1: 1}}, "poorest conductor"),
        ({"crack_sensitivity": 0}, "crack_sensitivity must be"),
        ({"grey_phases": "glass"}, "grey_phases"),
        ({"grey_phases": 1, "phases": {0: 0, 1: 1}}, "leave out grey_phases"),
        ({"measured": 1e-7}, "no k of the solid"),
        ({"measured": 1, "phases": {0: 0, 1: 1}}, "leave one out"),
        ({"layer": 2}, "rows are given"),
        ({"leave_out": np.ones((3, 3))}, "picture's shape"),
        ({"leave_out": np.ones((48, 48))}, "nothing is left"),
    ],
)
def test_bad_options(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        analyse(GREY[:48, :48], **options)


@pytest.mark.parametrize(
    ("name", "rows", "upper"), [("grey_phase", (0, 502), 1.45), ("mounted", (280, 700), 2.05)]
)
def test_real_grey_phases_and_binning(samples, name, rows, upper):
    grey = tbc.read_image(samples / "micrographs" / f"{name}.tif").pixels[slice(*rows)]
    whole, coarse = (
        analyse(microscopes.as_bytes(microscopes.binned(grey, factor)), ranges=False, rtol=1e-3).k
        for factor in (1, 3)
    )
    assert 0.65 * upper < whole < 1.1 * upper
    assert coarse == pytest.approx(whole, rel=0.1)


@pytest.mark.parametrize("shift", range(3))
def test_real_pores_finer_than_a_pixel_and_binning(samples, shift):
    grey = tbc.read_image(samples / "micrographs" / "zirconia_a.png").pixels[shift:, shift:]
    whole, *coarse = (
        analyse(microscopes.binned(grey, factor), rows=None, ranges=False, rtol=1e-3).k
        for factor in (1, 2, 3)
    )
    assert coarse == pytest.approx([whole, whole], rel=0.1)
