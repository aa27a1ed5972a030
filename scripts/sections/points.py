"""Labelled points: wrong labels that are found, layouts that follow the data, and the time that embeddings take.

BENCH_POINTS may name real files too, each with its flags and with semicolons between them:
`iris.csv; cells.csv --label tissue --columns V1,V2`. BENCH_BASELINE may name a build of the baseline, which is
otherwise built here.
"""

import os
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

from .harness import Bench, Record, header, row
from .release import release_program

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]

# The commit that the layouts and the times are compared with.
BASELINE = "2cda605"
LAYOUTS = 12


def write_points(bench: Bench, name: str, points: Floats, labels: Labels) -> None:
    """Writes a CSV file with a header, so that row k is on line k + 2."""
    with (bench.folder / name).open("w") as file:
        file.write(",".join(f"x{axis}" for axis in range(points.shape[1])) + ",label\n")
        pattern = "%.5f," * points.shape[1] + "c%d\n"
        file.writelines(pattern % (*point, label) for point, label in zip(points.tolist(), labels.tolist()))


def clusters(rng: np.random.Generator, centres: Floats, size: int) -> tuple[Floats, Labels]:
    """Returns `size` points of unit variance about each centre in random order, and their classes."""
    labels = rng.permutation(np.repeat(np.arange(len(centres)), size))
    return centres[labels] + rng.normal(size=(len(labels), centres.shape[1])), labels


def in_random_plane(rng: np.random.Generator, centres: Floats, dimension: int) -> Floats:
    """Turns points of the plane into a random plane of more dimensions."""
    axes, _ = np.linalg.qr(rng.normal(size=(dimension, 2)))
    return np.asarray(centres @ axes.T)


def relations(table: Record) -> set[tuple[str, frozenset[frozenset[str]]]]:
    """Returns a table's relations in a form that does not depend on the order of its sites."""
    return {(kind, frozenset(map(frozenset, pair))) for kind in ("apart", "cross") for pair in table[kind]}


def wrong_labels(bench: Bench) -> None:
    titles = "crossing", "with `--outliers 2%`", "set aside", "of those, changed", "same by hand", "CPU s"
    header("Nine clusters, 1% wrong labels", *titles)
    grid = 12.0 * np.array([(x, y) for x in range(3) for y in range(3)])
    for dimension, size in ((2, 111), (2, 1000), (2, 10_000), (12, 111), (12, 1000), (12, 10_000)):
        rng = np.random.default_rng(1)
        points, labels = clusters(rng, in_random_plane(rng, grid, dimension), size)
        changed = rng.choice(len(labels), size=round(len(labels) / 100), replace=False)
        labels[changed] = (labels[changed] + rng.integers(1, 9, size=len(changed))) % 9
        write_points(bench, "points.csv", points, labels)
        bench.separoid("table points.csv --pairwise -o before.json")
        usage = bench.measure("reconstruct points.csv --outliers 2% -o scene.json -o a.svg", exits=(0, 1))
        report = bench.read_json("scene.json")["report"]
        aside = [each["line"] - 2 for each in report["set_aside"]]

        bench.separoid("table points.csv --outliers 2% -o flag.json")
        write_points(bench, "kept.csv", np.delete(points, aside, axis=0), np.delete(labels, aside))
        bench.separoid("table kept.csv -o hand.json")
        is_same = relations(bench.read_json("flag.json")) == relations(bench.read_json("hand.json"))
        row(
            f"{len(labels):,} rows in {dimension} dimensions",
            f"{len(bench.read_json('before.json')['cross'])} of 36",
            sum("rows" in pair for pair in report["pairs"]),
            len(aside),
            len(np.intersect1d(aside, changed)),
            "yes" if is_same else "NO",
            f"{usage.cpu_seconds:.2f}",
        )


def real_files(bench: Bench) -> None:
    entries = [entry.split() for entry in os.environ.get("BENCH_POINTS", "").split(";") if entry.strip()]
    if entries:
        header("File", "pairs", "crossing", "with `--outliers 5%`", "set aside", "status", "CPU s")
    for name, *flags in entries:
        line = f"reconstruct {Path(name).resolve()} {' '.join(flags)} -o scene.json"
        bench.measure(line, exits=(0, 1))
        before = bench.read_json("scene.json")["report"]
        usage = bench.measure(f"{line} --outliers 5%", exits=(0, 1))
        after = bench.read_json("scene.json")["report"]
        crossing = (sum("rows" in pair for pair in report["pairs"]) for report in (before, after))
        cells = len(after["set_aside"]), after["status"], f"{usage.cpu_seconds:.2f}"
        row(" ".join([Path(name).name, *flags]), len(before["pairs"]), *crossing, *cells)


def distances(centres: Floats) -> Floats:
    return np.array([np.linalg.norm(a - b) for a, b in combinations(centres, 2)])


def rank_correlation(bench: Bench, centres: Floats) -> float:
    """Draws points.csv, and returns Spearman's correlation of the drawn distances with those of the true centres."""
    bench.measure("reconstruct points.csv --device cpu -o scene.json", exits=(0, 1))
    bodies = {body["name"]: np.array(body["vertices"]) for body in bench.read_json("scene.json")["bodies"]}
    drawn = np.array([bodies[f"c{k}"].mean(axis=0) for k in range(len(centres))])
    ranks = np.array([distances(each).argsort().argsort() for each in (centres, drawn)], dtype=float)
    return float(np.corrcoef(ranks)[0, 1])


def layouts(bench: Bench, old: Bench) -> None:
    header(f"Eight centres in a plane within 30 dimensions, {LAYOUTS} times", BASELINE, "now", "lowest now")
    for size, side in ((15, 20), (40, 20), (40, 60), (200, 20), (200, 60)):
        then, now = [], []
        for seed in range(LAYOUTS):
            rng = np.random.default_rng(seed)
            centres = rng.uniform(0, side, size=(8, 2))
            write_points(bench, "points.csv", *clusters(rng, in_random_plane(rng, centres, 30), size))
            then.append(rank_correlation(old, centres))
            now.append(rank_correlation(bench, centres))
        cells = (f"{value:.2f}" for value in (median(then), median(now), min(now)))
        row(f"{size} rows a class, in a square of {side}", *cells)


def embeddings(bench: Bench, old: Bench) -> None:
    titles = f"`table --pairwise` of {BASELINE}", "file to figure", "ratio", "decided up to"
    header("Ten classes in 384 dimensions, CPU s", *titles)
    for size in (100, 1000, 10_000):
        rng = np.random.default_rng(1)
        # Real embeddings vary far more in some directions than in others.
        deviations = np.arange(1, 385) ** -0.5
        points, labels = clusters(rng, 0.45 * rng.normal(size=(10, 384)), size)
        rotation, _ = np.linalg.qr(rng.normal(size=(384, 384)))
        write_points(bench, "points.csv", (points * deviations) @ rotation, labels)
        then = old.measure("table points.csv --pairwise -o table.json").cpu_seconds
        now = bench.measure("reconstruct points.csv -o scene.json -o a.svg", exits=(0, 1)).cpu_seconds
        decided = bench.read_json("scene.json")["report"]["decided_up_to"]
        row(f"{len(labels):,} rows", f"{then:.1f}", f"{now:.1f}", f"{now / then:.1f}×", decided)


def points(bench: Bench) -> None:
    built = os.environ.get("BENCH_BASELINE")
    old = replace(bench, program=Path(built).resolve() if built else release_program(BASELINE))
    wrong_labels(bench)
    real_files(bench)
    layouts(bench, old)
    embeddings(bench, old)
