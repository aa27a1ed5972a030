"""The rasteriser, its solid camera and the paper's objective as PyTorch functions.

They have first derivatives in reverse mode. A second derivative, or forward mode, raises an error. On a current
PyTorch they also work under `torch.func.grad`, `vmap`, `jacrev` and `torch.compile(fullgraph=True)`.

Results have the dtype and the device of `vertices`. The kernels work in float32, on the device that `device`
names and not on PyTorch's; tensors cross through the host's memory.
"""

from typing import Any, Unpack

import torch
from torch import Tensor

from . import _kernels as kernels
from ._arguments.arrays import floats, shaped
from ._errors import wrong_type
from ._kernels import Look, Terms
from ._torch import is_compiling, route

__all__ = ["loss", "project", "render", "render_solid"]


def _tensor(name: str, value: object) -> Tensor:
    """Checks an argument, and returns it as a tensor of floats."""
    if not isinstance(value, Tensor):
        if is_compiling():
            # The checks of `floats` cannot be traced. The kernel checks the values when it runs.
            return torch.as_tensor(value, dtype=torch.get_default_dtype())
        return torch.tensor(floats(name, value), dtype=torch.get_default_dtype())
    if value.is_complex() or value.layout != torch.strided:
        raise wrong_type(name, "a dense tensor of real numbers", value)
    return value if value.is_floating_point() else value.to(torch.get_default_dtype())


def render(
    vertices: Tensor,
    colors: Tensor,
    opacities: Tensor,
    size: int | tuple[int, int] = 48,
    **look: Unpack[Look],
) -> Tensor:
    """Draws convex shapes, each over those before it. Gradients reach all three arrays.

    Args:
        vertices: `[B, N, V, 2]`, with y up. A shape is the hull of its vertices; repeat one to pad it.
        colors: `[B, N, 3]`: red, green and blue, from 0 to 1.
        opacities: `[B, N]`, from 0 to 1.
        size: Pixels along a side, or `(H, W)`.
        frame: Half the length of the shorter side, in the plane (1.5).
        softness: Coverage falls from 1 to 0 between this many pixels inside an outline and as many outside (1).
        background: Red, green and blue (dark grey, 32/255).
        device: Where the kernels run, as for `separoid.reconstruct`.

    Returns:
        `[B, H, W, 3]`, the top row first.
    """
    vertices = _tensor("vertices", vertices)
    colors = _tensor("colors", colors)
    opacities = _tensor("opacities", opacities)
    raster = kernels.check_raster(vertices.shape, colors.shape, opacities.shape, size, look)
    images: Tensor = route(vertices, colors, opacities).render(raster, vertices, colors, opacities)
    return images


def _points_and_depths(
    vertices: Tensor, rotation: Tensor, translation: Tensor | None, distance: float | None
) -> tuple[Tensor, Tensor]:
    """Returns the result of `project`, and each body's mean depth, which has no gradient."""
    vertices = _tensor("vertices", vertices)
    rotation = _tensor("rotation", rotation)
    translation = torch.zeros_like(rotation) if translation is None else _tensor("translation", translation)
    camera = kernels.check_camera(vertices.shape, rotation.shape, translation.shape, distance)
    points, depths = route(vertices, rotation, translation).project(camera, vertices, rotation, translation)
    return points, depths


def project(
    vertices: Tensor, rotation: Tensor, translation: Tensor | None = None, distance: float | None = None
) -> Tensor:
    """Poses solid bodies and projects them onto the image plane. Gradients reach all three arrays.

    A point v is posed at R v + translation, where x points right, y up and z toward the eye.

    Args:
        vertices: `[B, N, V, 3]`.
        rotation: `[B, 3]`. R turns anticlockwise about this vector, by its length in radians.
        translation: `[B, 3]`; by default none.
        distance: The distance of a pinhole on the z axis. By default the view is orthographic.

    Returns:
        `[B, N, V, 2]`, for `render` or `loss`.
    """
    points, _depths = _points_and_depths(vertices, rotation, translation, distance)
    return points


def render_solid(
    vertices: Tensor,
    colors: Tensor,
    opacities: Tensor,
    rotation: Tensor,
    translation: Tensor | None = None,
    distance: float | None = None,
    size: int | tuple[int, int] = 48,
    **look: Unpack[Look],
) -> Tensor:
    """Calls `project`, and then `render` with whole bodies painted from far to near by their mean depth."""
    points, depths = _points_and_depths(vertices, rotation, translation, distance)
    colors = _tensor("colors", colors)
    opacities = _tensor("opacities", opacities)
    shaped("colors", colors.shape, *depths.shape, 3)
    shaped("opacities", opacities.shape, *depths.shape)
    scenes = torch.arange(depths.shape[0])[:, None]
    far_to_near = depths.cpu().sort(dim=1, stable=True).indices
    order = (scenes, far_to_near)
    return render(points[order], colors[order], opacities[order], size, **look)


def loss(vertices: Tensor, tables: Any, **terms: Unpack[Terms]) -> Tensor:
    """Returns the objective of Alpay and Başaran for each scene: the weighted sum of its terms.

    Args:
        vertices: `[B, N, V, 2]`, with the bodies in the order of the sites.
        tables: A `separoid.Table` for each scene, or one for all. Pass the same objects at each step: the
            objective is prepared once for them, and `torch.compile` compiles again for others.
        sep: The weight of the separation loss (1). All other weights are 0 unless given.
        cert: The weight of the certificate loss, over the skeleton with consequence weights.
        view: The weight of the view term, which widens the cones from which separations show.
        rate: The weight of the code length of the geometry.
        shape: The weight of the prior for round bodies.
        radon: The weight of the distance between the centroids of the two sides of each minimal crossing.
        direction_entropy: The weight of the entropy of the directions of each separation. It may be negative.
        directions: The number of directions at which margins are sampled (96).
        tau: The temperature of the smooth margin (0.1).
        gamma: The smooth margin that a separation should reach (0.3).
        tau_view: The temperature of the view term (0.05).
        quantum: The quantisation step of the rate (0.05).
        skeleton: Whether to sum over the skeleton and not the full table, as is needed past 14 sites.
        device: Where the kernels run, as for `separoid.reconstruct`.

    Returns:
        `[B]`. The value is smooth and proves nothing; `separoid.check` gives the exact verdict.
    """
    vertices = _tensor("vertices", vertices)
    objective = kernels.check_objective(vertices.shape, terms)
    values: Tensor = route(vertices).loss(objective, tables, vertices)
    return values
