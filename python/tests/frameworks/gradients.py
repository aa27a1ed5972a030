"""The tests that PyTorch and JAX must both pass, and the inputs that their other tests share."""

import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import separoid

SCENES = separoid.generate(4, 3, seed=1)
TABLES = [separoid.table(scene) for scene in separoid.generate(4, 3, seed=2)]
VERTICES = np.array([list(scene.bodies.values()) for scene in SCENES])
RANDOM = np.random.default_rng(0)
COLORS = RANDOM.random((3, 4, 3))
OPACITIES = RANDOM.uniform(0.3, 0.9, (3, 4))
SOLIDS = RANDOM.normal(0, 0.3, (3, 4, 6, 3)) + RANDOM.normal(0, 0.4, (3, 4, 1, 3))
ROTATION = RANDOM.normal(0, 1, (3, 3))
TRANSLATION = RANDOM.normal(0, 0.1, (3, 3))
WEIGHTS = {
    "sep": 0.7,
    "cert": 0.1,
    "view": 0.5,
    "rate": 0.01,
    "shape": 2.0,
    "radon": 0.3,
    "direction_entropy": -0.1,
}
# A gradient is compared with finite differences along this number of random directions.
DIRECTIONS = 6
# The kernels work in single precision, so a finite difference is only good to about this fraction.
TOLERANCE = 0.02


def every_function(module):
    """Returns each function of a framework's module by name, as a function of its arrays alone, with such arrays."""
    look = {"size": (10, 12), "softness": 2, "background": (0.1, 0.2, 0), "device": "cpu"}
    return {
        "render": (partial(module.render, **look), (VERTICES, COLORS, OPACITIES)),
        "project": (partial(module.project, distance=4), (SOLIDS, ROTATION, TRANSLATION)),
        "render_solid": (partial(module.render_solid, **look), (SOLIDS, COLORS, OPACITIES, ROTATION)),
        "loss": (partial(module.loss, tables=TABLES, device="cpu", **WEIGHTS), (VERTICES,)),
    }


def manual(framework):
    """Returns the guide's examples that import a framework, in order."""
    page = (Path(__file__).resolve().parents[3] / "docs/guide/python.md").read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    examples = [block for block in blocks if f"import {framework}" in block]
    assert examples
    return examples


