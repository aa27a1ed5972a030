"""Measures separoid, and prints the tables of docs/measurements as Markdown."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from sections import (
    baseline,
    batches,
    binding,
    ceilings,
    channel,
    codec,
    graphs,
    hard,
    legibility,
    pages,
    peers,
    pictures,
    points,
    reading,
    sets,
)
from sections.harness import PROJECT, Bench

SECTIONS: dict[str, Callable[[Bench], None]] = {
    # These make the tables of performance.md.
    "tables": batches.tables,
    "long-batches": batches.long_batches,
    "renderer": pictures.scaling,
    "reading": reading.sets,
    "ceilings": ceilings.ceilings,
    "jax": peers.against_jax,
    "python": binding.overhead,
    # These make the tables of quality.md.
    "legibility": legibility.planar,
    "solids": legibility.solids,
    "sets": sets.zones,
    "points": points.points,
    "graphs": graphs.graphs,
    "hard": hard.hard,
    "photographs": pictures.photographs,
    "codec": codec.codec,
    "decoders": channel.decoders,
}
# These sections run only when they are named. `python` builds the wheel, and installs PyTorch, which takes gigabytes.
ON_REQUEST = ("python",)


def program_path(text: str) -> Path:
    """Returns an absolute path, since the sections run in a scratch folder. A link is not followed out of its venv."""
    path = Path(text).absolute()
    if not (path.is_file() and os.access(path, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text} is not a program")
    return path


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "--only",
        choices=SECTIONS,
        action="append",
        metavar="SECTION",
        help=f"run this section; may repeat. One of {', '.join(SECTIONS)} [default: all but {', '.join(ON_REQUEST)}]",
    )
    parser.add_argument("--update", action="store_true", help="also write the tables into docs/measurements")
    parser.add_argument(
        "--program", type=program_path, help="measure this build [default: a release build of the checkout]"
    )
    parser.add_argument(
        "--python",
        type=program_path,
        help="for the section `python`, a Python that has the package and PyTorch [default: one under target/]",
    )
    comparison = parser.add_argument_group("comparing two builds, in place of the sections")
    comparison.add_argument("--baseline", type=program_path, metavar="PROGRAM", help="the other build")
    comparison.add_argument("--device", help="the device on which both run [default: cpu]")
    options = parser.parse_args()
    if options.baseline and (options.only or options.update):
        parser.error("--baseline runs no section, so it takes neither --only nor --update")
    if options.device and not options.baseline:
        parser.error("--device needs --baseline; the sections choose their own devices")
    return options


def build() -> Path:
    """Builds the checkout, and returns its program."""
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=PROJECT, check=True)
    return PROJECT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/separoid"


def main() -> None:
    options = parse_options()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.program or build(), Path(folder), options)
        print(bench.separoid("devices"), end="")
        if options.baseline:
            baseline.compare(bench, options.baseline, options.device or "cpu")
            return
        for name in options.only or [name for name in SECTIONS if name not in ON_REQUEST]:
            start = time.perf_counter()
            with pages.recording() as printed:
                SECTIONS[name](bench)
            print(f"\nThe section `{name}` took {time.perf_counter() - start:.0f} s.", file=sys.stderr)
            if options.update:
                pages.update(printed.getvalue())


if __name__ == "__main__":
    main()
