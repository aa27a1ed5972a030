"""Reading sets: the time and the memory of a million members, against a tenth as many."""

import random
from collections.abc import Callable, Iterator
from itertools import zip_longest

from .harness import Bench, header, row

SETS = "ABCDEFGH"


def members(count: int) -> Iterator[tuple[str, int]]:
    """Each member's name, and a bit for each set that holds it. A member is in two sets on average."""
    seeded = random.Random(1)
    for number in range(count):
        yield f"gene{number}", seeded.getrandbits(len(SETS)) & seeded.getrandbits(len(SETS)) or 1


def of_set(count: int, place: int) -> Iterator[str]:
    return (name for name, bits in members(count) if bits >> place & 1)


def flags(count: int) -> Iterator[str]:
    yield f"id,{','.join(SETS)}\n"
    cells = [",".join(str(bits >> place & 1) for place in range(len(SETS))) for bits in range(1 << len(SETS))]
    yield from (f"{name},{cells[bits]}\n" for name, bits in members(count))


def columns(count: int) -> Iterator[str]:
    yield f"{','.join(SETS)}\n"
    lists = [of_set(count, place) for place in range(len(SETS))]
    yield from (f"{','.join(cells)}\n" for cells in zip_longest(*lists, fillvalue=""))


def lines(count: int) -> Iterator[str]:
    for place, name in enumerate(SETS):
        yield f"{name}: "
        yield from (f"{member}, " for member in of_set(count, place))
        yield "\n"


def pairs(count: int) -> Iterator[str]:
    yield "set,member\n"
    for place, name in enumerate(SETS):
        yield from (f"{name},{member}\n" for member in of_set(count, place))


def measure(bench: Bench, form: Callable[[int], Iterator[str]], count: int) -> tuple[float, float]:
    """CPU seconds and megabytes."""
    with (bench.folder / "sets.txt").open("w") as file:
        file.writelines(form(count))
    return bench.measure("table sets.txt -o sets.json")[1:]


def sets(bench: Bench) -> None:
    header("A million members in 8 sets", "CPU s", "MB", "Time, against 100,000", "Memory, against 100,000")
    for form in (flags, columns, lines, pairs):
        small, large = (measure(bench, form, count) for count in (100_000, 1_000_000))
        ratios = (f"{more / less:.0f}×" for more, less in zip(large, small, strict=True))
        row(form.__name__, f"{large[0]:.1f}", f"{large[1]:.0f}", *ratios)
