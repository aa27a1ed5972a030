#!/usr/bin/env python3
"""The method of "Rendering Separoid Information" (Alpay and Başaran) in JAX, with jit and vmap: the speed peer.

  paper.py step SCENES TABLES       the full-table loss and its gradient, and the ms that they take:
                                    scene k + 1 against table k, for up to 256 scenes
  paper.py reconstruct TABLES OUT   skeleton loss, random starts, 4 restarts of 600 Adam steps
  paper.py terms SCENE TABLE        each term of the objective with its gradient, in f64

Needs `pip install jax`. Within a batch all site and vertex counts are the same, and tables are complete
skeletons. Times leave out start-up and compilation.
"""

import itertools
import json
import pathlib
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

Record = dict[str, Any]
Numbers = Array | NDArray[Any]

# These are the defaults of `separoid loss`, whose help says what each means.
DIRECTIONS = 96
GAMMA = 0.3
TAU = 0.1
TAU_VIEW = 0.05
QUANTUM = 0.05

# `step` takes at most this many scenes.
SCENES = 256

# The recipe of `reconstruct`. The temperature falls geometrically from FIRST_TAU, by the factor COOLING in all.
STEPS = 600
RESTARTS = 4
LEARNING_RATE = 0.05
FIRST_TAU = 0.25
COOLING = 0.2
LAST_TAU = 0.05
START_RADIUS = 0.25
VERTICES = 8

# This stands for the support function of the empty set, which is −∞.
NO_SUPPORT = -1e9
ANGLES = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
UNITS = np.stack([np.cos(ANGLES), np.sin(ANGLES)])


def load(path: str) -> list[Record]:
    """Reads a file of one JSON record, or a `.jsonl` file of many."""
    text = pathlib.Path(path).read_text(encoding="utf-8")
    lines = text.split("\n") if path.endswith(".jsonl") else [text]
    return [json.loads(line) for line in lines if line.strip()]


def masks(table: Record, kind: str) -> list[list[int]]:
    """Returns the pairs of one kind, each group as a bit mask of its sites."""
    index = {site: i for i, site in enumerate(table["sites"])}
    return [[sum(1 << index[site] for site in group) for group in pair] for pair in table[kind]]


def full(table: Record) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns every pair of disjoint groups, as bit masks, and whether it is apart."""
    groups = range(1, 1 << len(table["sites"]))
    pairs = np.array([pair for pair in itertools.combinations(groups, 2) if not pair[0] & pair[1]])
    a, b = pairs.T
    apart = np.zeros(len(pairs), bool)
    for p, q in masks(table, "apart"):
        # A pair is apart if it lies within a listed separation, in either order.
        apart |= (a & ~p | b & ~q == 0) | (a & ~q | b & ~p == 0)
    return pairs, apart


def skeleton(table: Record) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Returns the certificates, whether each is apart, and its consequence weight."""
    n = len(table["sites"])
    apart = masks(table, "apart")
    cross = masks(table, "cross")
    # A separation implies its sub-pairs, and a crossing implies its extensions.
    weights = [(2 ** a.bit_count() - 1) * (2 ** b.bit_count() - 1) for a, b in apart]
    weights += [3 ** (n - (a | b).bit_count()) for a, b in cross]
    return np.array(apart + cross), np.arange(len(weights)) < len(apart), np.array(weights, float)


