"""Checks arrays. This module is imported on demand, so that the command starts without loading NumPy."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import Error, WrongType

Floats: TypeAlias = NDArray[np.float64]


def to_doubles(name: str, value: Any) -> Floats:
    """Converts a tensor of PyTorch, a sparse matrix of SciPy, or anything that NumPy takes as an array."""
    if hasattr(value, "detach"):
        value = value.detach().cpu()
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise Error(f"{name} has masked values; leave them out")
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufOV":
            raise TypeError(f"it holds {array.dtype.name}")
        # NumPy would convert "1" to 1.0 and None to NaN without a word.
        if array.dtype.kind == "O" and any(isinstance(item, str | None) for item in array.flat):
            raise TypeError("it holds other things")
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise WrongType(f"{name} must be an array of real numbers: {error}") from None


def floats(name: str, value: Any) -> Floats:
    """Checks that all numbers are real and finite, and returns them as a contiguous array of doubles."""
    # An optimiser passes single precision at each step, so that case skips the checks of `to_doubles`.
    is_single = type(value) is np.ndarray and value.dtype == np.float32
    doubles: Floats = value.astype(np.float64, order="C") if is_single else to_doubles(name, value)
    if not np.isfinite(doubles).all():
        place = np.argwhere(np.atleast_1d(~np.isfinite(doubles)))[0].tolist()
        bad = "NaN" if np.isnan(np.atleast_1d(doubles)[tuple(place)]) else "infinite"
        raise Error(f"{name}{place} is {bad}; every number must be finite")
    return doubles


def shaped(name: str, shape: Sequence[int], *pattern: int | str) -> None:
    """Refuses a shape unlike `pattern`, in which a word stands for any length from 1 up."""
    fits = (length > 0 if isinstance(part, str) else length == part for length, part in zip(shape, pattern))
    if len(shape) != len(pattern) or not all(fits):
        raise Error(f"{name} must have the shape [{', '.join(map(str, pattern))}], not {list(shape)}")
