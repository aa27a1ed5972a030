"""The colours in which `profile raster` draws."""

import numpy as np
from numpy.typing import NDArray


def palette(count: int) -> NDArray[np.float32]:
    """Returns the first `count` colours of `separoid::raster::palette`.

    Colours are nodes of a 7 × 7 × 7 grid. After its bright corners, each is the node that is farthest from those taken.
    """
    taken = [(6, 0, 0), (0, 6, 0), (0, 0, 6), (6, 6, 0), (6, 0, 6), (0, 6, 6), (6, 6, 6)]
    grid = np.indices((7, 7, 7)).reshape(3, -1).T
    # A node's squared distance is capped by its brightest channel, so that dark colours come last.
    cap_by_brightness = np.array([0, 0, 0, 0, 1, 2, 99])
    caps = cap_by_brightness[grid.max(1)]
    while len(taken) < count:
        squared_distances = ((grid[:, None] - np.array(taken)) ** 2).sum(2).min(1)
        gaps = np.minimum(caps, squared_distances)
        last_farthest = np.flatnonzero(gaps == gaps.max())[-1]
        taken.append(tuple(grid[last_farthest]))
    return np.asarray((30 + 35 * np.array(taken[:count])) / 255, dtype=np.float32)
