"""`separoid.torch` under plain autograd. These tests run on both the oldest and the current PyTorch."""

from pathlib import Path

import pytest
import separoid.torch
import torch
from gradients import COLORS, OPACITIES, TABLES, VERTICES, Gradients, every_function, manual
from separoid import _native
from torch.autograd import forward_ad

FUNCTIONS = every_function(separoid.torch)


def tensors(arrays):
    return [torch.tensor(array, dtype=torch.float32, requires_grad=True) for array in arrays]


class TestTorch(Gradients):
    module = separoid.torch

    def value(self, function, *arrays):
        return function(*tensors(arrays)).detach().numpy()

    def gradients(self, function, output_gradient, *arrays):
        inputs = tensors(arrays)
        gradients = torch.autograd.grad(function(*inputs), inputs, tensors([output_gradient]))
        return [gradient.numpy() for gradient in gradients]


@pytest.mark.parametrize("dtype", [torch.float64, torch.float16, torch.bfloat16])
def test_dtypes_are_kept_and_strides_do_not_matter(dtype):
    plain, colors, opacities = tensors([VERTICES, COLORS, OPACITIES])
    vertices = plain.detach().to(dtype).transpose(0, 2).contiguous().transpose(0, 2).requires_grad_()
    images = separoid.torch.render(vertices, colors, opacities)
    losses = separoid.torch.loss(vertices, TABLES)
    (images.sum() + losses.sum()).backward()
    assert images.dtype == losses.dtype == vertices.grad.dtype == dtype
    assert colors.grad.dtype == torch.float32
    assert torch.allclose(images.float(), separoid.torch.render(plain, colors, opacities), atol=0.1)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_graph_can_be_used_twice_and_not_differentiated_twice(name):
    function, arrays = FUNCTIONS[name]
    inputs = tensors(arrays)
    # The gradient of a plain sum is constant, so only the inputs can link the result to the graph.
    total = function(*inputs).sum()
    gradients = torch.autograd.grad(total, inputs, create_graph=True)
    assert all(map(torch.equal, gradients, torch.autograd.grad(total, inputs, retain_graph=True)))
    for gradient in gradients:
        with pytest.raises(RuntimeError, match="differentiated twice"):
            gradient.sum().backward(retain_graph=True)
        for tensor in inputs:
            with pytest.raises(RuntimeError, match="differentiated twice"):
                torch.autograd.grad(gradient.sum(), tensor, allow_unused=True, retain_graph=True)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_hessian_and_forward_mode_raise(name):
    function, arrays = FUNCTIONS[name]
    first, *others = (tensor.detach() for tensor in tensors(arrays))
    with pytest.raises(RuntimeError, match="differentiated twice"):
        torch.autograd.functional.hessian(lambda tensor: function(tensor, *others).sum(), first)
    with forward_ad.dual_level(), pytest.raises(RuntimeError, match="no forward-mode derivative"):
        function(forward_ad.make_dual(first, torch.ones_like(first)), *others)


def test_one_tape_serves_both_passes_even_if_the_inputs_change(monkeypatch):
    vertices, colors, opacities = tensors([VERTICES, COLORS, OPACITIES])
    (expected,) = torch.autograd.grad(separoid.torch.render(vertices, colors, opacities).sum(), vertices)
    images = separoid.torch.render(vertices, colors, opacities)
    monkeypatch.delattr(_native, "Tape")
    with torch.no_grad():
        vertices *= 2
    images.sum().backward()
    assert torch.equal(vertices.grad, expected)


def test_arithmetic_stays_exact_while_subnormals_are_flushed(script):
    script(Path(__file__).with_name("subnormals.py"), "set_flush_denormal")


def test_shapes_are_fitted_to_an_image(script):
    *_, first_error, _to, last_error = script(Path(__file__).parents[2] / "examples/fit_image.py").split()
    assert float(last_error) < float(first_error) / 20


def test_the_manual(script):
    # The guide's other examples need PyTorch 2, and the operators' tests run them.
    script("-c", manual("torch")[0])
