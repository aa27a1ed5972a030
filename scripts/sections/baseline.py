"""This build against another, on a sample of each kind of work."""

from dataclasses import replace
from pathlib import Path
from statistics import median

from .harness import FINISHED, Bench, Failed, Record, header, rounded, row
from .jobs import SCENES, jobs

# The builds take turns at a job, and the fastest run of each counts, since the machine's speed drifts.
TURNS = 2


def run(bench: Bench, line: str) -> tuple[float, dict[int, Record]]:
    """Returns the CPU seconds of a job, and the reports of its exact scenes by their places in the batch."""
    (bench.folder / SCENES).write_text("")
    seconds = bench.measure(line, FINISHED).cpu_seconds
    reports = enumerate(scene["report"] for scene in bench.read_records(SCENES))
    return seconds, {place: report for place, report in reports if report["status"] == "exact"}


def clearance_ratio(before: dict[int, Record], after: dict[int, Record]) -> str:
    """Returns the median ratio of the clearances, over the tables that both builds draw exactly."""
    ratios = [
        after[place]["clearance"] / report["clearance"]
        for place, report in before.items()
        if report.get("clearance") and after.get(place, {}).get("clearance")
    ]
    return f"{median(ratios):.2f}×" if ratios else ""


def compare(bench: Bench, program: Path, device: str) -> None:
    baseline = replace(bench, program=program)
    header(
        "Work", "Baseline, CPU s", "This build, CPU s", "Ratio", "Newly exact", "No longer exact", "Clearance"
    )
    for job in jobs(bench):
        line = f"{job.line} --device {device}"
        old_times, new_times = [], []
        for _ in range(TURNS):
            seconds, after = run(bench, line)
            new_times.append(seconds)
            try:
                seconds, before = run(baseline, line)
                old_times.append(seconds)
            except Failed:
                # An older build may lack the command.
                break
        new = min(new_times)
        if not old_times:
            row(job.work, "Fails", rounded(new), "", "", "", "")
            continue
        old = min(old_times)
        changes = (len(after.keys() - before), len(before.keys() - after)) if before or after else ("", "")
        row(
            job.work,
            rounded(old),
            rounded(new),
            f"{new / old:.2f}×",
            *changes,
            clearance_ratio(before, after),
        )
