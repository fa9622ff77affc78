"""The memory that a grid solve will take."""

import math
import sys

from tbcfast._core.backends import Execution
from tbcfast._core.memory import require_memory
from tbcfast.microstructure.sample import Sample

# Peak bytes per node in 2D and 3D, where the structure coarsens badly. A coating takes under half.
BYTES_PER_NODE = {
    "multigrid": (54, 58),
    "liebmann": (90, 105),
    "periodic": (60, 70),
    "reference": (1500, 1500),
}
FIELD_COPY = 8
LONG_CELLS = 12  # Cells over twice as long as they are wide coarsen along fewer axes.
DOUBLE_PRECISION = 16  # This is added where contrast times length squared may rule out float32.


def _may_need_double(sample: Sample, side: int) -> bool:
    if sample.phases is None or sample.resistances or sample.links:
        return True
    conducting = [k for k in sample.phases.values() if k] or [1.0]
    stretch = side * max(sample.spacing) / min(sample.spacing)
    return max(conducting) / min(conducting) * stretch**2 > 1e13


def bytes_to_solve(
    sample: Sample,
    kernel: str,
    execution: Execution,
    refine: int = 1,
    *,
    split_corners: bool = False,
) -> float:
    """Return the most memory that a solve may take."""
    shape = [sample.image.shape[axis] * refine for axis in sample.axes]
    planes, rows, _ = sample.image.shape
    per_node = BYTES_PER_NODE[kernel if execution.compiled else "reference"][rows > 1]
    per_node += FIELD_COPY * (sample.phases is None)
    per_node += LONG_CELLS * (max(sample.spacing) > 2 * min(sample.spacing))
    per_node += DOUBLE_PRECISION * (split_corners or _may_need_double(sample, max(shape)))
    per_node *= 2 ** (len(shape) * split_corners)
    with_plates = 1 + 2 / (planes * refine)
    return float(per_node * math.prod(shape) * with_plates)


def require_room(
    sample: Sample,
    kernel: str,
    execution: Execution,
    refine: int = 1,
    *,
    split_corners: bool = False,
) -> None:
    """Refuse a solve that will not fit in memory."""
    sides = (str(sample.image.shape[axis] * refine) for axis in sample.axes)
    require_memory(
        bytes_to_solve(sample, kernel, execution, refine, split_corners=split_corners),
        f"solving {' x '.join(sides)} cells",
        "crop the image, share it among machines with MPI, or bound its conductivity tile by tile",
    )


def _has_own_limit() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def require_room_for_ranks(
    own: float, on_machine: float, shape: tuple[int, ...], ranks: int
) -> None:
    """Refuse slabs that will not fit: this rank's under a limit of its own, or else all here."""
    job = f"of {' x '.join(map(str, shape))} cells on {ranks} rank{'s' if ranks > 1 else ''}"
    if _has_own_limit():
        require_memory(own, f"one rank's share {job}", "use more ranks")
    else:
        require_memory(on_machine, f"this machine's share {job}", "use more machines")
