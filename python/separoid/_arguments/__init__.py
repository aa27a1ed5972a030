"""Checks plain arguments, opens devices and shows progress.

Each check takes the argument's name for its error, and returns the value in the type that the library needs.
"""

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

# The largest values of the library's unsigned integers.
U32 = 2**32 - 1
U64 = 2**64 - 1
# The largest magnitude of a weight of the objective.
MAX_WEIGHT = 1e9
# Work that is over sooner than this shows no bar.
QUIET_SECONDS = 0.5
BAR_WIDTH = 24
# A longer line would wrap in a narrow terminal, and could not be overwritten.
MAX_LINE_LENGTH = 79


def whole(name: str, value: object, minimum: int, maximum: int) -> int:
    """Checks an integer of Python or NumPy. A bool is refused."""
    if not isinstance(value, (int, Integral)) or isinstance(value, bool):
        raise wrong_type(name, "a whole number", value)
    if not minimum <= int(value) <= maximum:
        raise Error(f"{name} must be from {minimum} to {maximum}, not {value}")
    return int(value)


def number(name: str, value: object, minimum: float = -1e300, maximum: float = 1e300) -> float:
    """Checks a real number. A bool or a NaN is refused."""
    if not isinstance(value, (float, Real)) or isinstance(value, bool):
        raise wrong_type(name, "a number", value)
    # The value is compared as it is, since a huge integer cannot be converted to a float.
    exact: Any = value
    if not minimum <= exact <= maximum:
        raise Error(f"{name} must be a number from {minimum:g} to {maximum:g}, not {value}")
    return float(value)


def flag(name: str, value: object) -> bool:
    """Checks a bool of Python or NumPy."""
    is_numpy_bool = getattr(getattr(value, "dtype", None), "kind", None) == "b"
    if not isinstance(value, bool) and not is_numpy_bool:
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
    """Lists the items of anything that can be iterated, other than text and an array of no dimensions."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise wrong_type(name, expected, value)
    return list(value)


def site(value: object) -> str:
    """Returns a value as the name of a site or a member. As in files, 2.0 is 2."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def sites(name: str, value: object) -> list[str]:
    """Checks a list of names. A single name counts as a list of one."""
    if isinstance(value, str | Real):
        return [site(value)]
    return [site(item) for item in items(name, value, "a list of names")]


def is_missing(value: object) -> bool:
    """Whether a value is None, NaN, or one of the marks that pandas has for a missing value."""
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def only(given: Mapping[str, object], known: Collection[str], what: str = "keyword") -> None:
    """Refuses any key of `given` that is not `known`, and suggests the nearest that is."""
    for name in given.keys() - known:
        near = "".join(f" (did you mean {other!r}?)" for other in get_close_matches(str(name), known, 1))
        raise WrongType(f"unknown {what} {name!r}{near}")


def weights(given: Mapping[str, object], known: Collection[str]) -> dict[str, float]:
    """Checks the weights of the objective's terms. Only those of the entropies may be negative."""
    only(given, known, "term")
    checked = {}
    for term, weight in given.items():
        minimum = -MAX_WEIGHT if term.endswith("entropy") else 0
        checked[term] = number(f"the weight {term}", weight, minimum, MAX_WEIGHT)
    return checked


class Adapter(NamedTuple):
    """A GPU, or a driver that plays one. Any part of its name will do for `device`."""

    name: str
    backend: str
    driver: str
    hardware: bool


def quieten_vulkan_loader() -> None:
    """Turns off Mesa's device-selection layer where there is no display, as it would only print errors."""
    if sys.platform == "linux" and not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"} & os.environ.keys():
        os.environ.setdefault("NODEVICE_SELECT", "1")


def devices() -> list[Adapter]:
    """The adapters of this machine, best first. `device="cpu"` needs none."""
    quieten_vulkan_loader()
    return [Adapter(*fields) for fields in _native.adapters()]


# The open devices, by process id and name. A forked child must neither use nor close those of its parent.
OPEN_DEVICES: dict[tuple[int, str], _native.Device] = {}


def device(choice: object) -> _native.Device:
    """Returns the device of this name, which is opened once. One that `auto` has given up is tried afresh."""
    name = text("device", choice)
    key = (os.getpid(), name)
    if key in OPEN_DEVICES and (failure := OPEN_DEVICES[key].failure()):
        warn(f"{failure}; the CPU finished that work")
        OPEN_DEVICES.pop(key, None)
    if key not in OPEN_DEVICES:
        if choice != "cpu":
            quieten_vulkan_loader()
        with named("device"):
            OPEN_DEVICES[key] = _native.Device(name)
    return OPEN_DEVICES[key]


@contextmanager
def listener(progress: object) -> Iterator[Listener | None]:
    """Yields what is to hear of progress: nothing, the caller's function, or a bar on standard error."""
    if callable(progress):
        yield progress
        progress(1.0, "")
        return
    if not isinstance(progress, bool):
        raise wrong_type("progress", "True, False or a function", progress)
    start = time.monotonic()
    shown = ""

    def show(fraction: float, activity: str) -> None:
        nonlocal shown
        seconds = time.monotonic() - start
        bar = "#" * int(fraction * BAR_WIDTH)
        line = f"[{bar:{BAR_WIDTH}}] {fraction:4.0%} {seconds:.0f} s {activity}"[:MAX_LINE_LENGTH]
        if seconds > QUIET_SECONDS and line != shown:
            # Padding covers the rest of the previous line.
            print(f"\r{line:{len(shown)}}", end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show if progress else None
        if shown:
            show(1.0, "")
    finally:
        if shown:
            print(file=sys.stderr)
