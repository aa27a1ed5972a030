"""Turns whatever the caller holds into a scene, a table or sets.

Most objects are written as the JSON or the CSV that they would be in a file, and handed to the library's
readers. So Python and the command read the same data in the same way.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

from .. import _arguments as arguments
from .. import _native
from .._arguments import U32, Progress
from .._errors import Error, named, warn, wrong_type
from .._records import Scene, Sets, Table, wrap
from . import objects, points

Data: TypeAlias = Any
"""A path, JSON text, a record, a dict, an array, a data frame or a graph. See `read`."""
Labels: TypeAlias = Hashable | Iterable[Hashable] | None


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


def is_column_name(labels: object) -> bool:
    """Whether `labels` names a column, and is not one itself."""
    return isinstance(labels, str) or not isinstance(labels, Iterable | None)


def is_json_text(data: object) -> bool:
    return isinstance(data, str) and data.lstrip().startswith("{") and not os.path.exists(data)


def is_instance_of(data: object, module: str, class_name: str) -> bool:
    """Tests for a class without importing its module, which whoever holds such an object has done already."""
    return isinstance(data, getattr(sys.modules.get(module), class_name, ()))


def reader_options(labels: object, given: Mapping[str, Any]) -> dict[str, Any]:
    """Checks the keywords that were given, and returns every option that `_native.read` takes."""
    options: dict[str, Any] = dict.fromkeys([*Reading.__annotations__, "label", "labels"])
    for key in ("columns", "drop", "sets"):
        options[key] = arguments.sites(key, given.get(key, ()))
    for key in given.keys() & {"format", "sizes", "decimal", "encoding"}:
        options[key] = arguments.text(key, given[key])
    for key in given.keys() & {"sheet", "weight"}:
        options[key] = arguments.site(given[key])
    if "header" in given:
        options["header"] = arguments.flag("header", given["header"])
    if "largest" in given:
        options["largest"] = arguments.whole("largest", given["largest"], 1, U32)
    if is_column_name(labels):
        options["label"] = arguments.site(labels)
    elif labels is not None:
        options["labels"] = ["" if label is None else label for label in objects.label_names(labels)]
    return options


def read_with_library(
    name: str, source: str | bytes, labels: object, given: Mapping[str, Any], pairwise: bool = False
) -> Scene | Table | Sets:
    """Hands a path, or a file's bytes, to the library's readers. Warns of what they doubted or left out."""
    options = reader_options(labels, given) | {"pairwise": pairwise}
    with named(name):
        if isinstance(source, str):
            native, notes = _native.read(source, b"", options)
        else:
            native, notes = _native.read(None, source, options)
    lines = []
    for severity, text in notes:
        lines.append(f"warning: {text}" if severity == "warning" else text)
        if severity != "info":
            warn(text)
    return wrap(native, lines)


def refuse_keywords(name: str, description: str, keywords: Iterable[str]) -> None:
    """Raises if there are any `keywords`, which mean nothing to data of this description."""
    for keyword in keywords:
        raise Error(f"{keyword} does not apply to {name}, which is {description}")


def read_mapping(
    name: str, data: Mapping[Any, Any], labels: object, given: dict[str, Any]
) -> Scene | Table | Sets:
    """Reads a dict, which may be parsed JSON, the vertices of bodies, or sets."""
    if objects.is_document(data) or labels is not None or given.keys() & {"format", "sizes"}:
        return read_with_library(name, objects.to_json(name, data), labels, given)
    if any(getattr(value, "ndim", 1) == 2 for value in data.values()):
        refuse_keywords(name, "a dict of bodies", given)
        with named(name):
            return Scene(data)
    refuse_keywords(name, "a dict of sets", given.keys() - {"sets", "largest", "drop"})
    kept = objects.preselect_sets(data, given)
    fields = objects.sets_fields(name, kept)
    fields["in_no_set"] += objects.count_left_out(name, data, kept)
    return read_with_library(name, json.dumps(fields).encode(), None, given)


def read_graph(name: str, graph: Any, labels: object, given: dict[str, Any]) -> Scene | Table | Sets:
    """Reads a NetworkX graph."""
    if labels is not None and not is_column_name(labels):
        raise wrong_type("labels", "the name of a node attribute", labels)
    document = objects.node_link(name, graph, labels, given.get("weight", "weight"))
    return read_with_library(name, document, labels, {"format": "node-link"} | given)


def record(
    name: str, data: Data, labels: object = None, reading: Mapping[str, Any] = {}, pairwise: bool = False
) -> Scene | Table | Sets:
    """Does the work of `read`. Errors call the argument `name`. With `pairwise`, a file may tell only its pairs."""
    arguments.only(reading, Reading.__annotations__)
    given = {key: value for key, value in reading.items() if value is not None}
    if is_instance_of(data, "separoid", "Reconstruction") or is_instance_of(data, "separoid", "Code"):
        data = data.scene
    if isinstance(data, Sets) and given:
        # The keywords choose among the sets, which the readers do.
        return read_with_library(name, data.to_json().encode(), labels, given)
    if isinstance(data, Scene | Table | Sets):
        keywords = list(given) if labels is None else [*given, "labels"]
        refuse_keywords(name, f"a {type(data).__name__}", keywords)
        return data
    if is_json_text(data):
        return read_with_library(name, data.encode(errors="backslashreplace"), labels, given, pairwise)
    if isinstance(data, str | os.PathLike):
        return read_with_library(name, os.fsdecode(data), labels, given, pairwise)
    if isinstance(data, bytes):
        return read_with_library(name, data, labels, given, pairwise)
    if is_instance_of(data, "networkx", "Graph"):
        return read_graph(name, data, labels, given)
    if isinstance(data, Mapping):
        return read_mapping(name, data, labels, given)
    if hasattr(data, "__geo_interface__"):
        return read_with_library(name, objects.to_json(name, data.__geo_interface__), labels, given)
    is_array_or_frame = isinstance(data, list | tuple) or hasattr(data, "shape")
    if is_array_or_frame or is_instance_of(data, "polars", "LazyFrame"):
        # This module needs NumPy, which is imported only when there is an array to read.
        from . import frames

        return frames.record(name, data, labels, given)
    raise wrong_type(name, "a path, a Table, a dict of sets, an array, a data frame or a graph", data)


def scene(name: str, data: Data, labels: object = None, reading: Mapping[str, Any] = {}) -> Scene:
    """Does as `record` does, for data that must be a scene."""
    result = record(name, data, labels, reading)
    if not isinstance(result, Scene):
        raise Error(f"{name} must be a scene, and this is {result!r}; `reconstruct` makes one")
    return result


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
            `"membership"`, `"counts"`, `"pairs"`, or any other word of the command's `--from`.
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
    outliers: int | str | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Table:
    """The exact table of the data, as its skeleton: the maximal separations and the minimal crossings.

    Args:
        data: Anything that `read` takes, with its `labels` and keywords.
        pairwise: Gives only the relations between single sites. Sets have no other table.
        full: Lists every relation, for at most 14 sites.
        outliers: As for `reconstruct`. The table is then exact for the other rows, and has them as `set_aside`.
        progress: As for `reconstruct`.
    """
    pairwise = arguments.flag("pairwise", pairwise)
    full = arguments.flag("full", full)
    allowance = points.allowance(outliers)
    source = record("data", data, labels, reading, pairwise)
    points.require_points(allowance, source)
    with arguments.listener(progress) as listener:
        if isinstance(source, Scene):
            source = points.without_outliers(source, allowance, listener)
        result = Table._of(source._record.reduced(pairwise, full, listener))
    result.notes = source.notes
    if allowance is not None:
        result.set_aside = points.with_rows(result.set_aside, source)
    elif source._record.is_points():
        result.notes += tuple(source._record.advice(result._record))
    return result


def zones(scene: Data) -> Sets:
    """The zones that a planar scene draws, found exactly. Their counts are their areas."""
    source = record("scene", scene)
    with named("scene"):
        return Sets._of(source._record.zones())
