"""Checks of plain arguments, each by its name; the device; and progress."""

import math
import os
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

from .. import _native
from .._errors import Error, WrongType, named, warn, wrong_type

Path: TypeAlias = str | os.PathLike[str]
Listener: TypeAlias = Callable[[float, str], object]
Progress: TypeAlias = bool | Listener

U32, U64 = 2**32 - 1, 2**64 - 1
# Work that is over sooner shows no bar.
QUIET_SECONDS = 0.5
BAR_WIDTH = 24


def whole(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, (int, Integral)) or isinstance(value, bool):
        raise wrong_type(name, "a whole number", value)
    if not least <= int(value) <= most:
        raise Error(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


def number(name: str, value: object, least: float = -1e300, most: float = 1e300) -> float:
    if not isinstance(value, (float, Real)) or isinstance(value, bool):
        raise wrong_type(name, "a number", value)
    exact: Any = value
    if not least <= exact <= most:
        raise Error(f"{name} must be a number from {least:g} to {most:g}, not {value}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool) and getattr(getattr(value, "dtype", None), "kind", None) != "b":
        raise wrong_type(name, "True or False", value)
    return bool(value)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a str", value)
    return value


def one_of(name: str, value: object, known: Collection[str]) -> str:
    if text(name, value) not in known:
        raise Error(f"{name} must be one of {', '.join(map(repr, known))}, not {value!r}")
    return str(value)


def path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, "a path", value)
    return os.fsdecode(value)


def items(name: str, value: object, expected: str) -> list[Any]:
    """The items of anything that can be iterated, but for text."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise wrong_type(name, expected, value)
    return list(value)


def site(value: object) -> str:
    """A value as the name of a site or a member. As in files, 2.0 is 2."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def sites(name: str, value: object) -> list[str]:
    """Names, one of which may stand for itself."""
    is_one = isinstance(value, str | Real)
    return [site(item) for item in ([value] if is_one else items(name, value, "a list of names"))]


def is_missing(value: object) -> bool:
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def only(given: Mapping[str, object], known: Collection[str], what: str = "keyword") -> None:
    for name in given.keys() - known:
        near = "".join(f" (did you mean {other!r}?)" for other in get_close_matches(str(name), known, 1))
        raise WrongType(f"unknown {what} {name!r}{near}")


def weights(given: Mapping[str, object], known: Collection[str]) -> dict[str, float]:
    only(given, known, "term")
    return {
        term: number(f"the weight {term}", weight, -1e9 if term.endswith("entropy") else 0, 1e9)
        for term, weight in given.items()
    }


class Adapter(NamedTuple):
    """A GPU, or a driver that plays one. Any part of its name will do for `device`."""

    name: str
    backend: str
    driver: str
    hardware: bool


def quieten_vulkan_loader() -> None:
    """Without a display, Mesa's device-selection layer only prints errors."""
    if sys.platform == "linux" and not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"} & os.environ.keys():
        os.environ.setdefault("NODEVICE_SELECT", "1")


def devices() -> list[Adapter]:
    """The adapters of this machine, best first. `device="cpu"` needs none."""
    quieten_vulkan_loader()
    return [Adapter(*fields) for fields in _native.adapters()]


# By process, since a forked child must neither use nor close its parent's.
OPEN: dict[tuple[int, str], _native.Device] = {}


def device(choice: object) -> _native.Device:
    """The device of this name, which is opened once. One that `auto` has given up is tried afresh."""
    key = os.getpid(), text("device", choice)
    if key in OPEN and (failure := OPEN[key].failure()):
        warn(f"{failure}; the CPU finished that work")
        OPEN.pop(key, None)
    if key not in OPEN:
        if choice != "cpu":
            quieten_vulkan_loader()
        with named("device"):
            OPEN[key] = _native.Device(key[1])
    return OPEN[key]


@contextmanager
def listener(progress: object) -> Iterator[Listener | None]:
    """What is to hear of progress: nothing, the caller's function, or a bar on standard error."""
    if callable(progress):
        yield progress
        progress(1.0, "")
        return
    if not isinstance(progress, bool):
        raise wrong_type("progress", "True, False or a function", progress)
    start, shown = time.monotonic(), ""

    def show(share: float, activity: str) -> None:
        nonlocal shown
        seconds = time.monotonic() - start
        line = f"[{'#' * int(share * BAR_WIDTH):{BAR_WIDTH}}] {share:4.0%} {seconds:.0f} s {activity}"[:79]
        if seconds > QUIET_SECONDS and line != shown:
            print(f"\r{line:{len(shown)}}", end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show if progress else None
        if shown:
            show(1.0, "")
    finally:
        if shown:
            print(file=sys.stderr)
