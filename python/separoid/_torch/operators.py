"""The kernels as custom operators, `torch.ops.separoid.*`, for `torch.func` and `torch.compile`.

An operator takes its arrays, with any number of leading axes, and then the fields of its kernel's settings. Among
those, real numbers travel as tensors: as plain floats they would be constants of a compiled graph, and a loop that
anneals the softness or a weight would compile again at every step.

Each operator has a fake kernel that gives the shapes of its results, and a rule for `vmap`. Those of the forward pass
also have a derivative. `torch.func` cannot use a derivative that is registered with an operator, so calls go through
an autograd function that has the same one.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import torch
from torch import Tensor

from .. import _kernels as kernels
from .. import _native
from .._kernels.objective import MAX_PREPARED
from .first_order import NotDifferentiable, ReverseMode
from .tensors import to_gradients, to_numpy, to_tensor

# These parts of the schemas list the fields of `kernels.Raster`, `kernels.Camera` and `kernels.Objective`.
RASTER = "SymInt height, SymInt width, Tensor frame, Tensor softness, Tensor? background, str device"
CAMERA = "Tensor? distance"
OBJECTIVE = (
    "Tensor weights, Tensor tau, Tensor gamma, Tensor tau_view, Tensor quantum, int directions, bool skeleton, "
    "str device"
)
SHAPES = "Tensor vertices, Tensor colors, Tensor opacities"
SOLIDS = "Tensor vertices, Tensor rotation, Tensor translation"


def to_argument(setting: object) -> object:
    """Turns a float, or a tuple of them, into a tensor. Any other setting is left as it is."""
    if not isinstance(setting, (float, tuple)):
        return setting
    if not torch.compiler.is_compiling():
        return torch.tensor(setting, dtype=torch.float64, device="cpu")
    if isinstance(setting, tuple):
        return torch.stack([to_argument(number) for number in setting])
    # The compiler keeps a float variable only if it meets a tensor in arithmetic.
    return torch.ones((), dtype=torch.float64, device="cpu") * setting


def to_settings(arguments: Sequence[Any]) -> list[Any]:
    """Undoes `to_argument` for each of an operator's settings."""
    return [argument.tolist() if isinstance(argument, Tensor) else argument for argument in arguments]


def read_table_as_json(name: str, data: object) -> tuple[str, int]:
    """As `kernels.read_table`, in a form that an operator can take and a saved graph can hold."""
    record, sites = kernels.read_table(name, data)
    return record.text(False), sites


@lru_cache(MAX_PREPARED)
def parse_tables(json_lines: str) -> tuple[_native.Record, ...]:
    """Returns the same objects for the same text, so that their prepared objective is found again."""
    return tuple(_native.Record(line) for line in json_lines.split("\n"))


def define(
    name: str, schema: str, arrays: int, fake: Callable[..., Any]
) -> Callable[[Callable[..., Any]], Any]:
    """Returns a decorator that makes an operator of a kernel, whose first `arrays` arguments may be batched."""

    def decorate(kernel: Callable[..., Any]) -> Any:
        operator = torch.library.custom_op(f"separoid::{name}", kernel, mutates_args=(), schema=schema)
        operator.register_fake(fake)

        # The kernels take any number of leading axes, so a mapped axis becomes one more of those.
        def batched(info: Any, axes: Sequence[int | None], *arguments: Any) -> tuple[Any, int]:
            stacks = [
                array.expand(info.batch_size, *array.shape) if axis is None else array.movedim(axis, 0)
                for array, axis in zip(arguments[:arrays], axes)
            ]
            return operator(*stacks, *arguments[arrays:]), 0

        operator.register_vmap(batched)
        return operator

    return decorate


def fake_images(
    vertices: Tensor, _colors: Tensor, _opacities: Tensor, height: int, width: int, *_: Any
) -> Tensor:
    return vertices.new_empty((*vertices.shape[:-3], height, width, 3))


def fake_points_and_depths(vertices: Tensor, *_: Any) -> tuple[Tensor, Tensor]:
    return vertices.new_empty((*vertices.shape[:-1], 2)), vertices.new_empty(vertices.shape[:-2])


