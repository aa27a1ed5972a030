"""The work of `reconstruct` on a batch, and of `profile raster`, as a user of the Python package writes it."""

import argparse
import json
import time
from pathlib import Path

import separoid

# These are the values that `separoid profile` uses.
FRAME = 1.5
OPACITY = 0.7
WARM_UPS = 2


def batch(tables: Path, output: Path, polish: bool) -> None:
    start = time.perf_counter()
    results = separoid.reconstruct_many(tables, polish=polish, device="cpu")
    print(json.dumps({"seconds": time.perf_counter() - start}))
    with output.open("w") as target:
        target.writelines(found.to_json() + "\n" for found in results)


def raster(path: Path, size: int, device: str, steps: int, results: Path | None) -> None:
    import numpy as np
    import torch
    from palette import palette
    from separoid.torch import render

    scenes = [separoid.Scene.from_json(line) for line in path.read_text().splitlines()]
    corners = np.array([list(scene.bodies.values()) for scene in scenes])
    count, bodies = corners.shape[:2]
    frame = max(FRAME, abs(corners).max())
    arrays = corners, np.tile(palette(bodies), (count, 1, 1)), np.full((count, bodies), OPACITY)
    inputs = [torch.tensor(array, dtype=torch.float32, requires_grad=True) for array in arrays]
    # Any image gradient would do, as long as it is the one that `profile raster` uses.
    pattern = torch.arange(3 * size * size) % 17 / 16 - 0.25
    image_gradients = pattern.reshape(size, size, 3).repeat(count, 1, 1, 1)
    times = []
    for step in range(WARM_UPS + steps):
        start = time.perf_counter()
        images = render(inputs[0], inputs[1], inputs[2], size, frame=frame, device=device)
        gradients = torch.autograd.grad(images, inputs, image_gradients)
        times.append(time.perf_counter() - start)
        if results and step == 0:
            named = zip(("images", "vertices", "colours", "opacities"), (images, *gradients))
            results.write_text(json.dumps({name: tensor.flatten().tolist() for name, tensor in named}))
    print(json.dumps({"ms_per_step": 1e3 * min(times[WARM_UPS:])}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=("batch", "raster"))
    parser.add_argument("input", type=Path, help="tables or scenes, one a line")
    parser.add_argument("output", type=Path, nargs="?", help="for a batch, where its scenes go")
    parser.add_argument("--no-polish", action="store_true")
    parser.add_argument("--size", type=int, default=48, help="pixels along the side of an image")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--steps", type=int, default=10, help="timed steps; the fastest counts")
    parser.add_argument("--results", type=Path, help="write the images and gradients as JSON")
    arguments = parser.parse_args()
    if arguments.work == "batch":
        batch(arguments.input, arguments.output, not arguments.no_polish)
    else:
        raster(arguments.input, arguments.size, arguments.device, arguments.steps, arguments.results)


if __name__ == "__main__":
    main()
