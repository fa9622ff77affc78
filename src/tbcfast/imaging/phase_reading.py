"""Labels each pixel against the solid around it, and reads the cracks in that solid.

Beside a dark solid, a thin line may be a crack or a stringer of that solid. The picture is searched
once, with every such line as a crack. Any other reading then fills some of that void with solid.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from tbcfast._core.backends import Backend
from tbcfast.imaging.cracks import Cracks, find_cracks
from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import Floats, Mask, link_ends, smoothed
from tbcfast.imaging.grey_solids import Cut, find_solids
from tbcfast.imaging.phase_map import OpenLines, PhaseMap
from tbcfast.imaging.segmentation import Segmentation

FILLED = 0.05  # of the contrast: a stringer darkens the solid by more than this
LEAST_LEFT = 1 / 3  # of a line's darkness; where a stringer explains more, the rest is its noise


def _without(labels: Pixels, pores: Mask) -> Pixels:
    return labels * (~pores).view(np.uint8)


def _outline(pores: Mask) -> int:
    """Return the number of links from a pore to the solid."""
    ends = map(link_ends, range(pores.ndim))
    return sum(int(np.count_nonzero(pores[first] != pores[second])) for first, second in ends)


def _partly_filled(
    cracks: Cracks, grey: Floats, plain: Floats, solid: Floats, filling: float
) -> Cracks:
    """Return what is left of cracks that were measured against `plain`, in a darker `solid`.

    Only those change that it darkens by more than `filling`.
    """
    ends = np.array([cracks.cell, cracks.next_cell])
    grey, plain, solid = (picture.take(ends) for picture in (grey, plain, solid))
    before, after = (np.maximum(level - grey, 0).sum(axis=0) for level in (plain, solid))
    changed = (plain - solid > filling).any(axis=0)
    share = np.divide(after, before, out=np.ones(len(after)), where=changed & (after < before))
    left = np.flatnonzero(share > LEAST_LEFT)
    kept = {name: getattr(cracks, name)[left] for name in ("axis", "cell", "cosine")}
    return replace(cracks, width=(cracks.width * share)[left], **kept)


def read_phases(
    rule: Segmentation,
    *,
    sensitivity: float | None,
    own_cuts: bool,
    sample: Mask | None,
    threads: int | None,
    backend: Backend | None,
) -> PhaseMap:
    """Return the phases, with the cracks if there is a `sensitivity`.

    The crack finder also moves the pores' edges and adds the finest pores, unless the user's
    `own_cuts` define a pore.
    """
    if (levels := rule.levels) is None or (sensitivity is None and len(levels.solids) == 1):
        return PhaseMap(rule.labels(), rule)
    grey, levels = rule.scale.pixels(rule.grey), levels.converted(rule.scale.from_file)
    cut_grey, cuts = smoothed(grey, rule.smoothing), tuple(map(rule.scale.from_file, rule.cuts))

    def search(
        solid: Floats | np.float32, pores: Mask, contrast: Floats | None
    ) -> tuple[Cracks, Mask]:
        assert sensitivity is not None
        darkness = solid - grey
        darkness /= levels.contrast
        if sample is not None:
            darkness[~sample], pores = 0, pores & sample
        return find_cracks(
            darkness,
            pores,
            contrast=contrast,
            sample=sample,
            sensitivity=sensitivity,
            keep_pores=own_cuts,
            threads=threads,
            backend=backend,
        )

    if len(levels.solids) == 1:
        cracks, pores = search(np.float32(levels.ceramic), cut_grey <= cuts[0], None)
        return PhaseMap((~pores).view(np.uint8), rule, cracks)
    solids = find_solids(grey, levels, cuts)
    cut_with = partial(solids.cut, cut_grey, cuts[0])
    if sensitivity is None:
        cut = cut_with(None)
        return PhaseMap(_without(cut.labels, cut.pores), rule)
    plain = cut_with("cracks")
    contrast = plain.solid - np.float32(levels.pore)
    contrast /= levels.contrast
    cracks, pores = search(plain.solid, plain.pores, contrast)
    as_cracks = PhaseMap(_without(plain.labels, pores), rule, cracks)
    if not solids.darker:
        return as_cracks

    outline, filling = _outline(pores) or 1, FILLED * levels.contrast

    def with_stringers(cut: Cut) -> PhaseMap:
        left = pores & cut.pores
        if not own_cuts:  # The pores that the finder added stay, unless a stringer explains them.
            added = np.flatnonzero(pores ^ left)
            left.put(added, plain.solid.take(added) - cut.solid.take(added) <= filling)
        thinner = _partly_filled(cracks, grey, plain.solid, cut.solid, filling)
        rim_void = cracks.rim_void * _outline(left) / outline
        return PhaseMap(_without(cut.labels, left), rule, replace(thinner, rim_void=rim_void))

    def as_stringers() -> PhaseMap:
        return with_stringers(cut_with("stringers"))

    open_lines = OpenLines(solids.interior, as_cracks, as_stringers)
    return replace(with_stringers(cut_with(None)), open_lines=open_lines)
