"""The mean of repeated runs, with a percentile band."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import _checks
from ._style import create_axes, style


def spread(
    x: ArrayLike,
    samples: ArrayLike,
    ax: Axes | None = None,
    idea: str | None = None,
    *,
    band: tuple[float, float] = (10, 90),
    **line: Any,
) -> Axes:
    """Draw the mean of repeated runs as a line, in a band that shows how the runs vary.

    Parameters
    ----------
    x : array_like
        The positions along the horizontal axis.
    samples : array_like
        One row for each entry of ``x``, and one column for each run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    idea : str, optional
        A key of :data:`COLOURS`, which sets the style of the line.
    band : (float, float)
        The percentiles between which to shade. This is not a confidence interval for the mean.
    **line
        Passed to ``ax.plot``: ``label``, for example.

    Returns
    -------
    matplotlib.axes.Axes
    """
    x = _checks.validate_float_array(x, "x", 1)
    runs = _checks.validate_float_array(samples, "samples", 2)
    if len(runs) != len(x) or runs.size == 0:
        raise ValueError(
            f"samples has shape {runs.shape}, but it needs a row of runs for each of the "
            f"{len(x)} entries of x"
        )
    if len(band) != 2 or not 0 <= band[0] <= band[1] <= 100:
        raise ValueError(f"band is {band}, but it must be two ordered percentiles from 0 to 100")
    line = line if idea is None else style(idea, **line)
    ax = ax or create_axes(3.8)
    (mean,) = ax.plot(x, runs.mean(axis=1), **line)
    low, high = np.percentile(runs, band, axis=1)
    ax.fill_between(x, low, high, color=mean.get_color(), alpha=0.18, linewidth=0)
    return ax
