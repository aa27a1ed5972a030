"""The rasteriser's forward and backward passes, and the checks of their arguments."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as arguments
from .. import _native
from .._arguments.arrays import Floats, floats, shaped
from .._errors import Error

# These limits are the library's.
MAX_SIDE = 8192
MAX_SOFTNESS = 32
MIN_FRAME = 1e-100
MAX_FRAME = 1e100


class Look(TypedDict, total=False):
    """The keywords of `render`."""

    frame: float
    softness: float
    background: Sequence[float] | None
    device: str


KEYWORDS = tuple(Look.__annotations__)


class Tape:
    """A batch of shapes on the device, ready for the forward pass and for any number of backward passes."""

    def __init__(self, native: _native.Tape, vertices_shape: Sequence[int], height: int, width: int) -> None:
        self.native = native
        self.vertices_shape = vertices_shape
        self.images_shape = (*vertices_shape[:-3], height, width, 3)

    def forward(self) -> NDArray[np.float32]:
        """Draws the images."""
        images = np.empty(self.images_shape, np.float32)
        self.native.forward(images)
        return images

    def backward(self, image_gradients: NDArray[Any]) -> tuple[Floats, Floats, Floats]:
        """Returns the gradients of the vertices, the colours and the opacities."""
        vertex_gradients = np.empty(self.vertices_shape)
        paint_gradients = np.empty((*self.vertices_shape[:-2], 4))
        contiguous = np.require(image_gradients, np.float32, ["C", "A"])
        self.native.backward(contiguous, vertex_gradients, paint_gradients)
        return vertex_gradients, paint_gradients[..., :3].copy(), paint_gradients[..., 3].copy()


class Raster(NamedTuple):
    """The checked settings of `render`."""

    height: int
    width: int
    frame: float
    softness: float
    background: Sequence[float] | None
    device: str

    def tape(self, vertices: NDArray[Any], colors: NDArray[Any], opacities: NDArray[Any]) -> Tape:
        """Checks the values of a batch, and prepares it for both passes."""
        device = arguments.device(self.device)
        # The library takes a single batch axis, and a shape's colour and opacity together.
        flat_vertices = np.require(vertices, np.float64, ["C", "A"]).reshape(-1, *vertices.shape[-3:])
        paints = np.empty((*opacities.shape, 4))
        paints[..., :3] = colors
        paints[..., 3] = opacities
        try:
            native = _native.Tape(device, flat_vertices, paints, self._asdict())
        except Error:
            # The library checks every value faster than NumPy can, but does not know the arguments' names.
            check_values(vertices, colors, opacities)
            raise
        return Tape(native, vertices.shape, self.height, self.width)


def check_values(vertices: NDArray[Any], colors: NDArray[Any], opacities: NDArray[Any]) -> None:
    """Refuses, by the argument's name, a number that is not finite or an opacity that is out of range."""
    floats("vertices", vertices)
    floats("colors", colors)
    floats("opacities", opacities)
    lowest = opacities.min()
    highest = opacities.max()
    if lowest < 0 or highest > 1:
        raise Error(f"opacities must be from 0 to 1, and range from {lowest:g} to {highest:g}") from None


def check_background(background: object) -> tuple[float, ...] | None:
    """Checks a colour, which may be absent."""
    if background is None:
        return None
    # Where it can be, the colour is checked as plain numbers. NumPy cannot read a tensor under `torch.func`, and
    # `torch.compile` cannot trace the checks of an array.
    if hasattr(background, "tolist"):
        background = background.tolist()
    if isinstance(background, (tuple, list)) and all(type(part) in (int, float) for part in background):
        shaped("background", [len(background)], 3)
        return tuple(arguments.number("background", part) for part in background)
    array = floats("background", background)
    shaped("background", array.shape, 3)
    return tuple(array.tolist())


def check_raster(
    vertices: Sequence[int], colors: Sequence[int], opacities: Sequence[int], size: object, look: Look
) -> Raster:
    """Checks the shapes of the three arrays of `render`, and its other arguments."""
    shaped("vertices", vertices, "B", "N", "V", 2)
    shaped("colors", colors, *vertices[:2], 3)
    shaped("opacities", opacities, *vertices[:2])
    arguments.only(look, KEYWORDS)
    height, width = size if isinstance(size, (tuple, list)) and len(size) == 2 else (size, size)
    return Raster(
        height=arguments.whole("size", height, 1, MAX_SIDE),
        width=arguments.whole("size", width, 1, MAX_SIDE),
        frame=arguments.number("frame", look.get("frame", 1.5), MIN_FRAME, MAX_FRAME),
        softness=arguments.number("softness", look.get("softness", 1.0), 0, MAX_SOFTNESS),
        background=check_background(look.get("background")),
        device=arguments.text("device", look.get("device", "auto")),
    )
