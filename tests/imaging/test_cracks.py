"""The crack finder, on cracks of known width and on pictures that have none."""

import numpy as np
import pytest
from micrographs import flaws, microscopes, sections
from scipy import ndimage

from tbcfast._core.backends import Execution, choose_isa
from tbcfast._inputs.cracks import UNIT, Ballot, Crests, CrestSearch
from tbcfast.imaging.cracks import find_cracks
from tbcfast.imaging.pore_shapes import crack_cells

TWIN = Execution(1, choose_isa(), compiled=False)


def photographed(void, noise=0.02):
    share = ndimage.gaussian_filter(void, 0.6, mode="nearest")
    share = (share + np.random.default_rng(0).normal(0, noise, void.shape)).astype(np.float32)
    return share, share > 0.5


def sheet(shape, normal, width):
    """The void of a flat crack through the middle, shared between the two nearest cells."""
    normal = np.divide(normal, np.linalg.norm(normal))
    distance = (np.moveaxis(np.indices(shape), 0, -1) - np.divide(shape, 2) + 0.3) @ normal
    reach = np.abs(normal).max()
    return width / reach * np.maximum(1 - np.abs(distance) / reach, 0)


def is_cut(cracks, pores):
    """Whether no path of solid cells leads from the first row to the last without a crack."""
    links = cracks.on_links(1) > 0
    cells = np.zeros(2 * np.array(pores.shape), bool)
    cells[(slice(None, None, 2),) * pores.ndim] = ~pores
    for axis, crossed in enumerate(links):
        cells[tuple(slice(int(a == axis), None, 2) for a in range(pores.ndim))] = ~crossed
    pieces, _ = ndimage.label(cells)
    ends = (pieces[end][(slice(None, None, 2),) * (pores.ndim - 1)] for end in (0, -2))
    return not np.intersect1d(*ends).any()


@pytest.mark.parametrize("width", [0.3, 0.6])
@pytest.mark.parametrize("normal", [(1, 0), (1, 0.3), (1, -0.8), (1, 0.2, -0.3)])
def test_a_crack_is_watertight_and_has_its_width_at_any_angle(backend, normal, width):
    shape = (64, 56) if len(normal) == 2 else (24, 20, 20)
    share, pores = photographed(sheet(shape, normal, width))
    cracks, _ = find_cracks(share, pores, backend=backend)
    extent = np.prod(shape[1:]) * np.linalg.norm(normal)
    assert is_cut(cracks, pores)
    assert cracks.cosine.sum() == pytest.approx(extent, rel=0.1)
    assert cracks.volume == pytest.approx(width * extent, rel=0.15)


def test_no_heat_leaks_where_a_crack_meets_a_pore_or_another_crack(backend):
    row, column = np.indices((64, 80))
    void = np.maximum(sheet(row.shape, (1, 0.1), 0.4), np.hypot(row - 33, column - 20) < 6)
    void[:, 40:] = np.maximum(void, sheet(row.shape, (0.5, 1), 0.4))[:, 40:]
    share, pores = photographed(void)
    cracks, _ = find_cracks(share, pores, backend=backend)
    assert is_cut(cracks, pores)
    assert not is_cut(find_cracks(*photographed(void * (column < 60)))[0], pores)


@pytest.mark.parametrize("grain", [0, 1, 2, (0.3, 3)])
def test_noise_and_round_pores_make_no_cracks(grain):
    void = microscopes.binned(sections.wandering(600, 1, 0, 0, 300), 4)
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=void.shape), grain)
    share = photographed(void, 0)[0] + (0.06 * noise / noise.std()).astype(np.float32)
    cracks, pores = find_cracks(share, share > 0.5)
    assert cracks.cosine.sum() < 2e-3 * void.size
    assert pores.mean() + cracks.rim_void / void.size == pytest.approx(void.mean(), abs=0.005)


