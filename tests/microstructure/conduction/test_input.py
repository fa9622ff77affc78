"""Awkward images get the right answer, and bad ones a clear error."""

import numpy as np
import pytest
from support.networks import SCHEMES, direct_k

import tbcfast as tbc

LABELS = np.random.default_rng(0).integers(0, 2, (11, 13))
PHASES = {0: 0.2, 1: 3.0}
EXPECTED = direct_k(np.where(LABELS, 3.0, 0.2))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda array: array.repeat(2, 0).repeat(3, 1)[::2, ::3],
    "reversed": lambda array: array[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "list": np.ndarray.tolist,
}


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", ">i2", "<u2", ">u4", ">i8", "f2", ">f4", "g"])
def test_labels_of_any_type(backend, dtype):
    assert tbc.effective_conductivity(LABELS.astype(dtype), PHASES).k == pytest.approx(EXPECTED)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("phases", [PHASES, None])
def test_any_layout_and_the_input_is_left_alone(backend, layout, phases):
    original = LABELS if phases else np.where(LABELS, 3.0, 0.2).astype(">f8")
    image = LAYOUTS[layout](original)
    assert tbc.effective_conductivity(image, phases).k == pytest.approx(EXPECTED)
    np.testing.assert_array_equal(image, original)


@pytest.mark.parametrize(
    ("image", "phases"),
    [
        (np.where(LABELS, -128, -1).astype("i1"), {-1: 0.2, -128: 3, 255: 9, 128: 9}),
        (np.where(LABELS, 2**64 - 1, np.uint64(2**63)), {2**63: 0.2, 2**64 - 1: 3, -1: 9}),
        (np.where(LABELS, 0.1, -0.0).astype("f4"), {0: 0.2, 0.1: 3}),
        (LABELS, {np.int16(0): np.float32(0.2), 1.0: 3, 0.5: 9, 7: 1e-90}),
        ((255 * LABELS).astype("u1").view(bool), {False: 0.2, True: 3}),
    ],
)
def test_labels_are_matched_by_value(backend, image, phases):
    assert tbc.effective_conductivity(image, phases).k == pytest.approx(EXPECTED)


@pytest.mark.parametrize("count", [3, 4, 5, 20, 254, 255, 256, 1000])
def test_any_number_of_phases(backend, count):
    rng = np.random.default_rng(count)
    index, k = rng.integers(0, count, (18, 21)), rng.uniform(0, 5, count)
    phases = {37 * label - 500: value for label, value in enumerate(k)}
    assert tbc.effective_conductivity(37 * index - 500, phases).k == pytest.approx(
        direct_k(k[index])
    )


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "shape", [(2, 1), (2, 2), (3, 1, 1), (37, 1), (2, 41), (211, 3), (3, 127), (7, 1, 5), (5, 3, 7)]
)
def test_thin_and_prime_shapes(backend, scheme, shape):
    field = np.random.default_rng(1).choice([0.01, 1.0], shape)
    assert tbc.effective_conductivity(field, scheme=scheme).k == pytest.approx(
        direct_k(field, scheme)
    )


@pytest.mark.parametrize("method", ["multigrid", "liebmann"])
@pytest.mark.parametrize("scheme", ["harmonic", "vertex"])
@pytest.mark.parametrize("row", [[4.0], [1, 0, 5]])
def test_a_single_row(backend, method, scheme, row):
    result = tbc.effective_conductivity([row], scheme=scheme, method=method)
    assert result.k == pytest.approx(np.mean(row), rel=1e-14, abs=0)


def blocked_images():
    cut = np.ones((12, 12))
    cut[5:7] = 0
    slanted = 1.0 * (np.abs(np.subtract.outer(np.arange(16), np.arange(10)) - 3) > 1)
    dead_ends = np.zeros((14, 12))
    dead_ends[:11, 2] = dead_ends[3:, 8] = 1
    dead_ends[5:9, 5] = 1e-6  # and an island
    return [cut, slanted, dead_ends, np.zeros((5, 5)), -np.zeros((3, 4, 5))]


@pytest.mark.parametrize("method", ["multigrid", "liebmann"])
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("image", blocked_images())
def test_a_blocked_sample_gives_exactly_zero(backend, method, scheme, image):
    result = tbc.effective_conductivity(image, scheme=scheme, method=method)
    assert (result.k, result.error) == (0, 0)
    assert ((result.temperature >= 0) & (result.temperature <= 1)).all()
    assert not result.flux.any()


@pytest.mark.parametrize("method", ["multigrid", "liebmann"])
@pytest.mark.parametrize("seed", range(6))
def test_zero_pores_near_percolation_with_floating_islands(backend, method, seed):
    solid = np.random.default_rng(seed).random((16, 16)) < 0.6
    result = tbc.effective_conductivity(solid, {0: 0, 1: 2}, method=method)
    assert result.k == pytest.approx(direct_k(2 * solid), rel=1e-6, abs=0)
    assert np.isfinite(result.temperature).all()


