"""The engine against that of the first release."""

import subprocess
from dataclasses import replace
from pathlib import Path

from .harness import PROJECT, Bench, export_commit, header, row

RELEASE = "c3997ec"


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
