"""What every section of the benchmark uses: running the program, and printing tables."""

import json
import math
import subprocess
import sys
import textwrap
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

Record = dict[str, Any]

PROJECT = Path(__file__).resolve().parents[2]

DEVICES = ("gpu", "cpu")
# The exit codes of a command that has done its work. 1 says that some scene is not exact, which is a result too.
FINISHED = (0, 1)


class Failed(SystemExit):
    """The program has ended with an error. Unless this is caught, the benchmark ends with its message."""


class RasterCase(NamedTuple):
    """A batch on which the rasteriser is timed."""

    sites: int
    scenes: int
    size: int

    def __str__(self) -> str:
        images = "one image" if self.scenes == 1 else f"{self.scenes} images"
        return f"{images} of {self.sites} bodies at {self.size}²"


RASTER_CASES = (RasterCase(sites=6, scenes=256, size=48), RasterCase(sites=32, scenes=1, size=512))


@dataclass(frozen=True)
class Usage:
    """What one process has cost."""

    seconds: float
    cpu_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Run(Usage):
    """What the reconstruction of a batch has cost, and how many of its `count` scenes are exact."""

    exact: int
    count: int

    def exact_count(self) -> str:
        return f"{self.exact:,} of {self.count:,}"


@dataclass(frozen=True)
class Bench:
    """The program to measure, a scratch folder in which every command runs, and the benchmark's options."""

    program: Path
    folder: Path
    options: Namespace

    def output(self, *command: object) -> str:
        """Runs any command, which must succeed, and returns what it prints."""
        words = [str(word) for word in command]
        return subprocess.run(words, cwd=self.folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    def separoid(self, line: str) -> str:
        """Runs the program on a command line that is split at spaces, and returns what it prints."""
        return self.output(self.program, "--quiet", *line.split())

    def measure(self, line: str, exits: tuple[int, ...] = (0,), preload: str = "") -> Usage:
        """Measures a command line, whatever it prints. It fails unless its exit code is in `exits`.

        `preload` names a shared library to load into the program.
        """
        meter = sys.executable, "-IS", Path(__file__).with_name("meter.py")
        loader = ("env", f"LD_PRELOAD={preload}") if preload else ()
        printed = self.output(*meter, *loader, self.program, "--quiet", *line.split())
        code, seconds, cpu_seconds, megabytes = printed.split()[-4:]
        if int(code) not in exits:
            raise Failed(f"separoid {textwrap.shorten(line, 200)} ended with {code}")
        return Usage(float(seconds), float(cpu_seconds), float(megabytes))

    def cases(self, name: str, sites: int, count: int, flags: str = "") -> None:
        """Writes seeded random scenes to NAME.scenes.jsonl, and their tables to NAME.tables.jsonl."""
        self.separoid(f"generate --sites {sites} --count {count} --seed 1 {flags} -o {name}.scenes.jsonl")
        self.separoid(f"table {name}.scenes.jsonl -o {name}.tables.jsonl")

    def copy_lines(self, source: str, target: str, *, first: int, count: int) -> None:
        """Copies `count` lines of a file, beginning with the one at index `first`."""
        lines = (self.folder / source).read_text().splitlines(keepends=True)
        (self.folder / target).write_text("".join(lines[first : first + count]))

    def read_json(self, name: str) -> Record:
        return dict(json.loads((self.folder / name).read_text()))

    def read_records(self, name: str) -> list[Record]:
        return [json.loads(line) for line in (self.folder / name).read_text().splitlines()]

    def write_records(self, name: str, records: list[Record]) -> None:
        (self.folder / name).write_text("".join(json.dumps(record) + "\n" for record in records))

    def reconstruct(self, name: str, flags: str, repeats: int = 1) -> Run:
        """Reconstructs NAME.tables.jsonl into out.jsonl `repeats` times, and returns the fastest run."""
        return min((self.reconstruct_once(name, flags) for _ in range(repeats)), key=lambda run: run.seconds)

    def reconstruct_once(self, name: str, flags: str) -> Run:
        (self.folder / "out.jsonl").unlink(missing_ok=True)
        usage = self.measure(f"reconstruct {name}.tables.jsonl -o out.jsonl {flags}", FINISHED)
        with (self.folder / "out.jsonl").open() as file:
            is_exact = ['"status":"exact"' in line for line in file]
        return Run(
            usage.seconds, usage.cpu_seconds, usage.megabytes, exact=sum(is_exact), count=len(is_exact)
        )


def objective_line(bench: Bench, sites: int, scenes: int) -> str:
    """Returns a command line that sets scenes against the tables of other scenes, so that many relations are broken.

    Table k in objective.tables.jsonl is that of scene k in objective.scenes.jsonl, and is set against scene k + 1.
    """
    bench.cases("objective", sites, scenes + 1)
    bench.copy_lines("objective.scenes.jsonl", "later.jsonl", first=1, count=scenes)
    bench.copy_lines("objective.tables.jsonl", "earlier.jsonl", first=0, count=scenes)
    return "profile objective --scenes later.jsonl --tables earlier.jsonl"


def rounded(value: float) -> str:
    """Returns a measured value with two significant digits, since the machine's noise leaves no more."""
    value = float(f"{value:.2g}")
    decimals = max(0, 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}"


def header(*titles: str) -> None:
    """Begins a Markdown table. `--update` finds its place in the pages by these titles."""
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def row(*cells: object) -> None:
    """Prints a row of the current table at once, since the next may take minutes."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
