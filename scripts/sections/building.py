"""The first build, against that of the first release, whose program other sections may compare with."""

import os
import resource
import shutil
import subprocess
import time
from pathlib import Path

from .harness import PROJECT, Bench, header, row

RELEASE = "c3997ec"
RELEASE_FOLDER = PROJECT / "target" / RELEASE
# The first build may keep a person waiting no longer than this release's did.
QUICKEST_RELEASE = "2cda605"


def build(source: Path, target: Path) -> tuple[float, float]:
    """Runs `cargo build --release`, and gives its CPU and wall seconds. Downloads are left out."""

    def cpu_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    subprocess.run(["cargo", "fetch", "--locked", "--quiet"], cwd=source, check=True)
    # An empty wrapper turns off a compiler cache.
    environment = os.environ | {"CARGO_TARGET_DIR": str(target), "RUSTC_WRAPPER": "", "CARGO_INCREMENTAL": "0"}
    command = ["cargo", "build", "--release", "--locked", "--quiet"]
    cpu, wall = cpu_seconds(), time.perf_counter()
    subprocess.run(command, cwd=source, env=environment, check=True)
    return cpu_seconds() - cpu, time.perf_counter() - wall


def release_source() -> Path:
    """The release's files, from this repository's history."""
    if not (RELEASE_FOLDER / "Cargo.toml").exists():
        RELEASE_FOLDER.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=PROJECT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x"], cwd=RELEASE_FOLDER, input=archive.stdout, check=True)
        # Cargo would otherwise take it for a stray member of a workspace above it.
        with (RELEASE_FOLDER / "Cargo.toml").open("a") as manifest:
            manifest.write("\n[workspace]\n")
    return RELEASE_FOLDER


def release_program() -> Path:
    """The release's program, which is built once and kept."""
    build(release_source(), RELEASE_FOLDER / "target")
    return RELEASE_FOLDER / "target/release/separoid"


def first_build(bench: Bench) -> None:
    shutil.rmtree(RELEASE_FOLDER / "target", ignore_errors=True)
    then = build(release_source(), RELEASE_FOLDER / "target")
    now = build(PROJECT, bench.folder / "target")
    header("cold `cargo build --release`", RELEASE, "now", "ratio", "budget")
    for name, old, new, budget in zip(("CPU time", "wall time"), then, now, (BUDGET, ""), strict=True):
        row(name, f"{old:.0f} s", f"{new:.0f} s", f"{new / old:.2f}", budget)
