"""Recognises a picture of nothing but coating, whose uneven pores were taken for layers.

Two materials seldom have just the same grey. If one solid runs through every layer, with no resin
or other material in view, the layers are more likely bands of pores, large splats and cracks.
"""

import numpy as np

from tbcfast.imaging.filters import percentile
from tbcfast.imaging.region import constants as c
from tbcfast.imaging.region.splitting import Layering, Stratum, commonest


def _shares_one_solid(layering: Layering) -> bool:
    """Return whether every layer holds the brightest one's solid, but for cracks between them."""
    copy, layers = layering.copy, layering.strata
    solid = max(layer.level for layer in layers)
    greys = []
    for layer in layers:
        grey = layering.profiles.grey[layer.first : layer.stop, ::2]
        alike = np.abs(grey - solid) < copy.clear_step
        if percentile(alike.mean(axis=1), 50) > c.SHARED_SOLID:
            if layer.level > solid - copy.clear_step:
                greys.append(commonest(grey[alike])[0])
        elif layer in (layers[0], layers[-1]) or not _is_crack(layering, layer, solid):
            return False
    return max(greys, default=np.inf) - min(greys, default=0) < c.SAME_SOLID * solid


def _is_crack(layering: Layering, layer: Stratum, solid: float) -> bool:
    copy = layering.copy
    thin = layer.thickness < c.WIDEST_CRACK * len(copy.grey)
    return thin and layer.matrix - copy.dark < c.VOID * (solid - copy.dark)


def is_coating_alone(layering: Layering) -> bool:
    """Return whether the layers are one solid, and neither end is a substrate by its texture."""
    layers, height = layering.strata, len(layering.copy.grey)
    ends = layers[0], layers[-1]
    return (
        len(layers) > 1
        and not any(e.porosity < c.POROUS and e.thickness > c.THICKEST_SPLAT * height for e in ends)
        and _shares_one_solid(layering)
    )


def unlike_ends(layering: Layering) -> list[Stratum]:
    """Return the ends of a coating alone that could be metal, or filled resin, after all."""
    layers, step = layering.strata, layering.copy.clear_step
    solid = max(layer.level for layer in layers)
    ends = layers[0], layers[-1]
    return [end for end in ends if end.porosity < c.VERY_POROUS or end.matrix < solid - step]
