"""From whatever the caller holds to a scene, a table or sets."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

from .. import _arguments as arguments
from .. import _native
from .._arguments import U32, Progress
from .._errors import Error, named, warn, wrong_type
from .._records import Scene, Sets, Table, wrap
from . import objects

Data: TypeAlias = Any
"""A path, JSON text, a record, a dict, an array, a data frame or a graph. See `read`."""
Labels: TypeAlias = Hashable | Iterable[Hashable] | None


# The readers' notes that say that something was doubted or left out unasked.
CAUTION = re.compile(r"^(warning:|not used|dropped \d)|, [1-9]\d* dropped")


class Reading(TypedDict, total=False):
    """What the data does not say of itself. See `read`."""

    format: str | None
    columns: Iterable[Hashable] | None
    drop: Iterable[Hashable] | None
    sets: Iterable[Hashable] | None
    largest: int | None
    sizes: Literal["exclusive", "inclusive"] | None
    weight: Hashable | None
    sheet: str | int | None
    header: bool | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None


def is_name(labels: object) -> bool:
    """Whether `labels` names a column, and is not one itself."""
    return isinstance(labels, str) or not isinstance(labels, Iterable | None)


def is_json(data: object) -> bool:
    return isinstance(data, str) and data.lstrip().startswith("{") and not os.path.exists(data)


def is_of(data: object, module: str, kind: str) -> bool:
    """Whoever holds such an object has imported its module, so this package never has to."""
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))


def by_reader(
    name: str, source: str | bytes, labels: object, given: Mapping[str, Any]
) -> Scene | Table | Sets:
    """Hands a path, or a file's bytes, to the library's readers."""
    fields: dict[str, Any] = dict.fromkeys([*Reading.__annotations__, "label", "labels"])
    fields |= {key: arguments.sites(key, given.get(key, ())) for key in ("columns", "drop", "sets")}
    for key in given.keys() & {"format", "sizes", "decimal", "encoding"}:
        fields[key] = arguments.text(key, given[key])
    fields |= {key: arguments.site(given[key]) for key in given.keys() & {"sheet", "weight"}}
    if "header" in given:
        fields["header"] = arguments.flag("header", given["header"])
    if "largest" in given:
        fields["largest"] = arguments.whole("largest", given["largest"], 1, U32)
    if is_name(labels):
        fields["label"] = arguments.site(labels)
    elif labels is not None:
        fields["labels"] = ["" if label is None else label for label in objects.label_names(labels)]
    with named(name):
        read = (
            _native.read(source, b"", fields)
            if isinstance(source, str)
            else _native.read(None, source, fields)
        )
    for note in read[1]:
        if CAUTION.search(note):
            warn(note)
    return wrap(*read)


def refuse(name: str, what: str, given: Iterable[str]) -> None:
    for key in given:
        raise Error(f"{key} does not apply to {name}, which is {what}")


def of_mapping(
    name: str, data: Mapping[Any, Any], labels: object, given: dict[str, Any]
) -> Scene | Table | Sets:
    if objects.is_document(data) or labels is not None or given.keys() & {"format", "sizes"}:
        return by_reader(name, objects.dumped(name, data), labels, given)
    if any(getattr(value, "ndim", 1) == 2 for value in data.values()):
        refuse(name, "a dict of bodies", given)
        with named(name):
            return Scene(data)
    refuse(name, "a dict of sets", given.keys() - {"sets", "largest", "drop"})
    fields = objects.sets_fields(name, objects.within_limit(data, given))
    return by_reader(name, json.dumps(fields).encode(), None, given)


def record(
    name: str, data: Data, labels: object = None, reading: Mapping[str, Any] = {}
) -> Scene | Table | Sets:
    """`read`, with the argument's name for its errors."""
    arguments.only(reading, Reading.__annotations__)
    given = {key: value for key, value in reading.items() if value is not None}
    data = (
        data.scene if is_of(data, "separoid", "Reconstruction") or is_of(data, "separoid", "Code") else data
    )
    if isinstance(data, Sets) and given:
        return by_reader(name, data.to_json().encode(), labels, given)
    if isinstance(data, Scene | Table | Sets):
        refuse(name, f"a {type(data).__name__}", [*given, *["labels"] * (labels is not None)])
        return data
    if is_json(data):
        return by_reader(name, data.encode(errors="backslashreplace"), labels, given)
    if isinstance(data, str | os.PathLike):
        return by_reader(name, os.fsdecode(data), labels, given)
    if isinstance(data, bytes):
        return by_reader(name, data, labels, given)
    if is_of(data, "networkx", "Graph"):
        if labels is not None and not is_name(labels):
            raise wrong_type("labels", "the name of a node attribute", labels)
        graph = objects.node_link(name, data, labels, given.get("weight", "weight"))
        return by_reader(name, graph, labels, {"format": "node-link"} | given)
    if isinstance(data, Mapping):
        return of_mapping(name, data, labels, given)
    if hasattr(data, "__geo_interface__"):
        return by_reader(name, objects.dumped(name, data.__geo_interface__), labels, given)
    if (
        not isinstance(data, list | tuple)
        and not hasattr(data, "shape")
        and not is_of(data, "polars", "LazyFrame")
    ):
        raise wrong_type(name, "a path, a Table, a dict of sets, an array, a data frame or a graph", data)
    from . import frames

    return frames.record(name, data, labels, given)


