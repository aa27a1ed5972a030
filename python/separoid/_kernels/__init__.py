"""The rasteriser, the solid camera and the objective on NumPy arrays: what PyTorch and JAX have in common.

Each kernel has a function that checks shapes and keywords, and a tuple of the checked settings whose methods compute.
The check is plain Python that looks at no array's values, so `jax.jit` and `torch.compile` can trace it. The methods
check the values. Their arrays may have more leading axes than were checked, since `vmap` adds some.
"""

from .camera import Camera, check_camera
from .objective import Objective, Terms, check_objective, check_tables, read_table
from .raster import Look, Raster, check_raster

__all__ = [
    "Camera",
    "Look",
    "Objective",
    "Raster",
    "Terms",
    "check_camera",
    "check_objective",
    "check_raster",
    "check_tables",
    "read_table",
]
