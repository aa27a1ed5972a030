"""How well the relations of a scene are read back from an image of it, by `decode` and by `fit --sites`."""

import json
import math
from itertools import combinations
from statistics import mean

from .harness import Bench, Record, header, row

# The built-in model was trained with the seed 0.
SEED = 100
# Larger bodies overlap more, and such a scene has to be scaled to fit its image.
CROWDED_BODIES = "--radius 0.35,0.7"


def images(bench: Bench, sites: int, count: int, flags: str, crowded: bool = False) -> list[str]:
    """Writes random scenes to sources.jsonl, rasterises them with `flags`, and returns the names of the images."""
    bodies, frame = (CROWDED_BODIES, "--fit-frame") if crowded else ("", "")
    bench.separoid(f"generate --sites {sites} --count {count} --seed {SEED} {bodies} -o sources.jsonl")
    bench.separoid(f"rasterize sources.jsonl {flags} {frame} -o images --device cpu")
    return [f"images/{scene['id']}.png" for scene in bench.read_records("sources.jsonl")]


def verdicts(bench: Bench, scenes: str) -> list[dict[frozenset[str], bool]]:
    """Returns, for each scene in a file, whether each two of its bodies are apart."""
    bench.separoid(f"table {scenes} --pairwise -o pairwise.jsonl")
    return [
        {frozenset(a + b): kind == "apart" for kind in ("apart", "cross") for a, b in table[kind]}
        for table in bench.read_records("pairwise.jsonl")
    ]


def scores(truths: list[bool], probabilities: list[float]) -> tuple[str, str]:
    """Returns the accuracy and the information score of the probabilities that pairs are apart."""
    of_truth = [p if is_apart else 1 - p for is_apart, p in zip(truths, probabilities, strict=True)]
    base_rate = mean(truths)
    entropy = -sum(p * math.log(p) for p in (base_rate, 1 - base_rate))
    cross_entropy = -mean(math.log(p) for p in of_truth)
    return f"{mean(p > 0.5 for p in of_truth):.1%}", f"{1 - cross_entropy / entropy:.2f}"


def scenes_title(sites: int, count: int, crowded: bool) -> str:
    return f"{count:,} of {sites} {'crowded ' if crowded else ''}bodies"


def decode(bench: Bench, sites: int, count: int, size: int, noise: float, crowded: bool = False) -> None:
    names = images(bench, sites, count, f"--size {size} --noise {noise}", crowded)
    pairs = list(combinations(range(sites), 2))
    truths = [
        scene[frozenset((f"s{a}", f"s{b}"))] for scene in verdicts(bench, "sources.jsonl") for a, b in pairs
    ]
    cells: list[str] = []
    for decoder in ("moments", "fit"):
        printed = bench.separoid(
            f"decode --sites {sites} --decoder {decoder} --json --device cpu {' '.join(names)}"
        )
        matrices = [json.loads(line)["apart"] for line in printed.splitlines()]
        cells += scores(truths, [matrix[a][b] for matrix in matrices for a, b in pairs])
    row(scenes_title(sites, count, crowded), f"{size}²", noise, f"{mean(truths):.1%}", *cells)


def fit(bench: Bench, sites: int, count: int, crowded: bool = False) -> None:
    fits: list[Record] = []
    for name in images(bench, sites, count, "--size 128", crowded):
        fits.append(json.loads(bench.separoid(f"fit {name} --sites {sites} --device cpu")))
    bench.write_records("fits.jsonl", fits)
    is_kept = [
        fitted.get(pair) == is_apart
        for source, fitted in zip(
            verdicts(bench, "sources.jsonl"), verdicts(bench, "fits.jsonl"), strict=True
        )
        for pair, is_apart in source.items()
    ]
    row(scenes_title(sites, count, crowded), f"{sum(is_kept):,} of {len(is_kept):,}")


def decoders(bench: Bench) -> None:
    header("Scenes", "Pixels", "Noise", "Pairs apart", "`moments`, right", "Score", "`fit`, right", "Score")
    decode(bench, sites=6, count=1000, size=48, noise=0.05)
    for size, noise in ((24, 0.05), (96, 0.05), (48, 0), (48, 0.15), (48, 0.3)):
        decode(bench, sites=6, count=400, size=size, noise=noise)
    decode(bench, sites=12, count=100, size=64, noise=0.05, crowded=True)

    header("Scenes", "Pairs that `fit --sites` gets right")
    fit(bench, sites=6, count=100)
    fit(bench, sites=12, count=30, crowded=True)
