"""`mpiexec -n N tbcfast conductivity VOLUME --mpi`. Every rank runs this, and rank 0 prints."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from tbcfast._core.backends import Progress
from tbcfast._core.files import atomically, check_outputs
from tbcfast.cli.console import EXIT_BAD_INPUT, EXIT_FAILURE, EXIT_INTERRUPTED, note
from tbcfast.coating.options import CoatingOptions, every_option
from tbcfast.coating.phases import PORE, conductivities, poorest
from tbcfast.coating.records import BAD_INPUT, labelled, tidy
from tbcfast.coating.settings.file import has_settings
from tbcfast.coating.summary import describe
from tbcfast.imaging.files.folders import sources_of
from tbcfast.microstructure.boxes import Box
from tbcfast.microstructure.conduction.communicator import Communicator
from tbcfast.microstructure.conduction.distributed import (
    DistributedConductivity,
    distributed_conductivity,
)

# These options apply, beside those that say how the file is read.
APPLICABLE = {
    *("solid", "pore", "phases", "threshold", "bright_pores"),
    *("axis", "rtol", "threads", "backend"),
}
PROGRESS_STEPS = 10  # Under mpiexec stderr is a pipe, so progress is a few lines and not a bar.
SETTINGS_UNUSED = "--mpi does not use the picture's settings file"


def _refuse_the_rest(keywords: dict[str, Any], other_flags: dict[str, Any]) -> None:
    known = APPLICABLE | CoatingOptions().file.keywords().keys()
    unfit = [flag for flag, value in other_flags.items() if value is not None]
    unfit += (
        option.metadata["flag"].names
        for _, option in every_option()
        if option.name in keywords.keys() - known
    )
    if unfit:
        raise ValueError(
            f"--mpi solves one whole volume for its k, so leave out {', '.join(unfit)}"
        )


def _open_labels(path: Path, options: CoatingOptions) -> tuple[Any, dict[str, Any]]:
    """Return a volume that gives labels when sliced, and what the record says of its file."""
    from tbcfast.coating.segment import THRESHOLD_ONLY, open_labels

    file, volume, rule = open_labels(path, options)
    warnings = file.warnings + (rule.warnings if rule else ())
    if rule and rule.plausible:
        warnings += (THRESHOLD_ONLY,)
    if options.file.settings and has_settings(path):
        warnings += (SETTINGS_UNUSED,)
    spacing = file.spacing if options.file.spacing is None else options.file.spacing
    if spacing is not None and np.size(spacing) == 1:
        spacing = np.repeat(spacing, len(file.shape))
    return volume, {"threshold": rule and rule.threshold, "warnings": warnings, "spacing": spacing}


def _progress_lines() -> Progress:
    shown = 0

    def show(done: float) -> None:
        nonlocal shown
        if (step := int(done * PROGRESS_STEPS)) > shown:
            shown = step
            note(f"solving: {step / PROGRESS_STEPS:.0%}")

    return show


def _in_xyz(values: Any, filler: float) -> list[Any]:
    """VTK's x is the array's last axis, and a picture is a volume one cell thick."""
    return [*values[::-1], filler][:3]


def _corners(box: Box) -> tuple[list[int], list[int]]:
    return _in_xyz([part.start for part in box], 0), _in_xyz([part.stop for part in box], 1)


def _extent(box: Box) -> str:
    return " ".join(f"{start} {end}" for start, end in zip(*_corners(box), strict=True))


def _write_piece(path: Path, solved: DistributedConductivity, steps: list[float]) -> None:
    # pyevtk's imageToVTK does not move the end of a piece along with its start.
    from pyevtk.vtk import VtkFile, VtkImageData

    assert solved.temperature is not None
    assert solved.flux is not None

    def laid_out(field: Any) -> Any:
        return np.ascontiguousarray(field if field.ndim == 3 else field[None]).T

    flux = [*solved.flux[::-1], np.broadcast_to(0.0, solved.temperature.shape)][:3]
    fields = {"temperature": laid_out(solved.temperature), "flux": tuple(map(laid_out, flux))}
    start, end = _corners(solved.box)
    file = VtkFile(str(path.with_suffix("")), VtkImageData)
    file.openGrid(start, end, origin=(0.0, 0.0, 0.0), spacing=_in_xyz(steps, steps[-1]))
    file.openPiece(start, end)
    file.openData("Cell", scalars="temperature", vectors="flux")
    for name, field in fields.items():
        file.addData(name, field)
    file.closeData("Cell")
    file.closePiece()
    file.closeGrid()
    for field in fields.values():
        file.appendData(field)
    file.save()


def _write_index(path: Path, index: Path, boxes: list[Box], steps: list[float]) -> None:
    root = ElementTree.Element("VTKFile", type="PImageData", version="1.0")
    extent = _extent(tuple(slice(0, part.stop) for part in boxes[-1]))
    spacing = " ".join(map(repr, _in_xyz(steps, steps[-1])))
    image = ElementTree.SubElement(
        root, "PImageData", WholeExtent=extent, GhostLevel="0", Origin="0 0 0", Spacing=spacing
    )
    cells = ElementTree.SubElement(image, "PCellData", Scalars="temperature", Vectors="flux")
    for name, count in ("temperature", "1"), ("flux", "3"):
        ElementTree.SubElement(
            cells, "PDataArray", type="Float64", Name=name, NumberOfComponents=count
        )
    for rank, box in enumerate(boxes):
        source = _piece_path(index, rank).relative_to(index.parent).as_posix()
        ElementTree.SubElement(image, "Piece", Extent=_extent(box), Source=source)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _piece_path(index: Path, rank: int) -> Path:
    return index.with_name(f"{index.stem}_pieces") / f"{rank}.vti"


def _save_fields(
    ranks: Communicator, index: Path, solved: DistributedConductivity, spacing: Any
) -> None:
    """Write every piece under a hidden name, and only then let the pieces and the index appear."""
    steps = np.broadcast_to(1.0 if spacing is None else spacing, len(solved.box)).tolist()
    holds_cells = solved.temperature is not None
    boxes = [box for box in ranks.each(solved.box if holds_cells else None) if box]
    with ExitStack() as scratch_files:
        with ranks.together():
            if holds_cells:
                piece = scratch_files.enter_context(atomically(_piece_path(index, ranks.rank)))
                _write_piece(piece, solved, steps)
        with ranks.together():
            if ranks.rank == 0:
                index.unlink(missing_ok=True)  # It must never list a mixture of old and new pieces.
        with ranks.together():
            scratch_files.close()
    with ranks.together():
        if ranks.rank == 0:
            with atomically(index) as scratch:
                _write_index(scratch, index, boxes, steps)


@contextmanager
def _quiet_unless_first(rank: int) -> Iterator[None]:
    """Every rank gets the same error. Rank 0 shows it, and the others only exit."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if rank == 0:
            raise
        if isinstance(error, KeyboardInterrupt):
            raise SystemExit(EXIT_INTERRUPTED) from None
        raise SystemExit(EXIT_BAD_INPUT if isinstance(error, BAD_INPUT) else EXIT_FAILURE) from None


