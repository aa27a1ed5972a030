"""Reconstruction: from data to a scene that keeps its relations.

This module checks the arguments and wraps the results. The search and its exact verdict are the Rust library's.
"""

from __future__ import annotations

import gzip
import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack

from . import _arguments as arguments
from . import _inputs as inputs
from . import _native
from ._arguments import U32, U64, Path, Progress
from ._errors import Error, warn, wrong_type
from ._figure import Drawable
from ._inputs import Data, Labels, Reading, points
from ._records import Record, Relation, Scene, Sets, Table, relation

# The keys that `weights` may have.
TERMS = ("sep", "cert", "view", "rate", "shape", "radon", "direction_entropy", "witness_entropy", "info")


class Search(TypedDict, total=False):
    """The keywords that say how to search. `reconstruct` describes them."""

    seed: int
    restarts: int | None
    time_limit: float | None
    polish: bool
    pairwise: bool
    rearrange: bool
    outliers: int | str | None
    dimensions: int
    areas: Literal["legible", "proportional"]
    rotate: float
    method: Literal["witness", "paper"]
    variant: Literal["full", "skeleton", "weighted"] | None
    weights: Mapping[str, float] | None


class SearchAndReading(Search, Reading, total=False):
    """The keywords of `reconstruct`: those of the search, and those of `read`."""


def search_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Checks the keywords of a search, and returns them with every default filled in, as `_native` takes them."""
    arguments.only(given, Search.__annotations__)
    restarts = given.get("restarts")
    time_limit = given.get("time_limit")
    variant = given.get("variant")
    weights = given.get("weights")
    is_paper = arguments.one_of("method", given.get("method", "witness"), ("witness", "paper")) == "paper"
    if variant is not None and not is_paper:
        raise Error('variant needs method="paper"')
    if not isinstance(weights, Mapping | None):
        raise wrong_type("weights", "a dict", weights)
    return {
        "seed": arguments.whole("seed", given.get("seed", 0), 0, U64),
        "restarts": None if restarts is None else arguments.whole("restarts", restarts, 1, U32),
        "time_limit": None if time_limit is None else arguments.number("time_limit", time_limit, 0, 1e12),
        "polish": arguments.flag("polish", given.get("polish", True)),
        "pairwise": arguments.flag("pairwise", given.get("pairwise", False)),
        "rearrange": arguments.flag("rearrange", given.get("rearrange", False)),
        "outliers": points.allowance(given.get("outliers")),
        "dimensions": arguments.whole("dimensions", given.get("dimensions", 2), 2, 3),
        "areas": arguments.text("areas", given.get("areas", "legible")),
        "rotate": arguments.number("rotate", given.get("rotate", 0)),
        "variant": arguments.text("variant", variant or "skeleton") if is_paper else None,
        "weights": arguments.weights(weights or {}, TERMS),
    }


class Reconstruction(Drawable):
    """A scene for a table or for sets, and the exact verdict on it. `reconstruct` makes one."""

    # The native result cannot be pickled. An unpickled reconstruction has `_json` and `goal` in its place.
    _found: _native.Found | None = None
    _json: str
    notes: tuple[str, ...] = ()
    """What was chosen, left out or doubted when the data was read, and whether a few rows spoil its classes."""

    def __init__(self, found: _native.Found) -> None:
        self._found = found
        self.notes = tuple(found.notes())

    @property
    def status(self) -> Literal["exact", "not-found", "impossible"]:
        """The verdict: `"exact"`; `"not-found"` for the best scene found; or `"impossible"`, with a `proof`."""
        return self.report["status"] if self._found is None else self._found.status()

    @cached_property
    def scene(self) -> Scene:
        """The scene, which has a body for each site and coordinates within ±1.5."""
        return Scene.from_json(self._json) if self._found is None else Scene._of(self._found.scene())

    @cached_property
    def goal(self) -> Table | Sets:
        """The table or the sets that the scene was to keep."""
        assert self._found is not None
        goal = self._found.goal()
        return Table._of(goal) if goal.kind() == "table" else Sets._of(goal)

    @cached_property
    def report(self) -> dict[str, Any]:
        """The `"report"` of `to_json`. For sets it also has `missing_zones`, `empty_zones` and `area_error`."""
        return dict(json.loads(self.to_json())["report"])

    @property
    def broken(self) -> list[Relation]:
        """The relations that the scene gets wrong."""
        return [relation(fields) for fields in self.report["broken"]]

    @property
    def clearance(self) -> float:
        """The smallest gap or overlap depth, as a fraction of the scene's longer side; 0 if a relation is broken."""
        return float(self.report["clearance"])

    @property
    def exact_up_to(self) -> int | None:
        """Unless the scene is exact, the greatest k such that all relations among at most k sites hold."""
        return self.report.get("exact_up_to")

    @property
    def proof(self) -> str | None:
        """Why no exact scene exists, when the status is `"impossible"`."""
        return str(self.report["proof"]["explanation"]) if "proof" in self.report else None

    @property
    def pairs(self) -> list[dict[str, Any]]:
        """For labelled points, a dict for every two classes `a` and `b`, ready for `pandas.DataFrame`.

        Classes that are apart have a `gap`, in pooled standard deviations within a class. For those that cross,
        `least` and `most` are proved bounds on the rows that must go before they are apart. The others are None.
        """
        rows = []
        for pair in self.report.get("pairs", ()):
            a, b = pair["sites"]
            least, most = pair.get("rows", (None, None))
            rows.append({"a": a, "b": b, "gap": pair.get("gap"), "least": least, "most": most})
        return rows

    @cached_property
    def set_aside(self) -> list[dict[str, Any]]:
        """The rows that `outliers` has set aside, which are the likely labelling errors.

        Each is a dict of its `site` and its `line`, counted from 1 in the file or in the CSV file that the data
        would be. For an array or a frame it also has its `row`, counted from 0 as `X[row]` and `iloc` count.
        """
        return list(self.report.get("set_aside", ()))

    @property
    def decided_up_to(self) -> int | None:
        """For labelled points, the k such that all relations among at most k classes were decided."""
        return self.report.get("decided_up_to")

    def to_json(self) -> str:
        """Returns the scene with its report, as the line that the command writes."""
        return self._json if self._found is None else self._found.to_json()

    def _subject(self) -> _native._Subject:
        return (*self._parts(), self._json) if self._found is None else self._found

    def _parts(self) -> tuple[_native.Record, _native.Record]:
        return self.scene._record, self.goal._record

    def __getstate__(self) -> dict[str, Any]:
        # The JSON has the lines of the rows that are set aside, and not their positions.
        positions = {"set_aside": self.set_aside} if "set_aside" in vars(self) else {}
        return {"_json": self.to_json(), "goal": self.goal, "notes": self.notes} | positions

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reconstruction) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __repr__(self) -> str:
        return f"<Reconstruction of {len(self.scene.sites)} sites: {self.status}>"


