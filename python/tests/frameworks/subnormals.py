"""Checks that exact arithmetic survives a framework that flushes subnormal numbers to zero.

This is a program, `subnormals.py CASE`, because the thread pools start once in a process and each case starts them in
its own way. It writes files in the working folder. The scenes have whole coordinates, and are then shrunk until every
coordinate is subnormal. That changes no relation, but a thread that flushes sees all bodies at the origin.
"""

import sys
from pathlib import Path

import numpy as np
import pytest
import separoid
from separoid import _native

SMALLEST_SUBNORMAL = 5e-324
# There is enough work for every thread of a pool to take some.
SCENES = 64
SITES = 6

RANDOM = np.random.default_rng(0)
CENTRES = RANDOM.integers(-1000, 1000, (SCENES, SITES, 1, 2))
WHOLE = (CENTRES + RANDOM.integers(-200, 200, (SCENES, SITES, 5, 2))).astype(float)
TINY = WHOLE * SMALLEST_SUBNORMAL


def scenes_of(batch):
    return [separoid.Scene({f"s{site}": body for site, body in enumerate(bodies)}) for bodies in batch]


def is_flushing():
    """Tells whether this thread flushes subnormal numbers."""
    return sys.float_info.min / 2 * 2 == 0


def render(module, vertices):
    return module.render(vertices, np.ones((SCENES, SITES, 3)), np.ones((SCENES, SITES)), device="cpu")


def tables_by_command(scenes):
    """Runs the command on this thread, which uses the rasteriser's pool if it was the first to render."""
    Path("scenes.jsonl").write_text("".join(scene.to_json() + "\n" for scene in scenes))
    assert _native.main(["separoid", "table", "scenes.jsonl", "--quiet", "-o", "tables.jsonl"]) == 0
    return Path("tables.jsonl").read_text("utf-8")


def assert_exact():
    whole = scenes_of(WHOLE)
    tiny = scenes_of(TINY)
    assert tiny[0] != tiny[1]
    tables = [separoid.table(scene) for scene in whole]
    assert all(table.apart for table in tables)
    assert [separoid.table(scene) for scene in tiny] == tables
    assert all(map(separoid.check, tiny, tables))
    assert tables_by_command(tiny) == tables_by_command(whole)
    # Above two dimensions a table is computed by linear programs, on the threads of the global pool.
    solids = scenes_of(np.concatenate([TINY[:1], np.zeros((*TINY[:1].shape[:-1], 1))], axis=-1))
    assert separoid.table(solids[0], pairwise=True) == separoid.table(whole[0], pairwise=True)


def render_under_jit():
    import jax

    jax.jit(lambda vertices: render(separoid.jax, vertices))(WHOLE / 1000).block_until_ready()
    assert not is_flushing()
    assert_exact()


def callback_under_jit():
    import jax

    def callback(array):
        assert is_flushing(), "this case tests nothing unless XLA flushes"
        assert_exact()
        assert is_flushing()
        return array

    jax.jit(lambda array: jax.pure_callback(callback, array, array))(np.zeros(1)).block_until_ready()
    assert_exact()


def set_flush_denormal():
    import torch

    assert torch.set_flush_denormal(True)
    render(separoid.torch, WHOLE / 1000)
    assert_exact()
    with pytest.raises(separoid.Error):
        separoid.Scene.from_json("{")
    assert is_flushing(), "the caller's mode must be restored, after an error too"

    torch.set_flush_denormal(False)
    assert_exact()


if __name__ == "__main__":
    cases = {case.__name__: case for case in (render_under_jit, callback_under_jit, set_flush_denormal)}
    cases[sys.argv[1]]()
