"""The Python package against the command, on the same work. Each fails unless both sides give the same results."""

import json
import sys
import time

from .harness import PROJECT, Bench, header, row
from .peers import DEVICES, difference

TARGETS = {"batch": 1.2, "raster": 1.5}
# The two sides take turns, and the fastest run of each counts.
REPEATS = 3
# Some steps take under a millisecond, and a few of those are mostly noise.
STEPS = 200


def timed(bench: Bench, *command: object) -> tuple[float, str]:
    start = time.perf_counter()
    output = bench.output(*command)
    return time.perf_counter() - start, output


def compare(work: str, python: float, command: float, unit: str, target: float | None) -> None:
    row(work, f"{python:.3g} {unit}", f"{command:.3g} {unit}", f"{python / command:.2f}×", f"{target}×" if target else "")


def overhead(bench: Bench) -> None:
    """The command is timed as a whole process, from a file to a file. Python is timed so too, and over its one call,
    from the same file to results in memory. A step is timed as `profile` times it."""
    package = f"PYTHONPATH={bench.output(PROJECT / 'scripts/python-package').strip()}"
    torch, script = (
        bench.output(PROJECT / "scripts/python-torch").strip(),
        PROJECT / "scripts/peer/binding.py",
    )
    header("work", "from Python", "the command", "ratio", "target")
    for count, flags in ((20_000, ["--no-polish"]), (4_000, [])):
        bench.cases("batch", 7, count)
        ours = "env", package, sys.executable, script, "batch", "batch.tables.jsonl", "python.jsonl", *flags
        theirs = (
            bench.program,
            *["reconstruct", "batch.tables.jsonl", "-q", "--device", "cpu", "-o", "command.jsonl"],
            *flags,
        )
        runs = [(timed(bench, *ours), timed(bench, *theirs)[0]) for _ in range(REPEATS)]
        if (bench.folder / "python.jsonl").read_bytes() != (bench.folder / "command.jsonl").read_bytes():
            sys.exit("a batch from Python differs from the command's")
        work, command = f"{count:,} tables of 7 sites{', no polish' * bool(flags)}", min(run[1] for run in runs)
        call = min(json.loads(output)["seconds"] for (_, output), _ in runs)
        compare(f"{work}: `reconstruct_many`", call, command, "s", TARGETS["batch"])
        compare("with starting Python and writing the file", min(run[0][0] for run in runs), command, "s", None)
    for sites, count, size in ((6, 256, 48), (32, 1, 512)):
        bench.cases("raster", sites, count)
        for device in DEVICES:
            line = f"raster.scenes.jsonl --size {size} --device {device} --steps {STEPS}"
            times = []
            for results in ["--results {}.json"] + [""] * (REPEATS - 1):
                words = f"raster {line} {results.format('python')}".split()
                profile = f"profile raster --scenes {line} --json {results.format('command')}"
                reports = bench.output("env", package, torch, script, *words), bench.separoid(profile)
                times.append([json.loads(report)["ms_per_step"] for report in reports])
            work = f"PyTorch step, {count} × {sites} bodies at {size}², `{device}`"
            difference(
                work,
                *(json.loads((bench.folder / f"{side}.json").read_text()) for side in ("python", "command")),
            )
            python, command = map(min, zip(*times))
            compare(work, python, command, "ms", TARGETS["raster"])
