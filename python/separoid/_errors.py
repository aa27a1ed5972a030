"""The exceptions that the package raises, and the warning that it issues."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Error(ValueError):
    """Bad input. The message names the argument or the place, and the cause."""


class WrongType(Error, TypeError):
    """An argument of a type that cannot be used."""


class DeviceError(Error, RuntimeError):
    """There is no such device, it was lost, or it ran out of memory."""


class Notice(UserWarning):
    """A part of the input was left out or doubted, or the picture will be hard to read."""


def wrong_type(name: str, expected: str, value: object) -> WrongType:
    """Makes the error for an argument that should have been what `expected` describes."""
    return WrongType(f"{name} must be {expected}, not {type(value).__name__}")


@contextmanager
def named(name: str) -> Iterator[None]:
    """Puts an argument's name in front of the library's errors."""
    try:
        yield
    except Error as error:
        raise type(error)(f"{name}: {error}") from None


def warn(message: str) -> None:
    """Issues a `Notice`, attributed to the line that called into this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "separoid":
        frame = frame.f_back
        level += 1
    warnings.warn(message, Notice, stacklevel=level)
