"""The filters and the connected pieces, against scipy.ndimage."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

from tbcfast import BackendMismatch
from tbcfast._inputs.filters import SolidGreys
from tbcfast.imaging import filters
from tbcfast.imaging.pieces import Pieces, joined_to

SHAPES = [(1,), (37,), (1, 9), (9, 1), (2, 3), (23, 31), (5, 128), (1, 4, 5), (3, 1, 70), (7, 8, 9)]


@pytest.fixture(params=SHAPES, ids=str)
def values(request):
    """Random numbers, whose axes lie in memory in the opposite order."""
    return np.random.default_rng(len(request.param)).random(request.param[::-1]).T


@pytest.mark.parametrize("length", [1, 2, 3, 4, 7, 9, 10, 28])
def test_extremes_and_closings(values, length, backend):
    window = [length, 3, 2][: values.ndim]
    assert np.array_equal(
        filters.largest_in(values, window), ndimage.maximum_filter(values, window, mode="nearest")
    )
    assert np.array_equal(
        filters.smallest_in(values > 0.1, window),
        ndimage.minimum_filter(values > 0.1, window, mode="nearest"),
    )
    assert np.array_equal(
        filters.closing(values, length), ndimage.grey_closing(values, length, mode="nearest")
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int64, np.float32])
def test_extremes_keep_the_type(dtype, backend):
    values = np.random.default_rng(0).integers(0, 250, (9, 70)).astype(dtype)
    found = filters.largest_near(values, 2)
    assert found.dtype == dtype
    assert np.array_equal(found, ndimage.maximum_filter(values, 5, mode="nearest"))


def test_smoothing(values, backend):
    given, expected = values.astype(np.float32), values
    for axis in 2 * list(range(values.ndim)):
        expected = ndimage.correlate1d(expected, [0.25, 0.5, 0.25], axis, mode="nearest")
    np.testing.assert_allclose(filters.smoothed(given, 2), expected, rtol=1e-6)
    assert np.array_equal(given, values.astype(np.float32))
    expected = ndimage.gaussian_filter(values, 0.6)
    np.testing.assert_allclose(filters.blurred(given, 0.6), expected, rtol=1e-6)


@pytest.mark.parametrize("length", [1, 2, 5, 8])
def test_running_means_and_ranks(values, length):
    expected = ndimage.uniform_filter1d(values, length, 0)
    np.testing.assert_allclose(filters.running_mean(values, length), expected)
    expected = ndimage.percentile_filter(values, 75, length, mode="nearest")
    assert np.array_equal(filters.running_percentile(values, length, 75, "edge"), expected)
    for percent in 0, 10 * length, 100:
        expected = np.percentile(values, percent, axis=-1)
        np.testing.assert_allclose(filters.percentile(values, percent), expected)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("share", [0, 0.15, 0.4, 0.6, 1])
def test_pieces(values, share, diagonal, backend):
    mask, seeds = values < share, values * 1000 % 1 < 0.1
    labels, count = ndimage.label(mask, np.ones((3,) * mask.ndim) if diagonal else None)
    pieces = Pieces.of(mask, diagonal=diagonal)
    assert pieces.count == count
    assert np.array_equal(pieces.labels(), labels)
    assert np.array_equal(pieces.of_pixels(), labels[mask] - 1)
    assert pieces.boxes() == ndimage.find_objects(labels)
    joined = joined_to(seeds, mask, diagonal=diagonal)
    assert np.array_equal(joined, mask & np.isin(labels, labels[seeds]))


def test_masks_can_be_checked_against_the_twin(monkeypatch):
    monkeypatch.setenv("TBCFAST_BACKEND", "checked")
    mask = np.array([True, True, False, True])
    assert joined_to(np.arange(4) == 0, mask).tolist() == [True, True, False, False]
    monkeypatch.setattr("tbcfast.reference.filters.joined_to", lambda *given: mask)
    with pytest.raises(BackendMismatch, match="a joined pixel is 0 by the compiled kernel and 1"):
        joined_to(np.arange(4) == 0, mask)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (7, 1), (7, 5), (21, 3)], ids=str)
def test_darkest_paths_against_every_path(shape, backend):
    dark = np.random.default_rng(sum(shape)).random(shape) < 0.3
    most = np.zeros(shape[0], int)
    for rows in itertools.product(range(shape[0]), repeat=shape[1]):
        if all(abs(one - other) <= 2 for one, other in itertools.pairwise(rows)):
            most[rows[-1]] = max(most[rows[-1]], dark[rows, range(shape[1])].sum())
    totals = filters.run_filter("a path", lambda on: on.filters.darkest_paths(dark, on))
    assert totals[-1].tolist() == [-1, -1, *most, -1, -1]


@pytest.mark.parametrize("repeats", [1, 300])
def test_solids_pixel_by_pixel(repeats, backend):
    """The solids' greys are 100, 160 and 200. Beside the darkest, a pore is 60 or less."""
    # grey, closed, the parts of the two darker solids; and then label, solid's grey, pore
    cases = [
        (110, 200, 0, 0, 3, 200, True),
        (111, 200, 0, 0, 3, 200, False),
        (50, 120, 1, 0, 1, 120, True),
        (120, 200, 2, 0, 1, 120, False),
        (61, 200, 2, 0, 1, 100, False),
        (60, 200, 2, 1, 1, 100, True),
        (170, 170, 0, 1, 2, 170, False),
        (170, 170, 1, 1, 2, 170, False),
        (180, 180, 0, 1, 3, 180, False),
        (250, 250, 2, 2, 3, 200, False),
    ]
    grey, closed, *parts, label, solid, pore = np.tile(np.float32(cases).T, repeats)
    main = np.full(len(grey), 3, np.uint8)
    picture = SolidGreys(grey, closed, grey, 60, main, (100, 160, 200), np.uint8(parts))
    found = filters.run_filter("a phase", lambda on: np.array(on.filters.read_solids(picture, on)))
    assert np.array_equal(found, [label, solid, pore])
