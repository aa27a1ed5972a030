"""Moves tensors to NumPy and back, without a copy where they are single-precision and on the CPU."""

from collections.abc import Iterable
from typing import Any

import torch
from numpy.typing import NDArray
from torch import Tensor


def to_numpy(tensor: Tensor) -> NDArray[Any]:
    """Returns a tensor's values in the host's memory."""
    if tensor.dtype == torch.bfloat16:
        # NumPy has no such type.
        tensor = tensor.float()
    array: NDArray[Any] = tensor.numpy(force=True)
    return array


def to_tensor(array: NDArray[Any], like: Tensor) -> Tensor:
    """Returns an array as a tensor with the dtype and the device of `like`."""
    if like.dtype is torch.float32 and like.is_cpu:
        # An optimiser comes here at each step, and NumPy converts a small array faster than PyTorch does.
        return torch.from_numpy(array.astype("float32", copy=False))
    return torch.from_numpy(array).to(like.device, like.dtype)


def to_gradients(arrays: Iterable[NDArray[Any]], inputs: Iterable[Tensor]) -> tuple[Tensor, ...]:
    """Returns each array as a tensor like the input whose gradient it is."""
    return tuple(map(to_tensor, arrays, inputs))
