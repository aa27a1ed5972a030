"""Reconstruction: from data to a scene that keeps its relations."""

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
from ._inputs import Data, Labels, Reading
from ._records import Record, Relation, Scene, Sets, Table, relation

TERMS = ("sep", "cert", "view", "rate", "shape", "radon", "direction_entropy", "witness_entropy", "info")


class Search(TypedDict, total=False):
    """How to search. See `reconstruct`."""

    seed: int
    restarts: int | None
    time_limit: float | None
    polish: bool
    pairwise: bool
    rearrange: bool
    dimensions: int
    areas: Literal["legible", "proportional"]
    method: Literal["witness", "paper"]
    variant: Literal["full", "skeleton", "weighted"] | None
    weights: Mapping[str, float] | None


class SearchAndReading(Search, Reading, total=False):
    """The keywords of `reconstruct`."""


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a search, complete."""
    arguments.only(given, Search.__annotations__)
    restarts, limit, variant, weights = map(given.get, ("restarts", "time_limit", "variant", "weights"))
    is_paper = arguments.one_of("method", given.get("method", "witness"), ("witness", "paper")) == "paper"
    if variant is not None and not is_paper:
        raise Error('variant needs method="paper"')
    if not isinstance(weights, Mapping | None):
        raise wrong_type("weights", "a dict", weights)
    return {
        "seed": arguments.whole("seed", given.get("seed", 0), 0, U64),
        "restarts": None if restarts is None else arguments.whole("restarts", restarts, 1, U32),
        "time_limit": None if limit is None else arguments.number("time_limit", limit, 0, 1e12),
        "polish": arguments.flag("polish", given.get("polish", True)),
        "pairwise": arguments.flag("pairwise", given.get("pairwise", False)),
        "rearrange": arguments.flag("rearrange", given.get("rearrange", False)),
        "dimensions": arguments.whole("dimensions", given.get("dimensions", 2), 2, 3),
        "areas": arguments.text("areas", given.get("areas", "legible")),
        "variant": arguments.text("variant", variant or "skeleton") if is_paper else None,
        "weights": arguments.weights(weights or {}, TERMS),
    }


class Reconstruction(Drawable):
    """A scene for a table or for sets, and the exact verdict on it. `reconstruct` makes one."""

    # An unpickled one has only the JSON and the goal.
    _found: _native.Found | None = None
    _json: str
    notes: tuple[str, ...] = ()
    """What was chosen, left out or doubted when the data was read."""

    def __init__(self, found: _native.Found) -> None:
        self._found = found

    @property
    def status(self) -> Literal["exact", "not-found", "impossible"]:
        """`"exact"`; `"not-found"` for the best scene found; or `"impossible"`, which adds a `proof`."""
        return self.report["status"] if self._found is None else self._found.status()

    @cached_property
    def scene(self) -> Scene:
        """A body for each site, within ±1.5."""
        return Scene.from_json(self._json) if self._found is None else Scene._of(self._found.scene())

    @cached_property
    def goal(self) -> Table | Sets:
        """The table or the sets that the scene was to keep."""
        assert self._found is not None
        goal = self._found.goal()
        return Table._of(goal) if goal.kind() == "table" else Sets._of(goal)

    @cached_property
    def report(self) -> dict[str, Any]:
        """The `"report"` of `to_json`. That of sets has `missing_zones`, `empty_zones` and `area_error`."""
        return dict(json.loads(self.to_json())["report"])

    @property
    def broken(self) -> list[Relation]:
        """The relations that the scene gets wrong."""
        return [relation(fields) for fields in self.report["broken"]]

    @property
    def clearance(self) -> float:
        """The least gap or depth of overlap, over the scene's longer side. It is 0 when a relation is broken."""
        return float(self.report["clearance"])

    @property
    def exact_up_to(self) -> int | None:
        """Unless the scene is exact, the greatest k such that all relations among at most k sites hold."""
        return self.report.get("exact_up_to")

    @property
    def proof(self) -> str | None:
        """Why no exact scene exists, when the status is `"impossible"`."""
        return str(self.report["proof"]["explanation"]) if "proof" in self.report else None

    def to_json(self) -> str:
        """The scene with its report: the line that the command writes."""
        return self._json if self._found is None else self._found.to_json()

    def _subject(self) -> _native._Subject:
        return (*self._parts(), self._json) if self._found is None else self._found

    def _parts(self) -> tuple[_native.Record, _native.Record]:
        return self.scene._record, self.goal._record

    def __getstate__(self) -> dict[str, Any]:
        return {"_json": self.to_json(), "goal": self.goal, "notes": self.notes}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reconstruction) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __repr__(self) -> str:
        return f"<Reconstruction of {len(self.scene.sites)} sites: {self.status}>"


