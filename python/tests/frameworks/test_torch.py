from pathlib import Path

import pytest
import separoid.torch
import torch
from gradients import COLORS, OPACITIES, TABLES, VERTICES, Gradients, manual


def tensors(arrays):
    return [torch.tensor(array, dtype=torch.float32, requires_grad=True) for array in arrays]


class TestTorch(Gradients):
    module = separoid.torch

    def value(self, function, *arrays):
        return function(*tensors(arrays)).detach().numpy()

    def gradients(self, function, slopes, *arrays):
        inputs = tensors(arrays)
        return [part.numpy() for part in torch.autograd.grad(function(*inputs), inputs, tensors([slopes]))]


@pytest.mark.parametrize("dtype", [torch.float64, torch.float16, torch.bfloat16])
def test_dtypes_are_kept_and_strides_do_not_matter(dtype):
    plain = tensors([VERTICES, COLORS, OPACITIES])
    vertices = plain[0].detach().to(dtype).transpose(0, 2).contiguous().transpose(0, 2).requires_grad_()
    images, losses = separoid.torch.render(vertices, *plain[1:]), separoid.torch.loss(vertices, TABLES)
    (images.sum() + losses.sum()).backward()
    assert (
        images.dtype == losses.dtype == vertices.grad.dtype == dtype and plain[1].grad.dtype == torch.float32
    )
    assert torch.allclose(images.float(), separoid.torch.render(*plain), atol=0.1)


def test_a_graph_can_be_used_twice_and_not_differentiated_twice():
    inputs = tensors([VERTICES, COLORS, OPACITIES])
    total = separoid.torch.render(*inputs).square().sum()
    (first,) = torch.autograd.grad(total, inputs[0], create_graph=True)
    assert torch.equal(first, torch.autograd.grad(total, inputs[0], retain_graph=True)[0])
    with pytest.raises(RuntimeError, match="twice"):
        first.sum().backward()


def test_shapes_are_fitted_to_an_image(script):
    printed = script(Path(__file__).parents[2] / "examples/fit_image.py").split()
    assert float(printed[-1]) < float(printed[-3]) / 20


def test_the_manual(script):
    script("-c", manual("torch"))
