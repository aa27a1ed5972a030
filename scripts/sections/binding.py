"""The Python package against the command, on the same work. Each fails unless both sides give the same results."""

import json
import sys
import time

from .harness import PROJECT, Bench, header, row
from .peers import DEVICES, difference

TARGETS = {"batch": 1.2, "raster": 1.5}
# The two sides take turns, and the fastest run of each counts.
REPEATS = 3


def seconds(bench: Bench, *command: object) -> float:
    start = time.perf_counter()
    bench.output(*command)
    return time.perf_counter() - start


def compare(work: str, python: float, command: float, unit: str, target: float) -> None:
    row(work, f"{python:.3g} {unit}", f"{command:.3g} {unit}", f"{python / command:.2f}×", f"{target}×")


def overhead(bench: Bench) -> None:
    """A batch is timed as a whole process on both sides, from a file to a file; a step as `profile` times it."""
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
        python, command = map(
            min, zip(*((seconds(bench, *ours), seconds(bench, *theirs)) for _ in range(REPEATS)))
        )
        if (bench.folder / "python.jsonl").read_bytes() != (bench.folder / "command.jsonl").read_bytes():
            sys.exit("a batch from Python differs from the command's")
        compare(
            f"{count:,} tables of 7 sites{', no polish' * bool(flags)}",
            python,
            command,
            "s",
            TARGETS["batch"],
        )
    for sites, count, size in ((6, 256, 48), (32, 1, 512)):
        bench.cases("raster", sites, count)
        for device in DEVICES:
            line = f"raster.scenes.jsonl --size {size} --device {device}"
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
