"""Finds the layers of a cross-section, and the rectangle that holds only coating."""

from dataclasses import replace

from tbcfast._core import checks
from tbcfast.imaging.files.grey import is_two_valued
from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import Mask, percentile
from tbcfast.imaging.region import constants as c
from tbcfast.imaging.region.choice import settled_readings, warnings_on_choice
from tbcfast.imaging.region.faces import inscribed_rectangle, without_empty_rows
from tbcfast.imaging.region.frame import inside_frame
from tbcfast.imaging.region.one_solid import is_coating_alone, unlike_ends
from tbcfast.imaging.region.readings import Reading
from tbcfast.imaging.region.records import Band, Region, Span
from tbcfast.imaging.region.splitting import Layering
from tbcfast.imaging.region.working_copy import block_sums, reduced, reduction, working_copy


def _layering(
    pixels: Pixels, ignored: Mask | None, factor: int, vertical: bool | None, bright_pores: bool
) -> tuple[Layering, bool]:
    """Return the layers, and whether they run vertically."""
    small = reduced(pixels, factor, bright_pores=bright_pores)
    hidden = None if ignored is None else block_sums(ignored, factor) > 0
    if hidden is not None and (hidden.all() or not hidden.any()):
        hidden = None
    copy = working_copy(small, hidden, smooth=factor < 3)
    level = None if vertical else Layering(copy)
    if level and (vertical is not None or level.explained_variance() > copy.grey.mean(0).var()):
        return level, False
    # Hidden pixels are filled in along the layers, so that is done anew.
    turned = copy.turned() if hidden is None else working_copy(small.T, hidden.T, smooth=factor < 3)
    upright = Layering(turned)
    if level is None or (
        _are_layers(upright)
        and upright.explained_variance() > c.VERTICAL_GAIN * level.explained_variance()
    ):
        return upright, True
    return level, False


def _are_layers(upright: Layering) -> bool:
    """Return whether upright stripes are more than the uneven spacing of a coating's columns."""
    return len(upright.strata) > 1 and (
        upright.differ_in_grey() or upright.thinnest_share() > c.UPRIGHT_BY_TEXTURE
    )


def _barely_layered(upright: Layering, reading: Reading) -> bool:
    """Return whether upright layers may be only a coating's cracks, pockets and uneven pores."""
    layers = upright.strata
    sliver = len(layers) == 2 and upright.thinnest_share() < c.SLIVER
    # A pocket holds islands of the coating's own solid, and mounting resin does not.
    solid = layers[reading.coating].level
    pockets = all(
        kind == "coating"
        or (kind == "resin" and upright.shared_solid((layer.first, layer.stop), solid) > c.ISLANDS)
        for layer, kind in zip(layers, reading.kinds, strict=True)
    )
    return sliver or pockets or not upright.differ_in_grey()


def _describe(band: Band, vertical: bool) -> str:
    lines = "columns" if vertical else "rows"
    return f"layer {band.number} ({lines} {band.span[0]}:{band.span[1]})"


def _warnings_on_ends(layering: Layering, offset: int, factor: int, vertical: bool) -> list[str]:
    """Return which ends of a picture that is taken as all coating may be something else."""
    lines = "columns" if vertical else "rows"
    return [
        f"{lines} {offset + end.first * factor}:{offset + end.stop * factor} differ in their "
        f"pores, but have the coating's own grey and were taken as part of it; "
        f"give the coating's {lines} if they are another layer"
        for end in unlike_ends(layering)
    ]


def _chosen(found: list[Reading], number: int, bands: tuple[Band, ...], vertical: bool) -> Reading:
    if not 1 <= number <= len(bands):
        listed = ", ".join(f"{_describe(band, vertical)} is {band.kind}" for band in bands)
        raise ValueError(f"there is no layer {number}: {listed}")
    return next(reading for reading in found if reading.coating == number - 1)


