"""What a GPU can gain in reconstruction, and what the engine asks of the driver.

The ceiling of a job is its CPU time on the twins over the host's own CPU time with `--device gpu`. An infinitely fast
GPU would gain that much and no more. `renderer.py` describes BENCH_DRIVER and BENCH_BASELINE, which are needed here.
"""

import os
import statistics
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .harness import DEVICES, Bench, header, row

# Exit code 1 says that some scene is not exact, as most planar scenes of solids are not.
EXITS = (0, 1)


class Job(NamedTuple):
    work: str
    tables: str
    flags: str = ""

    def line(self, device: str) -> str:
        return f"reconstruct {self.tables}.tables.jsonl -o out.jsonl {self.flags} --device {device}"


# In these jobs the kernels do most of the work.
SEARCHES = (
    Job("2,000 tables of 12 sites", "n12"),
    Job("40 tables of 32 sites", "n32"),
    Job("20 tables of 7 solids, in the plane", "solid7"),
)
OTHER_JOBS = (
    Job("10,000 tables of 7 sites", "n7"),
    Job("the same, `--no-polish`", "n7", "--no-polish"),
    Job("2,000 tables of 12 sites, `--no-polish`", "n12", "--no-polish"),
    Job("40 tables of 32 sites, `--no-polish`", "n32", "--no-polish"),
)


def write_searches(bench: Bench) -> None:
    bench.cases("n12", 12, 2000)
    bench.cases("n32", 32, 40)
    bench.cases("solid7", 7, 20, "--dimensions 3")


def ceilings(bench: Bench) -> None:
    if not (wrapper := os.environ.get("BENCH_DRIVER")):
        print("\nThe ceilings of reconstruction need BENCH_DRIVER.")
        return
    write_searches(bench)
    bench.cases("n7", 7, 10_000)
    header("work", "twins, CPU s", "host, CPU s", "ceiling", "dispatches", "mean workgroups")
    for job in SEARCHES + OTHER_JOBS:
        twins = min(bench.measure(job.line("cpu"), EXITS).cpu_seconds for _ in range(2))
        runs = [bench.counted(wrapper, job.line("gpu"), EXITS) for _ in range(2)]
        counts = min(runs, key=lambda run: run["cpu_host"])
        host = counts["cpu_host"]
        driver = (f"{counts['dispatches']:,.0f}", f"{counts['mean_groups']:.0f}")
        row(job.work, f"{twins:.2f}", f"{host:.2f}", f"{twins / host:.1f}×", *driver)


def exact_clearances(bench: Bench) -> dict[str, float]:
    """Returns the clearance of each exact scene of the last job, by its id."""
    scenes = bench.read_records("out.jsonl")
    reports = {scene["id"]: scene["report"] for scene in scenes}
    return {name: report["clearance"] for name, report in reports.items() if report["status"] == "exact"}


def require_same_bytes_alone(bench: Bench, job: Job, device: str) -> None:
    """Ends the benchmark unless the last three tables of the job that has just run get the same scenes by themselves."""
    in_batch = (bench.folder / "out.jsonl").read_text().splitlines()
    bench.copy_lines(f"{job.tables}.tables.jsonl", "few.tables.jsonl", first=len(in_batch) - 3, count=3)
    bench.measure(job._replace(tables="few").line(device), EXITS)
    if (bench.folder / "out.jsonl").read_text().splitlines() != in_batch[-3:]:
        sys.exit(f"{job.work}, on {device}: a table's scene depends on its batch")


def against_baseline(bench: Bench) -> None:
    """Compares CPU time, exactness and clearance with those of another build, on both devices."""
    if not (program := os.environ.get("BENCH_BASELINE")):
        return
    old = replace(bench, program=Path(program))
    write_searches(bench)
    header(
        "work",
        "device",
        "CPU time, against the baseline",
        "exact",
        "no longer exact",
        "median clearance, against it",
    )
    for job in SEARCHES:
        for device in DEVICES:
            then = old.measure(job.line(device), EXITS).cpu_seconds
            before = exact_clearances(bench)
            now = bench.measure(job.line(device), EXITS).cpu_seconds
            after = exact_clearances(bench)
            require_same_bytes_alone(bench, job, device)
            clearance = statistics.median(after.values()) / statistics.median(before.values())
            lost = len(before.keys() - after.keys())
            row(job.work, device, f"{now / then:.2f}×", len(after), lost, f"{clearance:.2f}×")
