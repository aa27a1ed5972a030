"""The two routes by which `separoid.torch` reaches the kernels. Both give the same values.

- `eager` holds plain autograd functions. They work on every version of PyTorch, cost least, and keep the rasteriser's
  tape from the forward pass to the backward pass.
- `operators` holds custom operators, which `torch.func` and `torch.compile` need. Only tensors pass between
  operators, so the backward pass makes the tape again.
"""

from types import ModuleType

import torch
from torch import Tensor

from . import eager

# `register_vmap` came in PyTorch 2.5, as the last of the interfaces that the operators use.
HAS_OPERATORS = hasattr(getattr(torch, "library", None), "register_vmap")

if HAS_OPERATORS:
    from . import operators


def is_compiling() -> bool:
    """Tells whether `torch.compile` or `torch.export` is tracing the call into operators."""
    return HAS_OPERATORS and bool(torch.compiler.is_compiling())


def is_transformed(tensors: tuple[Tensor, ...]) -> bool:
    """Tells whether PyTorch is transforming or tracing the call, so that the tensors may have no values to read."""
    # PyTorch has no public form of these two questions. `autograd.Function.apply` itself asks the first.
    if torch._C._are_functorch_transforms_active() or torch._C._len_torch_dispatch_stack() > 0:
        return True
    return any(type(tensor) not in (Tensor, torch.nn.Parameter) or tensor.is_meta for tensor in tensors)


def route(*tensors: Tensor) -> ModuleType:
    """Chooses the module whose `render`, `project` and `loss` suit this call."""
    if is_compiling():
        # Dynamo carries out an import as it traces, so only those who compile pay for this one.
        from . import dynamo  # noqa: F401

        return operators
    return operators if HAS_OPERATORS and is_transformed(tensors) else eager