def _search(
    pixels: Pixels,
    ignored: Mask | None,
    corner: Span,
    vertical: bool | None,
    bright_pores: bool,
    layer: int | None,
) -> Region:
    """Search a grey micrograph, whose first pixel lies at `corner` of the whole picture."""
    factor = reduction(pixels.shape)
    declared = vertical
    layering, vertical = _layering(pixels, ignored, factor, vertical, bright_pores)
    warnings = []
    if vertical and not declared and is_coating_alone(layering):
        warnings += _warnings_on_ends(layering, corner[1], factor, vertical)
        layering, vertical = _layering(pixels, ignored, factor, False, bright_pores)
    if is_coating_alone(layering):
        warnings += _warnings_on_ends(layering, corner[vertical], factor, vertical)
        layering.join(0, len(layering.strata) - 1)
    found = settled_readings(layering, vertical=vertical)
    copy, strata = layering.copy, layering.strata
    turned = pixels.T if vertical else pixels

    def in_picture(span: Span, axis: int) -> Span:
        stop = turned.shape[axis] if span[1] == copy.grey.shape[axis] else span[1] * factor
        offset = corner[axis ^ vertical]
        return offset + span[0] * factor, offset + stop

    def bands_of(reading: Reading) -> tuple[Band, ...]:
        bands = []
        for number, (stratum, kind) in enumerate(zip(strata, reading.kinds, strict=True), 1):
            sample = turned[stratum.first * factor : stratum.stop * factor : factor, ::factor]
            percent = 100 - c.SOLID_PERCENTILE if bright_pores else c.SOLID_PERCENTILE
            span = in_picture((stratum.first, stratum.stop), 0)
            grey = float(percentile(sample.ravel(), percent))
            cut_off = number in (1, len(strata))
            bands.append(Band(number, kind, span, cut_off, grey, stratum.porosity))
        return tuple(bands)

    best, bands = found[0], bands_of(found[0])
    if layer is None:
        names = [_describe(band, vertical) for band in bands]
        warnings += warnings_on_choice(layering, found, names)
    else:
        best = _chosen(found, layer, bands, vertical)
        bands = bands_of(best)
    if vertical and not declared and _barely_layered(layering, best):
        warnings.append(
            "the layers were taken to run vertically, on little evidence; "
            "say which way with --vertical or --horizontal"
        )
    rectangle = inscribed_rectangle(layering, best.coating)
    across, along = in_picture(rectangle.across, 0), in_picture(rectangle.along, 1)
    if (thickness := across[1] - across[0]) < c.FEWEST_ROWS:
        warnings.append(f"the region is only {thickness} pixels thick")
    rows, columns = (along, across) if vertical else (across, along)
    return Region(
        rows, columns, vertical, (*warnings, *rectangle.warnings), bands, best.coating + 1
    )


def _without_layers(pixels: Pixels, corner: Span, vertical: bool, bright_pores: bool) -> Region:
    """Take a tiny picture whole, and a segmented one less its empty ends."""
    spans, warnings = [(0, side) for side in pixels.shape], tuple[str, ...]()
    if min(pixels.shape) >= c.SMALLEST_SIDE:
        solid = pixels == (pixels.min() if bright_pores else pixels.max())
        rectangle = without_empty_rows(solid.T if vertical else solid)
        spans[vertical], warnings = rectangle.across, rectangle.warnings
    rows, columns = ((at + a, at + b) for at, (a, b) in zip(corner, spans, strict=True))
    return Region(rows, columns, vertical, warnings)


def find_region(
    pixels: Pixels,
    *,
    rows: Span | None = None,
    columns: Span | None = None,
    vertical: bool | None = None,
    bright_pores: bool = False,
    layer: int | None = None,
    ignored: Mask | None = None,
) -> Region:
    """Find the layers of a cross-section, and the rectangle that holds only its coating.

    Args:
        pixels: a grey picture.
        rows, columns: (first, one past the last). The search keeps within them, and returns them.
        vertical: whether the layers run from top to bottom. By default this is looked for, unless
            columns are given.
        bright_pores: whether the pores are brighter than the solid.
        layer: the number of the layer to take, in place of the one judged to be the coating.
        ignored: True for each pixel that is not sample.

    Returns:
        The rectangle, with every layer in view and any warnings.

    Raises:
        ValueError: if no coating is left in the picture, or it has no such layer.

    Example:
        >>> import numpy as np
        >>> from tbcfast import sprayed_pores
        >>> picture = np.where(sprayed_pores((200, 240)), 30, 120)
        >>> picture[:40], picture[150:] = 35, 230
        >>> region = find_region(picture)
        >>> [band.kind for band in region.layers], region.layer
        (['resin', 'coating', 'substrate'], 2)

    Source:
        The method is this package's own; docs/theory/regions.md describes and scores it.
    """
    layer = None if layer is None else checks.integer("layer", layer)
    given = rows or (0, pixels.shape[0]), columns or (0, pixels.shape[1])
    window = slice(*given[0]), slice(*given[1])
    frame = inside_frame(pixels[window])
    corner = given[0][0] + frame[0].start, given[1][0] + frame[1].start
    inside = pixels[window][frame]
    if columns and not vertical:
        vertical = False
    if min(inside.shape) < c.SMALLEST_SIDE or is_two_valued(inside):
        if layer is not None:
            raise ValueError("a tiny or segmented picture is not split into layers; give its rows")
        found = _without_layers(inside, corner, bool(vertical), bright_pores)
    else:
        hidden = None if ignored is None else ignored[window][frame]
        found = _search(inside, hidden, corner, vertical, bright_pores, layer)
    return replace(found, rows=rows or found.rows, columns=columns or found.columns)
