"""The colours in which `profile raster` draws."""

import numpy as np
from numpy.typing import NDArray


def palette(count: int) -> NDArray[np.float32]:
    """The colours of `separoid::raster::palette`."""
    taken = [(6, 0, 0), (0, 6, 0), (0, 0, 6), (6, 6, 0), (6, 0, 6), (0, 6, 6), (6, 6, 6)]
    grid = np.indices((7, 7, 7)).reshape(3, -1).T
    head_start = np.array([0, 0, 0, 0, 1, 2, 99])[grid.max(1)]
    while len(taken) < count:
        gaps = np.minimum(head_start, ((grid[:, None] - np.array(taken)) ** 2).sum(2).min(1))
        taken.append(tuple(grid[np.flatnonzero(gaps == gaps.max())[-1]]))
    return np.asarray((30 + 35 * np.array(taken[:count])) / 255, dtype=np.float32)