def solve(
    items: list[_native.Record | str], places: str, options: dict[str, Any], device: str, progress: Progress
) -> list[_native.Found]:
    """`places` is the name of an item in messages, with `{index}` or `{line}` for its number."""
    chosen = arguments.device(device)
    kept = [k for k, item in enumerate(items) if not isinstance(item, str) or item.strip()]

    def placed(k: int, message: str) -> str:
        return f"{places.format(index=kept[k], line=kept[k] + 1)}: {message}"

    with arguments.listener(progress) as listener:
        batch = _native.Batch([items[k] for k in kept], options, listener)
        for error in batch.errors:
            raise Error(placed(*error))
        for warning in batch.warnings:
            warn(placed(*warning))
        return batch.solve(chosen, listener)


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
            share that is done and a few words on what is going on. What it raises ends the work.
        seed: Of the restarts (0).
        restarts: The most that are tried. By default small tables get more.
        time_limit: Seconds of search, after which the best scene so far is given.
        polish: False stops at the first exact scene, and leaves its gaps narrow.
        pairwise: True keeps only the relations between single sites, which are easier to draw.
        rearrange: True searches from the table alone, where a map or planar points would keep their place.
        dimensions: 2, or 3 for solid bodies.
        areas: For sets: `"legible"`, or `"proportional"` to the counts.
        method: `"witness"`, or `"paper"` for the published recipe.
        variant: What the paper's method descends on: `"skeleton"`, `"full"` or `"weighted"`.
        weights: Terms of the objective that refine an exact scene, such as `{"view": 1}`: `sep`, `cert`,
            `view`, `rate`, `shape`, `radon`, `direction_entropy`, `witness_entropy` and `info`.

    Raises:
        Error: The data or an option is bad. A table that contradicts itself is bad, too.
        DeviceError: The device is missing, or fails.
    """
    arguments.only(options, SearchAndReading.__annotations__)
    search = checked({key: value for key, value in options.items() if key in Search.__annotations__})
    reading = {key: value for key, value in options.items() if key in Reading.__annotations__}
    read = inputs.record("data", data, labels, reading)
    found = Reconstruction(solve([read._record], "data", search, device, progress)[0])
    found.notes = read.notes
    return found


def lines(path: str) -> list[_native.Record | str]:
    try:
        with (gzip.open if path.endswith(".gz") else open)(path, "rt", encoding="utf-8-sig") as file:
            return [str(line) for line in file]
    except (OSError, UnicodeError, EOFError) as error:
        raise Error(f"tables: {path}: {error}") from None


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
    search = checked(options)
    if isinstance(tables, str | os.PathLike):
        path = arguments.path("tables", tables)
        items, places = lines(path), "tables: line {line}"
    elif isinstance(tables, Mapping) or hasattr(tables, "columns"):
        raise wrong_type("tables", "a list of tables", tables)
    else:
        items, places = [], "tables[{index}]"
        for k, item in enumerate(arguments.items("tables", tables, "a list of tables")):
            if isinstance(item, str) and item.lstrip()[:1] in "{":
                items.append(item)
            else:
                items.append(
                    (item if isinstance(item, Record) else inputs.record(f"tables[{k}]", item))._record
                )
    return [Reconstruction(found) for found in solve(items, places, search, device, progress)]
