"""`fit --shapes`: how close a fitted picture comes, and how its cost grows."""

import shutil
import sys
from importlib import resources

import numpy as np
from PIL import Image, ImageOps

from .harness import PROJECT, Bench, header, rounded, row

# The optimiser's constants were tuned on other seeds of this picture.
PICTURE_SEED = 7
# Tracing a larger picture takes minutes, so this one is enlarged instead.
MAX_TRACED_SIZE = 512
# These are all the colour photographs of everyday subjects that come with scikit-image.
PHOTOGRAPHS = {
    "A cup of coffee, by Rachel Michetti": "coffee.png",
    "A cat, by Stéfan van der Walt": "chelsea.png",
    "The astronaut Eileen Collins, by NASA": "astronaut.png",
    "A rocket, by SpaceX": "rocket.jpg",
    "A motorcycle, from the Middlebury stereo data": "motorcycle_left.png",
}
PHOTOGRAPH_SIZE = 256


def still_life(bench: Bench, size: int) -> str:
    """Writes the generated picture, and returns its name."""
    name = f"still-life-{size}.png"
    if size > MAX_TRACED_SIZE:
        traced = Image.open(bench.folder / still_life(bench, MAX_TRACED_SIZE))
        traced.resize((size, size)).save(bench.folder / name)
    elif not (bench.folder / name).exists():
        bench.output(sys.executable, PROJECT / "scripts/picture.py", name, size, PICTURE_SEED)
    return name


def scaling(bench: Bench) -> None:
    """With 10,000 shapes even the largest picture is fitted at its full size."""
    header("Shapes", "Pixels", "CPU s for 200 steps", "Peak memory")
    for shapes, size in ((1000, 512), (10_000, 512), (10_000, 2048)):
        usage = bench.measure(
            f"fit {still_life(bench, size)} --shapes {shapes} --steps 200 -o out.svg --device cpu"
        )
        row(f"{shapes:,}", f"{size:,}²", rounded(usage.cpu_seconds), f"{usage.megabytes:.0f} MB")


def photographs(bench: Bench) -> None:
    """The SVG is drawn by librsvg, so the figure owes nothing to our own rasteriser."""
    if not shutil.which("rsvg-convert"):
        print("\nThe photographs need rsvg-convert (on Debian: apt-get install librsvg2-bin).")
        return
    header("Photograph", "PSNR", "CPU s")
    for title, name in PHOTOGRAPHS.items():
        with (resources.files("skimage") / "data" / name).open("rb") as file:
            photograph = ImageOps.fit(Image.open(file).convert("RGB"), (PHOTOGRAPH_SIZE, PHOTOGRAPH_SIZE))
        photograph.save(bench.folder / "photograph.png")
        usage = bench.measure("fit photograph.png --shapes 256 -o out.svg --device cpu")
        bench.output("rsvg-convert", "out.svg", "-o", "out.png")
        drawn = Image.open(bench.folder / "out.png").convert("RGB")
        error = np.asarray(drawn) / 255 - np.asarray(photograph) / 255
        row(title, f"{-10 * np.log10((error**2).mean()):.1f} dB", rounded(usage.cpu_seconds))
