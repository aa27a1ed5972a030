"""The engine against that of the first release, and what the host does for a GPU."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

from .harness import PROJECT, Bench, export_commit, header, row

RELEASE = "c3997ec"
TABLES = 10_000


def release_program(commit: str = RELEASE) -> Path:
    """Returns the program of a commit, by default the first release's. It is built once and kept."""
    folder = PROJECT / "target" / commit
    if not (folder / "Cargo.toml").exists():
        export_commit(commit, folder)
    command = ["cargo", "build", "--release", "--locked", "--quiet", "--target-dir", "target"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "target/release/separoid"


def speed(bench: Bench) -> None:
    old = replace(bench, program=release_program())
    bench.cases("n7", 7, 4000)
    bench.cases("n32", 32, 10)
    header("work", "device", RELEASE, "now", "ratio")
    batches = (
        ("4,000 tables of 7 sites", "n7", ""),
        ("the same, `--no-polish`", "n7", "--no-polish"),
        ("10 tables of 32 sites", "n32", ""),
    )
    for work, name, flags in batches:
        for device in ("cpu", "gpu"):
            then, now = (
                side.reconstruct(name, f"{flags} --device {device}", repeats=2) for side in (old, bench)
            )
            cells = (f"{run.seconds:.2f} s, {run.exact:,} exact" for run in (then, now))
            row(work, device, *cells, f"{then.seconds / now.seconds:.1f}×")


def host(bench: Bench) -> None:
    """Measures what is left for the host when a GPU runs the kernels.

    BENCH_DRIVER may name a command that runs the program on a driver that counts cpu_host and mean_groups.
    """
    bench.cases("long", 7, TABLES)
    twins = (
        replace(bench, program=release_program()).reconstruct("long", "--device cpu", repeats=2).cpu_seconds
    )
    profile = json.loads(bench.separoid("profile reconstruct --tables long.tables.jsonl --device gpu --json"))
    dispatches = sum(kernel["dispatches"] for kernel in profile["kernels"])
    groups = sum(kernel["dispatches"] * kernel["workgroups"] for kernel in profile["kernels"]) / dispatches
    header(f"{TABLES:,} tables of 7 sites, `--device gpu`", "value")
    moved = profile["bytes_uploaded"] + profile["bytes_read_back"]
    row("bytes moved for a table", f"{moved / TABLES / 1e3:.1f} kB")
    row("mean workgroups in a dispatch", f"{groups:.0f}")
    row(f"CPU time of {RELEASE}'s twins", f"{twins:.2f} s")
    searching = profile["host_ms"] / 1e3
    row(
        "the host's spans, without reading and writing",
        f"{searching:.2f} s, 1/{twins / searching:.1f} of that",
    )
    if wrapper := os.environ.get("BENCH_DRIVER"):
        line = "reconstruct long.tables.jsonl -o out.jsonl --device gpu"
        counts = min((bench.counted(wrapper, line) for _ in range(2)), key=lambda counts: counts["cpu_host"])
        row(
            "all CPU time outside the driver's threads",
            f"{counts['cpu_host']:.2f} s, 1/{twins / counts['cpu_host']:.1f} of that",
        )
        row("mean workgroups, by the driver", f"{counts['mean_groups']:.0f}")
