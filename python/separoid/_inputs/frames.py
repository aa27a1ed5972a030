"""Arrays and data frames. Labelled points go in as buffers; any other frame is read as its CSV file would be."""

import csv
import io
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .. import _arguments as arguments
from .._arguments import arrays
from .._errors import Error, named, warn
from .._records import Scene, Sets, Table
from . import by_reader, is_name, is_of, refuse
from .objects import label_names, plain


def classes(name: str, points: Any, labels: Sequence[str | None], drop: object) -> Scene:
    """A body for each label, in order of first appearance."""
    points = arrays.floats(name, points)
    arrays.shaped(name, points.shape, "points", "features")
    if len(labels) != len(points):
        raise Error(f"labels has {len(labels)} values, and {name} has {len(points)} rows")
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        if label is None:
            raise Error(f"labels[{row}] is NaN or None; leave that point out")
        rows.setdefault(label, []).append(row)
    for label in dict.fromkeys(arguments.sites("drop", drop)):
        if rows.pop(label, None) is None:
            raise Error(f"drop: no class is named {label!r}")
    with named("labels"):
        return Scene({label: points[members] for label, members in rows.items()})


def is_float(column: Any) -> bool:
    return bool(column.dtype.is_float() if hasattr(column.dtype, "is_float") else column.dtype.kind == "f")


def coordinate(name: str, column: Any) -> arrays.Floats:
    """A column of numbers, with NaN where one is missing."""
    if hasattr(column.dtype, "is_numeric"):
        if column.dtype.is_numeric() or column.dtype == bool:
            return np.asarray(column.cast(float).to_numpy())
    elif column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    raise Error(f"{name} must hold numbers, and not {column.dtype}")


def complete_rows(name: str, columns: dict[Hashable, Any], labels: object, drop: object) -> Scene:
    points = np.column_stack([coordinate(f"{name}[{key!r}]", column) for key, column in columns.items()])
    names = label_names(labels)
    if len(names) != len(points):
        raise Error(f"labels has {len(names)} values, and {name} has {len(points)} rows")
    arrays.floats(name, np.where(np.isnan(points), 0, points))
    kept = ~np.isnan(points).any(axis=1) & np.array([label is not None for label in names], dtype=bool)
    notes = [f"coordinates ({len(columns)}): {', '.join(map(repr, columns))}"]
    if not kept.any():
        raise Error(f"{name} has no row without NaN or another missing value")
    if not kept.all():
        notes.append(f"{name}: {np.sum(~kept)} of {len(kept)} rows dropped for missing values")
        warn(notes[-1])
    scene = classes(name, points[kept], [label for label, is_kept in zip(names, kept) if is_kept], drop)
    scene.notes = tuple(notes)
    return scene


def cell(value: object) -> object:
    value = plain(value)
    if arguments.is_missing(value):
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | tuple | set | frozenset):
        return "|".join(sorted(map(arguments.site, value)))
    return value


def as_csv(header: Sequence[Hashable] | None, columns: Sequence[Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([] if header is None else [map(arguments.site, header)])
    writer.writerows(
        zip(*(map(cell, arguments.items("data", plain(column), "a column")) for column in columns))
    )
    return text.getvalue().encode(errors="backslashreplace")


def of_frame(name: str, frame: Any, labels: Any, given: dict[str, Any]) -> Scene | Table | Sets:
    refuse(name, "a data frame", given.keys() & {"sheet", "header", "decimal", "encoding"})
    if len(set(frame.columns)) < len(frame.columns):
        raise Error(f"{name} has two columns of one name")
    columns = {key: frame[key] for key in frame.columns}
    index = getattr(frame, "index", None)
    if index is not None and (labels is None or is_name(labels) and labels not in columns):
        is_numbering = index.dtype.kind in "iu" and index.name is None and list(index) != list(frame.columns)
        if not is_numbering:
            columns = {index.name or "": index.to_series()} | columns
    chosen = given.get("columns")
    chosen = [chosen] if is_name(chosen) else None if chosen is None else list(chosen)
    for argument, keys in (("labels", [labels] if is_name(labels) else []), ("columns", chosen or [])):
        for key in keys:
            if not isinstance(key, Hashable) or key not in columns:
                raise Error(f"{argument}: {name} has no column {key!r}; it has {list(columns)[:20]}")
    if labels is not None and given.keys() <= {"columns", "drop"}:
        others = [key for key in columns if not (is_name(labels) and key == labels)]
        # Whole numbers may be ids or years, and the readers know how to tell.
        if chosen or (others and all(is_float(columns[key]) for key in others)):
            values = columns[labels] if is_name(labels) else labels
            return complete_rows(
                name, {key: columns[key] for key in chosen or others}, values, given.get("drop", ())
            )
    given = given | {"header": True, "decimal": "point", "columns": chosen or ()}
    return by_reader(name, as_csv(list(columns), list(columns.values())), labels, given)


def record(name: str, data: Any, labels: object, given: dict[str, Any]) -> Scene | Table | Sets:
    data = data.collect() if is_of(data, "polars", "LazyFrame") else data
    if is_of(data, "pandas", "DataFrame") or is_of(data, "polars", "DataFrame"):
        return of_frame(name, data, labels, given)
    if labels is None and "format" in given:
        rows = data.toarray() if hasattr(data, "toarray") else data
        rows = np.asarray(rows, dtype=object)
        arrays.shaped(name, rows.shape, "rows", "columns")
        if any(map(arguments.is_missing, rows.flat)):
            raise Error(f"{name} holds NaN or None")
        return by_reader(
            name, as_csv(None, list(rows.T)), None, {"header": False, "decimal": "point"} | given
        )
    if labels is None or is_name(labels):
        raise Error(
            f"labels must give the class of each row of {name}, which is an array; without labels, "
            'say what it holds: format="matrix", "edges" or "membership"'
        )
    refuse(name, "an array of points", given.keys() - {"drop"})
    return classes(name, data, label_names(labels), given.get("drop", ()))
