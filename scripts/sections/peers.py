"""separoid against the same work in JAX, on one core. The section fails unless both sides compute the same values.

separoid's reconstructions are timed as whole processes. JAX's times leave out start-up and compilation.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .harness import DEVICES, PROJECT, RASTER_CASES, Bench, Record, header, objective_line, rounded, row

# The most that the two sides may differ, as the length of the error over the length of the array. They sum in
# f32 in different orders, and where two vertices or edges tie for a gradient they may choose differently.
TOLERANCE = 1e-3


@contextmanager
def one_core() -> Iterator[None]:
    """Keeps new processes on one core, where the system can, so that neither side gains by using more of them."""
    if sys.platform == "linux":
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        try:
            yield
        finally:
            os.sched_setaffinity(0, cores)
    else:
        yield


def peer(bench: Bench, line: str) -> Record:
    """Runs a script of `scripts/peer`, and returns the JSON that it prints."""
    script, *words = line.split()
    return dict(json.loads(bench.output(sys.executable, PROJECT / "scripts/peer" / script, *words)))


def require_same(work: str, ours: Record, theirs: Record) -> None:
    """Ends the benchmark unless each of our arrays agrees with theirs of the same name."""
    errors = {}
    for name, values in ours.items():
        expected = np.ravel(theirs[name])
        errors[name] = float(np.linalg.norm(np.ravel(values) - expected) / np.linalg.norm(expected))
    if not errors or not all(error <= TOLERANCE for error in errors.values()):
        sys.exit(f"{work}: the two sides compute different values: {errors}")


def compare(work: str, jax: float, ours: dict[str, float]) -> None:
    """Prints a row of times in milliseconds. `ours` has one for each device."""
    cells = []
    for device in ("cpu", "gpu"):
        cells += [f"{rounded(ours[device])} ms", f"{rounded(jax / ours[device])}×"]
    row(work, f"{rounded(jax)} ms", *cells)


def same_terms(bench: Bench) -> None:
    """Compares each term of the objective and its gradient, for one scene against another's table."""

    def arrays(terms: Record) -> Record:
        return {f"{name} {part}": values for name, term in terms.items() for part, values in term.items()}

    bench.copy_lines("n7.scenes.jsonl", "scene.json", first=1, count=1)
    bench.copy_lines("n7.tables.jsonl", "table.json", first=0, count=1)
    theirs = arrays(peer(bench, "paper.py terms scene.json table.json"))
    for device in DEVICES:
        line = f"loss scene.json table.json --json --device {device}"
        require_same(line, arrays(json.loads(bench.separoid(line))), theirs)


def reconstruct(bench: Bench) -> list[str]:
    """Prints the times of the paper's method, and returns how many scenes are exact in JAX, on the twins and on the GPU."""
    bench.cases("n7", 7, 64)
    same_terms(bench)
    jax = peer(bench, "paper.py reconstruct n7.tables.jsonl peer.jsonl")["ms_per_table"]
    runs = {device: bench.reconstruct("n7", f"--method paper --device {device}") for device in DEVICES}
    ours = {device: 1e3 * run.seconds / run.count for device, run in runs.items()}
    compare("The paper's method, for a table of 7 sites", jax, ours)

    # The exact checker judges JAX's scenes. It exits with 1 if any is not exact.
    check = [str(bench.program), "--quiet", "check", "peer.jsonl", "n7.tables.jsonl", "--json"]
    lines = subprocess.run(check, cwd=bench.folder, check=False, stdout=subprocess.PIPE).stdout.splitlines()
    exact = f"{sum(json.loads(line)['exact'] for line in lines)} of {len(lines)}"
    return [exact, runs["cpu"].exact_count(), runs["gpu"].exact_count()]


def steps(bench: Bench, work: str, line: str, theirs: Record) -> None:
    """Times a command line of `profile` on each device, against the time and the results of JAX in `theirs`."""
    ours = {}
    for device in DEVICES:
        report = json.loads(bench.separoid(f"{line} --device {device} --results ours.json --json"))
        require_same(work, bench.read_json("ours.json"), theirs)
        ours[device] = report["ms_per_step"]
    compare(work, theirs["ms_per_step"], ours)


def objective(bench: Bench) -> None:
    line = objective_line(bench, sites=7, scenes=256)
    theirs = peer(bench, "paper.py step objective.scenes.jsonl objective.tables.jsonl")
    steps(bench, "A step of the objective, 256 scenes of 7 sites", line, theirs)


def raster(bench: Bench) -> None:
    for case in RASTER_CASES:
        bench.cases("raster", case.sites, case.scenes)
        arguments = f"raster.scenes.jsonl --size {case.size}"
        theirs = peer(bench, f"raster.py {arguments} --results theirs.json") | bench.read_json("theirs.json")
        steps(bench, f"A step of the renderer, {case}", f"profile raster --scenes {arguments}", theirs)


def against_jax(bench: Bench) -> None:
    header("Work on one core", "JAX", "Twins", "Gain", "`--device gpu`", "Gain")
    with one_core():
        exact = reconstruct(bench)
        objective(bench)
        raster(bench)
    header("The paper's method", "JAX", "Twins", "`--device gpu`")
    row("Exact scenes", *exact)
