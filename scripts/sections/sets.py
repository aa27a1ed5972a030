"""Pictures of sets: how many are exact, and their areas against Eunoia's ellipses."""

import cmath
import math
import random
import statistics
from collections import Counter
from dataclasses import dataclass

from .harness import DEVICES, Bench, Record, header, row
from .peers import peer

# An unwanted zone of Eunoia's is forgiven below this fraction of the picture, since it does not aim at exact zones.
NEGLIGIBLE_AREA = 1e-4
# An ellipse is drawn as a polygon with this many corners.
CORNERS = 64


def ellipses(bench: Bench, name: str, sites: int, count: int) -> None:
    """Writes the zones of random ellipses, of which an exact picture exists."""
    rng = random.Random(1)
    # The square of the centres grows with the number of sets, so that the crowding stays the same.
    spread = 0.35 * math.sqrt(sites)

    def body(site: int) -> Record:
        centre = complex(rng.uniform(-spread, spread), rng.uniform(-spread, spread))
        turn = cmath.exp(1j * rng.uniform(0, math.pi))
        major = rng.uniform(0.5, 1)
        minor = rng.uniform(0.25, 0.6)
        angles = (math.tau * k / CORNERS for k in range(CORNERS))
        points = (centre + turn * complex(major * math.cos(t), minor * math.sin(t)) for t in angles)
        return {"name": f"s{site}", "vertices": [[point.real, point.imag] for point in points]}

    bench.write_records(
        "drawn.jsonl", [{"bodies": [body(site) for site in range(sites)]} for _ in range(count)]
    )
    bench.separoid(f"table drawn.jsonl --zones -o {name}.tables.jsonl")


def clubs(bench: Bench, name: str, min_sets: int, max_sets: int, count: int) -> None:
    """Writes sets in which a member joins one club by its popularity, and now and then more.

    An exact picture of them need not exist.
    """
    rng = random.Random(1)

    def system() -> Record:
        sites = [f"s{site}" for site in range(rng.randint(min_sets, max_sets))]
        popularity = [rng.lognormvariate(0, 1) for _ in sites]
        zones: Counter[tuple[str, ...]] = Counter()
        for _ in range(rng.randint(20, 100)):
            joins = 1 + int(rng.expovariate(1.6))
            joined = set(rng.choices(sites, popularity, k=joins))
            zones[tuple(sorted(joined))] += 1
        used = sorted({site for zone in zones for site in zone})
        return {"sites": used, "zones": [{"sites": zone, "count": size} for zone, size in zones.items()]}

    bench.write_records(f"{name}.tables.jsonl", [system() for _ in range(count)])


def fractions(sets: Record) -> dict[frozenset[str], float]:
    """Returns each zone's fraction of all members, or of the whole area."""
    total = sum(zone["count"] for zone in sets["zones"])
    return {frozenset(zone["sites"]): zone["count"] / total for zone in sets["zones"]}


@dataclass
class Score:
    """How well a batch of pictures shows its sets."""

    pictures: int = 0
    exact: int = 0
    # Zones that have members and are not drawn.
    missing: int = 0
    # Zones that are drawn and have no members.
    empty: int = 0
    # The mean, over the pictures, of the largest error in a zone's fraction of the area.
    area_error: float = 0.0

    def cells(self, with_area: bool = True) -> list[object]:
        area = f"{self.area_error:.4f}" if with_area else ""
        return [f"{self.exact} of {self.pictures}", self.missing, self.empty, area]


def score(bench: Bench, name: str, negligible_area: float = 0) -> Score:
    """Judges the scenes in out.jsonl, by their exact zones, against the sets of the batch `name`."""
    bench.separoid("table out.jsonl --zones -o zones.jsonl")
    result = Score()
    errors = []
    for sets, zones in zip(
        bench.read_records(f"{name}.tables.jsonl"), bench.read_records("zones.jsonl"), strict=True
    ):
        wanted = fractions(sets)
        drawn = {
            zone: area for zone, area in fractions(zones).items() if zone in wanted or area > negligible_area
        }
        result.pictures += 1
        result.exact += wanted.keys() == drawn.keys()
        result.missing += len(wanted.keys() - drawn)
        result.empty += len(drawn.keys() - wanted)
        errors.append(max(abs(drawn.get(zone, 0) - wanted.get(zone, 0)) for zone in (*wanted, *drawn)))
    result.area_error = statistics.mean(errors)
    return result


def zones(bench: Bench) -> None:
    ellipses(bench, "ellipses6", sites=6, count=50)
    ellipses(bench, "ellipses12", sites=12, count=10)
    clubs(bench, "clubs", min_sets=3, max_sets=6, count=50)
    header("sets", "drawn by", "exact", "missing zones", "empty zones", "area error", "CPU seconds")
    for name in ("ellipses6", "ellipses12", "clubs"):
        for device in DEVICES:
            run = bench.reconstruct(name, f"--device {device}")
            row(
                name,
                f"`--device {device}`",
                *score(bench, name).cells(with_area=False),
                f"{run.cpu_seconds:.1f}",
            )
        if name != "ellipses12":
            run = bench.reconstruct(name, "--device cpu --areas proportional")
            row(name, "`--areas proportional`", *score(bench, name).cells(), f"{run.cpu_seconds:.1f}")
            seconds = peer(bench, f"euler.py {name}.tables.jsonl out.jsonl")["seconds"]
            row(name, "Eunoia's ellipses", *score(bench, name, NEGLIGIBLE_AREA).cells(), f"{seconds:.1f}")
