"""Turns relations into pictures of convex shapes that provably keep them.

>>> import separoid
>>> found = separoid.reconstruct({"winds": {"flute", "horn"}, "brass": {"horn", "tuba"}})
>>> found.status
'exact'

`separoid.torch` and `separoid.jax` hold the differentiable renderer and the objective of Alpay and Başaran's
"Rendering Separoid Information". `separoid.dask` spreads a batch over a cluster.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._arguments import Adapter, devices
from ._errors import DeviceError, Error, Notice
from ._inputs import read, table, zones
from ._native import VERSION as __version__
from ._pictures import Picture, fit
from ._records import Relation, Scene, Sets, Table, generate
from ._reports import Code, Verdict, Views, check, compress, decompress, views
from ._search import Reconstruction, reconstruct, reconstruct_many

__all__ = [
    "Adapter",
    "Code",
    "DeviceError",
    "Error",
    "Notice",
    "Picture",
    "Reconstruction",
    "Relation",
    "Scene",
    "Sets",
    "Table",
    "Verdict",
    "Views",
    "__version__",
    "check",
    "compress",
    "decompress",
    "devices",
    "fit",
    "generate",
    "read",
    "reconstruct",
    "reconstruct_many",
    "table",
    "views",
    "zones",
]

# Tracebacks and pickles name a class by its public home.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__

if TYPE_CHECKING:
    from . import dask as dask
    from . import jax as jax
    from . import torch as torch
else:

    def __getattr__(name):
        """Imports a framework's module when it is first named."""
        if name in ("dask", "jax", "torch"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
