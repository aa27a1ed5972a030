"""How easily reconstructed scenes are read: their clearance, and the width of their thinnest body."""

import json
from collections.abc import Iterable
from statistics import median

import numpy as np
from numpy.typing import NDArray

from .harness import Bench, Record, header, rounded, row

# A body's minimum width is taken over this many directions, so it errs a little on the wide side.
DIRECTIONS = 1000


def directions(dimensions: int) -> NDArray[np.float64]:
    """Returns unit vectors, one in each column, that are spread evenly over half a circle or half a sphere."""
    steps = np.arange(DIRECTIONS)
    if dimensions == 2:
        angles = np.pi * steps / DIRECTIONS
        return np.array([np.cos(angles), np.sin(angles)])
    # They lie on a Fibonacci spiral.
    angles = np.pi * (3 - np.sqrt(5)) * steps
    heights = (steps + 0.5) / DIRECTIONS
    radii = np.sqrt(1 - heights**2)
    return np.array([radii * np.cos(angles), radii * np.sin(angles), heights])


def thinnest(scene: Record) -> float:
    """Returns the minimum width of any body, divided by the longest side of the scene."""
    bodies = [np.array(body["vertices"]) for body in scene["bodies"]]
    sides = np.ptp(np.concatenate(bodies), axis=0)
    units = directions(len(sides))
    return float(min(np.ptp(body @ units, axis=0).min() for body in bodies) / sides.max())


def median_percent(fractions: Iterable[float]) -> str:
    return f"{rounded(100 * median(fractions))}%"


def clearance(scenes: list[Record]) -> str:
    """Returns the median clearance. A scene that is not exact counts as having none."""
    reports = (scene["report"] for scene in scenes)
    return median_percent(report["clearance"] if report["status"] == "exact" else 0 for report in reports)


def planar(bench: Bench) -> None:
    header("Sites", "Scenes", "Clearance of the source", "With `--no-polish`", "By default", "Thinnest body")
    for sites, count in ((7, 200), (12, 100), (24, 20), (64, 2)):
        bench.cases("planar", sites, count)
        checks = bench.separoid("check planar.scenes.jsonl planar.tables.jsonl --json").splitlines()
        source = median_percent(json.loads(line)["clearance"] for line in checks)
        bench.reconstruct("planar", "--device cpu --no-polish")
        rough = bench.read_records("out.jsonl")
        bench.reconstruct("planar", "--device cpu")
        polished = bench.read_records("out.jsonl")
        row(
            sites,
            count,
            source,
            clearance(rough),
            clearance(polished),
            median_percent(map(thinnest, polished)),
        )


def solids(bench: Bench) -> None:
    header("Solids", "Exact", "Clearance", "Thinnest body", "CPU ms a table")
    for sites, count in ((7, 1000), (12, 40), (20, 4)):
        bench.cases("solid", sites, count, "--dimensions 3")
        run = bench.reconstruct("solid", "--device cpu --dimensions 3")
        scenes = bench.read_records("out.jsonl")
        milliseconds = rounded(1e3 * run.cpu_seconds / count)
        row(sites, run.exact_count(), clearance(scenes), median_percent(map(thinnest, scenes)), milliseconds)
