"""The solid camera's forward and backward passes, and the checks of their arguments."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as arguments
from .. import _native
from .._arguments.arrays import Floats, floats, shaped
from .._errors import named

MIN_DISTANCE = 1e-100


def stacked_poses(rotation: NDArray[Any], translation: NDArray[Any]) -> Floats:
    """Returns the poses as the library takes them, in the shape `[B, 2, 3]`."""
    return np.stack([floats("rotation", rotation), floats("translation", translation)], axis=-2)


class Camera(NamedTuple):
    """The checked settings of `project`. Without a distance, the view is orthographic."""

    distance: float | None

    def forward(
        self, vertices: NDArray[Any], rotation: NDArray[Any], translation: NDArray[Any]
    ) -> tuple[Floats, Floats]:
        """Returns the points in the image plane, and each body's mean depth."""
        poses = stacked_poses(rotation, translation)
        vertices = floats("vertices", vertices)
        projected = np.empty(vertices.shape)
        with named("vertices"):
            _native.project(vertices, poses, self.distance, projected)
        return projected[..., :2].copy(), projected[..., 2].mean(axis=-1)

    def backward(
        self,
        point_gradients: NDArray[Any],
        vertices: NDArray[Any],
        rotation: NDArray[Any],
        translation: NDArray[Any],
    ) -> tuple[Floats, Floats, Floats]:
        """Returns the gradients of the vertices, the rotation and the translation."""
        poses = stacked_poses(rotation, translation)
        vertices = floats("vertices", vertices)
        contiguous = np.require(point_gradients, np.float64, ["C", "A"])
        vertex_gradients = np.empty(vertices.shape)
        pose_gradients = np.empty(poses.shape)
        _native.project_backward(vertices, poses, self.distance, contiguous, vertex_gradients, pose_gradients)
        return vertex_gradients, pose_gradients[..., 0, :].copy(), pose_gradients[..., 1, :].copy()


def check_camera(
    vertices: Sequence[int], rotation: Sequence[int], translation: Sequence[int], distance: object
) -> Camera:
    """Checks the shapes of the three arrays of `project`, and its distance."""
    shaped("vertices", vertices, "B", "N", "V", 3)
    shaped("rotation", rotation, vertices[0], 3)
    shaped("translation", translation, vertices[0], 3)
    return Camera(None if distance is None else arguments.number("distance", distance, MIN_DISTANCE))
