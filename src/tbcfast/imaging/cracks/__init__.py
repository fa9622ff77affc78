"""Cracks thinner than a pixel, read from the greys.

Blur keeps the integral of the darkness across a crack, which is its width. `darkness` scales the
greys so, and measures the picture's noise and blur. `tracing` follows the crests of that darkness
from link to link. `chains` keeps those that stand out as lines, less any `mottle`, and any
`scratches` among the `straight_lines`. `edges` chooses the pore cells, and `finder` joins the
steps. Their thresholds are in `constants`.
"""

from tbcfast.imaging.cracks.finder import find_cracks
from tbcfast.imaging.cracks.records import Cracks

__all__ = ["Cracks", "find_cracks"]
