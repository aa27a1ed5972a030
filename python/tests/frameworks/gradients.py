"""What both frameworks are held to. A subclass says how to call a function, and how to differentiate it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import separoid

SCENES = separoid.generate(4, 3, seed=1)
TABLES = [separoid.table(scene) for scene in separoid.generate(4, 3, seed=2)]
VERTICES = np.array([list(scene.bodies.values()) for scene in SCENES])
RANDOM = np.random.default_rng(0)
COLORS, OPACITIES = RANDOM.random((3, 4, 3)), RANDOM.uniform(0.3, 0.9, (3, 4))
SOLIDS = RANDOM.normal(0, 0.3, (3, 4, 6, 3)) + RANDOM.normal(0, 0.4, (3, 4, 1, 3))
ROTATION, TRANSLATION = RANDOM.normal(0, 1, (3, 3)), RANDOM.normal(0, 0.1, (3, 3))
WEIGHTS = {
    "sep": 0.7,
    "cert": 0.1,
    "view": 0.5,
    "rate": 0.01,
    "shape": 2.0,
    "radon": 0.3,
    "direction_entropy": -0.1,
}


def manual(framework):
    page = (Path(__file__).resolve().parents[3] / "docs/guide/python.md").read_text()
    (block,) = (
        it for it in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if f"import {framework}" in it
    )
    return block


class Gradients:
    module = None

    def value(self, function, *arrays):
        raise NotImplementedError

    def gradients(self, function, slopes, *arrays):
        raise NotImplementedError

    def assert_finite_differences(self, function, *arrays, step=2e-4):
        """Along several random directions of each array, under a smooth weighting of the result.

        Steps are short, since there is a kink wherever two vertices tie for a support.
        """
        shape, random = self.value(function, *arrays).shape, np.random.default_rng(1)
        slopes = np.sin(sum(0.1 * (axis + 1) * index for axis, index in enumerate(np.indices(shape))) + 1)
        for k, gradient in enumerate(self.gradients(function, slopes, *arrays)):
            directions, estimates = random.uniform(-1, 1, (6, *gradient.shape)), []
            for direction in directions:
                moved = ([*arrays[:k], arrays[k] + by * direction, *arrays[k + 1 :]] for by in (step, -step))
                high, low = (self.value(function, *given).astype(float) for given in moved)
                estimates.append(np.sum((high - low) * slopes) / (2 * step))
            exact = (directions * gradient).reshape(6, -1).sum(axis=1)
            assert np.linalg.norm(exact - estimates) < 0.02 * np.linalg.norm(estimates), (k, exact, estimates)

    def test_a_square_lands_where_it_should(self):
        square = np.array([[[[0, 0], [1.5, 0], [1.5, 0.75], [0, 0.75]]]])
        paint = np.array([[[1.0, 0.5, 0]]]), np.array([[0.5]])
        image = self.value(self.module.render, square, *paint)
        assert image.shape == (1, 48, 48, 3) and image.dtype == np.float32
        grey = 32 / 255
        assert np.allclose(image[0, 14:22, 26:46], (np.array([1, 0.5, 0]) + grey) / 2)
        assert (
            np.allclose(image[0, :10], grey)
            and np.allclose(image[0, 26:], grey)
            and np.allclose(image[0, :, :22], grey)
        )
        look = {"size": (8, 16), "frame": 0.75, "softness": 0, "background": (0, 0, 1)}
        expected = np.tile([0, 0, 1.0], (8, 16, 1))
        expected[:4, 8:] = 0.5, 0.25, 0.5
        assert np.allclose(
            self.value(lambda *given: self.module.render(*given, **look), square, *paint), expected
        )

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
        colors, turns = np.array([[[1.0, 0, 0], [0, 1, 0]]] * 2), np.array([[0, 0, 0], [0, np.pi, 0]])
        images = self.value(self.module.render_solid, plates, colors, np.ones((2, 2)), turns)
        assert np.allclose(images[:, 24, 24], colors[0], atol=1e-6)

    @pytest.mark.parametrize("device", ["cpu", "gpu"])
    def test_the_objective(self, device):
        self.assert_finite_differences(
            lambda vertices: self.module.loss(vertices, TABLES, device=device, **WEIGHTS), VERTICES, step=5e-5
        )

    def test_the_objective_is_the_commands(self, command, tmp_path):
        TABLES[0].save(tmp_path / "table.json")
        flags = [
            "--tau",
            0.2,
            "--gamma",
            0.4,
            "--tau-view",
            0.1,
            "--quantum",
            0.1,
            "--directions",
            32,
            "--json",
        ]
        terms = ",".join(WEIGHTS).replace("_", "-")
        printed = json.loads(
            command("loss", "-", "table.json", "--terms", terms, *flags, stdin=SCENES[1].to_json())
        )
        settings = {"tau": 0.2, "gamma": 0.4, "tau_view": 0.1, "quantum": 0.1, "directions": 32}
        for given, weights in ((WEIGHTS, WEIGHTS), ({}, {"sep": 1})):
            values = self.value(
                lambda vertices, given=given: self.module.loss(vertices, TABLES[0], **given, **settings),
                VERTICES,
            )
            expected = sum(
                weight * printed[term.replace("_", "-")]["value"] for term, weight in weights.items()
            )
            assert values.shape == (3,) and values[1] == pytest.approx(expected, rel=1e-4)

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
        render, project, loss = self.module.render, self.module.project, self.module.loss
        for message, call in {
            "size must be from 1": lambda: render(VERTICES, COLORS, OPACITIES, size=0),
            "colors must be an array": lambda: render(VERTICES, "red", OPACITIES),
            "vertices: .* not in front of the pinhole": lambda: project(SOLIDS, ROTATION, distance=0.01),
            "tables has 2 items": lambda: loss(VERTICES, TABLES[:2]),
            r"tables\[0\] has 4 sites": lambda: loss(VERTICES[:, :3], TABLES),
            "the weight view": lambda: loss(VERTICES, TABLES, view=-1),
            "'sepp'": lambda: loss(VERTICES, TABLES, sepp=1),
        }.items():
            with pytest.raises(separoid.Error, match=message):
                call()
