"""The rasteriser, the solid camera and the objective on NumPy arrays: what PyTorch and JAX have in common.

Each class checks shapes and settings when it is made, which JAX does as it traces, and values when it runs.
Its arrays may then have more axes in front, as `vmap` adds them.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _arguments as arguments
from . import _inputs as inputs
from . import _native
from ._arguments.arrays import Floats, floats, shaped
from ._errors import Error, named
from ._records import Record, Sets, Table

Shape: TypeAlias = Sequence[int]

TERMS = ("sep", "cert", "view", "rate", "shape", "radon", "direction_entropy")
# Objectives that stay prepared, so that a loop over the same tables pays for that once.
MOST_PREPARED = 8


class Look(TypedDict, total=False):
    """The keywords of `render`."""

    frame: float
    softness: float
    background: Sequence[float] | None
    device: str


class Terms(TypedDict, total=False):
    """The keywords of `loss`."""

    sep: float
    cert: float
    view: float
    rate: float
    shape: float
    radon: float
    direction_entropy: float
    directions: int
    tau: float
    gamma: float
    tau_view: float
    quantum: float
    skeleton: bool
    device: str


class Raster:
    def __init__(self, vertices: Shape, colors: Shape, opacities: Shape, size: object, look: Look) -> None:
        shaped("vertices", vertices, "B", "N", "V", 2)
        shaped("colors", colors, *vertices[:2], 3)
        shaped("opacities", opacities, *vertices[:2])
        arguments.only(look, Look.__annotations__)
        sides = size if isinstance(size, tuple | list) and len(size) == 2 else (size, size)
        height, width = (arguments.whole("size", side, 1, 8192) for side in sides)
        self.image = (height, width, 3)
        self.device = arguments.device(look.get("device", "auto"))
        self.look: dict[str, Any] = {
            "width": width,
            "height": height,
            "frame": arguments.number("frame", look.get("frame", 1.5), 1e-100, 1e100),
            "softness": arguments.number("softness", look.get("softness", 1.0), 0, 32),
            "background": None,
        }
        if (given := look.get("background")) is not None:
            shaped("background", (background := floats("background", given)).shape, 3)
            self.look["background"] = background.tolist()

    def tape(self, vertices: Any, colors: Any, opacities: Any) -> _native.Tape:
        paints = np.empty((*opacities.shape, 4))
        paints[..., :3], paints[..., 3] = colors, opacities
        flat = np.require(vertices, np.float64, ["C", "A"]).reshape(-1, *vertices.shape[-3:])
        try:
            return _native.Tape(self.device, flat, paints, self.look)
        except Error:
            # The library checks every value, and faster. This names the argument.
            for name, array in (("vertices", vertices), ("colors", colors), ("opacities", opacities)):
                floats(name, array)
            least, most = opacities.min(), opacities.max()
            if least < 0 or most > 1:
                raise Error(f"opacities must be from 0 to 1, and range from {least:g} to {most:g}") from None
            raise

    def forward(self, tape: _native.Tape, vertices: Shape) -> NDArray[np.float32]:
        images = np.empty((*vertices[:-3], *self.image), np.float32)
        tape.forward(images)
        return images

    def backward(self, tape: _native.Tape, vertices: Shape, slopes: Any) -> tuple[Floats, Floats, Floats]:
        by_vertex, by_paint = np.empty(vertices), np.empty((*vertices[:-2], 4))
        tape.backward(np.require(slopes, np.float32, ["C", "A"]), by_vertex, by_paint)
        return by_vertex, by_paint[..., :3], by_paint[..., 3]


class Camera:
    def __init__(self, vertices: Shape, rotation: Shape, translation: Shape, distance: object) -> None:
        shaped("vertices", vertices, "B", "N", "V", 3)
        shaped("rotation", rotation, vertices[0], 3)
        shaped("translation", translation, vertices[0], 3)
        self.distance = None if distance is None else arguments.number("distance", distance, 1e-100)

    def posed(self, vertices: Any, rotation: Any, translation: Any) -> tuple[Floats, Floats]:
        pose = np.stack([floats("rotation", rotation), floats("translation", translation)], axis=-2)
        return floats("vertices", vertices), pose

    def forward(self, *arrays: Any) -> tuple[Floats, Floats]:
        """The points of the plane, and each body's mean depth."""
        vertices, pose = self.posed(*arrays)
        points = np.empty(vertices.shape)
        with named("vertices"):
            _native.project(vertices, pose, self.distance, points)
        return points[..., :2], points[..., 2].mean(axis=-1)

    def backward(self, slopes: Any, *arrays: Any) -> tuple[Floats, Floats, Floats]:
        vertices, pose = self.posed(*arrays)
        by_vertex, by_pose = np.empty(vertices.shape), np.empty(pose.shape)
        slopes = np.require(slopes, np.float64, ["C", "A"])
        _native.project_backward(vertices, pose, self.distance, slopes, by_vertex, by_pose)
        return by_vertex, by_pose[..., 0, :], by_pose[..., 1, :]


