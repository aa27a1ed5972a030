"""Pictures of sets: how many are exact, and their areas against Eunoia's ellipses.

None of these sets was used to tune the search.
"""

import cmath
import math
import random
import statistics
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import networkx

from .harness import Bench, Record, header, row
from .peers import peer

# An unwanted zone of Eunoia's is forgiven below this fraction of the picture, since it does not aim at exact zones.
NEGLIGIBLE_AREA = 1e-4
# An ellipse is drawn as a polygon with this many corners.
CORNERS = 64
# Each kind of sets is drawn this many times.
PICTURES = 40

# The number of members of each zone.
Zones = Counter[tuple[int, ...]]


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


def zones_of(sets: Iterable[Iterable[Hashable]]) -> Zones:
    memberships: dict[Hashable, tuple[int, ...]] = {}
    for site, members in enumerate(sets):
        for member in members:
            memberships[member] = (*memberships.get(member, ()), site)
    return Counter(memberships.values())


def clubs(rng: random.Random) -> Zones:
    """Each member joins one of 3 to 6 clubs by its popularity, and now and then more."""
    popularity = [rng.lognormvariate(0, 1) for _ in range(rng.randint(3, 6))]
    zones: Zones = Counter()
    for _ in range(rng.randint(20, 100)):
        joins = 1 + int(rng.expovariate(1.6))
        zones[tuple(sorted(set(rng.choices(range(len(popularity)), popularity, k=joins))))] += 1
    return zones


def venn(rng: random.Random) -> Zones:
    """Three sets have all seven zones, with counts that often differ a hundredfold."""
    zones = [tuple(site for site in range(3) if mask >> site & 1) for mask in range(1, 8)]
    return Counter({zone: math.ceil(rng.lognormvariate(5, 1.5)) for zone in zones})


def neighbourhoods(graph: networkx.Graph, nodes: list[str]) -> Callable[[random.Random], Zones]:
    """Returns a kind of sets: the neighbours of 3 to 6 of these nodes."""
    return lambda rng: zones_of(graph[node] for node in rng.sample(nodes, rng.randint(3, 6)))


def write_kind(bench: Bench, name: str, kind: Callable[[random.Random], Zones]) -> None:
    rng = random.Random(1)
    records = []
    for _ in range(PICTURES):
        sizes = {tuple(f"s{site}" for site in zone): size for zone, size in kind(rng).items()}
        zones = [{"sites": zone, "count": size} for zone, size in sizes.items()]
        records.append({"sites": sorted({site for zone in sizes for site in zone}), "zones": zones})
    bench.write_records(f"{name}.tables.jsonl", records)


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
    # The number of pictures in which some zone with members is off by more than a factor of two, or missing.
    misleading: int = 0

    def cells(self) -> list[object]:
        return [f"{self.exact} of {self.pictures}", self.missing, self.empty]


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
        result.misleading += any(not 0.5 <= drawn.get(zone, 0) / share <= 2 for zone, share in wanted.items())
    result.area_error = statistics.mean(errors)
    return result


def zones(bench: Bench) -> None:
    novel = networkx.les_miserables_graph()
    women = networkx.davis_southern_women_graph()
    ellipses(bench, "ellipses", sites=6, count=PICTURES)
    write_kind(bench, "clubs", clubs)
    write_kind(bench, "venn", venn)
    write_kind(bench, "novel", neighbourhoods(novel, list(novel)))
    write_kind(bench, "events", neighbourhoods(women, women.graph["bottom"]))
    titles = {
        "ellipses": "The zones of 6 random ellipses",
        "clubs": "Random members of 3 to 6 clubs",
        "venn": "Three sets with random counts",
        "novel": "Whom 3 to 6 characters of *Les Misérables* meet",
        "events": "Who attended 3 to 6 social events",
    }
    areas = "Mean area error", "With a zone off twofold"
    header("Sets", "Drawn by", "Exact", "Missing zones", "Empty zones", *areas, "CPU seconds")
    for name, title in titles.items():
        seconds = bench.reconstruct(name, "--device cpu --areas proportional").cpu_seconds
        ours = score(bench, name)
        row(title, "separoid", *ours.cells(), f"{ours.area_error:.4f}", ours.misleading, f"{seconds:.1f}")
        seconds = peer(bench, f"euler.py {name}.tables.jsonl out.jsonl")["seconds"]
        theirs = score(bench, name, NEGLIGIBLE_AREA)
        row("", "Eunoia", *theirs.cells(), f"{theirs.area_error:.4f}", theirs.misleading, f"{seconds:.1f}")

    ellipses(bench, "twelve", sites=12, count=10)
    header("Sets with legible areas", "Exact", "Missing zones", "Empty zones", "CPU seconds")
    for name, title in {**titles, "twelve": "The zones of 12 random ellipses"}.items():
        seconds = bench.reconstruct(name, "--device cpu").cpu_seconds
        row(title, *score(bench, name).cells(), f"{seconds:.1f}")
