"""`separoid.torch` under `torch.func` and `torch.compile`, against plain autograd. They need a current PyTorch."""

import numpy as np
import pytest
import separoid.torch
import torch
from gradients import COLORS, OPACITIES, TABLES, VERTICES, every_function, manual
from torch import func
from torch.testing import assert_close
from torch.utils._python_dispatch import TorchDispatchMode

FUNCTIONS = every_function(separoid.torch)


@pytest.fixture(autouse=True)
def fresh_compiler():
    torch.compiler.reset()


@pytest.fixture(params=FUNCTIONS)
def case(request):
    """One of the functions, and tensors to call it with."""
    function, arrays = FUNCTIONS[request.param]
    return function, tensors(*arrays)


def tensors(*arrays):
    return tuple(torch.tensor(array, dtype=torch.float32) for array in arrays)


def sum_of_squares(function):
    return lambda *inputs: function(*inputs).square().sum()


def grad_of_all(function, inputs):
    """Returns `torch.func`'s gradient of the sum of squares, with respect to every input."""
    return func.grad(sum_of_squares(function), argnums=tuple(range(len(inputs))))


def by_autograd(function, inputs):
    """Returns the function's value, and plain autograd's gradients of its sum of squares."""
    leaves = [tensor.clone().requires_grad_() for tensor in inputs]
    value = function(*leaves)
    return value.detach(), torch.autograd.grad(value.square().sum(), leaves)


def assert_same(actual, expected):
    assert_close(actual, expected, rtol=0, atol=0)


def test_grad(case):
    function, inputs = case
    _, expected = by_autograd(function, inputs)
    assert_same(grad_of_all(function, inputs)(*inputs), expected)


def test_vmap_and_vmap_of_grad_over_all_inputs_and_over_each(case):
    function, inputs = case
    positions = range(len(inputs))
    for batched in [positions, *([position] for position in positions)]:
        second = [0.9 * tensor if k in batched else tensor for k, tensor in enumerate(inputs)]
        # The mapped axis is not the first, so that it has to be moved.
        axes = tuple(1 if k in batched else None for k in positions)
        stacks = [torch.stack([inputs[k], second[k]], 1) if k in batched else inputs[k] for k in positions]
        values = func.vmap(function, axes)(*stacks)
        gradients = func.vmap(grad_of_all(function, inputs), axes)(*stacks)
        for index, one in enumerate((inputs, second)):
            actual = (values[index], tuple(gradient[index] for gradient in gradients))
            assert_same(actual, by_autograd(function, one))


def test_vmap_nests_and_can_be_differentiated(case):
    function, (first, *others) = case
    stack = torch.stack([first, 0.9 * first])[None]

    def mapped(stack):
        return func.vmap(func.vmap(lambda one: function(one, *others)))(stack)

    def looped(stack):
        return torch.stack([function(one, *others) for one in stack[0]])[None]

    value, gradients = by_autograd(looped, [stack])
    assert_same(by_autograd(mapped, [stack]), (value, gradients))
    assert_same(grad_of_all(mapped, [stack])(stack), gradients)


def test_jacrev(case):
    function, inputs = case

    def some_values(*inputs):
        return function(*inputs).flatten()[::37]

    jacobians = func.jacrev(some_values, argnums=tuple(range(len(inputs))))(*inputs)
    assert_same(jacobians, torch.autograd.functional.jacobian(some_values, inputs))


def test_second_derivatives_and_forward_mode_raise(case):
    function, (first, *others) = case

    def total(tensor):
        return function(tensor, *others).sum()

    def gradient_sum(tensor):
        return func.grad(total)(tensor).sum()

    for differentiate in (func.grad(gradient_sum), func.jacrev(func.jacrev(total))):
        with pytest.raises(RuntimeError, match="differentiated twice"):
            differentiate(first)
    with pytest.raises(RuntimeError, match="differentiated twice"):
        gradient_sum(first.clone().requires_grad_()).backward()
    for differentiate in (func.hessian(total), func.jacfwd(total)):
        with pytest.raises(RuntimeError, match="no forward-mode derivative"):
            differentiate(first)


@pytest.mark.parametrize("backend", ["eager", "aot_eager"])
def test_a_compiled_function_has_no_second_derivative(case, backend):
    function, (first, *others) = case
    compiled = torch.compile(lambda tensor: function(tensor, *others).sum(), fullgraph=True, backend=backend)
    with pytest.raises(RuntimeError, match="differentiated twice|double backward"):
        torch.autograd.functional.hessian(compiled, first)


