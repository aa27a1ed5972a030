"""`fit` gives what the command gives, from a file or from any usual kind of array."""

import json
import subprocess
import sys

import numpy as np
import pytest
import separoid
from PIL import Image

QUICK = {"shapes": 12, "steps": 120, "device": "cpu"}


@pytest.fixture(scope="module")
def levels():
    """A red square near the top left of a wide blue ramp."""
    image = np.zeros((30, 50, 3), np.uint8)
    image[..., 2] = np.linspace(80, 255, 50)
    image[3:12, 5:14] = [255, 0, 0]
    return image


def test_a_fit_equals_the_commands(levels, tmp_path):
    Image.fromarray(levels).save(tmp_path / "in.png")
    picture = separoid.fit(tmp_path / "in.png", **QUICK)
    for name in ("svg", "png"):
        line = f"fit in.png --shapes 12 --steps 120 --device cpu --json -o theirs.{name}"
        printed = subprocess.check_output([sys.executable, "-m", "separoid", *line.split()], cwd=tmp_path)
        picture.save(tmp_path / f"ours.{name}")
        assert (tmp_path / f"ours.{name}").read_bytes() == (tmp_path / f"theirs.{name}").read_bytes()
        assert json.loads(printed) == {"psnr": picture.psnr}
    error = np.asarray(Image.open(tmp_path / "ours.png").convert("RGB")) / 255 - levels / 255
    assert picture.psnr == pytest.approx(-10 * np.log10((error**2).mean()), abs=1e-3)
    assert picture.psnr > 30


def test_the_arrays_are_in_the_renderers_frame(levels):
    picture = separoid.fit(levels, vertices=5, **QUICK)
    assert (picture.vertices.shape, picture.colors.shape, picture.opacities.shape) == ((12, 5, 2), (12, 3), (12,))
    assert picture.size == (30, 50) and picture.background.shape == (3,)
    reddest = np.argmax(picture.opacities * (picture.colors[:, 0] - picture.colors[:, 2]))
    assert picture.vertices[reddest].mean(axis=0) == pytest.approx([-1.55, 0.75], abs=0.3)


def test_every_form_of_one_image_gives_one_picture(levels):
    expected = separoid.fit(levels, **QUICK)._repr_svg_()
    opaque = np.dstack([levels, np.full(levels.shape[:2], 255, np.uint8)])
    with_palette = Image.fromarray(levels).quantize(256, dither=Image.Dither.NONE)
    for image in (levels / 255, levels.astype(np.uint16) * 257, np.asfortranarray(levels), opaque, with_palette):
        assert separoid.fit(image, **QUICK)._repr_svg_() == expected
    assert separoid.fit(np.zeros((4, 4, 4)), **QUICK).background.tolist() == [1, 1, 1]
    assert separoid.fit(np.full((4, 4), 51, np.uint8), **QUICK).background == pytest.approx([0.2] * 3)


def test_bad_arguments_are_named(levels, tmp_path):
    (tmp_path / "text.png").write_text("no picture")
    for image, keywords, words in [
        (levels.astype(float), {}, "from 0 to 255; give numbers from 0 to 1"),
        (levels.transpose(2, 0, 1), {}, r"not \[3, 30, 50\]"),
        (levels * np.nan, {}, "NaN"),
        (np.zeros((1, 9000, 3)), {}, "too large"),
        (tmp_path / "text.png", {}, "text.png"),
        (tmp_path / "missing.png", {}, "missing.png"),
        (levels, {"shapes": 0}, "shapes must be from 1 to 10000"),
    ]:
        with pytest.raises(separoid.Error, match=words):
            separoid.fit(image, **(QUICK | keywords))
    with pytest.raises(separoid.Error, match=r"\.svg or \.png"):
        separoid.fit(levels, **QUICK).save(tmp_path / "out.pdf")


def test_a_progress_function_can_stop_a_fit(levels):
    def stop(fraction, activity):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        separoid.fit(levels, steps=1_000_000, device="cpu", progress=stop)
