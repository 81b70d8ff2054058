"""Tells from a variable's values alone which of them may be special codes."""

import numpy as np
from numpy.typing import NDArray

# The codes that questionnaires reserve, from the widest field down.
RESERVED = ((99_990, 99_999), (9_990, 9_999), (994, 999), (96, 99))
RESERVED_NEGATIVE = (-9999, -999, -99, -98, -88, -77, -9, -8, -7)
# These are more often values, so they are suspected only when a figure is at stake.
ALSO_RESERVED = ((93, 99), (8, 9))


def suspect_codes(values: NDArray[np.float64], wary: bool = False) -> list[float]:
    """Reserved ones, far from all the others."""
    values = np.unique(values[np.isfinite(values)])
    suspect = (values < 0) & np.isin(values[values < 0], RESERVED_NEGATIVE).all()
    for low, high in RESERVED + ALSO_RESERVED * wary:
        others = values[~suspect & ((values < low) | (values > high))]
        if len(others) and others.max() < min(0.85 * low, low - 2):
            suspect |= (values >= low) & (values <= high)
    return [float(value) for value in values[suspect]] if not suspect.all() else []
