"""Ray-traces a seeded still life, as a photograph-like input for `separoid fit --shapes`.

Usage: picture.py OUTPUT SIZE SEED

The example of the manual is `picture.py assets/examples/still-life.jpg 320 2`.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Floats = NDArray[np.float64]
SUN = np.array([-0.55, 0.7, -0.45]) / np.linalg.norm([-0.55, 0.7, -0.45])
FAR = 1e3
REFLECTIONS = 2
# Each pixel is the mean of this many rays along each axis.
SUPERSAMPLING = 2


@dataclass(frozen=True)
class Ball:
    centre: Floats
    radius: float
    colour: Floats
    mirror: float


def balls(rng: np.random.Generator) -> list[Ball]:
    """Balls that lie on the floor and do not touch, the largest first."""
    placed: list[Ball] = []
    for radius in np.geomspace(1.0, 0.2, 14):
        for _ in range(100):
            centre = np.array([rng.uniform(-2.2, 2.2), radius, rng.uniform(-2.2, 1.0) + 2 * radius])
            if all(np.linalg.norm(centre - ball.centre) > radius + ball.radius for ball in placed):
                colour = 0.45 + 0.45 * np.cos(rng.uniform(0, 2 * np.pi) + np.array([0, 2.1, 4.2]))
                placed.append(Ball(centre, float(radius), colour**2, float(rng.choice([0.05, 0.15, 0.6]))))
                break
    return placed


def noise(points: Floats, seed: int) -> Floats:
    """A sum of waves whose amplitude falls with their frequency, as that of natural textures does."""
    rng = np.random.default_rng(seed)
    total = np.zeros(len(points))
    for frequency in np.geomspace(0.7, 60, 24):
        total += np.sin(points @ (frequency * rng.normal(size=3)) + rng.uniform(0, 7)) / frequency**0.6
    return total / 3


def distance_to(ball: Ball, origins: Floats, directions: Floats) -> Floats:
    offset = ball.centre - origins
    along = (offset * directions).sum(axis=1)
    square = ball.radius**2 - (offset**2).sum(axis=1) + along**2
    distance = along - np.sqrt(np.maximum(square, 0))
    return np.where((square > 0) & (distance > 1e-6), distance, FAR)


def trace(scene: list[Ball], origins: Floats, directions: Floats, seed: int, depth: int) -> Floats:
    """The light that comes back along each ray."""
    to_floor = np.where(directions[:, 1] < -1e-3, -origins[:, 1] / np.minimum(directions[:, 1], -1e-3), FAR)
    # The floor comes first, so that a ray that hits nothing counts as reaching it far away, in the haze.
    distances = np.stack([np.clip(to_floor, 0, FAR), *(distance_to(ball, origins, directions) for ball in scene)])
    hit, distance = distances.argmin(axis=0), distances.min(axis=0)
    points = origins + distance[:, None] * directions

    grain = noise(points * [0.4, 1, 2.5], seed)[:, None]
    colours = np.array([0.5, 0.3, 0.14]) * (1 + 0.5 * grain)
    normals = np.tile([0.0, 1.0, 0.0], (len(points), 1))
    mirror = np.full((len(points), 1), 0.12)
    for number, ball in enumerate(scene, start=1):
        own = hit == number
        normals[own] = (points[own] - ball.centre) / ball.radius
        colours[own] = ball.colour * (1 + 0.35 * noise(points[own] * 2, seed + number))[:, None]
        mirror[own] = ball.mirror

    points = points + 1e-4 * normals
    is_lit = np.all([distance_to(ball, points, np.broadcast_to(SUN, points.shape)) == FAR for ball in scene], axis=0)
    light = colours * (0.2 + 0.15 * normals[:, 1] + is_lit * np.maximum(normals @ SUN, 0))[:, None]
    if depth > 0:
        reflected = directions - 2 * (directions * normals).sum(axis=1, keepdims=True) * normals
        light += mirror * (trace(scene, points, reflected, seed, depth - 1) - light)
        light += (is_lit * np.maximum(reflected @ SUN, 0) ** 80)[:, None]

    clouds = np.clip(noise(directions * [2, 7, 2], seed + 99), 0, 1)[:, None]
    sky = np.array([0.55, 0.68, 0.85]) - np.abs(directions[:, 1:2]) * [0.5, 0.45, 0.2] + 0.35 * clouds
    haze = 1 - np.exp(-((distance[:, None] / 22) ** 2))
    return np.asarray(light + haze * (sky - light))


def write(path: Path, size: int, seed: int) -> None:
    scene = balls(np.random.default_rng(seed))
    side = SUPERSAMPLING * size
    across = (np.arange(side) + 0.5) / side - 0.5
    rows = []
    # A few rows at a time bound the memory.
    for down in np.array_split(across, max(1, side * side // 2**17)):
        x, y = (grid.ravel() for grid in np.meshgrid(across, down))
        directions = np.stack([x, -y - 0.27, 1.25 - 0.22 * y], axis=1)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        origins = np.broadcast_to([0.0, 2.2, -6.0], directions.shape)
        rows.append(trace(scene, origins, directions, seed, REFLECTIONS))
    light = np.clip(np.concatenate(rows), 0, 1).reshape(size, SUPERSAMPLING, size, SUPERSAMPLING, 3).mean(axis=(1, 3))
    Image.fromarray(np.round(255 * light ** (1 / 2.2)).astype(np.uint8)).save(path, quality=92)


if __name__ == "__main__":
    write(Path(sys.argv[1]), size=int(sys.argv[2]), seed=int(sys.argv[3]))
