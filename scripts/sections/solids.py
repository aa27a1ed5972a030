"""Solid scenes from their tables alone: how many are exact, how plump, and at what cost."""

import json
import math
from statistics import median

from .harness import Bench, header, row

Points = list[list[float]]

# A body's least width is taken over this many directions of a half-sphere, so it errs a little on the wide side.
DIRECTIONS = 200
# The scenes of a batch whose bodies are measured.
MEASURED = 40


def directions() -> Points:
    golden_angle = math.pi * (3 - math.sqrt(5))
    heights = ((k * golden_angle, (k + 0.5) / DIRECTIONS) for k in range(DIRECTIONS))
    return [[math.sqrt(1 - z * z) * wave(a) for wave in (math.cos, math.sin)] + [z] for a, z in heights]


def width(points: Points, direction: list[float]) -> float:
    u, v, w = direction
    heights = [u * x + v * y + w * z for x, y, z in points]
    return max(heights) - min(heights)


def thinnest(bodies: list[Points], ways: Points) -> float:
    """The least width of any body, over the longest side of the scene."""
    points = [point for body in bodies for point in body]
    side = max(width(points, axis) for axis in ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]))
    return min(width(body, way) for body in bodies for way in ways) / side


def solids(bench: Bench) -> None:
    header("solid tables", "device", "exact", "CPU time", "of planar", "median clearance", "median thinnest")
    ways = directions()
    for sites, count in ((7, 1000), (12, 40), (20, 4)):
        bench.cases("flat", sites, count)
        bench.cases("solid", sites, count, "--dimensions 3")
        for device in ("cpu", "gpu"):
            flat = bench.reconstruct("flat", f"--device {device}", repeats=2)
            run = bench.reconstruct("solid", f"--device {device} --dimensions 3", repeats=2)
            scenes = [json.loads(line) for line in (bench.folder / "out.jsonl").read_text().splitlines()]
            bodies = ([body["vertices"] for body in scene["bodies"]] for scene in scenes[:MEASURED])
            row(
                f"{count:,} of {sites} sites",
                f"`{device}`",
                run.exact,
                f"{run.cpu_seconds:.1f} s",
                f"{run.cpu_seconds / flat.cpu_seconds:.1f}×",
                f"{median(scene['report']['clearance'] for scene in scenes):.3f}",
                f"{median(thinnest(each, ways) for each in bodies):.2f}",
            )
