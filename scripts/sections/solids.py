"""Solid scenes from their tables alone: how many are exact, how thin their bodies are, and at what cost."""

import math
from statistics import median

from .harness import Bench, header, row

Points = list[list[float]]

# A body's minimum width is taken over this many directions of a half-sphere, so it errs a little on the wide side.
DIRECTIONS = 200
# The bodies are measured in this many scenes at the start of a batch.
MEASURED = 40


def hemisphere() -> Points:
    """Returns unit vectors that are spread evenly over the upper half-sphere, on a Fibonacci spiral."""
    golden_angle = math.pi * (3 - math.sqrt(5))
    directions = []
    for k in range(DIRECTIONS):
        z = (k + 0.5) / DIRECTIONS
        radius = math.sqrt(1 - z * z)
        directions.append([radius * math.cos(k * golden_angle), radius * math.sin(k * golden_angle), z])
    return directions


def width(points: Points, direction: list[float]) -> float:
    u, v, w = direction
    heights = [u * x + v * y + w * z for x, y, z in points]
    return max(heights) - min(heights)


def thinnest(bodies: list[Points], directions: Points) -> float:
    """Returns the minimum width of any body, divided by the longest side of the scene."""
    points = [point for body in bodies for point in body]
    side = max(width(points, axis) for axis in ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]))
    return min(width(body, direction) for body in bodies for direction in directions) / side


def solids(bench: Bench) -> None:
    header("solid tables", "device", "exact", "CPU time", "of planar", "median clearance", "median thinnest")
    directions = hemisphere()
    for sites, count in ((7, 1000), (12, 40), (20, 4)):
        bench.cases("flat", sites, count)
        bench.cases("solid", sites, count, "--dimensions 3")
        for device in ("cpu", "gpu"):
            flat = bench.reconstruct("flat", f"--device {device}", repeats=2)
            run = bench.reconstruct("solid", f"--device {device} --dimensions 3", repeats=2)
            scenes = bench.read_records("out.jsonl")
            bodies = ([body["vertices"] for body in scene["bodies"]] for scene in scenes[:MEASURED])
            row(
                f"{count:,} of {sites} sites",
                f"`{device}`",
                run.exact,
                f"{run.cpu_seconds:.1f} s",
                f"{run.cpu_seconds / flat.cpu_seconds:.1f}×",
                f"{median(scene['report']['clearance'] for scene in scenes):.3f}",
                f"{median(thinnest(each, directions) for each in bodies):.2f}",
            )