def solve(
    items: list[_native.Record | str], place: str, options: dict[str, Any], device: str, progress: Progress
) -> list[_native.Found]:
    """Reconstructs every item that is not a blank line. The first bad item raises before any search begins.

    `place` names an item in messages. In it, `{index}` is the item's position from 0, and `{line}` that from 1.
    """
    opened = arguments.device(device)
    kept_indices = [index for index, item in enumerate(items) if not is_blank(item)]

    def with_place(position: int, message: str) -> str:
        # The batch counts only the items that it was given, and the user counts blank lines too.
        index = kept_indices[position]
        return f"{place.format(index=index, line=index + 1)}: {message}"

    with arguments.listener(progress) as listener:
        batch = _native.Batch([items[index] for index in kept_indices], options, listener)
        if batch.errors:
            position, message = batch.errors[0]
            raise Error(with_place(position, message))
        for position, message in batch.warnings:
            warn(with_place(position, message))
        return batch.solve(opened, listener)


def is_blank(item: _native.Record | str) -> bool:
    return isinstance(item, str) and not item.strip()


def reconstruct(
    data: Data,
    labels: Labels = None,
    *,
    device: str = "auto",
    progress: Progress = False,
    **options: Unpack[SearchAndReading],
) -> Reconstruction:
    """Finds convex shapes that keep the data's relations, and checks them in exact arithmetic.

    The same data, options and device give the same scene as the command, unless `time_limit` cuts in.
    Finding no exact scene is a `status`, and no error.

    Args:
        data: Anything that `read` takes, with its `labels` and keywords.
        device: `"auto"`, `"gpu"` (software Vulkan included), `"cpu"`, or part of an adapter's name.
        progress: True for a bar on standard error; or a function that is called many times a second with the
            fraction that is done and a few words on what is going on. What it raises ends the work.
        seed: The seed of the restarts, 0 by default.
        restarts: The maximum number of restarts. By default small tables get more.
        time_limit: Seconds of search, after which the best scene so far is given. Deciding the relations of
            labelled points counts.
        polish: False stops at the first exact scene, and leaves its gaps narrow.
        pairwise: True keeps only the relations between single sites, which are easier to draw.
        rearrange: True searches from the table alone, where a map would keep its shapes and points be followed.
        outliers: At most this many rows of labelled points are set aside, or a percentage such as `"2%"`. They are
            chosen to part as many pairs of classes as possible, and the result has them as `set_aside`.
        dimensions: 2, or 3 for solid bodies.
        areas: For sets: `"legible"`, or `"proportional"` to the counts.
        rotate: Turns a planar scene anticlockwise by this many degrees, before it is checked.
        method: `"witness"`, or `"paper"` for the published recipe.
        variant: What the paper's method descends on: `"skeleton"`, `"full"` or `"weighted"`.
        weights: Terms of the objective that refine an exact scene, such as `{"view": 1}`: `sep`, `cert`,
            `view`, `rate`, `shape`, `radon`, `direction_entropy`, `witness_entropy` and `info`.

    Raises:
        Error: The data or an option is bad. A table that contradicts itself is bad, too.
        DeviceError: The device is missing, or fails.
    """
    arguments.only(options, SearchAndReading.__annotations__)
    search = search_options({key: value for key, value in options.items() if key in Search.__annotations__})
    reading = {key: value for key, value in options.items() if key in Reading.__annotations__}
    read = inputs.record("data", data, labels, reading, search["pairwise"])
    found = Reconstruction(solve([read._record], "data", search, device, progress)[0])
    found.notes = (*read.notes, *found.notes)
    if search["outliers"] is not None:
        found.set_aside = points.with_rows(found.set_aside, read)
    return found


