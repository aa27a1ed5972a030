"""The renderer and its optimiser: what a GPU can gain, how they scale, and how close a fitted picture comes.

Some rows need more than the repository has, and are left out unless the environment names it:

- BENCH_DRIVER: a command that runs the program on a driver which prints `cpu_host=SECONDS`, the CPU time outside the
  driver's own threads.
- BENCH_REGISTERS: a command that runs the program, and prints the registers of the shaders that it used.
- BENCH_BASELINE: another build of the program, which is timed beside this one.
- BENCH_PHOTOS: image files to fit besides the generated one, separated as in PATH.
"""

import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from .harness import DEVICES, PROJECT, RASTER_CASES, Bench, header, row

# The optimiser's constants were tuned on other seeds of this picture.
PICTURE_SEED = 7
IMAGES = 3000
# Two builds take turns at a step this often, and the fastest of each counts, since the machine's speed drifts.
TURNS = 5


def still_life(bench: Bench, size: int) -> str:
    """Writes the generated picture, and returns its name. The largest is enlarged, since tracing it takes minutes."""
    name = f"still-life-{size}.png"
    if size > 512:
        Image.open(bench.folder / still_life(bench, 512)).resize((size, size)).save(bench.folder / name)
    elif not (bench.folder / name).exists():
        bench.output(sys.executable, PROJECT / "scripts/picture.py", name, size, PICTURE_SEED)
    return name


def channel_images(bench: Bench) -> str:
    """Writes noisy images of six bodies, and returns their names."""
    bench.separoid(f"generate --sites 6 --count {IMAGES} --seed 1 -o many.jsonl")
    bench.separoid("rasterize many.jsonl --size 48 --noise 0.05 -o images")
    return " ".join(f"images/n6-{number}.png" for number in range(IMAGES))


def ceilings(bench: Bench) -> None:
    """The ceiling is the twins' CPU time over the host's own on the GPU path: the most that any GPU could gain."""
    if not (wrapper := os.environ.get("BENCH_DRIVER")):
        print("\nThe renderer's ceilings need BENCH_DRIVER.")
        return
    bench.cases("raster", 6, 256)
    jobs = {
        "`fit --shapes 1000` on 512² pixels": f"fit {still_life(bench, 512)} --shapes 1000 -o out.svg",
        "`profile raster`, 256 scenes at 48², 1,000 steps": "profile raster --scenes raster.scenes.jsonl --steps 1000",
        f"`decode` on {IMAGES:,} images": f"decode --sites 6 --json -o out.jsonl {channel_images(bench)}",
    }
    # A first run on the driver fills its cache of compiled shaders.
    bench.counted(wrapper, f"fit {still_life(bench, 512)} --shapes 100 --steps 60 -o out.svg --device gpu")
    header("work", "twins, CPU s", "host, CPU s", "ceiling", "dispatches", "mean workgroups")
    for work, line in jobs.items():
        twins = min(bench.measure(f"{line} --device cpu").cpu_seconds for _ in range(2))
        counts = bench.counted(wrapper, f"{line} --device gpu")
        host = counts["cpu_host"]
        dispatches, groups = counts["dispatches"], counts["mean_groups"]
        row(work, f"{twins:.2f}", f"{host:.2f}", f"{twins / host:.1f}×", f"{dispatches:,.0f}", f"{groups:.0f}")


def against_baseline(bench: Bench) -> None:
    if not (program := os.environ.get("BENCH_BASELINE")):
        return
    sides = (replace(bench, program=Path(program).resolve()), bench)
    header("work", "device", "baseline", "this build", "time ratio")
    for case in RASTER_CASES:
        bench.cases("raster", case.sites, case.scenes)
        for device in DEVICES:
            line = f"profile raster --scenes raster.scenes.jsonl --size {case.size} --steps 60 --device {device} --json"
            turns = [[json.loads(side.separoid(line))["ms_per_step"] for side in sides] for _ in range(TURNS)]
            old, new = (min(times) for times in zip(*turns))
            row(f"a step, {case}", device, f"{old:.2f} ms", f"{new:.2f} ms", f"{new / old:.2f}")
    images = channel_images(bench)
    for device in DEVICES:
        line = f"decode --sites 6 --json -o out.jsonl --device {device} {images}"
        old, new = (side.measure(line).seconds for side in sides)
        row(f"`decode` on {IMAGES:,} images", device, f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}")


def scaling(bench: Bench) -> None:
    """With 10,000 shapes even the largest picture is fitted at its full size."""
    header("`fit --shapes`", "device", "wall s", "MB", "time ratio", "memory ratio")
    # Software Vulkan takes fewer steps, since it is far slower.
    for device, steps in (("cpu", 200), ("gpu", 20)):
        usages = []
        for shapes, size in ((1000, 512), (10_000, 512), (10_000, 2048)):
            line = f"fit {still_life(bench, size)} --shapes {shapes} --steps {steps} -o out.svg --device {device}"
            usages.append(now := bench.measure(line))
            before = usages[max(0, len(usages) - 2)]
            ratios = (f"{now.seconds / before.seconds:.1f}", f"{now.megabytes / before.megabytes:.1f}")
            work = f"{shapes:,} shapes on {size}², {steps} steps"
            row(work, device, f"{now.seconds:.2f}", f"{now.megabytes:.0f}", *ratios)


def closeness(bench: Bench) -> None:
    """The SVG is drawn by librsvg, so the figure owes nothing to our own rasteriser."""
    if not shutil.which("rsvg-convert"):
        print("\nThe closeness of fitted pictures needs rsvg-convert, from librsvg.")
        return
    photos = [Path(name).resolve() for name in os.environ.get("BENCH_PHOTOS", "").split(os.pathsep) if name]
    header("256 hexagons, on the twins", "PSNR by librsvg", "as `--json` gives it", "wall s")
    for path in [bench.folder / still_life(bench, 256), *photos]:
        copy = Path(shutil.copy(path, bench.folder / f"photo{path.suffix}"))
        line = f"fit {copy.name} --shapes 256 -o out.svg --device cpu"
        seconds = bench.measure(line).seconds
        claimed = json.loads(bench.separoid(f"{line} --json"))["psnr"]
        bench.output("rsvg-convert", "out.svg", "-o", "out.png")
        drawn, wanted = (np.asarray(Image.open(file).convert("RGB")) / 255 for file in (bench.folder / "out.png", path))
        psnr = -10 * np.log10(((drawn - wanted) ** 2).mean())
        row(path.name, f"{psnr:.2f} dB", f"{claimed:.2f} dB", f"{seconds:.1f}")
