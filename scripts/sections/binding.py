"""The Python package against the command, on the same work. Each fails unless both sides give the same results."""

import json
import sys
import time

from .harness import DEVICES, PROJECT, RASTER_CASES, Bench, RasterCase, header, row
from .peers import difference

SCRIPT = PROJECT / "scripts/peer/binding.py"
# Python may take at most these multiples of the command's time.
BATCH_TARGET = 1.2
RASTER_TARGET = 1.5
# The two sides take turns, and the fastest run of each counts.
REPEATS = 3
# Some steps take under a millisecond, and a few of those are mostly noise.
STEPS = 200


def timed(bench: Bench, *command: object) -> tuple[float, str]:
    """Returns the wall seconds of a command, and what it prints."""
    start = time.perf_counter()
    output = bench.output(*command)
    return time.perf_counter() - start, output


def compare(work: str, python: float, command: float, unit: str, target: float | None) -> None:
    ratio = f"{python / command:.2f}×"
    row(work, f"{python:.3g} {unit}", f"{command:.3g} {unit}", ratio, f"{target}×" if target else "")


def batch(bench: Bench, python: list[str], count: int, polish: bool) -> None:
    """Times the reconstruction of `count` tables. `python` is the command that starts Python with the package.

    The command is timed as a whole process, from a file to a file. Python is timed so too, and also over its one call,
    from the same file to results in memory.
    """
    bench.cases("batch", 7, count)
    flags = [] if polish else ["--no-polish"]
    command_line = [
        "reconstruct",
        "batch.tables.jsonl",
        "-q",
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
    work = f"{count:,} tables of 7 sites{'' if polish else ', no polish'}"
    compare(f"{work}: `reconstruct_many`", min(call_times), min(command_times), "s", BATCH_TARGET)
    compare("with starting Python and writing the file", min(process_times), min(command_times), "s", None)


def raster_step(bench: Bench, python: list[str], case: RasterCase, device: str) -> None:
    """Times a step of the rasteriser through PyTorch, in the way that `profile raster` times it."""
    line = f"raster.scenes.jsonl --size {case.size} --device {device} --steps {STEPS}"
    python_times, command_times = [], []
    for repeat in range(REPEATS):
        # The first turn also writes both sides' results, to be compared.
        python_results = "--results python.json" if repeat == 0 else ""
        command_results = "--results command.json" if repeat == 0 else ""
        report = bench.output(*python, SCRIPT, *f"raster {line} {python_results}".split())
        python_times.append(json.loads(report)["ms_per_step"])
        report = bench.separoid(f"profile raster --scenes {line} --json {command_results}")
        command_times.append(json.loads(report)["ms_per_step"])
    work = f"PyTorch step, {case}, `{device}`"
    difference(work, bench.read_json("python.json"), bench.read_json("command.json"))
    compare(work, min(python_times), min(command_times), "ms", RASTER_TARGET)


def overhead(bench: Bench) -> None:
    package = bench.output(PROJECT / "scripts/python-package").strip()
    torch_python = bench.output(PROJECT / "scripts/python-torch").strip()
    with_package = ["env", f"PYTHONPATH={package}"]
    header("work", "from Python", "the command", "ratio", "target")
    batch(bench, [*with_package, sys.executable], count=20_000, polish=False)
    batch(bench, [*with_package, sys.executable], count=4_000, polish=True)
    for case in RASTER_CASES:
        bench.cases("raster", case.sites, case.scenes)
        for device in DEVICES:
            raster_step(bench, [*with_package, torch_python], case, device)
