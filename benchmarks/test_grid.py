"""The grid kernels, on two threads."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from support.ranks import on_threads
from workloads import workload

import tbcfast as tbc
from tbcfast._core.backends import Execution, choose_isa
from tbcfast._inputs.grid import Medium
from tbcfast.microstructure.conduction.energy import energy_shares
from tbcfast.microstructure.pore_width import pore_width

COMPILED = Execution(2, choose_isa())
TWIN = Execution(1, choose_isa(), compiled=False)
ORDERS = pytest.mark.parametrize(
    ("red_black", "relaxation"), [(False, 1.0), (True, 1.9)], ids=["jacobi", "red-black"]
)


@pytest.mark.parametrize(
    ("name", "expected"), [("1024^2", 3.639166889), ("128^3", 7.138919149)], ids=["2D", "3D"]
)
def test_multigrid(guard, name, expected):
    labels, phases = workload(name)
    result = guard(lambda: tbc.effective_conductivity(labels, phases, threads=2))
    assert result.k == pytest.approx(expected, rel=1e-6)


def test_multigrid_on_many_small_cells(guard):
    labels, phases = workload("64^2")
    ks = guard(lambda: {tbc.effective_conductivity(labels, phases, threads=2).k for _ in range(50)})
    assert len(ks) == 1


def test_periodic_tensor(guard):
    labels, phases = workload("256^2")
    assert guard(lambda: tbc.conductivity_tensor(labels, phases, threads=2)).error <= 1e-6


def test_multigrid_with_cracks(guard):
    labels, phases = workload("1024^2")
    links = np.stack([np.roll(labels, 5, axis) & ~labels for axis in (0, 1)]).astype(np.float32)
    solved = guard(
        lambda: tbc.effective_conductivity(labels, phases, link_resistance=links, threads=2)
    )
    assert solved.k < 3.639


def test_multigrid_on_two_slabs(guard):
    """The ranks are threads, so that this needs no MPI."""
    labels, phases = workload("128^3")
    halves, table = np.split(labels.view(np.uint8), 2), np.array([*phases.values()])
    alone = Execution(1, choose_isa())

    def work(transport):
        slab = Medium(halves[transport.rank], (1, 1, 1), table)
        return alone.grid.multigrid_of_slab(slab, 1e-6, 500, False, transport, alone)[0]

    assert guard(lambda: on_threads(2, work)) == pytest.approx([7.138919149] * 2, rel=1e-6)


def test_energy_shares(guard):
    labels, phases = workload("256^2")
    solved = tbc.effective_conductivity(labels, phases)
    shares = guard(lambda: [energy_shares(solved, labels, threads=2) for _ in range(20)])
    assert shares[-1].cells.sum() == pytest.approx(1)


def blobs(blur):
    """Return 45 % of smooth pores in 128^3 cells. They are about three times `blur` wide."""
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(128,) * 3), blur)
    return field < np.quantile(field, 0.45)


@pytest.mark.parametrize("wide", [False, True], ids=["sprayed", "wide pores and long cells"])
def test_pore_width(guard, wide):
    pores, spacing = (blobs(8), (1, 1, 2)) if wide else (workload("128^3")[0], (1, 1, 1))
    assert guard(lambda: pore_width(pores, spacing, threads=2))[pores].min() == 1


def costs_at_most(versus, solves, function, blur=None):
    """Hold function(labels, phases) to the time of so many plain solves of the same volume."""
    labels, phases = (blobs(blur), {0: 2.5, 1: 0.0259}) if blur else workload("128^3")
    versus(
        lambda: function(labels, phases),
        lambda: tbc.effective_conductivity(labels, phases, threads=2),
        at_least=1,
        peer_name=f"{solves} solves",
        peer_scale=solves,
    )


@pytest.mark.parametrize("blur", [None, 2, 4, 8])
def test_gas_in_a_volume_against_a_solve(versus, blur):
    def with_gas(labels, _):
        state = {"spacing": 2e-7, "temperature": 1300, "threads": 2}
        return tbc.conductivity_with_gas(labels, {0: 2.5, 1: "air"}, **state)

    costs_at_most(versus, 3, with_gas, blur)


def test_the_tensor_of_a_volume_against_a_solve(versus):
    costs_at_most(versus, 3.5, lambda *sample: tbc.conductivity_tensor(*sample, threads=2))


def test_liebmann_solve(guard):
    labels, phases = workload("256^2")
    result = guard(lambda: tbc.effective_conductivity(labels, phases, method="liebmann", threads=2))
    assert result.k == pytest.approx(4.254985870, rel=1e-6)


def test_classify(guard):
    labels = workload("128^3")[0][:16].astype(np.uint16)
    keys, phases = np.array([0, 1], np.uint64), np.array([0, 1], np.uint8)

    def classify_often():
        for _ in range(100):
            cells, _ = COMPILED.grid.classify(labels, keys, phases, COMPILED)
        return cells

    assert np.array_equal(guard(classify_often), labels)


def sweeps(execution, tiles, count, red_black, relaxation):
    """A function that sweeps a tiled image `count` times, and the number of nodes."""
    labels, phases = workload("1024^2")
    cells = np.tile(labels, (tiles, tiles)).view(np.uint8)[:, None]
    medium = Medium(cells, (1, 1, 1), np.array([*phases.values()]))
    sweeper = execution.grid.Sweeper(medium, "forward", execution)
    return lambda: sweeper.sweep(count, red_black, relaxation, execution), cells.size


@ORDERS
def test_sweep(guard, red_black, relaxation):
    guard(sweeps(COMPILED, 1, 20, red_black, relaxation)[0])


@ORDERS
def test_sweep_against_its_twin(versus, red_black, relaxation):
    ours, twin = (sweeps(each, 1, 10, red_black, relaxation)[0] for each in (COMPILED, TWIN))
    versus(ours, twin, at_least=10, peer_name="NumPy")


@ORDERS
def test_sweep_against_the_memory_bandwidth(versus, tmp_path, red_black, relaxation):
    """A 2D sweep reads two weights and reads and writes a temperature: 32 bytes a node."""
    source, library = Path(__file__).with_name("triad.c"), tmp_path / "triad.so"
    subprocess.run(["cc", "-O3", "-fopenmp", "-shared", "-fPIC", source, "-o", library], check=True)
    ours, nodes = sweeps(COMPILED, 4, 1, red_black, relaxation)
    arrays = np.ones((3, nodes + 520))
    arguments = ctypes.c_long(nodes), *(row.ctypes for row in arrays)
    triad = ctypes.CDLL(library).triad
    versus(ours, lambda: triad(*arguments), at_least=0.7, peer_name="triad", peer_scale=32 / 24)