def test_compile(case):
    function, inputs = case
    compiled = torch.compile(function, fullgraph=True)
    expected = by_autograd(function, inputs)
    assert_same(by_autograd(compiled, inputs), expected)


def test_compile_of_vmap_of_grad(case):
    function, inputs = case
    mapped = func.vmap(grad_of_all(function, inputs))
    stacks = [torch.stack([tensor, 0.9 * tensor]) for tensor in inputs]
    assert_same(torch.compile(mapped, fullgraph=True, backend="aot_eager")(*stacks), mapped(*stacks))


def test_floats_and_sizes_change_without_compiling_again():
    def step(vertices, colors, opacities, size, softness, weight):
        images = separoid.torch.render(vertices, colors, opacities, size, softness=softness)
        return images[:, 4, 4, 0] + separoid.torch.loss(vertices, TABLES[0], shape=weight, tau=weight)

    compiled = torch.compile(step, fullgraph=True, backend="aot_eager")
    for count in range(6):
        scenes = np.arange(count + 5) % len(VERTICES)
        inputs = tensors(VERTICES[scenes], COLORS[scenes], OPACITIES[scenes])
        settings = (9 + count, 3.1 - 0.3 * count, 0.1 + 0.01 * count)
        # The first call takes every number for a constant, and the second finds which ones vary.
        with torch.compiler.set_stance("fail_on_recompile" if count >= 2 else "default"):
            actual = by_autograd(lambda *inputs, settings=settings: compiled(*inputs, *settings), inputs)
        assert_same(actual, by_autograd(lambda *inputs, settings=settings: step(*inputs, *settings), inputs))


def test_a_compiled_loss_follows_its_tables(tmp_path):
    (vertices,) = tensors(VERTICES)
    TABLES[2].save(tmp_path / "table.json")
    compiled = torch.compile(separoid.torch.loss, fullgraph=True, backend="aot_eager")
    scene = separoid.generate(4)[0]
    for tables in (TABLES[0], TABLES[1], TABLES, TABLES[::-1], scene, str(tmp_path / "table.json")):
        assert_same(compiled(vertices, tables), separoid.torch.loss(vertices, tables))


def test_constants_need_not_be_tensors():
    vertices, background = tensors(VERTICES, COLORS[0, 0])

    def render(vertices, background=None):
        return separoid.torch.render(vertices, COLORS, OPACITIES.tolist(), 8, background=background)

    def render_arrays(vertices):
        return separoid.torch.render(vertices, COLORS, OPACITIES, 8)

    assert_same(torch.compile(render_arrays, fullgraph=True, backend="aot_eager")(vertices), render(vertices))
    assert_same(
        func.vjp(lambda vertices: render(vertices, background), vertices)[0], render(vertices, background)
    )


def test_bad_values_are_named_under_transforms():
    vertices, colors, opacities = tensors(VERTICES, COLORS, OPACITIES + 1)
    compiled = torch.compile(separoid.torch.render, fullgraph=True, backend="aot_eager")
    for function in (compiled, func.grad(sum_of_squares(separoid.torch.render))):
        with pytest.raises(separoid.Error, match="opacities must be from 0 to 1"):
            function(vertices, colors, opacities)


class Recorder(TorchDispatchMode):
    """Notes each call of one of our operators, so that `opcheck` gets the arguments of real use."""

    def __init__(self):
        super().__init__()
        self.calls = []

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        if operator.namespace == "separoid":
            self.calls.append((operator, args))
        return operator(*args, **(kwargs or {}))


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("name", ["render", "project", "loss"])
def test_opcheck(name, dtype):
    function, arrays = FUNCTIONS[name]
    inputs = [torch.tensor(array, dtype=dtype) for array in arrays]
    with Recorder() as recorder:
        by_autograd(function, inputs)
    (forward, arguments), (backward, backward_arguments) = recorder.calls

    leaves = [tensor.requires_grad_() for tensor in inputs]
    torch.library.opcheck(forward, (*leaves, *arguments[len(leaves) :]))
    # A backward operator has no derivative to check.
    constants = [value.detach() if isinstance(value, torch.Tensor) else value for value in backward_arguments]
    torch.library.opcheck(backward, tuple(constants))


def test_the_manual(script):
    script("-c", "\n".join(manual("torch")))