def scene(name: str, data: Data, labels: object = None, reading: Mapping[str, Any] = {}) -> Scene:
    read = record(name, data, labels, reading)
    if not isinstance(read, Scene):
        raise Error(f"{name} must be a scene, and this is {read!r}; `reconstruct` makes one")
    return read


def read(data: Data, labels: Labels = None, **reading: Unpack[Reading]) -> Scene | Table | Sets:
    """Reads data as the other functions do. The result's `notes` say what was chosen.

    | `data`                                                    | becomes                           |
    |-----------------------------------------------------------|-----------------------------------|
    | a path, a file's bytes, or JSON as text or a dict         | what the command reads it as      |
    | an array `[points, features]`, with `labels`              | a `Scene`: the hull of each class |
    | a pandas or Polars frame                                  | what its CSV file would be        |
    | a dict of sets, or of zones and their counts              | `Sets`                            |
    | a dict of arrays `[V, D]`, or a `__geo_interface__`       | a `Scene`                         |
    | a NetworkX graph                                          | a `Table`: edges cross            |

    Args:
        data: See above.
        labels: The class of each point; or the name of the column, property or attribute that names the sites.
        format: What a file or a frame holds, where that is in doubt: `"points"`, `"edges"`, `"matrix"`,
            `"membership"`, `"pairs"`, or any other word of the command's `--from`.
        columns: The coordinates, the two ends of an edge, or a set and its member.
        drop: Classes, nodes or sets to leave out.
        sets: The sets to keep, in this order.
        largest: How many of the largest sets to keep.
        sizes: Whether the size of `"A&B"` leaves out the members of other sets, or includes them.
        weight: The column or attribute with the weights of edges or the counts of rows; `"none"` for none.
        sheet: The sheet of a workbook, by name or by position from 1.
        header: Whether a file's first row is a header.
        decimal: How to read `1,234` in a file.
        encoding: Of a file that is not Unicode.

    Warns:
        Notice: Rows of a file or a frame were dropped for missing values, or columns were not used.

    Raises:
        Error: The data is malformed, ambiguous or past a limit, or an array holds a NaN.
    """
    return record("data", data, labels, reading)


def table(
    data: Data,
    labels: Labels = None,
    *,
    pairwise: bool = False,
    full: bool = False,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Table:
    """The exact table of the data, as its skeleton: the maximal separations and the minimal crossings.

    Args:
        data: Anything that `read` takes, with its `labels` and keywords.
        pairwise: Gives only the relations between single sites. Sets have no other table.
        full: Lists every relation, for at most 14 sites.
        progress: As for `reconstruct`.
    """
    pairwise, full = arguments.flag("pairwise", pairwise), arguments.flag("full", full)
    read = record("data", data, labels, reading)
    with arguments.listener(progress) as listener:
        made = Table._of(read._record.reduced(pairwise, full, listener))
    made.notes = read.notes
    return made


def zones(scene: Data) -> Sets:
    """The zones that a planar scene draws, found exactly. Their counts are their areas."""
    read = record("scene", scene)
    with named("scene"):
        return Sets._of(read._record.zones())
