"""Pictures of sets: how many are exact, and their areas against Eunoia's ellipses."""

import cmath
import json
import math
import random
import statistics
from collections import Counter
from typing import Any

from .harness import Bench, header, row
from .peers import DEVICES, peer

# In Eunoia's favour, since it does not aim at exact zones: a smaller share of the picture is no empty zone.
SPECK = 1e-4


def write(bench: Bench, name: str, records: list[dict[str, Any]]) -> None:
    (bench.folder / name).write_text("".join(json.dumps(record) + "\n" for record in records))


def read(bench: Bench, name: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in (bench.folder / name).read_text().splitlines()]


def ellipses(bench: Bench, name: str, sites: int, count: int) -> None:
    """The zones of random ellipses, of which an exact picture exists."""
    rng, spread = random.Random(1), 0.35 * math.sqrt(sites)

    def body(site: int) -> dict[str, Any]:
        centre = complex(rng.uniform(-spread, spread), rng.uniform(-spread, spread))
        turn, a, b = cmath.exp(1j * rng.uniform(0, math.pi)), rng.uniform(0.5, 1), rng.uniform(0.25, 0.6)
        angles = (math.tau * k / 64 for k in range(64))
        points = (centre + turn * complex(a * math.cos(t), b * math.sin(t)) for t in angles)
        return {"name": f"s{site}", "vertices": [[p.real, p.imag] for p in points]}

    write(bench, "drawn.jsonl", [{"bodies": [body(site) for site in range(sites)]} for _ in range(count)])
    bench.separoid(f"table drawn.jsonl --zones -o {name}.tables.jsonl")


def clubs(bench: Bench, name: str, fewest: int, most: int, count: int) -> None:
    """Each member joins one club by its popularity, and now and then more. An exact picture need not exist."""
    rng = random.Random(1)

    def system() -> dict[str, Any]:
        sites = [f"s{site}" for site in range(rng.randint(fewest, most))]
        popularity = [rng.lognormvariate(0, 1) for _ in sites]
        members = (1 + int(rng.expovariate(1.6)) for _ in range(rng.randint(20, 100)))
        zones = Counter(tuple(sorted(set(rng.choices(sites, popularity, k=joins)))) for joins in members)
        used = sorted({site for zone in zones for site in zone})
        return {"sites": used, "zones": [{"sites": zone, "count": size} for zone, size in zones.items()]}

    write(bench, f"{name}.tables.jsonl", [system() for _ in range(count)])


def shares(sets: dict[str, Any]) -> dict[frozenset[str], float]:
    total = sum(zone["count"] for zone in sets["zones"])
    return {frozenset(zone["sites"]): zone["count"] / total for zone in sets["zones"]}


def measures(bench: Bench, name: str, speck: float) -> list[str]:
    """Of the scenes in out.jsonl: how many are exact, the missing and the empty zones, and the mean area error."""
    bench.separoid("table out.jsonl --zones -o zones.jsonl")
    faults, errors = [], []
    for sets, zones in zip(read(bench, f"{name}.tables.jsonl"), read(bench, "zones.jsonl"), strict=True):
        wanted = shares(sets)
        drawn = {zone: share for zone, share in shares(zones).items() if zone in wanted or share > speck}
        faults.append((len(wanted.keys() - drawn), len(drawn.keys() - wanted)))
        errors.append(max(abs(drawn.get(zone, 0) - wanted.get(zone, 0)) for zone in (*wanted, *drawn)))
    missing, empty = map(sum, zip(*faults))
    return [f"{faults.count((0, 0))} of {len(faults)}", str(missing), str(empty), f"{statistics.mean(errors):.4f}"]


def zones(bench: Bench) -> None:
    ellipses(bench, "ellipses6", 6, 50)
    ellipses(bench, "ellipses12", 12, 10)
    clubs(bench, "clubs", 3, 6, 50)
    header("sets", "drawn by", "exact", "missing zones", "empty zones", "area error", "CPU seconds")
    for name in ("ellipses6", "ellipses12", "clubs"):
        for device in DEVICES:
            run = bench.reconstruct(name, f"--device {device}")
            row(name, f"`--device {device}`", *measures(bench, name, 0)[:3], "", f"{run.cpu_seconds:.1f}")
        if name != "ellipses12":
            run = bench.reconstruct(name, "--device cpu --areas proportional")
            row(name, "`--areas proportional`", *measures(bench, name, 0), f"{run.cpu_seconds:.1f}")
            seconds = peer(bench, f"euler.py {name}.tables.jsonl out.jsonl")["seconds"]
            row(name, "Eunoia's ellipses", *measures(bench, name, SPECK), f"{seconds:.1f}")
