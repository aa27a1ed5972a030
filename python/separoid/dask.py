"""A batch over many machines, on Dask's own scheduler."""

import json
from collections.abc import Iterable
from operator import add
from typing import Any, Unpack

from dask.bag import Bag, map_partitions

from . import _arguments as arguments
from . import _native
from ._errors import wrong_type
from ._records import Record
from ._search import Search, checked

__all__ = ["reconstruct"]


def _lines(partition: Iterable[object]) -> list[str]:
    def line(item: object) -> str:
        if isinstance(item, Record):
            return item.to_json()
        if not isinstance(item, str):
            raise wrong_type("each item of lines", "a line of JSON", item)
        return item.removeprefix("\ufeff").rstrip("\r\n")

    return [line(item) for item in partition]


def _count(lines: list[str]) -> list[int]:
    return [len(lines)]


def _solve(lines: list[str], end: Iterable[int], *, options: dict[str, Any], device: str) -> list[str]:
    """`end` holds the number, in the whole bag, of the partition's last line."""
    (last,) = end
    numbers = {number: line for number, line in enumerate(lines, last - len(lines) + 1) if line.strip()}
    batch = _native.Batch(list(numbers.values()), options, None)
    errors, results = dict(batch.errors), iter(batch.solve(arguments.device(device), None))

    def refusal(number: int, cause: str) -> str:
        fields = {"line": number, "error": f"line {number}: {cause}"}
        return json.dumps(fields, separators=(",", ":"), ensure_ascii=False)

    return [
        refusal(number, errors[k]) if k in errors else next(results).to_json()
        for k, number in enumerate(numbers)
    ]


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
    search, device = checked(options), arguments.text("device", device)
    # Bad options are refused here, and not on every worker.
    _native.Batch([], search, None).solve(arguments.device("cpu"), None)
    listed = lines.map_partitions(_lines)
    ends = listed.map_partitions(_count).accumulate(add)
    solved: Bag = map_partitions(_solve, listed, ends, options=search, device=device)
    return solved
