"""The rasteriser, its solid camera and the paper's objective as JAX functions, under `jit`, `grad` and `vmap`.

They are differentiable once, in reverse mode. Only the arrays may be traced: sizes, tables and keywords are static.
Results have the dtype of `vertices`. The kernels work in float32, on the device that `device` names and not on
JAX's; arrays cross through the host's memory. Under `jit` or `vmap` a bad value, such as a NaN, is found as the
function runs, and its message then comes inside JAX's own error.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias, Unpack

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, ShapeDtypeStruct
from jax.typing import ArrayLike
from numpy.typing import NDArray

from . import _arguments as arguments
from . import _kernels as kernels
from . import _native
from ._arguments.arrays import floats, shaped
from ._errors import wrong_type
from ._kernels import Look, Terms

__all__ = ["loss", "project", "render", "render_solid"]

_Arrays: TypeAlias = tuple[Array, ...]
_HostArrays: TypeAlias = Sequence[NDArray[Any]]
_Tables: TypeAlias = tuple[_native.Record, ...]


def _array(name: str, value: object) -> Array:
    """Checks an argument, and returns it as an array of floats."""
    array = value if isinstance(value, Array) else jnp.asarray(floats(name, value))
    if jnp.iscomplexobj(array):
        raise wrong_type(name, "an array of real numbers", value)
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)


def _on_host(
    kernel: Callable[..., _HostArrays], *arrays: Array, like: Sequence[Array | ShapeDtypeStruct]
) -> _Arrays:
    """Calls `kernel` on the arrays as NumPy's. Its results have the shapes and dtypes of `like`."""
    result_types = tuple(ShapeDtypeStruct(array.shape, array.dtype) for array in like)

    def callback(*arrays: Array) -> _HostArrays:
        results = kernel(*map(np.asarray, arrays))
        return tuple(np.asarray(result, expected.dtype) for result, expected in zip(results, result_types))

    if any(isinstance(array, jax.core.Tracer) for array in arrays):
        # The kernels take any number of leading axes, so `vmap` only has to give the same ones to every array.
        return tuple(jax.pure_callback(callback, result_types, *arrays, vmap_method="broadcast_all"))
    # An error that is raised outside JAX's callback keeps its type.
    return tuple(map(jnp.asarray, callback(*arrays)))


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _render(raster: kernels.Raster, inputs: _Arrays) -> Array:
    def kernel(*inputs: NDArray[Any]) -> _HostArrays:
        return [raster.tape(*inputs).forward()]

    vertices = inputs[0]
    images_type = ShapeDtypeStruct((len(vertices), raster.height, raster.width, 3), vertices.dtype)
    (images,) = _on_host(kernel, *inputs, like=[images_type])
    return images


def _render_forward(raster: kernels.Raster, inputs: _Arrays) -> tuple[Array, _Arrays]:
    return _render(raster, inputs), inputs


def _render_backward(raster: kernels.Raster, inputs: _Arrays, image_gradients: Array) -> tuple[_Arrays]:
    # Only arrays can pass from the forward pass to the backward pass, so the tape is made again.
    def kernel(image_gradients: NDArray[Any], *inputs: NDArray[Any]) -> _HostArrays:
        return raster.tape(*inputs).backward(image_gradients)

    return (_on_host(kernel, image_gradients, *inputs, like=inputs),)


_render.defvjp(_render_forward, _render_backward)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _project(camera: kernels.Camera, inputs: _Arrays) -> _Arrays:
    vertices = inputs[0]
    points_type = ShapeDtypeStruct((*vertices.shape[:-1], 2), vertices.dtype)
    depths_type = ShapeDtypeStruct(vertices.shape[:-2], vertices.dtype)
    return _on_host(camera.forward, *inputs, like=[points_type, depths_type])


def _project_forward(camera: kernels.Camera, inputs: _Arrays) -> tuple[_Arrays, _Arrays]:
    return _project(camera, inputs), inputs