class Gradients:
    """A subclass names its framework's module, and says how to call a function and how to differentiate it."""

    module = None

    def value(self, function, *arrays):
        """Calls `function` on NumPy arrays, and returns a NumPy array."""
        raise NotImplementedError

    def gradients(self, function, output_gradient, *arrays):
        """Returns the gradient of `sum(function(*arrays) * output_gradient)` with respect to each array."""
        raise NotImplementedError

    def assert_finite_differences(self, function, *arrays, step=2e-4):
        """Compares each array's gradient with central differences, under a smooth weighting of the result.

        Steps are short, since there is a kink wherever two vertices tie for a support.
        """
        indices = np.indices(self.value(function, *arrays).shape)
        phases = sum(0.1 * (axis + 1) * index for axis, index in enumerate(indices))
        output_gradient = np.sin(phases + 1)

        def weighted_sum(position, offset):
            moved = list(arrays)
            moved[position] = arrays[position] + offset
            return np.sum(self.value(function, *moved).astype(float) * output_gradient)

        random = np.random.default_rng(1)
        for position, gradient in enumerate(self.gradients(function, output_gradient, *arrays)):
            exact = []
            estimates = []
            for direction in random.uniform(-1, 1, (DIRECTIONS, *gradient.shape)):
                rise = weighted_sum(position, step * direction) - weighted_sum(position, -step * direction)
                estimates.append(rise / (2 * step))
                exact.append(np.sum(direction * gradient))
            error = np.linalg.norm(np.subtract(exact, estimates))
            assert error < TOLERANCE * np.linalg.norm(estimates), (position, exact, estimates)

    def test_a_square_lands_where_it_should(self):
        square = np.array([[[[0, 0], [1.5, 0], [1.5, 0.75], [0, 0.75]]]])
        orange = np.array([1.0, 0.5, 0])
        arrays = (square, orange[None, None], np.array([[0.5]]))
        image = self.value(self.module.render, *arrays)
        assert image.shape == (1, 48, 48, 3)
        assert image.dtype == np.float32
        grey = 32 / 255
        assert np.allclose(image[0, 14:22, 26:46], (orange + grey) / 2)
        assert np.allclose(image[0, :10], grey)
        assert np.allclose(image[0, 26:], grey)
        assert np.allclose(image[0, :, :22], grey)

        expected = np.tile([0, 0, 1.0], (8, 16, 1))
        expected[:4, 8:] = 0.5, 0.25, 0.5
        for blue in ((0, 0, 1), np.array([0, 0, 1])):
            render = partial(self.module.render, size=(8, 16), frame=0.75, softness=0, background=blue)
            assert np.allclose(self.value(render, *arrays), expected)

    @pytest.mark.parametrize("device", ["cpu", "gpu"])
    def test_the_rasteriser(self, device):
        def render(*arrays):
            return self.module.render(*arrays, size=(20, 24), softness=2, device=device)

        self.assert_finite_differences(render, VERTICES, COLORS, OPACITIES)

    @pytest.mark.parametrize("distance", [None, 4.0])
    def test_the_camera(self, distance):
        def render(vertices, colors, opacities, rotation, translation):
            return self.module.render_solid(
                vertices, colors, opacities, rotation, translation, distance, 20, softness=2
            )

        self.assert_finite_differences(
            lambda *given: self.module.project(*given, distance), SOLIDS, ROTATION, TRANSLATION
        )
        self.assert_finite_differences(render, SOLIDS, COLORS, OPACITIES, ROTATION, TRANSLATION)

    def test_the_nearer_solid_is_on_top(self):
        plates = np.array([[[[-1, -1, z], [1, -1, z], [0, 1, z]] for z in (0.5, -0.5)]] * 2)
        colors = np.array([[[1.0, 0, 0], [0, 1, 0]]] * 2)
        # The second scene is the first, seen from behind.
        turns = np.array([[0, 0, 0], [0, np.pi, 0]])
        images = self.value(self.module.render_solid, plates, colors, np.ones((2, 2)), turns)
        assert np.allclose(images[:, 24, 24], colors[0], atol=1e-6)

    @pytest.mark.parametrize("device", ["cpu", "gpu"])
    def test_the_objective(self, device):
        self.assert_finite_differences(
            lambda vertices: self.module.loss(vertices, TABLES, device=device, **WEIGHTS), VERTICES, step=5e-5
        )

    def test_the_objective_is_the_commands(self, command, tmp_path):
        TABLES[0].save(tmp_path / "table.json")
        settings = {"tau": 0.2, "gamma": 0.4, "tau_view": 0.1, "quantum": 0.1, "directions": 32}
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
        terms = ",".join(WEIGHTS).replace("_", "-")
        output = command(
            "loss", "-", "table.json", "--json", "--terms", terms, *flags, stdin=SCENES[1].to_json()
        )
        printed = json.loads(output)
        for keywords, weights in ((WEIGHTS, WEIGHTS), ({}, {"sep": 1})):
            values = self.value(partial(self.module.loss, tables=TABLES[0], **keywords, **settings), VERTICES)
            expected = sum(
                weight * printed[term.replace("_", "-")]["value"] for term, weight in weights.items()
            )
            assert values.shape == (3,)
            assert values[1] == pytest.approx(expected, rel=1e-4)

    @pytest.mark.parametrize(
        ("message", "function", "arrays"),
        [
            ("vertices must have the shape [B, N, V, 2]", "render", (SOLIDS, COLORS, OPACITIES)),
            ("vertices must have the shape [B, N, V, 2]", "render", (VERTICES[:, :, :0], COLORS, OPACITIES)),
            ("colors must have the shape [3, 4, 3]", "render", (VERTICES, COLORS[:2], OPACITIES)),
            ("opacities must be from 0 to 1", "render", (VERTICES, COLORS, OPACITIES + 1)),
            ("colors[0, 0, 0] is NaN", "render", (VERTICES, COLORS * np.nan, OPACITIES)),
            ("vertices[0, 0, 0, 0] is NaN", "render", (VERTICES * np.nan, COLORS, OPACITIES)),
            ("rotation must have the shape [3, 3]", "project", (SOLIDS, ROTATION[0])),
        ],
    )
    def test_bad_arrays_are_named(self, message, function, arrays):
        with pytest.raises(separoid.Error, match=re.escape(message)):
            self.value(getattr(self.module, function), *arrays)

    def test_other_bad_arguments_are_named(self):
        render = self.module.render
        project = self.module.project
        loss = self.module.loss
        for message, call in {
            "size must be from 1": lambda: render(VERTICES, COLORS, OPACITIES, size=0),
            "background must have the shape": lambda: render(VERTICES, COLORS, OPACITIES, background=(0, 1)),
            "device: ": lambda: render(VERTICES, COLORS, OPACITIES, device="abacus"),
            "colors must be an array": lambda: render(VERTICES, "red", OPACITIES),
            "vertices: .* not in front of the pinhole": lambda: project(SOLIDS, ROTATION, distance=0.01),
            "tables has 2 items": lambda: loss(VERTICES, TABLES[:2]),
            r"tables\[0\] has 4 sites": lambda: loss(VERTICES[:, :3], TABLES),
            "the weight view": lambda: loss(VERTICES, TABLES, view=-1),
            "'sepp'": lambda: loss(VERTICES, TABLES, sepp=1),
        }.items():
            with pytest.raises(separoid.Error, match=message):
                call()
