"""The book's pictures. Each function draws on ``ax``, or on a new figure, and returns the axes.

Only :func:`release_map` and :func:`site_map` are safe to publish. The others are for teaching,
and show confidential counts.
"""

from ._maps import plan, release_map, site_map, soho
from ._spread import spread
from ._style import COLOURS, MARKERS, legend, style, use_style
from ._trees import tree, tree_positions

__all__ = [
    "COLOURS",
    "MARKERS",
    "legend",
    "plan",
    "release_map",
    "site_map",
    "soho",
    "spread",
    "style",
    "tree",
    "tree_positions",
    "use_style",
]
