"""The kernels as plain autograd functions, for tensors that hold their values."""

from collections.abc import Callable
from typing import Any

from torch import Tensor

from .. import _kernels as kernels
from .. import _native
from .first_order import NotDifferentiable, ReverseMode
from .tensors import to_gradients, to_numpy, to_tensor


class BackwardPass(NotDifferentiable):
    """Returns `compute()`, and records that the result depends on the tensors that follow."""

    @staticmethod
    def forward(context: Any, compute: Callable[[], Any], *dependencies: Tensor) -> Any:
        return compute()


class Render(ReverseMode):
    @staticmethod
    def forward(context: Any, raster: kernels.Raster, *inputs: Tensor) -> Tensor:
        context.tape = raster.tape(*map(to_numpy, inputs))
        # The tape has its own copy of the values, so the inputs may change in place before the backward pass.
        # `save_for_backward` would forbid that.
        context.inputs = inputs
        return to_tensor(context.tape.forward(), like=inputs[0])

    @staticmethod
    def backward(context: Any, image_gradients: Tensor) -> tuple[Tensor | None, ...]:
        def compute() -> tuple[Tensor, ...]:
            return to_gradients(context.tape.backward(to_numpy(image_gradients)), context.inputs)

        return None, *BackwardPass.apply(compute, image_gradients, *context.inputs)


class Project(ReverseMode):
    @staticmethod
    def forward(context: Any, camera: kernels.Camera, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        context.camera = camera
        context.save_for_backward(*inputs)
        points, depths = (
            to_tensor(array, like=inputs[0]) for array in camera.forward(*map(to_numpy, inputs))
        )
        context.mark_non_differentiable(depths)
        return points, depths

    @staticmethod
    def backward(
        context: Any, point_gradients: Tensor, _depth_gradients: Tensor
    ) -> tuple[Tensor | None, ...]:
        inputs = context.saved_tensors

        def compute() -> tuple[Tensor, ...]:
            arrays = context.camera.backward(to_numpy(point_gradients), *map(to_numpy, inputs))
            return to_gradients(arrays, inputs)

        return None, *BackwardPass.apply(compute, point_gradients, *inputs)


class Loss(ReverseMode):
    @staticmethod
    def forward(
        context: Any, objective: kernels.Objective, tables: tuple[_native.Record, ...], vertices: Tensor
    ) -> Tensor:
        values, vertex_gradients = objective.evaluate(tables, to_numpy(vertices))
        context.vertices = vertices
        context.vertex_gradients = to_tensor(vertex_gradients, like=vertices)
        return to_tensor(values, like=vertices)

    @staticmethod
    def backward(context: Any, value_gradients: Tensor) -> tuple[None, None, Tensor]:
        # The kernel has already computed each scene's gradient, and the chain rule only scales it.
        def compute() -> Tensor:
            return value_gradients[:, None, None, None] * context.vertex_gradients

        return None, None, BackwardPass.apply(compute, value_gradients, context.vertices)


def render(raster: kernels.Raster, vertices: Tensor, colors: Tensor, opacities: Tensor) -> Any:
    """Returns the images."""
    return Render.apply(raster, vertices, colors, opacities)


def project(camera: kernels.Camera, vertices: Tensor, rotation: Tensor, translation: Tensor) -> Any:
    """Returns the points in the image plane, and each body's mean depth."""
    return Project.apply(camera, vertices, rotation, translation)


def loss(objective: kernels.Objective, tables: object, vertices: Tensor) -> Any:
    """Checks the tables, and returns each scene's value."""
    return Loss.apply(objective, kernels.check_tables(vertices.shape, tables, kernels.read_table), vertices)
