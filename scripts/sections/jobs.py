"""A sample of each kind of work that has kernels. The ceilings are measured on these jobs, and builds are compared."""

from collections.abc import Iterator
from typing import NamedTuple

from .channel import images
from .harness import Bench, objective_line
from .pictures import still_life
from .sets import ellipses

# The jobs that reconstruct write their scenes to this file.
SCENES = "found.jsonl"


class Job(NamedTuple):
    work: str
    # The command line, without `--device`.
    line: str


def jobs(bench: Bench) -> Iterator[Job]:
    """Yields each job once its input is written. The next job overwrites that input."""
    reconstruct = f"reconstruct job.tables.jsonl -o {SCENES}"
    raster = "profile raster --scenes job.scenes.jsonl"

    bench.cases("job", 7, 1)
    yield Job("One table of 7 sites", reconstruct)
    bench.cases("job", 32, 1)
    yield Job("One table of 32 sites", reconstruct)
    bench.cases("job", 7, 10_000)
    yield Job("10,000 tables of 7 sites", reconstruct)
    yield Job("The same with `--no-polish`", f"{reconstruct} --no-polish")
    bench.cases("job", 12, 2000)
    yield Job("2,000 tables of 12 sites", reconstruct)
    bench.cases("job", 32, 40)
    yield Job("40 tables of 32 sites", reconstruct)
    bench.cases("job", 7, 20, "--dimensions 3")
    yield Job("20 tables of 7 solids, drawn in the plane, where most fail", reconstruct)
    bench.cases("job", 7, 64)
    yield Job("64 tables of 7 sites with `--method paper`", f"{reconstruct} --method paper")
    ellipses(bench, "job", 3, 500)
    yield Job("500 diagrams of 3 sets", reconstruct)

    yield Job("`fit --shapes 1000` on 512² pixels", f"fit {still_life(bench, 512)} --shapes 1000 -o out.svg")
    names = images(bench, sites=6, count=3000, flags="--size 48 --noise 0.05")
    yield Job(
        "`decode` on 3,000 images of 48² pixels", f"decode --sites 6 --json -o out.jsonl {' '.join(names)}"
    )
    yield Job("`train` on 600 scenes", "train --scenes 600 --test-scenes 100 -o model.json")

    bench.cases("job", 6, 256)
    yield Job("1,000 steps of the renderer, 256 images of 48² pixels", f"{raster} --steps 1000")
    bench.cases("job", 32, 1)
    yield Job("1,000 steps of the renderer, one image of 512² pixels", f"{raster} --size 512 --steps 1000")
    yield Job(
        "600 steps of the objective, 64 scenes of 7 sites", f"{objective_line(bench, 7, 64)} --steps 600"
    )
    yield Job(
        "600 steps of the objective, one scene of 10 sites", f"{objective_line(bench, 10, 1)} --steps 600"
    )
