"""Eunoia's ellipses for a batch of sets: euler.py SETS SCENES.

Writes each fit as a scene of 128-gons, and prints the CPU seconds that the fits took.
"""

import cmath
import json
import math
import pathlib
import sys
import time
from typing import Any

import eunoia

CORNERS = 128


def polygon(ellipse: Any) -> list[list[float]]:
    """Returns the corners of a polygon that is inscribed in one of Eunoia's ellipses."""
    centre = complex(ellipse.center.x, ellipse.center.y)
    turn = cmath.exp(1j * ellipse.rotation)
    corners = []
    for k in range(CORNERS):
        angle = math.tau * k / CORNERS
        point = (
            centre
            + complex(ellipse.semi_major * math.cos(angle), ellipse.semi_minor * math.sin(angle)) * turn
        )
        corners.append([point.real, point.imag])
    return corners


def main() -> None:
    seconds = 0.0
    scenes = []
    for line in pathlib.Path(sys.argv[1]).read_text().splitlines():
        sets = json.loads(line)
        sizes = {"&".join(zone["sites"]): float(zone.get("count", 1)) for zone in sets["zones"]}
        start = time.process_time()
        fit = eunoia.euler(sizes, shape="ellipse", seed=1)
        seconds += time.process_time() - start
        bodies = [{"name": shape.set, "vertices": polygon(shape)} for shape in fit.shapes]
        scenes.append(json.dumps({"bodies": bodies}) + "\n")
    pathlib.Path(sys.argv[2]).write_text("".join(scenes))
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