@lru_cache(MOST_PREPARED)
def prepared(
    device: _native.Device,
    tables: tuple[_native.Record, ...],
    corners: int,
    settings: tuple[tuple[str, Any], ...],
) -> _native.Objective:
    return _native.Objective(device, tables, corners, dict(settings))


def table_of(name: str, data: object, sites: int) -> _native.Record:
    table = data if isinstance(data, Table) else inputs.record(name, data)
    if isinstance(table, Sets):
        raise Error(f"{name} holds sets, and a table is needed; table(sets, pairwise=True) is one")
    if len(table.sites) != sites:
        raise Error(f"{name} has {len(table.sites)} sites, and vertices has {sites} bodies")
    return table._record


class Loss:
    def __init__(self, vertices: Shape, tables: Any, terms: Terms) -> None:
        shaped("vertices", vertices, "B", "N", "V", 2)
        arguments.only(terms, Terms.__annotations__)
        if isinstance(tables, Record | Mapping | str) or hasattr(tables, "__fspath__"):
            self.tables = (table_of("tables", tables, vertices[1]),) * vertices[0]
        else:
            listed = enumerate(arguments.items("tables", tables, "a Table, or a list of them"))
            self.tables = tuple(table_of(f"tables[{k}]", table, vertices[1]) for k, table in listed)
        if len(self.tables) != vertices[0]:
            raise Error(f"tables has {len(self.tables)} items, and vertices has {vertices[0]} scenes")
        given: Mapping[str, Any] = terms
        self.weights = arguments.weights(
            {"sep": 1.0} | {key: given[key] for key in TERMS if key in given}, TERMS
        )
        self.tau = arguments.number("tau", given.get("tau", 0.1), 1e-9, 1e9)
        self.device = arguments.device(given.get("device", "auto"))
        self.settings = (
            ("directions", arguments.whole("directions", given.get("directions", 96), 1, 4096)),
            ("gamma", arguments.number("gamma", given.get("gamma", 0.3), 0, 1e9)),
            ("tau_view", arguments.number("tau_view", given.get("tau_view", 0.05), 1e-9, 1e9)),
            ("quantum", arguments.number("quantum", given.get("quantum", 0.05), 1e-9, 1e9)),
            ("skeleton", arguments.flag("skeleton", given.get("skeleton", False))),
        )

    def evaluate(self, vertices: Any) -> tuple[Floats, Floats]:
        """Each scene's value, and its gradient."""
        vertices = floats("vertices", vertices)
        values, gradient = np.empty(vertices.shape[:-3]), np.empty(vertices.shape)
        tables = self.tables * (values.size // len(self.tables))
        with named("vertices"):
            objective = prepared(self.device, tables, vertices.shape[-2], self.settings)
            objective.evaluate(vertices, self.weights, self.tau, values, gradient)
        return values, gradient
