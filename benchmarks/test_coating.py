"""A whole micrograph, and the crack finder in it, on two threads."""

import numpy as np
import pytest
from coating_job import micrograph
from workloads import repeated

import tbcfast as tbc
from tbcfast._core.backends import Execution, choose_isa
from tbcfast._inputs.cracks import WEIGHT_BITS
from tbcfast.imaging.cracks import find_cracks
from tbcfast.imaging.cracks.darkness import measure_darkness
from tbcfast.imaging.filters import largest_near, smallest_near, smoothed
from tbcfast.imaging.grey_solids import find_solids
from tbcfast.imaging.levels import Levels
from tbcfast.imaging.pieces import Pieces, joined_to


def test_crack_finder(guard):
    share = (200 - micrograph(512).astype(np.float32)) / 170
    cracks, _ = guard(lambda: find_cracks(share, share > 0.5, threads=2))
    assert cracks.cosine.sum() > 0.02 * share.size


def test_blur(guard):
    """The picture is small, so that the time is the kernel's and not that of fresh memory."""
    execution = Execution(2, choose_isa())
    flat = np.full((1, 128, 512), 1000, np.int32)
    weights = np.array([6, 4, 1], np.int32) << (WEIGHT_BITS - 4)
    blurred = guard(repeated(lambda: execution.cracks.blur(flat, weights, execution), 160))
    assert (blurred == 1000).all()


def test_darkness(guard):
    share = (200 - micrograph(256).astype(np.float32)) / 170
    assert guard(repeated(lambda: measure_darkness(share, share > 0.5), 20)).noise < 0.05


def test_window_filters(guard):
    grey = micrograph(256).astype(np.float32).reshape(64, 1024)

    def spread():
        smooth = smoothed(grey, 4)
        return smallest_near(smooth), largest_near(smooth), largest_near(grey < 100, 5)

    lowest, highest, _ = guard(repeated(spread, 80))
    assert (lowest <= highest).all()


def test_connected_pieces(guard):
    noise = np.random.default_rng(0).random((1024, 1024))
    mask, seeds = noise < 0.3, noise < 0.3 / 100
    pieces, joined = guard(lambda: (Pieces.of(mask), joined_to(seeds, mask)))
    assert pieces.lengths.sum() == mask.sum() > joined.sum() > seeds.sum()


def test_darkest_paths(guard):
    execution = Execution(1, choose_isa())
    dark = np.random.default_rng(0).random((200, 300)) < 0.1
    dark[100] = True
    totals = guard(repeated(lambda: execution.filters.darkest_paths(dark, execution), 400))
    assert totals[-1].max() == 300


def test_reading_of_solids(guard):
    grey = np.kron(np.tile(np.float32([30, 90, 200, 200]), (8, 2)), np.ones((32, 32), np.float32))
    solids = find_solids(grey, Levels(30, (90, 200), 200, 30), (60, 145))
    assert guard(repeated(lambda: solids.cut(grey, 60, None), 100)).pores.mean() == 0.25


def test_micrograph_with_cracks_and_ranges(guard):
    grey = micrograph(512)
    found = guard(lambda: tbc.coating_conductivity(grey, threads=2))
    assert found.k == pytest.approx(1.25, rel=0.1)