def test_scratches_are_left_out_but_a_crack_among_them_is_kept():
    row, column = np.indices((160, 200))
    void = 0.3 * np.exp(-((row - 80 - 10 * np.sin(column / 12)) ** 2))
    grey = microscopes.scratched(microscopes.plain(void, 1, noise=3), 5, 25, seed=4)
    share = (200 - grey.astype(np.float32)) / 170
    cracks, _ = find_cracks(share, share > 0.5)
    assert cracks.scratches >= 4
    assert cracks.cosine.sum() == pytest.approx(232, rel=0.25)  # the arc length of the sine


def darkness_of(grey):
    return (flaws.SOLID - grey.astype(np.float32)) / (flaws.SOLID - flaws.PORE)


def test_deep_scratches_are_told_by_the_pores_that_they_run_through():
    void = ndimage.gaussian_filter(
        microscopes.binned(sections.wandering(800, 1, 0, 0, 300), 4), 0.6
    )
    share = darkness_of(flaws.scratches(void, np.random.default_rng(0), 3, 60, scatter=0.01))
    cracks, _ = find_cracks(share, share > 0.5)
    assert (cracks.scratches, cracks.cosine.sum() < 30, sum(cracks.straight_void) > 30) == (3, 1, 1)
    assert find_cracks(share, share > 0.5, sensitivity=1.1)[0].cosine.sum() > 250


def test_the_longest_of_many_straight_cracks_are_no_scratches():
    share, pores = photographed(microscopes.binned(sections.needles(900, 2, 200, 1.5), 4))
    cracks, _ = find_cracks(share, pores)
    # One of the 40 spans the picture. It is set aside, but the range is told of it.
    assert (cracks.scratches, sum(cracks.straight_void) > 0) == (1, True)


def test_a_straight_crack_that_fills_a_cell_here_and_there_is_no_scratch():
    share, pores = photographed(sheet((120, 240), (1, 0.15), 0.8), 0.04)
    assert ndimage.label(pores)[1] > 10
    assert find_cracks(share, pores)[0].scratches == 0


def test_a_lone_crack_that_is_broader_than_the_blur_is_found():
    row, column = np.indices((100, 160))
    crack = 0.25 * np.exp(-(((row - 60 - 8 * np.sin(column / 20)) / 1.8) ** 2))
    share, pores = photographed(np.maximum(crack, np.hypot(row - 20, column - 40) < 12))
    assert is_cut(find_cracks(share, pores)[0], pores)


def test_a_pale_neck_joins_its_pores_but_a_bridge_of_solid_parts_them():
    void = np.zeros((60, 120))
    void[28:31] = 1
    for gap, darkness in (slice(50, 64), 0.4), (slice(50, 53), 0):
        necked = void.copy()
        necked[28:31, gap] = darkness
        cracks, pores = find_cracks(*photographed(necked, 0.01))
        assert is_cut(cracks, pores) == bool(darkness)


def test_a_dead_pixel_is_no_pore():
    void = microscopes.binned(sections.wandering(400, 1, 0, 0, 300), 4)
    share, pores = photographed(void)
    dead = ~ndimage.binary_dilation(pores, iterations=3) & (np.indices(void.shape) % 9 == 4).all(0)
    share[dead] = 1.15
    assert not find_cracks(share, share > 0.5)[1][dead].any()


