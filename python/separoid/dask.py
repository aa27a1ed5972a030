"""Spreads a batch over many machines, on Dask's own scheduler.

Each partition of a bag is solved as one batch of the library. A running sum of the partitions' lengths gives each
line its number in the whole bag, which is all that one partition needs to know of the others.
"""

import json
from collections.abc import Iterable
from operator import add
from typing import Any, Unpack

from dask.bag import Bag, map_partitions

from . import _arguments as arguments
from . import _native
from ._errors import wrong_type
from ._records import Record
from ._search import Search, search_options

__all__ = ["reconstruct"]


def _as_line(item: object) -> str:
    if isinstance(item, Record):
        return item.to_json()
    if not isinstance(item, str):
        raise wrong_type("each item of lines", "a line of JSON", item)
    return item.removeprefix("\ufeff").rstrip("\r\n")


def _lines(partition: Iterable[object]) -> list[str]:
    return [_as_line(item) for item in partition]


def _count(lines: list[str]) -> list[int]:
    """Returns the length of a partition, as a partition of one item."""
    return [len(lines)]


def _refusal(number: int, cause: str) -> str:
    """Returns the record that stands in the output for a bad line."""
    fields = {"line": number, "error": f"line {number}: {cause}"}
    return json.dumps(fields, separators=(",", ":"), ensure_ascii=False)


def _solve(lines: list[str], end: Iterable[int], *, options: dict[str, Any], device: str) -> list[str]:
    """Solves one partition. The one item of `end` is the number of its last line in the whole bag."""
    (last_number,) = end
    first_number = last_number - len(lines) + 1
    lines_by_number = {number: line for number, line in enumerate(lines, first_number) if line.strip()}
    batch = _native.Batch(list(lines_by_number.values()), options, None)
    errors = dict(batch.errors)
    # There is a result for each line that has no error.
    results = iter(batch.solve(arguments.device(device), None))

    output = []
    for position, number in enumerate(lines_by_number):
        if position in errors:
            output.append(_refusal(number, errors[position]))
        else:
            output.append(next(results).to_json())
    return output


def reconstruct(lines: Bag, *, device: str = "cpu", **options: Unpack[Search]) -> Bag:
    """Reconstructs each line of JSON in a bag, lazily, and keeps the order and the partitions.

    A result depends only on its line, the options and the kind of device. So the lines are those that one run of
    the command writes, however the bag is cut and however often a partition has to be done again.

    Args:
        lines: Tables, sets or scenes, as from `dask.bag.read_text`. Blank lines are skipped.
        device: As for `separoid.reconstruct`. With `"auto"` the bytes would depend on each worker's hardware.
        **options: The search's keywords of `separoid.reconstruct`, such as `seed` and `polish`.

    Returns:
        Scenes with their reports, as lines of JSON without line ends. A bad line becomes
        `{"line": N, "error": …}`, counted from 1 through the whole bag, and the rest goes on.
    """
    if not isinstance(lines, Bag):
        raise wrong_type("lines", "a dask.bag.Bag", lines)
    search = search_options(options)
    device = arguments.text("device", device)
    # Solving an empty batch refuses bad options here, and not on every worker.
    _native.Batch([], search, None).solve(arguments.device("cpu"), None)
    listed = lines.map_partitions(_lines)
    ends = listed.map_partitions(_count).accumulate(add)
    solved: Bag = map_partitions(_solve, listed, ends, options=search, device=device)
    return solved
