"""Eunoia's ellipses for a batch of sets: euler.py SETS SCENES.

Writes each fit as a scene of 128-gons, and prints the CPU seconds that the fits took.
"""

import cmath
import json
import math
import pathlib
import sys
import time

import eunoia

CORNERS = 128


def main() -> None:
    seconds, scenes = 0.0, []
    for line in pathlib.Path(sys.argv[1]).read_text().splitlines():
        sets = json.loads(line)
        sizes = {"&".join(zone["sites"]): float(zone.get("count", 1)) for zone in sets["zones"]}
        start = time.process_time()
        fit = eunoia.euler(sizes, shape="ellipse", seed=1)
        seconds += time.process_time() - start
        bodies = []
        for shape in fit.shapes:
            angles = (math.tau * k / CORNERS for k in range(CORNERS))
            ring = (complex(shape.semi_major * math.cos(t), shape.semi_minor * math.sin(t)) for t in angles)
            points = (complex(shape.center.x, shape.center.y) + p * cmath.exp(1j * shape.rotation) for p in ring)
            bodies.append({"name": shape.set, "vertices": [[p.real, p.imag] for p in points]})
        scenes.append(json.dumps({"bodies": bodies}) + "\n")
    pathlib.Path(sys.argv[2]).write_text("".join(scenes))
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
