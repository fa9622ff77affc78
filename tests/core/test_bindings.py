"""The bindings take NumPy's forms of an argument, and return ordinary arrays."""

import sys

import numpy as np
import pytest

from tbcfast._core.backends import Execution
from tbcfast._inputs.grid import Medium
from tbcfast._kernels import grid, transform

EXECUTION = Execution(1, "baseline")
PORES = np.arange(24).reshape(2, 3, 4) % 5 < 3


def widths(pores):
    return grid.pore_width(pores, (1, 2.0, np.float32(3)), EXECUTION)


@pytest.mark.parametrize(
    "pores",
    [
        PORES.tolist(),
        PORES.astype(">f4"),
        np.asfortranarray(PORES),
        np.broadcast_to(PORES, (2, 3, 4)),
    ],
    ids=["list", "other type", "other order", "read-only"],
)
def test_an_array_is_converted(pores):
    found = widths(pores)
    assert np.array_equal(found, widths(PORES))
    assert found.flags.owndata
    assert found.flags.writeable


def test_what_is_no_such_array_is_refused():
    with pytest.raises(IndexError, match="too few axes"):
        widths(PORES[0])
    with pytest.raises(TypeError):
        widths([[[1], [1, 0]]])


def test_an_output_is_never_a_converted_copy():
    panels = [np.ones((1, 1, 1))], [np.zeros(1, int)], np.ones((1, 2)), np.zeros(1)
    with pytest.raises(TypeError, match="wrong layout"):
        transform.combine(*panels, np.zeros((1, 1, 4))[..., ::2], EXECUTION)
    out = np.zeros((1, 1, 2))
    out.flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        transform.combine(*panels, out, EXECUTION)


def test_an_unaligned_field_is_read():
    """A volume that is mapped from a file starts wherever the header ends."""
    layers = np.repeat([1.0, 3.0], 4)
    cells = np.frombuffer(b"odd" + layers.tobytes(), offset=3).reshape(2, 1, 4)
    assert not cells.flags.aligned
    k, *_ = grid.multigrid(Medium(cells, (1, 1, 1)), "harmonic", 1e-10, 100, None, False, EXECUTION)
    assert k == pytest.approx(1.5)


def test_a_flag_may_be_numpys():
    def swept(red_black):
        sweeper = grid.Sweeper(Medium(1.0 + PORES, (1, 1, 1)), "harmonic", EXECUTION)
        sweeper.sweep(1, red_black, 1, EXECUTION)
        return sweeper.temperature

    assert np.array_equal(swept(np.True_), swept(True))
    assert not np.array_equal(swept(np.False_), swept(True))


def test_no_reference_to_an_argument_is_kept():
    before = sys.getrefcount(PORES)
    widths(PORES)
    assert sys.getrefcount(PORES) == before
