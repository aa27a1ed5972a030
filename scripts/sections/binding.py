"""The Python package against the command, on the same work. Each fails unless both sides give the same results."""

import json
import sys
import time

from .harness import PROJECT, RASTER_CASES, Bench, RasterCase, header, rounded, row
from .peers import require_same

SCRIPT = PROJECT / "scripts/peer/binding.py"
# The two sides take turns, and the fastest run of each counts.
REPEATS = 3
# Some steps take under a millisecond, and a few of those are mostly noise.
STEPS = 200


def timed(bench: Bench, *command: object) -> tuple[float, str]:
    """Returns the wall seconds of a command, and what it prints."""
    start = time.perf_counter()
    output = bench.output(*command)
    return time.perf_counter() - start, output


def compare(work: str, python: float, command: float, unit: str) -> None:
    row(work, f"{rounded(python)} {unit}", f"{rounded(command)} {unit}", f"{python / command:.1f}×")


def batch(bench: Bench, python: list[str], count: int, polish: bool) -> None:
    """Times the reconstruction of `count` tables. `python` is the command that starts Python with the package.

    The command is timed as a whole process, from a file to a file. Python is timed so too, and also over its one call,
    from the same file to results in memory.
    """
    bench.cases("batch", 7, count)
    flags = [] if polish else ["--no-polish"]
    command_line = [
        "-q",
        "reconstruct",
        "batch.tables.jsonl",
        "--device",
        "cpu",
        "-o",
        "command.jsonl",
        *flags,
    ]
    call_times, process_times, command_times = [], [], []
    for _ in range(REPEATS):
        seconds, printed = timed(
            bench, *python, SCRIPT, "batch", "batch.tables.jsonl", "python.jsonl", *flags
        )
        process_times.append(seconds)
        call_times.append(json.loads(printed)["seconds"])
        command_times.append(timed(bench, bench.program, *command_line)[0])
    if (bench.folder / "python.jsonl").read_bytes() != (bench.folder / "command.jsonl").read_bytes():
        sys.exit("a batch from Python differs from the command's")
    work = f"`reconstruct_many`, {count:,} tables of 7 sites{'' if polish else ', without polish'}"
    compare(work, min(call_times), min(command_times), "s")
    compare(
        "The same, with starting Python and writing the file", min(process_times), min(command_times), "s"
    )


def raster_step(bench: Bench, python: list[str], case: RasterCase) -> None:
    """Times a step of the rasteriser through PyTorch, in the way that `profile raster` times it."""
    line = f"raster.scenes.jsonl --size {case.size} --device cpu --steps {STEPS}"
    python_times, command_times = [], []
    for repeat in range(REPEATS):
        # The first turn also writes both sides' results, to be compared.
        python_results = "--results python.json" if repeat == 0 else ""
        command_results = "--results command.json" if repeat == 0 else ""
        report = bench.output(*python, SCRIPT, *f"raster {line} {python_results}".split())
        python_times.append(json.loads(report)["ms_per_step"])
        report = bench.separoid(f"profile raster --scenes {line} --json {command_results}")
        command_times.append(json.loads(report)["ms_per_step"])
    work = f"A step of the renderer through PyTorch, {case}"
    require_same(work, bench.read_json("python.json"), bench.read_json("command.json"))
    compare(work, min(python_times), min(command_times), "ms")


def python_command(bench: Bench) -> list[str]:
    """Returns the command that starts a Python with the package and PyTorch, which are installed if need be."""
    if bench.options.python:
        return [str(bench.options.python)]
    package = bench.output(PROJECT / "scripts/python-package").strip()
    return ["env", f"PYTHONPATH={package}", bench.output(PROJECT / "scripts/python-torch").strip()]


def overhead(bench: Bench) -> None:
    python = python_command(bench)
    header("Work", "From Python", "The command", "Ratio")
    batch(bench, python, count=4_000, polish=True)
    batch(bench, python, count=20_000, polish=False)
    for case in RASTER_CASES:
        bench.cases("raster", case.sites, case.scenes)
        raster_step(bench, python, case)