def solve_on_ranks(
    files: list[str],
    keywords: dict[str, Any],
    *,
    as_json: bool,
    vti: Path | None,
    other_flags: dict[str, Any],
) -> None:
    """Solve one volume on all the ranks of the job.

    `keywords` are those for `coating_conductivity` that were given. `other_flags` has the value of
    each flag of the command that cannot be used here.
    """
    with ExitStack() as job:
        try:
            ranks = job.enter_context(Communicator.copy_of())
        except ImportError as error:
            raise ValueError(str(error)) from None
        job.enter_context(_quiet_unless_first(ranks.rank))
        _refuse_the_rest(keywords, other_flags)
        if len(files) > 1:
            raise ValueError(f"--mpi solves one volume, not {len(files)} files")
        if vti is not None and vti.suffix != ".pvti":
            raise ValueError(f"with --mpi, give --vti a .pvti file to list the pieces, not {vti}")
        path, options, opened = Path(files[0]), CoatingOptions.of(**keywords), None
        materials, axis = options.materials, options.properties.axis or 0
        k_of = conductivities(materials.solid, materials.pore, materials.phases)
        with ranks.together():
            if ranks.rank == 0:  # One rank finds the threshold, from a sample of the whole volume.
                opened = _open_labels(path, options)
                if vti is not None:
                    pieces = (_piece_path(vti, rank) for rank in range(ranks.size))
                    check_outputs([vti, *pieces], inputs=sources_of(path))
        volume, record = next(filter(None, ranks.each(opened)))

        solved = distributed_conductivity(
            volume,
            k_of,
            axis=axis,
            spacing=record["spacing"],
            rtol=options.solver.rtol,
            fields=vti is not None,
            threads=options.solver.threads,
            backend=options.solver.backend,
            progress=_progress_lines() if ranks.rank == 0 else None,
        )
        if vti is not None:
            _save_fields(ranks, vti, solved, record["spacing"])
        if ranks.rank > 0:
            return
    pores = [PORE] if materials.phases is None else poorest(k_of)
    record |= {
        "file": files[0],
        "k": solved.k,
        "error": solved.error,
        "porosity": sum((solved.fractions[label] for label in pores), 0.0),
        "axis": axis % len(solved.box),
        "fractions": labelled(solved.fractions),
    }
    print(json.dumps([tidy(record)]) if as_json else describe(tidy(record)))
