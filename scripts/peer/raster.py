#!/usr/bin/env python3
"""The soft support-function rasteriser in JAX (jit + vmap): the speed peer of `separoid profile raster`.

A step renders every scene and carries a fixed image gradient back to vertices, colours and opacities.
Start-up, compilation and the convex hulls are left out of the time. The distance has a hand-written
derivative and scenes go through in chunks, which together are several times faster than plain autodiff.
Within a batch every scene has as many bodies, and every body has an area.
"""

import argparse
import json
import pathlib
import time

import jax
import jax.numpy as jnp
import numpy as np
from palette import palette

Polygon = list[list[float]]
Parameters = tuple[jax.Array, jax.Array, jax.Array]
Arrays = tuple[jax.Array, ...]

# These are the values that `separoid profile raster` uses.
FRAME = 1.5
SOFTNESS = 1.0
OPACITY = 0.7
BACKGROUND = 32 / 255
# A distance is never smaller than this many pixels, so that the backward pass can divide by it.
MIN_DISTANCE = 1e-5
# The number of scenes that are rendered at a time.
CHUNK = 64


def corners(polygon: Polygon) -> list[int]:
    """Returns the indices of the hull's corners, by Andrew's monotone chain.

    They run clockwise, which is anticlockwise once y points down.
    """

    def chain(order: list[int]) -> list[int]:
        kept: list[int] = []
        for k in order:
            while len(kept) > 1:
                (ax, ay), (bx, by), (cx, cy) = (polygon[j] for j in (kept[-2], kept[-1], k))
                if (bx - ax) * (cy - ay) < (by - ay) * (cx - ax):
                    break
                kept.pop()
            kept.append(k)
        return kept[:-1]

    order = sorted(range(len(polygon)), key=polygon.__getitem__)
    return chain(order) + chain(order[::-1])


def distance_forward(start: jax.Array, end: jax.Array, centres: jax.Array) -> tuple[jax.Array, Arrays]:
    """Returns the signed distance of each pixel centre to one polygon, and what its derivative needs."""
    length = jnp.linalg.norm(end - start, axis=-1)
    tangent = (end - start) / length[:, None]
    # Inside, the distance is the largest excess over an edge's line. Outside, it is that to the nearest edge.
    max_excess = jnp.array(-1e9)
    min_square = jnp.array(1e18)
    nearest = jnp.array(0)
    for k in range(len(start)):
        dx, dy = centres[0] - start[k, 0], centres[1] - start[k, 1]
        excess = dx * tangent[k, 1] - dy * tangent[k, 0]
        along = dx * tangent[k, 0] + dy * tangent[k, 1]
        square = excess**2 + (along - jnp.clip(along, 0, length[k])) ** 2
        nearest = jnp.where(square < min_square, k, nearest)
        max_excess = jnp.maximum(max_excess, excess)
        min_square = jnp.minimum(min_square, square)
    outside = jnp.sqrt(jnp.maximum(min_square, MIN_DISTANCE**2))
    signed = jnp.where(max_excess < -MIN_DISTANCE, max_excess, outside)
    return signed, (start, tangent, length, centres, nearest, signed)


def distance_backward(kept: Arrays, gradient: jax.Array) -> tuple[jax.Array, jax.Array, None]:
    """Hands each pixel's gradient to the two ends of its nearest edge, by where its foot lies between them."""
    start, tangent, length, centres, nearest, signed = kept
    columns = (*start.T, *tangent.T, length)
    x, y, tx, ty, edge_length = (column.at[nearest].get(mode="promise_in_bounds") for column in columns)
    dx, dy = centres[0] - x, centres[1] - y
    along = dx * tx + dy * ty
    foot = jnp.clip(along, 0, edge_length)
    past = (along - foot) / signed
    across = jnp.where(along == foot, 1, (dx * ty - dy * tx) / signed)
    ux = -gradient * (across * ty + past * tx)
    uy = -gradient * (past * ty - across * tx)
    fraction = foot / edge_length
    owned = (nearest == jnp.arange(len(start))[:, None]).astype(jnp.float32)
    sums = owned @ jnp.stack([ux, uy, ux * fraction, uy * fraction]).T
    return sums[:, :2] - sums[:, 2:], sums[:, 2:], None


