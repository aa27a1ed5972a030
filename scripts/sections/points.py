"""Labelled points: wrong labels that are found, layouts that follow the data, and the time that embeddings take."""

from itertools import combinations
from statistics import median

import numpy as np
from numpy.typing import NDArray
from sklearn import datasets

from .harness import FINISHED, Bench, Failed, Record, header, rounded, row

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]

# Each kind of layout is drawn from this many seeds, none of which was used in tuning.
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


def crossing_pairs(report: Record) -> int:
    """Returns the number of pairs of classes that no plane parts. The report names the rows that show it."""
    return sum("rows" in pair for pair in report["pairs"])


def wrong_labels(bench: Bench) -> None:
    header(
        "Rows",
        "Columns",
        "Wrong labels",
        "Pairs that cross",
        "Rows set aside",
        "Of those, wrong",
        "Still cross",
        "CPU s",
    )
    grid = 12.0 * np.array([(x, y) for x in range(3) for y in range(3)])
    for dimension, size in ((2, 111), (2, 1000), (2, 10_000), (12, 111), (12, 1000), (12, 10_000)):
        rng = np.random.default_rng(1)
        points, labels = clusters(rng, in_random_plane(rng, grid, dimension), size)
        changed = rng.choice(len(labels), size=round(len(labels) / 100), replace=False)
        labels[changed] = (labels[changed] + rng.integers(1, 9, size=len(changed))) % 9
        write_points(bench, "points.csv", points, labels)
        bench.separoid("table points.csv --pairwise -o before.json")
        usage = bench.measure(
            "reconstruct points.csv --outliers 2% --device cpu -o scene.json -o a.svg", FINISHED
        )
        report = bench.read_json("scene.json")["report"]
        aside = [each["line"] - 2 for each in report["set_aside"]]

        # Setting rows aside must give the table that deleting them from the file gives.
        bench.separoid("table points.csv --outliers 2% -o flag.json")
        write_points(bench, "kept.csv", np.delete(points, aside, axis=0), np.delete(labels, aside))
        bench.separoid("table kept.csv -o hand.json")
        if relations(bench.read_json("flag.json")) != relations(bench.read_json("hand.json")):
            raise Failed("the table with --outliers differs from that of the rows that are kept")
        row(
            f"{len(labels):,}",
            dimension,
            len(changed),
            f"{len(bench.read_json('before.json')['cross'])} of 36",
            len(aside),
            len(np.intersect1d(aside, changed)),
            crossing_pairs(report),
            rounded(usage.cpu_seconds),
        )


def real_data(bench: Bench) -> None:
    """These come with scikit-learn. Few classes cross in all of their columns, so some are cut to the first few."""
    header("Data", "Rows", "Columns", "Pairs that cross", "Rows set aside", "Still cross", "CPU s")
    for title, load, columns in (
        ("Irises (Anderson, Fisher)", datasets.load_iris, 4),
        ("Wines (Forina et al.)", datasets.load_wine, 13),
        ("The same, the first two columns", datasets.load_wine, 2),
        ("Breast cancer (Wolberg, Street, Mangasarian)", datasets.load_breast_cancer, 30),
        ("The same, the first ten columns", datasets.load_breast_cancer, 10),
        ("Handwritten digits (Alpaydin, Kaynak)", datasets.load_digits, 64),
    ):
        points, labels = load(return_X_y=True)
        write_points(bench, "points.csv", points[:, :columns], labels)
        bench.separoid("table points.csv --pairwise -o before.json")
        usage = bench.measure(
            "reconstruct points.csv --outliers 5% --device cpu -o scene.json -o a.svg", FINISHED
        )
        report = bench.read_json("scene.json")["report"]
        crossing = f"{len(bench.read_json('before.json')['cross'])} of {len(report['pairs'])}"
        after = len(report["set_aside"]), crossing_pairs(report), rounded(usage.cpu_seconds)
        row(title, f"{len(labels):,}", columns, crossing, *after)


def distances(centres: Floats) -> Floats:
    return np.array([np.linalg.norm(a - b) for a, b in combinations(centres, 2)])


def rank_correlation(bench: Bench, centres: Floats) -> float:
    """Draws points.csv, and returns Spearman's correlation of the drawn distances with those of the true centres."""
    bench.measure("reconstruct points.csv --device cpu -o scene.json", FINISHED)
    bodies = {body["name"]: np.array(body["vertices"]) for body in bench.read_json("scene.json")["bodies"]}
    drawn = np.array([bodies[f"c{k}"].mean(axis=0) for k in range(len(centres))])
    ranks = np.array([distances(each).argsort().argsort() for each in (centres, drawn)], dtype=float)
    return float(np.corrcoef(ranks)[0, 1])


def layouts(bench: Bench) -> None:
    header("Rows in a class", "Side of the square", "Median correlation", "Lowest")
    for size, side in ((15, 20), (40, 20), (200, 20), (200, 60)):
        correlations = []
        for seed in range(LAYOUTS):
            rng = np.random.default_rng(seed)
            centres = rng.uniform(0, side, size=(8, 2))
            write_points(bench, "points.csv", *clusters(rng, in_random_plane(rng, centres, 30), size))
            correlations.append(rank_correlation(bench, centres))
        row(size, side, f"{median(correlations):.2f}", f"{min(correlations):.2f}")


def embeddings(bench: Bench) -> None:
    header("Rows of 384 columns", "Most classes in a decided relation", "CPU s", "Peak memory")
    for size in (100, 1000, 10_000):
        rng = np.random.default_rng(1)
        # Real embeddings vary far more in some directions than in others.
        deviations = np.arange(1, 385) ** -0.5
        points, labels = clusters(rng, 0.45 * rng.normal(size=(10, 384)), size)
        rotation, _ = np.linalg.qr(rng.normal(size=(384, 384)))
        write_points(bench, "points.csv", (points * deviations) @ rotation, labels)
        usage = bench.measure("reconstruct points.csv --device cpu -o scene.json -o a.svg", FINISHED)
        decided = bench.read_json("scene.json")["report"]["decided_up_to"]
        row(f"{len(labels):,}", decided, rounded(usage.cpu_seconds), f"{usage.megabytes:.0f} MB")


def points(bench: Bench) -> None:
    wrong_labels(bench)
    real_data(bench)
    layouts(bench)
    embeddings(bench)