def test_sensitivity_takes_or_drops_a_faint_crack():
    share, pores = photographed(sheet((48, 56), (1, 0.2), 0.25))
    lengths = [find_cracks(share, pores, sensitivity=s)[0].cosine.sum() for s in (0.1, 1)]
    assert lengths == [0, pytest.approx(57, rel=0.1)]


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 9), (1, 9, 1), (1, 150, 260), (7, 9, 11)])
def test_the_kernel_and_its_twin_agree_on_any_threads(shape):
    random = np.random.default_rng(0)
    darkness = random.integers(-UNIT // 4, UNIT, shape, np.int32) // 4096 * 4096  # with many ties
    weights, pores = np.int32([2048, 896, 128]), random.random(shape) < 0.1
    search = CrestSearch(7, UNIT // 4, UNIT // 2, 4, (0.03, 0.04, 0.05), 1.1, 1.3)
    blurred = TWIN.cracks.blur(darkness, weights, TWIN)
    expected = TWIN.cracks.crests(blurred, pores, search, TWIN)
    for execution in Execution(1, "baseline"), Execution(2, choose_isa()):
        assert np.array_equal(execution.cracks.blur(darkness, weights, execution), blurred)
        found = execution.cracks.crests(blurred, pores, search, execution)
        assert np.array_equal(found.links, expected.links)
        np.testing.assert_allclose(found.measures, expected.measures, atol=1e-7)
    for walls in [pores, pores[0]] if len(pores) == 1 else [pores]:
        joints = (each.cracks.joints(found.links, walls) for each in (execution, TWIN))
        assert all(map(np.array_equal, *joints))


def test_the_links_around_a_cell_meet_at_its_corners(backend):
    kernel = Execution(1, choose_isa(), compiled=backend == "compiled").cracks
    pores = np.zeros((3, 4), bool)
    pores[0, 0] = True
    # These lie above, left of, below and right of cell (1, 1), and then at the picture's edge.
    joints, anchored = kernel.joints(np.array([[1, 4, 5, 5, 7], [1, 2, 1, 2, 1]]), pores)
    assert joints.T.tolist() == [[0, 1], [2, 1], [3, 2], [3, 0], [4, 5]]
    assert anchored.tolist() == [False, True, False, False, True, False]


def test_chains_are_numbered_by_their_first_link(backend):
    kernel = Execution(1, choose_isa(), compiled=backend == "compiled").cracks
    joints = np.array([[0, 1], [5, 6], [2, 3], [1, 5], [3, 1], [6, 4], [7, 8]]).T
    crests = Crests(joints, np.ones((10, 7)))
    crests.cosine[:], crests.curvature[:], crests.other_curvature[:] = 0.5, np.arange(7), -3
    chosen = np.array([0, 1, 2, 4, 5, 6])
    numbers, sums = kernel.chains(joints, np.arange(9) == 1, crests.measures, chosen)
    assert numbers.tolist() == [0, 1, 0, 0, 1, 2]
    expected = [[1.5, 1.5, 3, 4.5, 2], [1, 1, 3, 3, 0], [0.5, 0.5, 3, 1.5, 0]]
    np.testing.assert_allclose(sums, expected)


def test_points_vote_for_the_lines_through_them(backend):
    kernel = Execution(1, choose_isa(), compiled=backend == "compiled").cracks
    turns = np.exp(-1j * np.pi / 4 * np.arange(4))
    ballot = Ballot(np.zeros((4, 10), np.int16), turns, offset=5.5, step=1, window=2)
    kernel.vote(ballot, np.array([2 + 1j, 2 - 3j]), np.array([0, 3]), 1)
    # Both lie at 2 along the first angle. Their other votes are at 3 and -5 over the root of 2.
    assert {place: n for place, n in np.ndenumerate(ballot.votes) if n} == {
        (0, 7): 2,
        (1, 7): 1,
        (3, 1): 1,
    }
    kernel.vote(ballot, np.array([2 + 1j, 2 - 3j]), np.array([0, 3]), -1)
    assert not ballot.votes.any()


def test_wide_cracks_are_told_from_round_pores():
    row, column = np.indices((90, 120))
    discs = (np.hypot(row - 30, column - 30) < 14) | (np.hypot(row - 20, column - 90) < 2.5)
    pores = discs.copy()
    pores[70:74, 10:70] = pores[30:80, 100] = True
    found = crack_cells(pores)
    assert sorted(found.cells) == np.flatnonzero(pores & ~discs).tolist()
    assert found.lengths == pytest.approx([60, 50], abs=1)
