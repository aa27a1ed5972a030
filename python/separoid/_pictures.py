"""Any picture as translucent convex shapes. NumPy is imported on demand, so that the command starts without it."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _arguments as arguments
from . import _native
from ._arguments import Path, Progress
from ._errors import Error

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from ._arguments.arrays import Floats


def pixels_of(image: Any) -> NDArray[np.float32]:
    """Returns an array or a Pillow image as red, green and blue from 0 to 1. Its type says what its scale is."""
    import numpy as np

    from ._arguments.arrays import floats

    if hasattr(image, "getbands") and image.mode not in ("RGB", "L", "F") and not image.mode.startswith("I"):
        # As an array, an image with a palette would give its indices, and one in CMYK would look like RGBA.
        image = image.convert("RGBA")
    if hasattr(image, "detach"):
        image = image.detach().cpu()
    values = floats("image", image)
    dtype = np.asarray(image).dtype
    if dtype.kind == "u" and dtype.itemsize <= 2:
        values = values / np.iinfo(dtype).max
    if values.ndim == 2:
        values = np.stack([values] * 3, axis=-1)
    if values.ndim != 3 or values.shape[2] not in (3, 4) or values.size == 0:
        raise Error(f"image must have the shape [H, W, 3], [H, W, 4] or [H, W], not {list(values.shape)}")
    if values.min() < 0 or values.max() > 1:
        raise Error(
            f"image has values from {values.min():g} to {values.max():g}; give numbers from 0 to 1, or uint8 or uint16"
        )
    if values.shape[2] == 4:
        # As in a file, what is transparent is laid over white.
        values = 1 + values[..., 3:] * (values[..., :3] - 1)
    return np.ascontiguousarray(values, np.float32)


def to_array(values: object) -> Floats:
    """Returns a read-only array, since changing it would not change the picture."""
    import numpy as np

    array = np.array(values, np.float64)
    array.flags.writeable = False
    return array


class Picture:
    """Convex shapes that approximate an image. `fit` makes one.

    The arrays are those that `separoid.torch.render` and `separoid.jax.render` take, without the axis of the batch.
    """

    def __init__(self, picture: _native.Picture) -> None:
        self._picture = picture

    @cached_property
    def vertices(self) -> Floats:
        """The shapes from the bottom up, as `[N, V, 2]`. The image's shorter side spans ±1.5, and y points up."""
        return to_array(self._picture.vertices())

    @cached_property
    def colors(self) -> Floats:
        """The red, green and blue of each shape, from 0 to 1, as `[N, 3]`."""
        return to_array(self._picture.colors())

    @cached_property
    def opacities(self) -> Floats:
        """The opacity of each shape, from 0 to 1, as `[N]`."""
        return to_array(self._picture.opacities())

    @cached_property
    def background(self) -> Floats:
        """The colour behind all shapes."""
        return to_array(self._picture.background())

    @property
    def size(self) -> tuple[int, int]:
        """The image's height and width."""
        return self._picture.size()

    @cached_property
    def psnr(self) -> float:
        """The peak signal-to-noise ratio of the picture, as `save` draws it, against the image, in decibels."""
        return self._picture.psnr()

    def save(self, path: Path) -> None:
        """Writes the picture as `.svg` or `.png`, at the image's size. The file is replaced whole or not at all.

        Raises:
            OSError: The file cannot be written.
        """
        path = arguments.path("path", path)
        extension = os.path.splitext(path)[1].lower()
        if extension not in (".svg", ".png"):
            raise Error(f"path: {path} must end in .svg or .png")
        _native.write(path, self._picture.png() if extension == ".png" else self._picture.svg().encode())

    def _repr_svg_(self) -> str:
        return self._picture.svg()

    def __repr__(self) -> str:
        height, width = self.size
        return f"<separoid.Picture: {len(self.opacities)} shapes on {width} × {height} pixels>"


def fit(
    image: Any,
    shapes: int = 256,
    *,
    vertices: int = 6,
    steps: int = 2000,
    device: str = "auto",
    progress: Progress = False,
) -> Picture:
    """Approximates any picture by translucent convex shapes, as `separoid fit --shapes` does.

    Args:
        image: The path of a PNG or JPEG file, a Pillow image, or an array `[H, W, 3]`, `[H, W, 4]` or `[H, W]`.
            An array is of `uint8` or `uint16`, or holds numbers from 0 to 1.
        shapes: How many, from 1 to 10,000.
        vertices: The most corners of a shape, from 3 to 64.
        steps: The steps of descent in all. More take longer, and fit a little closer.
        device: `"auto"`, `"gpu"`, `"cpu"`, or a part of an adapter's name.
        progress: True for a bar on standard error, or a function of the fraction done and of what is going on.

    Raises:
        Error: The image cannot be read, or an argument is out of range.
    """
    shapes = arguments.whole("shapes", shapes, 1, 10_000)
    vertices = arguments.whole("vertices", vertices, 3, 64)
    steps = arguments.whole("steps", steps, 1, 1_000_000)
    source = arguments.path("image", image) if isinstance(image, str | os.PathLike) else pixels_of(image)
    with arguments.listener(progress) as listener:
        return Picture(_native.Picture(arguments.device(device), source, shapes, vertices, steps, listener))
