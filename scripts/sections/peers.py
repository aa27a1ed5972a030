"""separoid against the same work in JAX. Each section fails unless both sides compute the same values.

separoid's reconstructions are timed as whole processes. JAX's times leave out start-up and compilation.
"""

import json
import subprocess
import sys
from typing import Any

import numpy as np

from .harness import PROJECT, Bench, header, row

DEVICES = ("gpu", "cpu")
# The most that the two sides may differ, as the length of the error over the length of the array. They sum in
# f32 in different orders, and where two vertices or edges tie for a gradient they may choose differently.
TOLERANCE = 1e-3


def peer(bench: Bench, line: str) -> dict[str, Any]:
    script, *words = line.split()
    return dict(json.loads(bench.output(sys.executable, PROJECT / "scripts/peer" / script, *words)))


def difference(work: str, ours: dict[str, Any], theirs: dict[str, Any]) -> float:
    """The greatest relative difference among our arrays. The benchmark ends if they do not agree."""
    errors = {}
    for name, values in ours.items():
        expected = np.ravel(theirs[name])
        errors[name] = float(np.linalg.norm(np.ravel(values) - expected) / np.linalg.norm(expected))
    if not errors or not all(error <= TOLERANCE for error in errors.values()):
        sys.exit(f"{work}: separoid and JAX compute different values: {errors}")
    return max(errors.values())


def ratio(work: str, ours: float, theirs: float, *more: str) -> None:
    row(work, f"{ours:.3g} ms", f"{theirs:.0f} ms", f"{theirs / ours:.1f}×", *more)


def same_terms(bench: Bench) -> float:
    """Each term of the objective and its gradient, for one scene against another's table."""

    def arrays(terms: dict[str, Any]) -> dict[str, Any]:
        return {f"{name} {part}": values for name, term in terms.items() for part, values in term.items()}

    bench.lines("n7.scenes.jsonl", 1, 1, "scene.json")
    bench.lines("n7.tables.jsonl", 0, 1, "table.json")
    theirs = arrays(peer(bench, "paper.py terms scene.json table.json"))
    lines = (f"loss scene.json table.json --json --device {device}" for device in DEVICES)
    return max(difference(line, arrays(json.loads(bench.separoid(line))), theirs) for line in lines)


def reconstruct(bench: Bench) -> None:
    """The paper's method on both sides, which compares programs; then ours, which compares methods too."""
    bench.cases("n7", 7, 1000)
    bench.lines("n7.tables.jsonl", 0, 64, "few.tables.jsonl")
    error = same_terms(bench)
    theirs = peer(bench, "paper.py reconstruct few.tables.jsonl peer.jsonl")["ms_per_table"]
    check = [str(bench.program), "--quiet", "check", "peer.jsonl", "few.tables.jsonl", "--json"]
    lines = subprocess.run(check, cwd=bench.folder, check=False, stdout=subprocess.PIPE).stdout.splitlines()
    exact = f"{sum(json.loads(line)['exact'] for line in lines)} of {len(lines)}"
    header("a table of 7 sites", "separoid", "JAX, paper's method", "ratio", "exact, separoid", "exact, JAX")
    for name, method in (("few", "--method paper "), ("n7", "--no-polish "), ("n7", "")):
        for device in DEVICES:
            flags = f"{method}--device {device}"
            run = bench.reconstruct(name, flags, repeats=3)
            ratio(f"`{flags}`", 1e3 * run.seconds / run.count, theirs, f"{run.exact} of {run.count}", exact)
    print(f"\nThe objective's terms and gradients differ by at most {error:.0e}.")


def steps(bench: Bench, work: str, line: str, theirs: dict[str, Any]) -> None:
    for device in DEVICES:
        report = json.loads(bench.separoid(f"profile {line} --device {device} --results ours.json --json"))
        error = difference(work, json.loads((bench.folder / "ours.json").read_text()), theirs)
        ratio(f"{work}, `--device {device}`", report["ms_per_step"], theirs["ms_per_step"], f"{error:.0e}")


def objective(bench: Bench) -> None:
    bench.cases("step", 7, 257)
    theirs = peer(bench, "paper.py step step.scenes.jsonl step.tables.jsonl")
    bench.lines("step.scenes.jsonl", 1, 256, "scenes.jsonl")
    bench.lines("step.tables.jsonl", 0, 256, "tables.jsonl")
    header("full-table loss and gradient", "separoid", "JAX", "ratio", "values differ by")
    steps(bench, "256 scenes of 7 sites", "objective --scenes scenes.jsonl --tables tables.jsonl", theirs)


def raster(bench: Bench) -> None:
    header("rasteriser, forward and backward", "separoid", "JAX", "ratio", "values differ by")
    for sites, count, size in ((6, 256, 48), (32, 1, 512)):
        bench.cases("raster", sites, count)
        line = f"raster.scenes.jsonl --size {size}"
        theirs = peer(bench, f"raster.py {line} --results theirs.json")
        theirs |= json.loads((bench.folder / "theirs.json").read_text())
        steps(bench, f"{count} × {sites} bodies at {size}²", f"raster --scenes {line}", theirs)
