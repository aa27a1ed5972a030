import jax
import jax.numpy as jnp
import numpy as np
import pytest
import separoid.jax
from gradients import COLORS, OPACITIES, ROTATION, SOLIDS, TABLES, VERTICES, Gradients, manual


class TestJax(Gradients):
    module = separoid.jax

    def value(self, function, *arrays):
        return np.asarray(function(*map(jnp.asarray, arrays)))

    def gradients(self, function, slopes, *arrays):
        weighted = jax.grad(lambda arrays: jnp.sum(function(*arrays) * slopes))
        return [np.asarray(part) for part in jax.jit(weighted)([jnp.asarray(array) for array in arrays])]


@pytest.mark.parametrize(
    ("function", "array"),
    [
        (lambda vertices: separoid.jax.render(vertices, COLORS, OPACITIES, 16), VERTICES),
        (lambda colors: separoid.jax.render(VERTICES, colors, OPACITIES, 16), COLORS),
        (
            lambda turn: separoid.jax.render_solid(SOLIDS, COLORS, OPACITIES, turn, distance=5, size=16),
            ROTATION,
        ),
        (lambda vertices: separoid.jax.loss(vertices, TABLES, rate=0.1), VERTICES),
    ],
)
def test_jit_grad_and_vmap_compose(function, array):
    def total(array):
        return jnp.sum(function(array) ** 2)

    def assert_same(ours, expected):
        assert ours.shape == expected.shape and np.allclose(ours, expected, rtol=1e-4, atol=1e-5)

    stack = jnp.stack([array, 0.9 * array])
    values, gradients = (jnp.stack([each(one) for one in stack]) for each in (function, jax.grad(total)))
    assert_same(jax.jit(jax.vmap(function))(stack), values)
    assert_same(jax.vmap(jax.vmap(function), in_axes=1)(stack[None])[:, 0], values)
    assert_same(jax.vmap(jax.jit(jax.grad(total)))(stack), gradients)
    assert_same(jax.jit(jax.grad(lambda stack: jax.vmap(total)(stack).sum()))(stack), gradients)


def test_errors_name_the_argument_under_jit():
    with pytest.raises(separoid.Error, match="opacities must have the shape"):
        jax.jit(separoid.jax.render)(VERTICES, COLORS, COLORS)
    with pytest.raises(Exception, match=r"vertices\[0, 0, 0, 0\] is NaN"):
        jax.jit(separoid.jax.render)(VERTICES * np.nan, COLORS, OPACITIES).block_until_ready()


def test_the_manual(script):
    script("-c", manual("jax"))
