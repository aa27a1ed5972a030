"""Checks of arrays. NumPy is imported here and on demand, so that the command starts without it."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import Error, WrongType

Floats: TypeAlias = NDArray[np.float64]


def converted(name: str, value: Any) -> Floats:
    if hasattr(value, "detach"):
        value = value.detach().cpu()
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise Error(f"{name} has masked values; leave them out")
    try:
        array = np.asarray(value)
        is_mixed = array.dtype.kind == "O" and any(isinstance(item, str | None) for item in array.flat)
        if array.dtype.kind not in "biufOV" or is_mixed:
            raise TypeError(f"it holds {'other things' if is_mixed else array.dtype.name}")
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise WrongType(f"{name} must be an array of real numbers: {error}") from None


def floats(name: str, value: Any) -> Floats:
    """Finite real numbers, as a contiguous array of doubles."""
    # The short way is taken at each step of an optimiser.
    is_plain = type(value) is np.ndarray and value.dtype == np.float32
    doubles: Floats = value.astype(np.float64, order="C") if is_plain else converted(name, value)
    if not np.isfinite(doubles).all():
        place = np.argwhere(np.atleast_1d(~np.isfinite(doubles)))[0].tolist()
        bad = "NaN" if np.isnan(np.atleast_1d(doubles)[tuple(place)]) else "infinite"
        raise Error(f"{name}{place} is {bad}; every number must be finite")
    return doubles


def shaped(name: str, shape: Sequence[int], *pattern: int | str) -> None:
    """Refuses a shape unlike `pattern`, in which a letter stands for any length from 1 up."""
    fits = (length > 0 if isinstance(part, str) else length == part for length, part in zip(shape, pattern))
    if len(shape) != len(pattern) or not all(fits):
        raise Error(f"{name} must have the shape [{', '.join(map(str, pattern))}], not {list(shape)}")