def fake_values_and_gradients(vertices: Tensor, *_: Any) -> tuple[Tensor, Tensor]:
    return vertices.new_empty(vertices.shape[:-3]), vertices.new_empty(vertices.shape)


def fake_vertex_gradients(_value_gradients: Tensor, _vertex_gradients: Tensor, vertices: Tensor) -> Tensor:
    return vertices.new_empty(vertices.shape)


def fake_three_gradients(_output_gradients: Tensor, *inputs: Any) -> tuple[Tensor, ...]:
    return tuple(array.new_empty(array.shape) for array in inputs[:3])


@define("render", f"({SHAPES}, {RASTER}) -> Tensor", arrays=3, fake=fake_images)
def render_operator(vertices: Tensor, colors: Tensor, opacities: Tensor, *settings: Any) -> Tensor:
    raster = kernels.Raster(*to_settings(settings))
    tape = raster.tape(to_numpy(vertices), to_numpy(colors), to_numpy(opacities))
    return to_tensor(tape.forward(), like=vertices)


@define(
    "render_backward",
    f"(Tensor image_gradients, {SHAPES}, {RASTER}) -> (Tensor, Tensor, Tensor)",
    arrays=4,
    fake=fake_three_gradients,
)
def render_backward_operator(
    image_gradients: Tensor, vertices: Tensor, colors: Tensor, opacities: Tensor, *settings: Any
) -> tuple[Tensor, ...]:
    inputs = (vertices, colors, opacities)
    tape = kernels.Raster(*to_settings(settings)).tape(*map(to_numpy, inputs))
    return to_gradients(tape.backward(to_numpy(image_gradients)), inputs)


@define("project", f"({SOLIDS}, {CAMERA}) -> (Tensor, Tensor)", arrays=3, fake=fake_points_and_depths)
def project_operator(
    vertices: Tensor, rotation: Tensor, translation: Tensor, *settings: Any
) -> tuple[Tensor, Tensor]:
    camera = kernels.Camera(*to_settings(settings))
    points, depths = camera.forward(to_numpy(vertices), to_numpy(rotation), to_numpy(translation))
    return to_tensor(points, like=vertices), to_tensor(depths, like=vertices)


@define(
    "project_backward",
    f"(Tensor point_gradients, {SOLIDS}, {CAMERA}) -> (Tensor, Tensor, Tensor)",
    arrays=4,
    fake=fake_three_gradients,
)
def project_backward_operator(
    point_gradients: Tensor, vertices: Tensor, rotation: Tensor, translation: Tensor, *settings: Any
) -> tuple[Tensor, ...]:
    inputs = (vertices, rotation, translation)
    camera = kernels.Camera(*to_settings(settings))
    return to_gradients(camera.backward(to_numpy(point_gradients), *map(to_numpy, inputs)), inputs)


@define(
    "loss",
    f"(Tensor vertices, str tables, {OBJECTIVE}) -> (Tensor, Tensor)",
    arrays=1,
    fake=fake_values_and_gradients,
)
def loss_operator(vertices: Tensor, tables: str, *settings: Any) -> tuple[Tensor, Tensor]:
    objective = kernels.Objective(*to_settings(settings))
    values, vertex_gradients = objective.evaluate(parse_tables(tables), to_numpy(vertices))
    return to_tensor(values, like=vertices), to_tensor(vertex_gradients, like=vertices)


@define(
    "loss_backward",
    "(Tensor value_gradients, Tensor vertex_gradients, Tensor vertices) -> Tensor",
    arrays=3,
    fake=fake_vertex_gradients,
)
def loss_backward_operator(value_gradients: Tensor, vertex_gradients: Tensor, _vertices: Tensor) -> Tensor:
    """Scales each scene's gradient, which the forward pass has computed, by the chain rule.

    The vertices are an argument so that a compiled graph keeps them for its backward pass. PyTorch links that pass
    only to the inputs that it has kept, and takes the second derivative for zero with respect to the others.
    """
    return (value_gradients[..., None, None, None] * vertex_gradients).contiguous()


