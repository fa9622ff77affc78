"""How well a picture shows its cracks, and how far k may be off for that."""

import math
from typing import NamedTuple

from tbcfast.coating.model import CoatingModel
from tbcfast.coating.phases import PORE
from tbcfast.coating.structure import PoreStructure
from tbcfast.coating.summary import length_in_words
from tbcfast.imaging.levels import Levels

# Changes of ln k. Each side was fitted to fail on 1 in 25 of the tuning pictures, and then widened.
UNREAD = 3.75  # for each pixel of unread line per pixel of area, if the lines run any way
MERGING_BLUR = 1.25  # pixels; under a wider blur, such a line stands for more and wider cracks
HIDDEN = 0.3  # for each unit of ln(solid / k), times the finest width that can be read
JOINED = 8.5  # for each pixel of crack per pixel of area, times that width: blur joins cracks
MISREAD, JOINED_BY_MOTTLE = 0.07, 0.35  # for each unit of the cracks' part of that loss
UNSCALED = 0.3  # likewise, if no pore shows the grey that gives the cracks their width
MOST_DOWN = 1.1  # The worst tuning picture, which showed next to no crack, was 1.0 too high.
TOO_FINE = 0.25  # A picture whose k may be this far off brings a warning.
PALE = 0.3  # of the contrast: a darkest feature that is this far from the pores' grey is no pore
NOTABLE_LOSS = 0.1
FINE_PORE_LOSS = 2.0  # for each unit of porosity in round pores, by Maxwell's rule
MOTTLED = (
    "the solid has dark patches that are too broad for cracks, and they were taken as solid; if "
    "they are clusters of fine pores or blurred cracks, k lies lower in its range"
)
DEEP_SCRATCHES = (
    "straight dark lines were taken for scratches; if they are cracks, k lies lower in its range: "
    "give --crack-sensitivity 1.1"
)
STRAIGHT_CRACKS = (
    "thin lines as straight as scratches were taken for cracks; if they are scratches, k lies "
    "higher in its range: polish the section again"
)

STRAIGHT_LOSS = 1.6  # times their own part of the loss, since lines that join pores add to theirs
FLAKE_LOSS = 0.8  # of ln(solid / k); the most that unrecognised flakes caused in a tuning picture
SPECK_LOSS = 4.0  # for each unit of porosity in single cells, which block more than round pores
NOTABLE_SPECKS = 0.03  # A picture without cracks is otherwise read as well as this.
FAINT_SPECKS = (
    "faint specks were taken for pores finer than a pixel; if they are a mottle of the solid, k "
    "lies higher in its range"
)
THIN_FLAKES = (
    "many thin features are paler than a void so broad, but were taken for cracks and pores; if "
    "they are a second solid, k lies higher in its range: take pictures with smaller pixels"
)

# The thin lines beside a grey solid may all be its stringers if less than the first share of it is
# flat interior. Above the second, the tuning pictures had too few stringers to matter.
FINELY_DIVIDED = 0.3, 0.55
AMBIGUOUS = 1.25  # Another reading of those lines that moves k by this factor brings a warning.
LINES_AMBIGUOUS = (
    "thin dark lines may be cracks or stringers of the grey phase, which look alike at this pixel "
    "size, so k could lie anywhere in its range; take pictures with smaller pixels"
)


class Legibility(NamedTuple):
    """How far below and above ln k the truth may lie for the cracks' sake, and any warnings."""

    down: float
    up: float
    warnings: tuple[str, ...]


def _too_fine(down: float, spacing: tuple[float, ...] | None) -> str:
    # On the tuning pictures, pixels this many times smaller took the median error from 37 to 1 %.
    times = math.ceil(2 + 2 * min(down, 1))
    size = f"of {length_in_words(float(f'{max(spacing) / times:.2g}'))}" if spacing else None
    return (
        "many cracks or pores are too fine to read at this pixel size and noise, so k is rough; "
        f"take pictures with a pixel size {size or f'{times} times smaller'}, or less"
    )


def judge_legibility(
    model: CoatingModel, k: float, structure: PoreStructure | None, levels: Levels | None
) -> Legibility | None:
    """Return how far the cracks leave k open, or None if they were not read."""
    if (cracks := model.cracks) is None or levels is None:
        return None
    loss = max(math.log(model.solid_k / k), 0.0) if k > 0 and model.solid_k > 0 else 0.0
    area = model.area
    to_cracks = loss
    if structure and (cracked := structure.loss_to_cracks_across + structure.loss_to_cracks_along):
        to_cracks *= min(max(cracked / (cracked + structure.loss_to_pores), 0), 1)
    elif structure:
        to_cracks = 0.0
    unread = cracks.unread * cracks.facing[model.axis] * max(cracks.blur / MERGING_BLUR, 1) ** 2
    down = UNREAD * unread / area + HIDDEN * loss * cracks.finest
    down = min(down + MISREAD * to_cracks, MOST_DOWN)
    up = JOINED * cracks.finest * float(cracks.cosine.sum()) / area
    up += (MISREAD + JOINED_BY_MOTTLE * cracks.mottled) * to_cracks
    warnings = [_too_fine(max(down, up), model.spacing)] if max(down, up) > TOO_FINE else []
    if levels.darkest - levels.pore > PALE * levels.contrast:
        down += UNSCALED * to_cracks
        if to_cracks > NOTABLE_LOSS:
            warnings.append(
                "no pore is wide enough to show the grey of a void, so the widths of the cracks "
                "rest on a guess of it; include a large pore in the region"
            )
    # What was set aside could be void after all, and a mottle may hide as many cracks as it shows.
    clustered = FINE_PORE_LOSS * cracks.mottle + cracks.mottled * to_cracks
    in_series = (
        cracks.straight_void[model.axis] / area * k / max(model.phases[PORE], 1e-3 * k, 1e-30)
    )
    for fall, warning in (clustered, MOTTLED), (math.log1p(in_series), DEEP_SCRATCHES):
        down += fall
        if fall > NOTABLE_LOSS:
            warnings.append(warning)
    # What was taken for void could be scratches, a grey solid or a mottle.
    for rise, notable, warning in (
        (STRAIGHT_LOSS * to_cracks * cracks.straight, NOTABLE_LOSS, STRAIGHT_CRACKS),
        (FLAKE_LOSS * loss * cracks.flaky, NOTABLE_LOSS, THIN_FLAKES),
        (SPECK_LOSS * cracks.specks, NOTABLE_SPECKS, FAINT_SPECKS),
    ):
        up += rise
        if rise > notable:
            warnings.append(warning)
    return Legibility(down, min(up, loss), tuple(warnings))