@pytest.mark.parametrize("value", [-1, np.nan, np.inf, 1e-30])
def test_a_large_field_is_checked_in_every_part(value):
    field = np.ones((1100, 1000), np.float32)
    field[0, 0], field[-1, -1] = 0, value
    with pytest.raises(ValueError, match=r"image\[1099, 999\]|1e-30 to 1"):
        tbc.effective_conductivity(field)


def test_a_large_field_is_copied_whole():
    layers = np.arange(1, 1101)
    result = tbc.effective_conductivity(np.broadcast_to(layers, (1000, 1100)), axis=1)
    assert result.k == pytest.approx(1 / np.mean(1 / layers), rel=1e-12)


def with_cell(value):
    field = np.ones((3, 4))
    field[1, 2] = value
    return field


@pytest.mark.parametrize(
    ("image", "phases", "options", "message"),
    [
        (LABELS * 7, {0: 1}, {}, "no conductivity for label 7 "),
        (np.arange(600).reshape(20, 30), dict.fromkeys(range(599), 1), {}, "label 599 "),
        (np.arange(40).reshape(5, 8), {}, {}, "labels 0, 1, .* and 32 more"),
        (with_cell(np.nan), {1: 1}, {}, "label nan"),
        (LABELS, {0: 1, 1: -2}, {}, r"phases\[1\] must be 0 or more, not -2"),
        (LABELS, {0: np.nan, 1: 2}, {}, r"phases\[0\] must be a finite number"),
        (LABELS, {0: np.inf, 1: 2}, {}, r"phases\[0\] must be a finite number"),
        (LABELS, {0: "1", 1: 2}, {}, r"phases\[0\] must be a number"),
        (LABELS, {"0": 1}, {}, "labels must be numbers"),
        (LABELS, [1, 2], {}, "phases must be a dict"),
        (LABELS, {0: 1e-25, 1: 1}, {}, "give 0 for an insulator"),
        (with_cell(-1), None, {"axis": 1}, r"image\[1, 2\] is -1"),
        (with_cell(np.nan), None, {}, r"image\[1, 2\] is nan"),
        (with_cell(np.inf), None, {}, r"image\[1, 2\] is inf"),
        (np.ones((0, 3)), None, {}, "empty"),
        (np.ones(3), None, {}, "2 or 3 axes"),
        (np.ones((2, 2), complex), None, {}, "real numbers"),
        ("coating.tif", None, {}, "read_image"),
        ([[1, 2], [3]], None, {}, "rectangular"),
        (np.ma.masked_equal(LABELS, 1), PHASES, {}, "masked"),
        (LABELS, PHASES, {"axis": 2}, "axis must be from 0 to 1"),
        (LABELS, PHASES, {"axis": 0.0}, "axis must be a whole number"),
        (LABELS, PHASES, {"spacing": (1, 1, 1)}, "spacing has 3 entries: give one number"),
        (LABELS, PHASES, {"spacing": (1, 0)}, r"spacing\[1\] must be greater than 0"),
        (LABELS, PHASES, {"spacing": (1, 1e-6)}, "every axis in metres"),
        (LABELS, PHASES, {"rtol": 1e-15}, "rtol must be at least"),
        (LABELS, PHASES, {"scheme": "upwind"}, "scheme must be one of"),
        (LABELS, PHASES, {"method": "cg"}, "method must be one of"),
        (LABELS, PHASES, {"threads": 0}, "threads must be 1 or more"),
        (LABELS, PHASES, {"relaxation": 1.5}, "belong to"),
        (LABELS, PHASES, {"method": "liebmann", "relaxation": 2}, "below 2"),
        (LABELS[:1], PHASES, {"scheme": "forward"}, "needs at least 2"),
        (LABELS, PHASES, {"interface_resistance": {(0, 1): 1}}, "give spacing"),
        (LABELS, PHASES, {"interface_resistance": {(0, 2): 1}, "spacing": 1}, r"names \(0, 2\)"),
        (LABELS, PHASES, {"interface_resistance": {(0, 1): 1, (1, 0): 2}}, "two values"),
    ],
)
def test_bad_input_is_named(backend, image, phases, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tbc.effective_conductivity(image, phases, **options)


@pytest.mark.parametrize("scale", [1e-190, 1.0, 1e190])
@pytest.mark.parametrize("shape", [(6, 7), (6, 8), (5, 3, 19)])
def test_a_field_with_insulators_at_any_scale_agrees_with_a_direct_solve(isa, shape, scale):
    random = np.random.default_rng(0)
    field = 10 ** random.uniform(-3, 3, shape) * (random.random(shape) > 0.2)
    direct = direct_k(field)
    assert direct > 0
    found = tbc.effective_conductivity(scale * field, rtol=1e-12).k
    assert found / scale == pytest.approx(direct, rel=1e-9)


def test_a_read_only_field_is_checked_and_a_view_of_a_writable_one_is_copied():
    field = np.full((4, 5), 2.0)
    view = field.view()
    view.flags.writeable = False
    solved = tbc.effective_conductivity(view)
    field[1, 2] = -1
    assert solved.flux[0] == pytest.approx(2 / 4)
    field.flags.writeable = False
    with pytest.raises(ValueError, match=r"image\[1, 2\] is -1"):
        tbc.effective_conductivity(field)
