"""The work on one file of a batch, wherever it runs."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tbcfast._core.backends import Progress
from tbcfast._core.config import __version__
from tbcfast.coating.conductivity import coating_conductivity
from tbcfast.coating.fields import save_npz, save_vti
from tbcfast.coating.options import CoatingOptions
from tbcfast.coating.phases import PORE, conductivities, poorest
from tbcfast.coating.records import Record, failure, labelled, tidy, to_record
from tbcfast.coating.settings.file import has_settings, settings_path
from tbcfast.imaging.files.folders import sources_of
from tbcfast.microstructure import tiled_bounds

if TYPE_CHECKING:
    from distributed import Client

# Tiles take these options, and those of the file and of the solver.
TILED_OPTIONS = ("solid", "pore", "phases", "threshold", "bright_pores", "axis")
OFF_IN_TILES = ("cracks", "overlays")  # Tiles look for neither, so both may be given as False.
FILE_OPTIONS = ("leave_out",)  # These may name a file, which is then an input.
OPTIONS_WITHOUT_EFFECT = ("threads", "backend")  # on the results
SETTINGS_UNUSED = "tiles do not use the picture's settings file"


def check_options(keywords: dict[str, Any], *, tiled: bool) -> CoatingOptions:
    """Return the options of `coating_conductivity`, checked as far as they can be with no file."""
    options = CoatingOptions.of(
        **keywords | {name: path.absolute() for name, path in _files_named(keywords).items()}
    )
    allowed = {*TILED_OPTIONS, *options.file.keywords(), *options.solver.keywords()}
    allowed.update(name for name in OFF_IN_TILES if keywords.get(name) is False)
    if tiled and (extra := sorted(keywords.keys() - allowed)):
        raise ValueError(f"tiles bound the k of a whole volume; leave out {', '.join(extra)}")
    conductivities(options.materials.solid, options.materials.pore, options.materials.phases)
    return options


def _files_named(keywords: dict[str, Any]) -> dict[str, Path]:
    given = {name: keywords.get(name) for name in FILE_OPTIONS}
    return {name: Path(v) for name, v in given.items() if isinstance(v, str | os.PathLike)}


def _as_json(value: Any) -> Any:
    """Return plain data that change whenever the value does, which a shortened repr does not."""
    if isinstance(value, Mapping):
        return sorted(([repr(key), _as_json(item)] for key, item in value.items()), key=str)
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    if isinstance(value, np.ndarray):
        return [value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()]
    if is_dataclass(value):
        return {field.name: _as_json(getattr(value, field.name)) for field in fields(value)}
    return repr(value.item() if isinstance(value, np.generic) else value)


@dataclass(frozen=True)
class Job:
    """One file to analyse. `name` is as the user gave it. The paths are absolute, for workers."""

    name: str
    path: Path
    options: CoatingOptions
    given: frozenset[str]  # the options that the caller named; a settings file may supply others
    outputs: dict[str, Path]
    tile_cells: int | None

    @property
    def _has_settings(self) -> bool:
        return self.options.file.settings and has_settings(self.path)

    @cached_property
    def inputs(self) -> list[Path]:
        """Every file that the result may depend on."""
        named = _files_named(self.options.keywords()).values()
        saved = [settings_path(self.path)] if self._has_settings else []
        return [source for path in (self.path, *named) for source in sources_of(path)] + saved

    def circumstances(self) -> str:
        """Return a text that changes with the inputs, the options or the release."""
        keywords = self.options.keywords().items()
        facts: list[object] = [__version__, self.tile_cells]
        facts += [_as_json(value) for name, value in keywords if name not in OPTIONS_WITHOUT_EFFECT]
        if self._has_settings:
            facts.append(sorted(self.given.difference(OPTIONS_WITHOUT_EFFECT)))
        with suppress(OSError, ValueError):
            for path in self.inputs:
                status = path.stat()
                facts += [path.name, status.st_size, status.st_mtime_ns]
        return json.dumps(facts, default=repr)

    def run(self, progress: Progress | None = None, client: "Client | None" = None) -> Record:
        """Return the file's record. It holds any error, unless TBCFAST_TRACEBACK is set."""
        try:
            if self.tile_cells is not None:
                return self._bound(self.tile_cells, progress, client)
            return self._analyse(progress)
        except Exception as error:
            if os.environ.get("TBCFAST_TRACEBACK"):
                raise
            return failure(self.name, error)

    def _analyse(self, progress: Progress | None) -> Record:
        keywords = {name: v for name, v in self.options.keywords().items() if name in self.given}
        found = coating_conductivity(self.path, **keywords, progress=progress, warn=False)
        if "plot" in self.outputs:
            from tbcfast.coating.picture import save_picture

            save_picture(found, self.outputs["plot"], self.path.name)
        if "npz" in self.outputs:
            save_npz(found, self.outputs["npz"])
        if "vti" in self.outputs:
            save_vti(found, self.outputs["vti"])
        return to_record(self.name, found)

    def _bound(self, cells: int, progress: Progress | None, client: "Client | None") -> Record:
        from tbcfast.coating.segment import THRESHOLD_ONLY, open_labels

        materials = self.options.materials
        k_of = conductivities(materials.solid, materials.pore, materials.phases)
        file, volume, rule = open_labels(self.path, self.options)
        axis, spacing = self.options.properties.axis or 0, self.options.file.spacing
        bounds = tiled_bounds(
            volume,
            k_of,
            max_cells=cells,
            client=client,
            axis=axis,
            spacing=file.spacing if spacing is None else spacing,
            progress=progress,
            **self.options.solver.keywords(),
        )
        pores = [PORE] if materials.phases is None else poorest(k_of)
        warnings = file.warnings + (rule.warnings if rule else ())
        if rule and rule.plausible and self.given.isdisjoint(("threshold", "cracks")):
            warnings += (THRESHOLD_ONLY,)
        if self._has_settings:
            warnings += (SETTINGS_UNUSED,)
        return tidy(
            {
                "file": self.name,
                "porosity": sum((bounds.fractions[label] for label in pores), 0.0),
                "threshold": rule and rule.threshold,
                "warnings": warnings,
                "axis": axis,
                "fractions": labelled(bounds.fractions),
                "tiled_range": (bounds.lower, bounds.upper),
            }
        )
