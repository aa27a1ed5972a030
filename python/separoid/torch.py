"""The rasteriser, its solid camera and the paper's objective as PyTorch functions, differentiable once.

Results have the dtype and the device of `vertices`. The kernels work in float32, on the device that `device`
names and not on PyTorch's; tensors cross through the host's memory.
"""

from typing import Any, Unpack

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from . import _kernels as kernels
from ._arguments.arrays import floats, shaped
from ._errors import wrong_type
from ._kernels import Look, Terms

__all__ = ["loss", "project", "render", "render_solid"]


def _tensor(name: str, value: Any) -> Tensor:
    if not isinstance(value, Tensor):
        return torch.tensor(floats(name, value), dtype=torch.get_default_dtype())
    if value.is_complex() or value.layout != torch.strided:
        raise wrong_type(name, "a dense tensor of real numbers", value)
    return value if value.is_floating_point() else value.to(torch.get_default_dtype())


def _host(tensor: Tensor) -> Any:
    # NumPy has no bfloat16.
    return (tensor.float() if tensor.dtype == torch.bfloat16 else tensor).numpy(force=True)


def _like(array: Any, model: Tensor) -> Tensor:
    # The short way is taken at each step of an optimiser.
    if model.dtype is torch.float32 and model.is_cpu:
        return torch.from_numpy(array.astype("float32", copy=False))
    return torch.from_numpy(array).to(model.device, model.dtype)


class _Render(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, raster: kernels.Raster, *tensors: Tensor) -> Tensor:
        context.raster, context.tape = raster, raster.tape(*map(_host, tensors))
        context.models = tensors
        return _like(raster.forward(context.tape, tensors[0].shape), tensors[0])

    @staticmethod
    @once_differentiable
    def backward(context: Any, slopes: Tensor) -> tuple[Tensor | None, ...]:
        gradients = context.raster.backward(context.tape, context.models[0].shape, _host(slopes))
        return None, *map(_like, gradients, context.models)


class _Project(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, camera: kernels.Camera, *tensors: Tensor) -> tuple[Tensor, Tensor]:
        context.camera = camera
        context.save_for_backward(*tensors)
        points, depths = (_like(array.copy(), tensors[0]) for array in camera.forward(*map(_host, tensors)))
        context.mark_non_differentiable(depths)
        return points, depths

    @staticmethod
    @once_differentiable
    def backward(context: Any, slopes: Tensor, _: Tensor) -> tuple[Tensor | None, ...]:
        tensors = context.saved_tensors
        return None, *map(_like, context.camera.backward(_host(slopes), *map(_host, tensors)), tensors)


class _Loss(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, objective: kernels.Loss, vertices: Tensor) -> Tensor:
        values, gradient = objective.evaluate(_host(vertices))
        context.gradient = _like(gradient, vertices)
        return _like(values, vertices)

    @staticmethod
    @once_differentiable
    def backward(context: Any, slopes: Tensor) -> tuple[None, Tensor]:
        return None, slopes[:, None, None, None] * context.gradient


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
    vertices, colors = _tensor("vertices", vertices), _tensor("colors", colors)
    opacities = _tensor("opacities", opacities)
    raster = kernels.Raster(vertices.shape, colors.shape, opacities.shape, size, look)
    return _Render.apply(raster, vertices, colors, opacities)


def _project(vertices: Any, rotation: Any, translation: Any, distance: float | None) -> tuple[Tensor, Tensor]:
    vertices, rotation = _tensor("vertices", vertices), _tensor("rotation", rotation)
    translation = torch.zeros_like(rotation) if translation is None else _tensor("translation", translation)
    camera = kernels.Camera(vertices.shape, rotation.shape, translation.shape, distance)
    return _Project.apply(camera, vertices, rotation, translation)


def project(
    vertices: Tensor, rotation: Tensor, translation: Tensor | None = None, distance: float | None = None
) -> Tensor:
    """The camera: poses solid bodies and projects them. Gradients reach all three arrays.

    A point v is posed at R v + translation, where x points right, y up and z toward the eye.

    Args:
        vertices: `[B, N, V, 3]`.
        rotation: `[B, 3]`. R turns anticlockwise about this vector, by its length in radians.
        translation: `[B, 3]`; by default none.
        distance: Of a pinhole on the z axis; by default the view is orthographic.

    Returns:
        `[B, N, V, 2]`, for `render` or `loss`.
    """
    return _project(vertices, rotation, translation, distance)[0]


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
    """`project`, and then `render` with whole bodies painted from far to near by their mean depth."""
    points, depths = _project(vertices, rotation, translation, distance)
    colors, opacities = _tensor("colors", colors), _tensor("opacities", opacities)
    shaped("colors", colors.shape, *depths.shape, 3)
    shaped("opacities", opacities.shape, *depths.shape)
    order = torch.arange(len(depths))[:, None], depths.cpu().sort(dim=1, stable=True).indices
    return render(points[order], colors[order], opacities[order], size, **look)


def loss(vertices: Tensor, tables: Any, **terms: Unpack[Terms]) -> Tensor:
    """The objective of Alpay and Başaran: the weighted sum of its terms, for each scene.

    Args:
        vertices: `[B, N, V, 2]`, with the bodies in the order of the sites.
        tables: A `separoid.Table` for each scene, or one for all. Pass the same objects at each step: the
            objective is prepared once for them.
        sep: The weight of the separation loss (1). All other weights are 0 unless given.
        cert: That of the certificate loss, over the skeleton with consequence weights.
        view: That of the view term, which widens the cones from which separations show.
        rate: That of the code length of the geometry.
        shape: That of the prior for round bodies.
        radon: That of the distance between the centroids of the two sides of each minimal crossing.
        direction_entropy: That of the entropy of the directions of each separation. It may be negative.
        directions: At how many directions margins are sampled (96).
        tau: The temperature of the smooth margin (0.1).
        gamma: The smooth margin that a separation should reach (0.3).
        tau_view: The temperature of the view term (0.05).
        quantum: The quantisation step of the rate (0.05).
        skeleton: Sums over the skeleton and not the full table, as is needed past 14 sites.
        device: Where the kernels run, as for `separoid.reconstruct`.

    Returns:
        `[B]`. It is smooth, and no verdict: `separoid.check` gives that.
    """
    vertices = _tensor("vertices", vertices)
    return _Loss.apply(kernels.Loss(vertices.shape, tables, terms), vertices)
