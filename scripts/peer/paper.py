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
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

Record = dict[str, Any]
Numbers = Array | NDArray[Any]

DIRECTIONS, GAMMA, TAU, TAU_VIEW, QUANTUM = 96, 0.3, 0.1, 0.05, 0.05
SCENES, STEPS, RESTARTS = 256, 600, 4
ANGLES = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
UNITS = np.stack([np.cos(ANGLES), np.sin(ANGLES)])


def load(path: str) -> list[Record]:
    text = pathlib.Path(path).read_text(encoding="utf-8")
    lines = text.split("\n") if path.endswith(".jsonl") else [text]
    return [json.loads(line) for line in lines if line.strip()]


def masks(table: Record, kind: str) -> list[list[int]]:
    index = {site: i for i, site in enumerate(table["sites"])}
    return [[sum(1 << index[site] for site in group) for group in pair] for pair in table[kind]]


def full(table: Record) -> tuple[NDArray[Any], NDArray[Any]]:
    """Every pair of disjoint groups, as bit masks, and whether it is apart."""
    groups = range(1, 1 << len(table["sites"]))
    pairs = np.array([pair for pair in itertools.combinations(groups, 2) if not pair[0] & pair[1]])
    a, b = pairs.T
    apart = np.zeros(len(pairs), bool)
    for p, q in masks(table, "apart"):
        apart |= (a & ~p | b & ~q == 0) | (a & ~q | b & ~p == 0)
    return pairs, apart


def skeleton(table: Record) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The certificates, whether each is apart, and its consequence weight."""
    n, apart, cross = len(table["sites"]), masks(table, "apart"), masks(table, "cross")
    weights = [(2 ** a.bit_count() - 1) * (2 ** b.bit_count() - 1) for a, b in apart]
    weights += [3 ** (n - (a | b).bit_count()) for a, b in cross]
    return np.array(apart + cross), np.arange(len(weights)) < len(apart), np.array(weights, float)


def margins(v: Array, pairs: Numbers) -> Array:
    support = (v @ UNITS).max(1)
    if len(pairs) > 1 << len(v):  # many pairs: tabulate every group once
        groups = jnp.full((1, DIRECTIONS), -1e9)
        for h in support:
            groups = jnp.concatenate([groups, jnp.maximum(groups, h)])
        a, b = groups[pairs[:, 0]], groups[pairs[:, 1]]
    else:
        member = (pairs[..., None] >> np.arange(len(v)) & 1)[..., None] == 1
        a, b = jnp.where(member, support, -1e9).max(2).swapaxes(0, 1)
    return -a - jnp.roll(b, DIRECTIONS // 2, 1)


def hinge(v: Array, pairs: Numbers, apart: Numbers, weights: Numbers | float, tau: Array | float) -> Array:
    soft = tau * jax.nn.logsumexp(margins(v, pairs) / tau, axis=1)
    return jnp.sum(weights * jnp.maximum(0, jnp.where(apart, GAMMA - soft, soft)) ** 2)


def rate(v: Array) -> Array:
    out = jnp.roll(v, -1, 1) - v
    into = jnp.roll(out, 1, 1)
    sine = into[..., 0] * out[..., 1] - into[..., 1] * out[..., 0]
    turning = jnp.abs(jnp.arctan2(sine, (into * out).sum(-1)))
    p = turning / turning.sum(1, keepdims=True)
    return jnp.log1p((v * v).sum(-1) / QUANTUM**2).sum() - (p * jnp.log(p)).sum()


def shape(v: Array) -> Array:
    radii: Array = jnp.linalg.norm(v - v.mean(1, keepdims=True), axis=-1)
    return (radii.var(1) / radii.mean(1) ** 2).sum()


def view(v: Array, pairs: Numbers, apart: Numbers) -> Array:
    seen: Array = jax.nn.sigmoid(margins(v, pairs) / TAU_VIEW).mean(1)
    return ((1 - seen) * apart).sum()


def vertices(scene: Record, table: Record) -> NDArray[Any]:
    bodies = {body["name"]: body["vertices"] for body in scene["bodies"]}
    return np.array([bodies[site] for site in table["sites"]], float)


def timed(function: Callable[..., tuple[Array, Array]], *args: Numbers, runs: int) -> tuple[Array, Array, float]:
    """The two results of a call that also compiles, and the seconds of the fastest of `runs` more."""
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
    values, slopes, seconds = timed(function, v, apart, runs=10)
    return {"ms_per_step": 1e3 * seconds, "values": values.tolist(), "vertices": slopes.ravel().tolist()}


def descend(v: Array, pairs: Array, apart: Array, used: Array) -> tuple[Array, Array]:
    def adam(state: tuple[Array, Array, Array], t: Array) -> tuple[tuple[Array, Array, Array], None]:
        v, m, s = state
        g = jax.grad(hinge)(v, pairs, apart, used, 0.25 * 0.2 ** (t / STEPS))
        m, s = 0.9 * m + 0.1 * g, 0.999 * s + 0.001 * g * g
        return (v - 0.05 * m / (1 - 0.9**t) / (jnp.sqrt(s / (1 - 0.999**t)) + 1e-8), m, s), None

    v = jax.lax.scan(adam, (v, 0 * v, 0 * v), jnp.arange(1.0, STEPS + 1))[0][0]
    return v, hinge(v, pairs, apart, used, 0.05)


def reconstruct(tables_path: str, out: str) -> Record:
    tables = load(tables_path)
    parts, n = [skeleton(table) for table in tables], len(tables[0]["sites"])
    size = max(len(part[0]) for part in parts)
    pairs = np.array([np.resize(part[0], (size, 2)) for part in parts])
    apart = np.array([np.resize(part[1], size) for part in parts])
    used = np.array([np.arange(size) < len(part[0]) for part in parts])
    ring = 0.25 * UNITS.T[:: DIRECTIONS // 8]
    starts = np.random.default_rng(0).uniform(-1, 1, (len(tables), RESTARTS, n, 1, 2)) + ring
    function = jax.jit(jax.vmap(jax.vmap(descend, (0, None, None, None))))
    v, losses, seconds = timed(function, starts, pairs, apart, used, runs=1)
    with open(out, "w", encoding="utf-8") as file:
        for table, tries, loss in zip(tables, np.array(v), np.array(losses), strict=True):
            best = zip(table["sites"], tries[loss.argmin()], strict=True)
            bodies = [{"name": site, "vertices": body.tolist()} for site, body in best]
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
    return {name: {"value": float(value), "gradient": slope.tolist()} for name, (value, slope) in results.items()}


if __name__ == "__main__":
    commands: dict[str, Callable[[str, str], Record]] = {"step": step, "reconstruct": reconstruct, "terms": terms}
    if len(sys.argv) != 4 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    print(json.dumps(commands[sys.argv[1]](sys.argv[2], sys.argv[3])))
