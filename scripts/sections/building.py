"""How long a person waits for the compiler: for a cold build, and for the tests after a change to one reader."""

import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from .harness import PROJECT, Bench, export_commit, header, row

# A cold build may take no more wall time than that of this commit, which is built in the same run.
BASELINE = "2cda605"
CORES = 2
# The reader that is changed, and the command that then rebuilds and tests it.
READER = "crates/formats/src/graphs/gml.rs"
READER_TEST = ("test", "-p", "separoid-formats")
READER_TARGET_SECONDS = 60


@dataclass(frozen=True)
class Unit:
    """One run of the compiler or of a build script. Its times are seconds from the start of the build."""

    crate: str
    start: float
    end: float


@dataclass(frozen=True)
class ColdBuild:
    seconds: float
    units: list[Unit]


def pin_to_cores() -> None:
    """Keeps this process and its children on `CORES` cores. Where the system cannot, only `--jobs` limits them."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])


def cargo(source: Path, *arguments: str) -> float:
    """Runs cargo in `source`, with the profiles that the manifest gives, and returns the wall seconds."""
    overrides = ("CARGO_INCREMENTAL", "CARGO_PROFILE_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(overrides)}
    environment["CARGO_TARGET_DIR"] = str(source / "target")
    # An empty wrapper turns off a compiler cache.
    environment["RUSTC_WRAPPER"] = ""
    command = ["cargo", *arguments, "--locked", "--quiet", f"--jobs={CORES}"]
    start = time.perf_counter()
    subprocess.run(
        command,
        cwd=source,
        env=environment,
        stdout=subprocess.DEVNULL,
        preexec_fn=pin_to_cores if os.name == "posix" else None,
        check=True,
    )
    return time.perf_counter() - start


def read_timings(page: Path) -> list[Unit]:
    """Reads the report of `cargo build --timings`. It is a web page, whose script holds the units as JSON."""
    _, found, rest = page.read_text(encoding="utf-8").partition("const UNIT_DATA = ")
    if not found:
        raise SystemExit(f"{page} has no UNIT_DATA; this version of cargo writes its timings differently")
    units, _ = json.JSONDecoder().raw_decode(rest)
    return [Unit(unit["name"], unit["start"], unit["start"] + unit["duration"]) for unit in units]


def serial_tail(units: list[Unit]) -> tuple[str, float]:
    """Returns the crate that compiles longest with nothing beside it, and the seconds for which it does."""
    alone = dict.fromkeys(units, 0.0)
    moments = sorted({moment for unit in units for moment in (unit.start, unit.end)})
    # Between two neighbouring moments, the same units run throughout.
    for start, end in pairwise(moments):
        running = [unit for unit in units if unit.start <= start and end <= unit.end]
        if len(running) == 1:
            alone[running[0]] += end - start
    longest = max(units, key=alone.__getitem__)
    return longest.crate, alone[longest]


def cold_build(source: Path) -> ColdBuild:
    """Times `cargo build --release` in a folder that has never been built. Downloads are left out."""
    subprocess.run(["cargo", "fetch", "--locked", "--quiet"], cwd=source, check=True)
    seconds = cargo(source, "build", "--release", "--timings")
    return ColdBuild(seconds, read_timings(source / "target/cargo-timings/cargo-timing.html"))


def copy_checkout(folder: Path) -> Path:
    """Copies the project as it is now, without what git ignores, so that the copy can be changed."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.run(listing, cwd=PROJECT, check=True, stdout=subprocess.PIPE, text=True).stdout
    for name in names.split("\0"):
        if (PROJECT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(PROJECT / name, folder / name)
    return folder


def retest_reader(source: Path) -> float:
    """Returns the wall seconds that it takes to rebuild and test the readers, once one of them has changed."""
    cargo(source, *READER_TEST)
    reader = source / READER
    # A new first line moves every item of the file, so the compiler can reuse less than after a mere `touch`.
    reader.write_text("// Changed.\n" + reader.read_text(encoding="utf-8"), encoding="utf-8")
    return cargo(source, *READER_TEST)


def waiting_times(bench: Bench) -> None:
    baseline = cold_build(export_commit(BASELINE, bench.folder / "baseline"))
    checkout = copy_checkout(bench.folder / "checkout")
    current = cold_build(checkout)

    header(f"wall time on {CORES} cores", BASELINE, "now", "ratio", "target")
    ratio = f"{current.seconds / baseline.seconds:.2f}"
    row(
        "cold `cargo build --release`",
        f"{baseline.seconds:.0f} s",
        f"{current.seconds:.0f} s",
        ratio,
        "at most 1",
    )

    old_crate, old_tail = serial_tail(baseline.units)
    new_crate, new_tail = serial_tail(current.units)
    row(
        "its serial tail: the longest that one crate compiles alone",
        f"{old_tail:.0f} s, `{old_crate}`",
        f"{new_tail:.0f} s, `{new_crate}`",
        f"{new_tail / old_tail:.2f}",
        "",
    )

    work = f"`cargo {' '.join(READER_TEST)}` after a change to one reader"
    row(work, "", f"{retest_reader(checkout):.0f} s", "", f"well under {READER_TARGET_SECONDS} s")