@jax.custom_vjp
def distance(start: jax.Array, end: jax.Array, centres: jax.Array) -> jax.Array:
    return distance_forward(start, end, centres)[0]


distance.defvjp(distance_forward, distance_backward)


def render(parameters: Parameters, edges: jax.Array, size: int, frame: float) -> jax.Array:
    """Renders one scene, as three planes. `edges` holds the two vertices of each edge of each hull."""
    vertices, colours, opacities = parameters
    pixels = (vertices * jnp.array([1.0, -1.0]) / frame + 1) * (size / 2)
    starts, ends = (jnp.take_along_axis(pixels, edges[..., k, None], axis=1) for k in (0, 1))
    centres = jnp.asarray(np.indices((size, size), dtype=np.float32)[::-1].reshape(2, -1) + 0.5)

    def paint(image: jax.Array, body: Arrays) -> tuple[jax.Array, None]:
        start, end, colour, opacity = body
        t = jnp.clip(0.5 - distance(start, end, centres) / (2 * SOFTNESS), 0, 1)
        return image + t * t * (3 - 2 * t) * opacity * (colour[:, None] - image), None

    bodies: Arrays = (starts, ends, colours, opacities)
    return jax.lax.scan(paint, jnp.full((3, size * size), BACKGROUND), bodies)[0]


def pack(scenes: list[list[Polygon]]) -> tuple[Parameters, jax.Array]:
    """Returns the parameters of a batch and its hulls' edges, padded by repetition."""
    max_vertices = max(len(polygon) for scene in scenes for polygon in scene)

    def edges(polygon: Polygon) -> list[tuple[int, int]]:
        hull = corners(polygon)
        return [
            *zip(hull, hull[1:] + hull[:1], strict=True),
            *[(hull[0], hull[1])] * (max_vertices - len(hull)),
        ]

    vertices = jnp.array(
        [[p + p[:1] * (max_vertices - len(p)) for p in scene] for scene in scenes], jnp.float32
    )
    count, bodies = vertices.shape[:2]
    paints = jnp.broadcast_to(palette(bodies), (count, bodies, 3)), jnp.full((count, bodies), OPACITY)
    return (vertices, *paints), jnp.array([[edges(polygon) for polygon in scene] for scene in scenes])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=pathlib.Path, help="a batch of scenes, one a line")
    parser.add_argument("--size", type=int, default=48, help="pixels along the side of an image")
    parser.add_argument("--steps", type=int, default=10, help="timed steps; the fastest counts")
    parser.add_argument("--results", type=pathlib.Path, help="write the images and gradients as JSON")
    arguments = parser.parse_args()
    size = arguments.size
    lines = arguments.scenes.read_text().splitlines()
    parameters, edges = pack(
        [[body["vertices"] for body in json.loads(line)["bodies"]] for line in lines if line]
    )
    frame = max(FRAME, float(abs(parameters[0]).max()))
    # Any image gradient would do, as long as it is the one that `profile raster` uses.
    pattern = (np.arange(3 * size * size) % 17 / 16 - 0.25).reshape(-1, 3).T
    batch = (
        parameters,
        edges,
        jnp.asarray(np.broadcast_to(pattern, (len(edges), *pattern.shape)), jnp.float32),
    )

    def both_ways(scene: tuple[Parameters, jax.Array, jax.Array]) -> tuple[jax.Array, Parameters]:
        own_parameters, own_edges, image_gradient = scene
        image, backward = jax.vjp(lambda own: render(own, own_edges, size, frame), own_parameters)
        return image, backward(image_gradient)[0]

    step = jax.jit(lambda scenes: jax.lax.map(both_ways, scenes, batch_size=CHUNK))
    images, (vertices, colours, opacities) = step(batch)
    if arguments.results:
        arrays = {"vertices": vertices, "colours": colours, "opacities": opacities}
        arrays["images"] = images.swapaxes(1, 2)
        arguments.results.write_text(json.dumps({name: x.ravel().tolist() for name, x in arrays.items()}))
    images.block_until_ready()
    times = []
    for _ in range(arguments.steps):
        begin = time.perf_counter()
        for result in jax.tree.leaves(step(batch)):
            result.block_until_ready()
        times.append(time.perf_counter() - begin)
    print(json.dumps({"ms_per_step": 1e3 * min(times)}))


if __name__ == "__main__":
    main()