class BackwardPass(NotDifferentiable):
    """Returns `compute(*arguments)`, and records that the result depends on every tensor among them."""

    generate_vmap_rule = True

    @staticmethod
    def forward(compute: Callable[..., Any], *arguments: Any) -> Any:
        return compute(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], output: Any) -> None:
        """Nothing needs to be kept."""


def save_inputs(context: Any, inputs: Sequence[Any]) -> None:
    """Keeps an operator's arguments. Tensors must be saved apart from the rest, for `torch.func` to track them."""
    context.save_for_backward(*(value if isinstance(value, Tensor) else None for value in inputs))
    context.constants = [None if isinstance(value, Tensor) else value for value in inputs]


def input_gradients(
    backward_operator: Any, context: Any, output_gradients: Tensor
) -> tuple[Tensor | None, ...]:
    """Runs a backward operator on what `save_inputs` kept. The settings, which come last, have no gradient."""
    saved = zip(context.saved_tensors, context.constants)
    inputs = [constant if tensor is None else tensor for tensor, constant in saved]
    gradients = BackwardPass.apply(backward_operator, output_gradients, *inputs)
    return *gradients, *[None] * (len(inputs) - len(gradients))


# PyTorch passes the arguments of `setup_context` by name, so they keep its names.
class Render(ReverseMode):
    generate_vmap_rule = True

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return render_operator(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], output: Tensor) -> None:
        save_inputs(ctx, inputs)

    @staticmethod
    def backward(context: Any, image_gradients: Tensor) -> tuple[Tensor | None, ...]:
        return input_gradients(render_backward_operator, context, image_gradients)


class Project(ReverseMode):
    generate_vmap_rule = True

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return project_operator(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], output: tuple[Tensor, Tensor]) -> None:
        _points, depths = output
        ctx.mark_non_differentiable(depths)
        save_inputs(ctx, inputs)

    @staticmethod
    def backward(
        context: Any, point_gradients: Tensor, _depth_gradients: Tensor
    ) -> tuple[Tensor | None, ...]:
        return input_gradients(project_backward_operator, context, point_gradients)


class Loss(ReverseMode):
    generate_vmap_rule = True

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return loss_operator(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], output: tuple[Tensor, Tensor]) -> None:
        vertices, *others = inputs
        _values, vertex_gradients = output
        ctx.mark_non_differentiable(vertex_gradients)
        ctx.save_for_backward(vertex_gradients, vertices)
        ctx.other_inputs = len(others)

    @staticmethod
    def backward(context: Any, value_gradients: Tensor, _unused: Tensor) -> tuple[Tensor | None, ...]:
        gradients = BackwardPass.apply(loss_backward_operator, value_gradients, *context.saved_tensors)
        return gradients, *[None] * context.other_inputs


render_operator.register_autograd(Render.backward, setup_context=Render.setup_context)
project_operator.register_autograd(Project.backward, setup_context=Project.setup_context)
loss_operator.register_autograd(Loss.backward, setup_context=Loss.setup_context)

FUNCTIONS = {"render": Render, "project": Project, "loss": Loss}


def apply(name: str, *arguments: Any) -> Any:
    """Calls an operator through its autograd function. `torch.compile` puts this call in its graph as it stands."""
    return FUNCTIONS[name].apply(*arguments)


def render(raster: kernels.Raster, vertices: Tensor, colors: Tensor, opacities: Tensor) -> Any:
    """Returns the images."""
    return apply("render", vertices, colors, opacities, *map(to_argument, raster))


def project(camera: kernels.Camera, vertices: Tensor, rotation: Tensor, translation: Tensor) -> Any:
    """Returns the points in the image plane, and each body's mean depth."""
    return apply("project", vertices, rotation, translation, *map(to_argument, camera))


def loss(objective: kernels.Objective, tables: object, vertices: Tensor) -> Any:
    """Checks the tables, and returns each scene's value."""
    json_lines = "\n".join(kernels.check_tables(vertices.shape, tables, read_table_as_json))
    values, _vertex_gradients = apply("loss", vertices, json_lines, *map(to_argument, objective))
    return values
