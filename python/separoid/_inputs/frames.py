"""Reads arrays and data frames.

Labelled points go to the library as buffers of numbers. Any other frame is read as its CSV file would be.
"""

import csv
import io
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from .. import _arguments as arguments
from .._arguments import arrays
from .._errors import Error, named, warn
from .._records import Scene, Sets, Table
from . import is_column_name, is_instance_of, read_with_library, refuse_keywords
from .objects import label_names, to_builtin

# The number of a frame's columns that an error lists.
MAX_LISTED_COLUMNS = 20


def scene_of_classes(
    name: str,
    points: Any,
    labels: Sequence[str | None],
    drop: object,
    lines: Sequence[int] | None = None,
    columns: Iterable[Hashable] | None = None,
) -> Scene:
    """Makes a body of the points of each label, in order of first appearance.

    The `lines` of the points and the names of the `columns` are by default those of a file without a header.
    """
    points = arrays.floats(name, points)
    arrays.shaped(name, points.shape, "points", "features")
    if len(labels) != len(points):
        raise Error(f"labels has {len(labels)} values, and {name} has {len(points)} rows")
    rows_by_label: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        if label is None:
            raise Error(f"labels[{row}] is NaN or None; leave that point out")
        rows_by_label.setdefault(label, []).append(row)
    for label in dict.fromkeys(arguments.sites("drop", drop)):
        if label not in rows_by_label:
            raise Error(f"drop: no class is named {label!r}")
        del rows_by_label[label]
    with named("labels"):
        scene = Scene({label: points[rows] for label, rows in rows_by_label.items()})
    scene._lines = range(1, len(points) + 1) if lines is None else lines
    if columns is None:
        columns = [f"column {k + 1}" for k in range(points.shape[1])]
    lines_by_label = [[scene._lines[row] for row in rows] for rows in rows_by_label.values()]
    scene._record = scene._record.labelled(lines_by_label, [printable(column) for column in columns])
    return scene


def printable(column: Hashable) -> str:
    """Returns a column's name as its CSV file would have it."""
    return arguments.site(column).encode(errors="backslashreplace").decode()


def is_float(column: Any) -> bool:
    """Whether a column of Polars, whose types have methods, or of pandas holds floats."""
    return bool(column.dtype.is_float() if hasattr(column.dtype, "is_float") else column.dtype.kind == "f")


def column_as_floats(name: str, column: Any) -> arrays.Floats:
    """Converts a column of numbers or booleans, with NaN where a value is missing."""
    is_polars = hasattr(column.dtype, "is_numeric")
    if is_polars and (column.dtype.is_numeric() or column.dtype == bool):
        return np.asarray(column.cast(float).to_numpy())
    if not is_polars and column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    raise Error(f"{name} must hold numbers, and not {column.dtype}")


def scene_of_complete_rows(name: str, columns: dict[Hashable, Any], labels: object, drop: object) -> Scene:
    """Makes a scene of the rows that have a label and every coordinate, and warns of the others."""
    points = np.column_stack(
        [column_as_floats(f"{name}[{key!r}]", column) for key, column in columns.items()]
    )
    names = label_names(labels)
    if len(names) != len(points):
        raise Error(f"labels has {len(names)} values, and {name} has {len(points)} rows")
    is_missing = np.isnan(points)
    # An infinity is refused before any row is dropped, so that the error gives its place in the frame.
    arrays.floats(name, np.where(is_missing, 0, points))
    has_label = np.array([label is not None for label in names], dtype=bool)
    kept = has_label & ~is_missing.any(axis=1)
    if not kept.any():
        raise Error(f"{name} has no row without NaN or another missing value")

    notes = [f"coordinates ({len(columns)}): {', '.join(map(repr, columns))}"]
    if not kept.all():
        omission = f"{name}: {np.sum(~kept)} of {len(kept)} rows dropped for missing values"
        notes.append(omission)
        warn(omission)
    kept_names = [label for label, is_kept in zip(names, kept) if is_kept]
    # The first line would be the header.
    lines = range(2, len(kept) + 2)
    kept_lines = [line for line, is_kept in zip(lines, kept) if is_kept]
    scene = scene_of_classes(name, points[kept], kept_names, drop, kept_lines, columns)
    scene._lines = lines
    scene.notes = tuple(notes)
    return scene


def to_cell(value: object) -> object:
    """Converts a value to what the readers expect in a cell of CSV. A list becomes `a|b`."""
    value = to_builtin(value)
    if arguments.is_missing(value):
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | tuple | set | frozenset):
        return "|".join(sorted(map(arguments.site, value)))
    return value


