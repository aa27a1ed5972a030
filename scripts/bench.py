"""Times separoid on seeded random scenes, against JAX, Eunoia and its own first release, and prints the ratios."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from sections import (
    batches,
    binding,
    building,
    devices,
    engine,
    hard,
    peers,
    points,
    reading,
    release,
    renderer,
    sets,
    solids,
)
from sections.harness import Bench

SECTIONS: dict[str, Callable[[Bench], None]] = {
    "reconstruct": peers.reconstruct,
    "objective": peers.objective,
    "raster": peers.raster,
    "ceilings": renderer.ceilings,
    "other-ceilings": devices.ceilings,
    "registers": devices.registers,
    "baseline": renderer.against_baseline,
    "scaling": renderer.scaling,
    "pictures": renderer.closeness,
    "release": release.speed,
    "host": engine.ceilings,
    "host-baseline": engine.against_baseline,
    "sets": sets.zones,
    "points": points.points,
    "stream": batches.stream,
    "scale": batches.scale,
    "reading": reading.sets,
    "python": binding.overhead,
    "solids": solids.solids,
    "hard": hard.hard,
    "build": building.waiting_times,
}
# These sections run only when they are named. Two cold builds take ten minutes or more on two cores.
ON_REQUEST = ("build",)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("program", type=Path, help=argparse.SUPPRESS)
    only_help = "run this section; may repeat [default: all but build]"
    parser.add_argument("--only", choices=SECTIONS, action="append", help=only_help)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.program.resolve(), Path(folder))
        print(bench.separoid("devices"), end="")
        for name in arguments.only or [name for name in SECTIONS if name not in ON_REQUEST]:
            SECTIONS[name](bench)


if __name__ == "__main__":
    main()