def margins(v: Array, pairs: Numbers) -> Array:
    """Returns the margin −h_A(u) − h_B(−u) of each pair in each direction u, for vertices `v` of shape [site, V, 2]."""
    support = (v @ UNITS).max(1)
    if len(pairs) > 1 << len(v):
        # There are more pairs than groups, so the support function of every group is tabulated once.
        groups = jnp.full((1, DIRECTIONS), NO_SUPPORT)
        for h in support:
            groups = jnp.concatenate([groups, jnp.maximum(groups, h)])
        a, b = groups[pairs[:, 0]], groups[pairs[:, 1]]
    else:
        member = (pairs[..., None] >> np.arange(len(v)) & 1)[..., None] == 1
        a, b = jnp.where(member, support, NO_SUPPORT).max(2).swapaxes(0, 1)
    return -a - jnp.roll(b, DIRECTIONS // 2, 1)


def hinge(v: Array, pairs: Numbers, apart: Numbers, weights: Numbers | float, tau: Array | float) -> Array:
    """The separation loss: a squared hinge on the smooth maximum of each pair's margins."""
    soft = tau * jax.nn.logsumexp(margins(v, pairs) / tau, axis=1)
    return jnp.sum(weights * jnp.maximum(0, jnp.where(apart, GAMMA - soft, soft)) ** 2)


def rate(v: Array) -> Array:
    """The geometry rate: the cost of the coordinates, plus the entropy of each body's turning angles."""
    out = jnp.roll(v, -1, 1) - v
    into = jnp.roll(out, 1, 1)
    sine = into[..., 0] * out[..., 1] - into[..., 1] * out[..., 0]
    turning = jnp.abs(jnp.arctan2(sine, (into * out).sum(-1)))
    p = turning / turning.sum(1, keepdims=True)
    return jnp.log1p((v * v).sum(-1) / QUANTUM**2).sum() - (p * jnp.log(p)).sum()


def shape(v: Array) -> Array:
    """The shape prior: the relative variance of the distances from each body's centroid."""
    radii: Array = jnp.linalg.norm(v - v.mean(1, keepdims=True), axis=-1)
    return (radii.var(1) / radii.mean(1) ** 2).sum()


def view(v: Array, pairs: Numbers, apart: Numbers) -> Array:
    """The view term: for each separation, the smooth fraction of directions that do not show it."""
    seen: Array = jax.nn.sigmoid(margins(v, pairs) / TAU_VIEW).mean(1)
    return ((1 - seen) * apart).sum()


def vertices(scene: Record, table: Record) -> NDArray[Any]:
    """Returns the vertices of the scene, with its bodies in the order of the table's sites."""
    bodies = {body["name"]: body["vertices"] for body in scene["bodies"]}
    return np.array([bodies[site] for site in table["sites"]], float)


def timed(
    function: Callable[..., tuple[Array, Array]], *args: Numbers, runs: int
) -> tuple[Array, Array, float]:
    """Returns the two results of a call that also compiles, and the seconds of the fastest of `runs` more."""
    first, second = (array.block_until_ready() for array in function(*args))
    best = np.inf
    for _ in range(runs):
        start = time.perf_counter()
        for array in function(*args):
            array.block_until_ready()
        best = min(best, time.perf_counter() - start)
    return first, second, best


def step(scenes_path: str, tables_path: str) -> Record:
    batch = list(zip(load(scenes_path)[1:], load(tables_path)[:SCENES], strict=False))
    pairs = full(batch[0][1])[0]
    v = jnp.array([vertices(scene, table) for scene, table in batch])
    apart = jnp.array([full(table)[1] for _, table in batch])
    function = jax.jit(jax.vmap(jax.value_and_grad(lambda v, apart: hinge(v, pairs, apart, 1, TAU))))
    values, gradients, seconds = timed(function, v, apart, runs=10)
    return {"ms_per_step": 1e3 * seconds, "values": values.tolist(), "vertices": gradients.ravel().tolist()}


def descend(v: Array, pairs: Array, apart: Array) -> tuple[Array, Array]:
    """Runs Adam from the vertices `v`, and returns the last vertices and their loss."""

    def adam(state: tuple[Array, Array, Array], t: Array) -> tuple[tuple[Array, Array, Array], None]:
        v, first_moment, second_moment = state
        gradient = jax.grad(hinge)(v, pairs, apart, 1, FIRST_TAU * COOLING ** (t / STEPS))
        first_moment = 0.9 * first_moment + 0.1 * gradient
        second_moment = 0.999 * second_moment + 0.001 * gradient * gradient
        scale = jnp.sqrt(second_moment / (1 - 0.999**t)) + 1e-8
        v = v - LEARNING_RATE * first_moment / (1 - 0.9**t) / scale
        return (v, first_moment, second_moment), None

    v = jax.lax.scan(adam, (v, 0 * v, 0 * v), jnp.arange(1.0, STEPS + 1))[0][0]
    return v, hinge(v, pairs, apart, 1, LAST_TAU)


def reconstruct(tables_path: str, out: str) -> Record:
    tables = load(tables_path)
    n = len(tables[0]["sites"])
    ring = START_RADIUS * UNITS.T[:: DIRECTIONS // VERTICES]
    starts = np.random.default_rng(0).uniform(-1, 1, (len(tables), RESTARTS, n, 1, 2)) + ring
    skeletons = [skeleton(table) for table in tables]
    # vmap needs arrays of one length. Padding would be wasted work, so the tables go through in groups of one length.
    groups = defaultdict(list)
    for index, (pairs, _, _) in enumerate(skeletons):
        groups[len(pairs)].append(index)

    function = jax.jit(jax.vmap(jax.vmap(descend, (0, None, None))))
    best = {}
    seconds = 0.0
    for group in groups.values():
        pairs = np.array([skeletons[index][0] for index in group])
        apart = np.array([skeletons[index][1] for index in group])
        compiled = function.lower(starts[group], pairs, apart).compile()
        start = time.perf_counter()
        v, losses = (np.array(result) for result in compiled(starts[group], pairs, apart))
        seconds += time.perf_counter() - start
        for index, tries, loss in zip(group, v, losses, strict=True):
            best[index] = tries[loss.argmin()]

    with open(out, "w", encoding="utf-8") as file:
        for index, table in enumerate(tables):
            named = zip(table["sites"], best[index], strict=True)
            bodies = [{"name": site, "vertices": body.tolist()} for site, body in named]
            print(json.dumps({"bodies": bodies}), file=file)
    return {"ms_per_table": 1e3 * seconds / len(tables)}


def terms(scene_path: str, table_path: str) -> Record:
    table = load(table_path)[0]
    v, everything = vertices(load(scene_path)[0], table), full(table)
    functions: dict[str, Callable[[Array], Array]] = {
        "sep": lambda v: hinge(v, *everything, 1, TAU),
        "cert": lambda v: hinge(v, *skeleton(table), TAU),
        "rate": rate,
        "shape": shape,
        "view": lambda v: view(v, *everything),
    }
    with jax.enable_x64(True):
        results = {name: jax.value_and_grad(function)(v) for name, function in functions.items()}
    return {
        name: {"value": float(value), "gradient": gradient.tolist()}
        for name, (value, gradient) in results.items()
    }


if __name__ == "__main__":
    commands: dict[str, Callable[[str, str], Record]] = {
        "step": step,
        "reconstruct": reconstruct,
        "terms": terms,
    }
    if len(sys.argv) != 4 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    print(json.dumps(commands[sys.argv[1]](sys.argv[2], sys.argv[3])))