def _project_backward(camera: kernels.Camera, inputs: _Arrays, output_gradients: _Arrays) -> tuple[_Arrays]:
    # The depths are only sorted, so their gradient is zero.
    point_gradients, _depth_gradients = output_gradients
    return (_on_host(camera.backward, point_gradients, *inputs, like=inputs),)


_project.defvjp(_project_forward, _project_backward)


@partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def _loss(objective: kernels.Objective, tables: _Tables, vertices: Array) -> Array:
    values, _vertex_gradients = _loss_forward(objective, tables, vertices)
    return values


def _loss_forward(objective: kernels.Objective, tables: _Tables, vertices: Array) -> tuple[Array, Array]:
    values_type = ShapeDtypeStruct(vertices.shape[:1], vertices.dtype)
    kernel = partial(objective.evaluate, tables)
    values, vertex_gradients = _on_host(kernel, vertices, like=[values_type, vertices])
    return values, vertex_gradients


def _loss_backward(
    _objective: kernels.Objective, _tables: _Tables, vertex_gradients: Array, value_gradients: Array
) -> tuple[Array]:
    # The kernel has already computed each scene's gradient, and the chain rule only scales it.
    return (value_gradients[:, None, None, None] * vertex_gradients,)


_loss.defvjp(_loss_forward, _loss_backward)


def render(
    vertices: ArrayLike,
    colors: ArrayLike,
    opacities: ArrayLike,
    size: int | tuple[int, int] = 48,
    **look: Unpack[Look],
) -> Array:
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
    vertices = _array("vertices", vertices)
    colors = _array("colors", colors)
    opacities = _array("opacities", opacities)
    raster = kernels.check_raster(vertices.shape, colors.shape, opacities.shape, size, look)
    # The device is opened here, so that a bad name raises our own error even under `jit`.
    arguments.device(raster.device)
    return _render(raster, (vertices, colors, opacities))


def _points_and_depths(
    vertices: ArrayLike, rotation: ArrayLike, translation: ArrayLike | None, distance: float | None
) -> _Arrays:
    """Returns the result of `project`, and each body's mean depth, which has no gradient."""
    vertices = _array("vertices", vertices)
    rotation = _array("rotation", rotation)
    translation = jnp.zeros_like(rotation) if translation is None else _array("translation", translation)
    camera = kernels.check_camera(vertices.shape, rotation.shape, translation.shape, distance)
    return _project(camera, (vertices, rotation, translation))


def project(
    vertices: ArrayLike,
    rotation: ArrayLike,
    translation: ArrayLike | None = None,
    distance: float | None = None,
) -> Array:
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
    vertices: ArrayLike,
    colors: ArrayLike,
    opacities: ArrayLike,
    rotation: ArrayLike,
    translation: ArrayLike | None = None,
    distance: float | None = None,
    size: int | tuple[int, int] = 48,
    **look: Unpack[Look],
) -> Array:
    """Calls `project`, and then `render` with whole bodies painted from far to near by their mean depth."""
    points, depths = _points_and_depths(vertices, rotation, translation, distance)
    colors = _array("colors", colors)
    opacities = _array("opacities", opacities)
    shaped("colors", colors.shape, *depths.shape, 3)
    shaped("opacities", opacities.shape, *depths.shape)
    scenes = jnp.arange(len(depths))[:, None]
    far_to_near = jnp.argsort(depths, axis=1)
    order = (scenes, far_to_near)
    return render(points[order], colors[order], opacities[order], size, **look)


def loss(vertices: ArrayLike, tables: Any, **terms: Unpack[Terms]) -> Array:
    """Returns the objective of Alpay and Başaran for each scene: the weighted sum of its terms.

    Args:
        vertices: `[B, N, V, 2]`, with the bodies in the order of the sites.
        tables: A `separoid.Table` for each scene, or one for all. Pass the same objects at each step: the
            objective is prepared once for them.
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
    vertices = _array("vertices", vertices)
    objective = kernels.check_objective(vertices.shape, terms)
    # The device is opened here, so that a bad name raises our own error even under `jit`.
    arguments.device(objective.device)
    return _loss(objective, kernels.check_tables(vertices.shape, tables, kernels.read_table), vertices)
