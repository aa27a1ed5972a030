"""`separoid.jax`: the tests that both frameworks share, and JAX's transformations."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import separoid.jax
from gradients import COLORS, OPACITIES, ROTATION, SOLIDS, TABLES, VERTICES, Gradients, every_function, manual


class TestJax(Gradients):
    module = separoid.jax

    def value(self, function, *arrays):
        return np.asarray(function(*map(jnp.asarray, arrays)))

    def gradients(self, function, output_gradient, *arrays):
        weighted = jax.grad(lambda arrays: jnp.sum(function(*arrays) * output_gradient))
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
        assert ours.shape == expected.shape
        assert np.allclose(ours, expected, rtol=1e-4, atol=1e-5)

    stack = jnp.stack([array, 0.9 * array])
    values = jnp.stack([function(one) for one in stack])
    gradients = jnp.stack([jax.grad(total)(one) for one in stack])
    assert_same(jax.jit(jax.vmap(function))(stack), values)
    assert_same(jax.vmap(jax.vmap(function), in_axes=1)(stack[None])[:, 0], values)
    assert_same(jax.vmap(jax.jit(jax.grad(total)))(stack), gradients)
    assert_same(jax.jit(jax.grad(lambda stack: jax.vmap(total)(stack).sum()))(stack), gradients)


def test_errors_name_the_argument_under_jit():
    with pytest.raises(separoid.Error, match="opacities must have the shape"):
        jax.jit(separoid.jax.render)(VERTICES, COLORS, COLORS)
    with pytest.raises(separoid.DeviceError):
        jax.jit(lambda vertices: separoid.jax.loss(vertices, TABLES, device="abacus"))(VERTICES)
    with pytest.raises(Exception, match=r"vertices\[0, 0, 0, 0\] is NaN"):
        jax.jit(separoid.jax.render)(VERTICES * np.nan, COLORS, OPACITIES).block_until_ready()


@pytest.mark.parametrize("name", every_function(separoid.jax))
def test_a_second_derivative_and_forward_mode_raise(name):
    function, (first, *others) = every_function(separoid.jax)[name]

    def total(array):
        return function(array, *others).sum()

    first = jnp.asarray(first)
    with pytest.raises(ValueError, match="JVP"):
        jax.grad(lambda array: jax.grad(total)(array).sum())(first)
    with pytest.raises((TypeError, ValueError), match="(?i)jvp"):
        jax.jvp(total, (first,), (first,))


@pytest.mark.parametrize("case", ["render_under_jit", "callback_under_jit"])
def test_arithmetic_stays_exact_after_a_first_call_under_jit(script, case):
    script(Path(__file__).with_name("subnormals.py"), case)


def test_the_manual(script):
    script("-c", "\n".join(manual("jax")))
