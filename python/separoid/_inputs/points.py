"""Sets rows of labelled points aside, and says where those rows stood in an array or a frame."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from .. import _arguments as arguments
from .._arguments import U32, Listener
from .._errors import Error, wrong_type
from .._records import Record, Scene


def allowance(outliers: object) -> str | None:
    """Checks the argument `outliers`, and returns it as the command takes it."""
    if outliers is None:
        return None
    expected = 'a number of rows such as 14, or a percentage such as "2%"'
    if isinstance(outliers, str):
        match = re.fullmatch(r"\s*(?:[0-9]{1,9}|([0-9]+\.?[0-9]*|\.[0-9]+)\s*%)\s*", outliers)
        if not match or float(match[1] or 0) > 100:
            raise Error(f"outliers must be {expected}, not {outliers!r}")
        return outliers
    if not isinstance(outliers, Real) or not hasattr(outliers, "__index__"):
        raise wrong_type("outliers", expected, outliers)
    return str(arguments.whole("outliers", outliers, 0, U32))


def require_points(outliers: str | None, *records: Record) -> None:
    """Refuses an allowance unless one of the records is labelled points."""
    if outliers is not None and not any(record._record.is_points() for record in records):
        raise Error("outliers sets aside rows of labelled points, and the data holds none")


def without_outliers(scene: Scene, outliers: str | None, listener: Listener | None) -> Scene:
    """Returns labelled points without the rows that `outliers` sets aside. Any other scene is returned as it is."""
    if outliers is None or not scene._record.is_points():
        return scene
    native, notes = scene._record.without_outliers(outliers, listener)
    kept = Scene._of(native)
    kept.notes = (*scene.notes, *notes)
    kept._lines = scene._lines
    return kept


def with_rows(set_aside: Iterable[Mapping[str, Any]], source: Record) -> list[dict[str, Any]]:
    """Adds to each row of a report's `set_aside` its position in the array or the frame that `source` was read from."""
    lines = source._lines
    if lines is None:
        return [dict(row) for row in set_aside]
    return [{"row": bisect_left(lines, row["line"]), **row} for row in set_aside]
