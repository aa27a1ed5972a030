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

from . import _kernels as kernels
from ._arguments.arrays import floats, shaped
from ._errors import wrong_type
from ._kernels import Look, Terms

__all__ = ["loss", "project", "render", "render_solid"]

_Arrays: TypeAlias = tuple[Array, ...]


def _array(name: str, value: Any) -> Array:
    array = value if isinstance(value, Array) else jnp.asarray(floats(name, value))
    if jnp.iscomplexobj(array):
        raise wrong_type(name, "an array of real numbers", value)
    return array if jnp.issubdtype(array.dtype, jnp.floating) else array.astype(float)


def _on_host(work: Callable[..., Sequence[Any]], models: Sequence[Any], *arrays: Array) -> _Arrays:
    """Calls `work` on NumPy arrays. Its results have the shapes and dtypes of `models`."""
    results = tuple(ShapeDtypeStruct(model.shape, model.dtype) for model in models)

    def call(*arrays: Any) -> tuple[Any, ...]:
        return tuple(
            np.asarray(made, like.dtype) for made, like in zip(work(*map(np.asarray, arrays)), results)
        )

    if any(isinstance(array, jax.core.Tracer) for array in arrays):
        return tuple(jax.pure_callback(call, results, *arrays, vmap_method="broadcast_all"))
    # Called directly, an error keeps its type.
    return tuple(map(jnp.asarray, call(*arrays)))


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _render(raster: kernels.Raster, arrays: _Arrays) -> Array:
    images = ShapeDtypeStruct((len(arrays[0]), *raster.image), arrays[0].dtype)
    return _on_host(lambda *given: [raster.forward(raster.tape(*given), given[0].shape)], [images], *arrays)[
        0
    ]


def _render_backward(raster: kernels.Raster, arrays: _Arrays, slopes: Array) -> tuple[_Arrays]:
    # A residual has to be an array, so the tape is made again.
    def work(slopes: Any, *given: Any) -> Sequence[Any]:
        return raster.backward(raster.tape(*given), given[0].shape, slopes)

    return (_on_host(work, arrays, slopes, *arrays),)


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _project(camera: kernels.Camera, arrays: _Arrays) -> _Arrays:
    shape, dtype = arrays[0].shape, arrays[0].dtype
    models = [ShapeDtypeStruct((*shape[:-1], 2), dtype), ShapeDtypeStruct(shape[:-2], dtype)]
    return _on_host(camera.forward, models, *arrays)


def _project_backward(camera: kernels.Camera, arrays: _Arrays, slopes: _Arrays) -> tuple[_Arrays]:
    return (_on_host(camera.backward, arrays, slopes[0], *arrays),)


def _loss_forward(objective: kernels.Loss, vertices: Array) -> tuple[Array, Array]:
    models = [ShapeDtypeStruct(vertices.shape[:1], vertices.dtype), vertices]
    values, gradient = _on_host(objective.evaluate, models, vertices)
    return values, gradient


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _loss(objective: kernels.Loss, vertices: Array) -> Array:
    return _loss_forward(objective, vertices)[0]


_render.defvjp(lambda raster, arrays: (_render(raster, arrays), arrays), _render_backward)
_project.defvjp(lambda camera, arrays: (_project(camera, arrays), arrays), _project_backward)
_loss.defvjp(_loss_forward, lambda _, gradient, slopes: (slopes[:, None, None, None] * gradient,))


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
    arrays = _array("vertices", vertices), _array("colors", colors), _array("opacities", opacities)
    return _render(kernels.Raster(arrays[0].shape, arrays[1].shape, arrays[2].shape, size, look), arrays)


def _seen(vertices: Any, rotation: Any, translation: Any, distance: float | None) -> _Arrays:
    vertices, rotation = _array("vertices", vertices), _array("rotation", rotation)
    translation = jnp.zeros_like(rotation) if translation is None else _array("translation", translation)
    camera = kernels.Camera(vertices.shape, rotation.shape, translation.shape, distance)
    return _project(camera, (vertices, rotation, translation))


def project(
    vertices: ArrayLike,
    rotation: ArrayLike,
    translation: ArrayLike | None = None,
    distance: float | None = None,
) -> Array:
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
    return _seen(vertices, rotation, translation, distance)[0]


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
    """`project`, and then `render` with whole bodies painted from far to near by their mean depth."""
    points, depths = _seen(vertices, rotation, translation, distance)
    colors, opacities = _array("colors", colors), _array("opacities", opacities)
    shaped("colors", colors.shape, *depths.shape, 3)
    shaped("opacities", opacities.shape, *depths.shape)
    order = jnp.arange(len(depths))[:, None], jnp.argsort(depths, axis=1)
    return render(points[order], colors[order], opacities[order], size, **look)


def loss(vertices: ArrayLike, tables: Any, **terms: Unpack[Terms]) -> Array:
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
    array = _array("vertices", vertices)
    return _loss(kernels.Loss(array.shape, tables, terms), array)
