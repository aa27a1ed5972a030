"""The paper's objective with its gradient, and the checks of its arguments."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as arguments
from .. import _inputs as inputs
from .. import _native
from .._arguments.arrays import Floats, floats, shaped
from .._errors import Error, named
from .._records import Record, Sets, Table

TERMS = ("sep", "cert", "view", "rate", "shape", "radon", "direction_entropy")
DEFAULT_WEIGHTS = {term: 1.0 if term == "sep" else 0.0 for term in TERMS}
# The latest objectives stay prepared, so that a loop over the same tables pays for that once.
MAX_PREPARED = 8
MAX_DIRECTIONS = 4096
# The range of a temperature, a margin or a quantisation step.
MIN_SCALE = 1e-9
MAX_SCALE = 1e9

TableForm = TypeVar("TableForm")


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


KEYWORDS = tuple(Terms.__annotations__)


@lru_cache(MAX_PREPARED)
def prepared(
    device: _native.Device, tables: tuple[_native.Record, ...], vertices_per_body: int, **settings: float
) -> _native.Objective:
    """Prepares the library's objective. The cache knows a table by its identity, and not by its contents."""
    return _native.Objective(device, tables, vertices_per_body, settings)


class Objective(NamedTuple):
    """The checked settings of `loss`. The weights are in the order of `TERMS`."""

    weights: Sequence[float]
    tau: float
    gamma: float
    tau_view: float
    quantum: float
    directions: int
    skeleton: bool
    device: str

    def evaluate(self, tables: tuple[_native.Record, ...], vertices: NDArray[Any]) -> tuple[Floats, Floats]:
        """Returns each scene's value, and the gradient of that value. The tables repeat to cover the scenes."""
        device = arguments.device(self.device)
        vertices = floats("vertices", vertices)
        values = np.empty(vertices.shape[:-3])
        vertex_gradients = np.empty(vertices.shape)
        with named("vertices"):
            native = prepared(
                device,
                tables * (values.size // len(tables)),
                vertices.shape[-2],
                directions=self.directions,
                gamma=self.gamma,
                tau_view=self.tau_view,
                quantum=self.quantum,
                skeleton=self.skeleton,
            )
            native.evaluate(vertices, dict(zip(TERMS, self.weights)), self.tau, values, vertex_gradients)
        return values, vertex_gradients


def read_table(name: str, data: object) -> tuple[_native.Record, int]:
    """Returns the library's record of a table, or of a scene that stands for its table, and its number of sites."""
    table = data if isinstance(data, Table) else inputs.record(name, data)
    if isinstance(table, Sets):
        raise Error(f"{name} holds sets, and a table is needed; table(sets, pairwise=True) is one")
    return table._record, len(table.sites)


def check_tables(
    vertices: Sequence[int], tables: object, read: Callable[[str, object], tuple[TableForm, int]]
) -> tuple[TableForm, ...]:
    """Checks that there is one table for all scenes or one for each, against the checked shape of the vertices.

    `read` is `read_table`, or a function like it that gives the table in another form.
    """
    scenes, bodies = vertices[:2]

    def checked(name: str, data: object) -> TableForm:
        table, sites = read(name, data)
        if sites != bodies:
            raise Error(f"{name} has {sites} sites, and vertices has {bodies} bodies")
        return table

    if isinstance(tables, (Record, Mapping, str, os.PathLike)):
        return (checked("tables", tables),)
    items = arguments.items("tables", tables, "a Table, or a list of them")
    each = tuple(checked(f"tables[{index}]", item) for index, item in enumerate(items))
    if len(each) != scenes:
        raise Error(f"tables has {len(each)} items, and vertices has {scenes} scenes")
    return each


def check_objective(vertices: Sequence[int], terms: Terms) -> Objective:
    """Checks the shape of the vertices of `loss`, and its keywords."""
    shaped("vertices", vertices, "B", "N", "V", 2)
    arguments.only(terms, KEYWORDS)
    given = {name: value for name, value in terms.items() if name in TERMS}
    weights = DEFAULT_WEIGHTS | arguments.weights(given, TERMS)
    return Objective(
        weights=tuple(weights.values()),
        tau=arguments.number("tau", terms.get("tau", 0.1), MIN_SCALE, MAX_SCALE),
        gamma=arguments.number("gamma", terms.get("gamma", 0.3), 0, MAX_SCALE),
        tau_view=arguments.number("tau_view", terms.get("tau_view", 0.05), MIN_SCALE, MAX_SCALE),
        quantum=arguments.number("quantum", terms.get("quantum", 0.05), MIN_SCALE, MAX_SCALE),
        directions=arguments.whole("directions", terms.get("directions", 96), 1, MAX_DIRECTIONS),
        skeleton=arguments.flag("skeleton", terms.get("skeleton", False)),
        device=arguments.text("device", terms.get("device", "auto")),
    )
