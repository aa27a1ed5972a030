"""separoid against the same work in JAX. Each section fails unless both sides compute the same values.

separoid's reconstructions are timed as whole processes. JAX's times leave out start-up and compilation.
"""

import json
import subprocess
import sys

import numpy as np

from .harness import DEVICES, PROJECT, RASTER_CASES, Bench, Record, header, row

# The most that the two sides may differ, as the length of the error over the length of the array. They sum in
# f32 in different orders, and where two vertices or edges tie for a gradient they may choose differently.
TOLERANCE = 1e-3


def peer(bench: Bench, line: str) -> Record:
    """Runs a script of `scripts/peer`, and returns the JSON that it prints."""
    script, *words = line.split()
    return dict(json.loads(bench.output(sys.executable, PROJECT / "scripts/peer" / script, *words)))


def difference(work: str, ours: Record, theirs: Record) -> float:
    """Returns the greatest relative difference between arrays of one name. The benchmark ends if they do not agree."""
    errors = {}
    for name, values in ours.items():
        expected = np.ravel(theirs[name])
        errors[name] = float(np.linalg.norm(np.ravel(values) - expected) / np.linalg.norm(expected))
    if not errors or not all(error <= TOLERANCE for error in errors.values()):
        sys.exit(f"{work}: separoid and JAX compute different values: {errors}")
    return max(errors.values())


def ratio(work: str, ours: float, theirs: float, *more: str) -> None:
    """Prints a row with both times in milliseconds, and how many times faster ours is."""
    row(work, f"{ours:.3g} ms", f"{theirs:.0f} ms", f"{theirs / ours:.1f}×", *more)


def same_terms(bench: Bench) -> float:
    """Compares each term of the objective and its gradient, for one scene against another's table."""

    def arrays(terms: Record) -> Record:
        return {f"{name} {part}": values for name, term in terms.items() for part, values in term.items()}

    bench.copy_lines("n7.scenes.jsonl", "scene.json", first=1, count=1)
    bench.copy_lines("n7.tables.jsonl", "table.json", first=0, count=1)
    theirs = arrays(peer(bench, "paper.py terms scene.json table.json"))
    lines = (f"loss scene.json table.json --json --device {device}" for device in DEVICES)
    return max(difference(line, arrays(json.loads(bench.separoid(line))), theirs) for line in lines)


def reconstruct(bench: Bench) -> None:
    """Runs the paper's method on both sides, which compares programs, and then ours, which compares methods too."""
    bench.cases("n7", 7, 1000)
    bench.copy_lines("n7.tables.jsonl", "few.tables.jsonl", first=0, count=64)
    error = same_terms(bench)
    theirs = peer(bench, "paper.py reconstruct few.tables.jsonl peer.jsonl")["ms_per_table"]
    # The exact checker judges JAX's scenes. It exits with 1 if any is not exact.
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


def steps(bench: Bench, work: str, line: str, theirs: Record) -> None:
    """Times `profile LINE` on each device, against the time and the results of JAX in `theirs`."""
    for device in DEVICES:
        report = json.loads(bench.separoid(f"profile {line} --device {device} --results ours.json --json"))
        error = difference(work, bench.read_json("ours.json"), theirs)
        ratio(f"{work}, `--device {device}`", report["ms_per_step"], theirs["ms_per_step"], f"{error:.0e}")


def objective(bench: Bench) -> None:
    # Each table is scored against the next scene, so that there are broken relations to differentiate.
    bench.cases("step", 7, 257)
    theirs = peer(bench, "paper.py step step.scenes.jsonl step.tables.jsonl")
    bench.copy_lines("step.scenes.jsonl", "scenes.jsonl", first=1, count=256)
    bench.copy_lines("step.tables.jsonl", "tables.jsonl", first=0, count=256)
    header("full-table loss and gradient", "separoid", "JAX", "ratio", "values differ by")
    steps(bench, "256 scenes of 7 sites", "objective --scenes scenes.jsonl --tables tables.jsonl", theirs)


def raster(bench: Bench) -> None:
    header("rasteriser, forward and backward", "separoid", "JAX", "ratio", "values differ by")
    for case in RASTER_CASES:
        bench.cases("raster", case.sites, case.scenes)
        line = f"raster.scenes.jsonl --size {case.size}"
        theirs = peer(bench, f"raster.py {line} --results theirs.json")
        theirs |= bench.read_json("theirs.json")
        steps(bench, str(case), f"raster --scenes {line}", theirs)