def to_csv(header: Sequence[Hashable] | None, columns: Sequence[Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    if header is not None:
        writer.writerow(map(arguments.site, header))
    cells = [map(to_cell, arguments.items("data", to_builtin(column), "a column")) for column in columns]
    writer.writerows(zip(*cells))
    return text.getvalue().encode(errors="backslashreplace")


def read_csv(name: str, text: bytes, labels: object, given: dict[str, Any]) -> Scene | Table | Sets:
    """Reads what `to_csv` wrote. Labelled points remember the line on which each of its rows starts."""
    result = read_with_library(name, text, labels, given)
    if result._record.is_points():
        # A line starts a row unless it is within quotes, of which there is then an odd number before it.
        quotes = accumulate((line.count(b'"') for line in text.splitlines()), initial=0)
        starts = [number for number, count in enumerate(quotes, start=1) if count % 2 == 0]
        result._lines = starts[1:] if given["header"] else starts
    return result


def frame_columns(name: str, frame: Any, labels: Any) -> dict[Hashable, Any]:
    """Returns a frame's columns by name. The index of pandas comes first, if it may name the rows."""
    if len(set(frame.columns)) < len(frame.columns):
        raise Error(f"{name} has two columns of one name")
    columns = {key: frame[key] for key in frame.columns}
    index = getattr(frame, "index", None)
    if index is None:
        return columns
    may_hold_labels = labels is None or (is_column_name(labels) and labels not in columns)
    if not may_hold_labels:
        return columns
    # Numbers that are also the names of the columns are the nodes of an adjacency matrix.
    is_numbering = index.dtype.kind in "iu" and index.name is None and list(index) != list(frame.columns)
    if is_numbering:
        return columns
    return {index.name or "": index.to_series()} | columns


def require_column(argument: str, key: object, name: str, columns: dict[Hashable, Any]) -> None:
    if not isinstance(key, Hashable) or key not in columns:
        raise Error(f"{argument}: {name} has no column {key!r}; it has {list(columns)[:MAX_LISTED_COLUMNS]}")


def read_frame(name: str, frame: Any, labels: Any, given: dict[str, Any]) -> Scene | Table | Sets:
    refuse_keywords(name, "a data frame", given.keys() & {"sheet", "header", "decimal", "encoding"})
    columns = frame_columns(name, frame, labels)
    wanted = given.get("columns", ())
    chosen = [wanted] if is_column_name(wanted) else list(wanted)
    if is_column_name(labels):
        require_column("labels", labels, name, columns)
    for key in chosen:
        require_column("columns", key, name, columns)

    if labels is not None and given.keys() <= {"columns", "drop"}:
        others = [key for key in columns if not (is_column_name(labels) and key == labels)]
        # Whole numbers may be ids or years. The readers know how to tell, so such frames are left to them.
        if chosen or (others and all(is_float(columns[key]) for key in others)):
            coordinates = {key: columns[key] for key in chosen or others}
            label_values = columns[labels] if is_column_name(labels) else labels
            return scene_of_complete_rows(name, coordinates, label_values, given.get("drop", ()))

    given = given | {"header": True, "decimal": "point", "columns": chosen}
    return read_csv(name, to_csv(list(columns), list(columns.values())), labels, given)


def read_unlabelled_array(name: str, data: Any, given: dict[str, Any]) -> Scene | Table | Sets:
    """Reads an array, dense or sparse, as rows of cells in the format that was given."""
    dense = data.toarray() if hasattr(data, "toarray") else data
    rows = np.asarray(dense, dtype=object)
    arrays.shaped(name, rows.shape, "rows", "columns")
    if any(map(arguments.is_missing, rows.flat)):
        raise Error(f"{name} holds NaN or None")
    given = {"header": False, "decimal": "point"} | given
    return read_csv(name, to_csv(None, list(rows.T)), None, given)


def record(name: str, data: Any, labels: object, given: dict[str, Any]) -> Scene | Table | Sets:
    """Reads a data frame, or anything that NumPy takes as an array."""
    if is_instance_of(data, "polars", "LazyFrame"):
        data = data.collect()
    if is_instance_of(data, "pandas", "DataFrame") or is_instance_of(data, "polars", "DataFrame"):
        return read_frame(name, data, labels, given)
    if labels is None and "format" in given:
        return read_unlabelled_array(name, data, given)
    if labels is None or is_column_name(labels):
        raise Error(
            f"labels must give the class of each row of {name}, which is an array; without labels, "
            'say what it holds: format="matrix", "edges" or "membership"'
        )
    refuse_keywords(name, "an array of points", given.keys() - {"drop"})
    return scene_of_classes(name, data, label_names(labels), given.get("drop", ()))
