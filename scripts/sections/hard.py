"""Tables of the kinds that the restarts were tuned on, and tables that have no picture and so use every restart.

Run this before and after a change to the starts, the schedules or the default effort. Everything is seeded and runs on
the twins, so the counts repeat exactly.
"""

import cmath
import math
import random
from collections.abc import Callable

from .harness import Bench, Record, header, rounded, row

Shape = Callable[[random.Random], list[complex]]

# An ellipse is drawn as a polygon with this many corners.
CORNERS = 16
# The regions of a map are sampled on a square grid with this many points along a side.
MAP_GRID = 100
# Few solid tables are hard, and each takes half a second to compute. These are the scenes of `generate --seed 1`, among
# the first 15, that need the most restarts.
HARD_SOLIDS = (4, 10, 12, 13)
FLAGS = "--device cpu --no-polish"


def scene(bodies: list[list[complex]]) -> Record:
    return {
        "bodies": [
            {"name": f"s{site}", "vertices": [[point.real, point.imag] for point in body]}
            for site, body in enumerate(bodies)
        ]
    }


def stick(rng: random.Random) -> list[complex]:
    half_length = rng.uniform(0.2, 0.7)
    return [complex(-half_length), complex(half_length)]


def ellipse(rng: random.Random) -> list[complex]:
    major = rng.uniform(0.17, 0.68)
    minor = rng.uniform(0.05, 0.2)
    angles = (math.tau * k / CORNERS for k in range(CORNERS))
    return [complex(major * math.cos(angle), minor * math.sin(angle)) for angle in angles]


def triangle(rng: random.Random) -> list[complex]:
    return [complex(rng.uniform(-0.6, 0.6), rng.uniform(-0.6, 0.6)) for _ in range(3)]


def scattered(shape: Shape, sites: int, seed: int) -> Record:
    """Returns shapes that are turned at random and dropped on the square ±1."""
    rng = random.Random(seed)
    bodies = []
    for _ in range(sites):
        centre = complex(rng.uniform(-1, 1), rng.uniform(-1, 1))
        turn = cmath.exp(1j * rng.uniform(0, math.tau))
        bodies.append([centre + turn * point for point in shape(rng)])
    return scene(bodies)


def regions(sites: int, seed: int) -> Record:
    """Returns the regions of a Voronoi diagram with multiplicative weights, less any that miss the grid.

    They are very unequal and not convex, so their hulls overlap as those of countries do.
    """
    rng = random.Random(seed)
    capitals = [(complex(rng.random(), rng.random()), rng.lognormvariate(0, 0.3)) for _ in range(sites)]
    bodies: list[list[complex]] = [[] for _ in capitals]
    for cell in range(MAP_GRID**2):
        point = complex(*divmod(cell, MAP_GRID)) / MAP_GRID
        distances = [abs(point - capital) / weight for capital, weight in capitals]
        bodies[distances.index(min(distances))].append(point)
    return scene([body for body in bodies if body])


def measure(bench: Bench, title: str, flags: str = "") -> None:
    """Prints the row of hard.tables.jsonl."""
    first = bench.reconstruct("hard", f"{FLAGS} {flags} --restarts 1")
    default = bench.reconstruct("hard", f"{FLAGS} {flags}")
    row(title, default.count, first.exact, default.exact, rounded(default.cpu_seconds))


def graphs(bench: Bench, title: str, scenes: list[Record]) -> None:
    bench.write_records("hard.scenes.jsonl", scenes)
    bench.separoid("table hard.scenes.jsonl --pairwise -o hard.tables.jsonl")
    measure(bench, title)


def solids(bench: Bench) -> None:
    bench.separoid(f"generate --dimensions 3 --sites 20 --count {max(HARD_SOLIDS) + 1} --seed 1 -o all.jsonl")
    scenes = bench.read_records("all.jsonl")
    bench.write_records("hard.scenes.jsonl", [scenes[index] for index in HARD_SOLIDS])
    bench.separoid("table hard.scenes.jsonl -o hard.tables.jsonl")
    measure(bench, "Tables of 20 solids, the hardest four of 15", "--dimensions 3")


def hard(bench: Bench) -> None:
    header("Tables", "Count", "Exact with one restart", "Exact by default", "CPU s in all")
    graphs(bench, "Graphs of 50 sticks", [scattered(stick, 50, seed) for seed in range(8)])
    graphs(bench, "Graphs of 70 ellipses", [scattered(ellipse, 70, seed) for seed in range(8)])
    graphs(bench, "Graphs of 70 triangles", [scattered(triangle, 70, seed) for seed in range(8)])
    graphs(bench, "Graphs of maps of about 120 regions", [regions(120, seed) for seed in range(3)])
    bench.cases("hard", 12, 500, "--radius 0.35,0.7")
    measure(bench, "Tables of 12 crowded bodies")
    bench.cases("hard", 32, 20)
    measure(bench, "Tables of 32 bodies")
    solids(bench)
    # Most of these have no picture, so their time is that of giving up.
    for sites, count in ((7, 10), (10, 4)):
        bench.cases("hard", sites, count, "--dimensions 3")
        measure(bench, f"Tables of {sites} solids, drawn in the plane")
