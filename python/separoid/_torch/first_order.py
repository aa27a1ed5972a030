"""Refuses every derivative but the first in reverse mode, which is all that the kernels compute.

PyTorch's `once_differentiable` is not enough. It cuts the gradient off from the inputs, so a Hessian comes out as
zeros. Here each backward pass runs inside a function that takes those inputs, and that raises if it is differentiated.
"""

from typing import Any, NoReturn

import torch


class ReverseMode(torch.autograd.Function):
    """The base of the functions that refuse forward mode."""

    @staticmethod
    def jvp(context: Any, *tangents: Any) -> NoReturn:
        raise NotImplementedError(
            "separoid's functions have no forward-mode derivative (jvp, jacfwd) and no second derivative (hessian); "
            "use backward, grad, vjp or jacrev"
        )


class NotDifferentiable(ReverseMode):
    """The base of the functions that run a backward pass."""

    @staticmethod
    def backward(context: Any, *gradients: Any) -> NoReturn:
        raise RuntimeError(
            "separoid's functions cannot be differentiated twice; detach their gradients to use them as constants"
        )
