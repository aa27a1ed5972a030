"""Reading sets: the time and the memory that each form of file takes."""

import random
from collections.abc import Callable, Iterator
from itertools import zip_longest

from .harness import Bench, Usage, header, rounded, row

SETS = "ABCDEFGH"


def members(count: int) -> Iterator[tuple[str, int]]:
    """Yields each member's name, and a bit for each set that holds it. A member is in two sets on average."""
    seeded = random.Random(1)
    for number in range(count):
        bits = seeded.getrandbits(len(SETS)) & seeded.getrandbits(len(SETS))
        # A member that would be in no set is put in the first.
        yield f"gene{number}", bits or 1


def of_set(count: int, index: int) -> Iterator[str]:
    """Yields the members of the set at `index`."""
    return (name for name, bits in members(count) if bits >> index & 1)


def flags(count: int) -> Iterator[str]:
    """Yields a file with a row for each member, with a 0 or a 1 for each set."""
    yield f"id,{','.join(SETS)}\n"
    cells = [",".join(str(bits >> index & 1) for index in range(len(SETS))) for bits in range(1 << len(SETS))]
    yield from (f"{name},{cells[bits]}\n" for name, bits in members(count))


def columns(count: int) -> Iterator[str]:
    """Yields a file with a column for each set, which lists its members."""
    yield f"{','.join(SETS)}\n"
    lists = [of_set(count, index) for index in range(len(SETS))]
    yield from (f"{','.join(cells)}\n" for cells in zip_longest(*lists, fillvalue=""))


def lines(count: int) -> Iterator[str]:
    """Yields a file with a line for each set, which lists its members."""
    for index, name in enumerate(SETS):
        yield f"{name}: "
        yield from (f"{member}, " for member in of_set(count, index))
        yield "\n"


def pairs(count: int) -> Iterator[str]:
    """Yields a file with a row for each pair of a set and a member."""
    yield "set,member\n"
    for index, name in enumerate(SETS):
        yield from (f"{name},{member}\n" for member in of_set(count, index))


def measure(bench: Bench, form: Callable[[int], Iterator[str]], count: int) -> Usage:
    """Measures the reading of `count` members from a file of this form."""
    with (bench.folder / "sets.txt").open("w") as file:
        file.writelines(form(count))
    return bench.measure("table sets.txt -o sets.json")


def sets(bench: Bench) -> None:
    header("Form of the file", "100,000 members", "A million members")
    forms = {
        "A row of 0 and 1 for each member": flags,
        "A column of members for each set": columns,
        "A line of members for each set": lines,
        "A row for each set and member": pairs,
    }
    for title, form in forms.items():
        usages = (measure(bench, form, count) for count in (100_000, 1_000_000))
        row(title, *(f"{rounded(usage.cpu_seconds)} CPU s, {usage.megabytes:.0f} MB" for usage in usages))