def read_lines(path: str) -> list[_native.Record | str]:
    """Returns the lines of a JSON Lines file, which may be compressed with gzip."""
    opener = gzip.open if path.endswith(".gz") else open
    try:
        with opener(path, "rt", encoding="utf-8-sig") as file:
            return [str(line) for line in file]
    except (OSError, UnicodeError, EOFError) as error:
        raise Error(f"tables: {path}: {error}") from None


def batch_item(index: int, item: Any) -> Record | str:
    """Reads one item of a list of tables. A line of JSON stays text, so that the library parses it on all cores."""
    if isinstance(item, str) and (is_blank(item) or item.lstrip().startswith("{")):
        return item
    if isinstance(item, Record):
        return item
    return inputs.record(f"tables[{index}]", item)


def reconstruct_many(
    tables: Iterable[Data] | Path,
    *,
    device: str = "auto",
    progress: Progress = False,
    **options: Unpack[Search],
) -> list[Reconstruction]:
    """Reconstructs a batch on all cores, or on a GPU. On one device, each result is what `reconstruct` gives.

    Args:
        tables: Tables, sets, lines of JSON or anything else that `read` takes; or the path of a JSON Lines file.
            Blank lines are skipped. All is held in memory: for more, see the command or `separoid.dask`.
        device: As for `reconstruct`, as are all other keywords.

    Raises:
        Error: An item is bad. It is named before any search begins.
    """
    search = search_options(options)
    sources: list[Record | str] = []
    if isinstance(tables, str | os.PathLike):
        items = read_lines(arguments.path("tables", tables))
        place = "tables: line {line}"
    elif isinstance(tables, Mapping) or hasattr(tables, "columns"):
        # A dict or a data frame is one table, though it can be iterated.
        raise wrong_type("tables", "a list of tables", tables)
    else:
        given = arguments.items("tables", tables, "a list of tables")
        sources = [batch_item(index, item) for index, item in enumerate(given)]
        items = [source if isinstance(source, str) else source._record for source in sources]
        place = "tables[{index}]"
    results = [Reconstruction(found) for found in solve(items, place, search, device, progress)]
    if search["outliers"] is not None:
        # Text is never labelled points, so any that was not refused is blank and has no result.
        for found, source in zip(results, (source for source in sources if isinstance(source, Record))):
            found.set_aside = points.with_rows(found.set_aside, source)
    return results
