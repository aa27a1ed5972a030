"""What every section of the benchmark uses: running the program, and printing tables."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

Record = dict[str, Any]

PROJECT = Path(__file__).resolve().parents[2]


DEVICES = ("gpu", "cpu")


class RasterCase(NamedTuple):
    """A batch on which the rasteriser is timed."""

    sites: int
    scenes: int
    size: int

    def __str__(self) -> str:
        return f"{self.scenes} × {self.sites} bodies at {self.size}²"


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


@dataclass(frozen=True)
class Bench:
    """The program to measure, and a scratch folder in which every command runs."""

    program: Path
    folder: Path

    def output(self, *command: object) -> str:
        """Runs any command, which must succeed, and returns what it prints."""
        words = [str(word) for word in command]
        return subprocess.run(words, cwd=self.folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    def separoid(self, line: str) -> str:
        """Runs the program on a command line that is split at spaces, and returns what it prints."""
        return self.output(self.program, "--quiet", *line.split())

    def measure(self, line: str, exits: tuple[int, ...] = (0,)) -> Usage:
        """Measures a command line, whatever it prints. The benchmark ends unless its exit code is in `exits`."""
        meter = sys.executable, "-IS", Path(__file__).with_name("meter.py")
        printed = self.output(*meter, self.program, "--quiet", *line.split())
        code, seconds, cpu_seconds, megabytes = printed.split()[-4:]
        if int(code) not in exits:
            sys.exit(f"separoid {line} ended with {code}")
        return Usage(float(seconds), float(cpu_seconds), float(megabytes))

    def counted(self, wrapper: str, line: str, exits: tuple[int, ...] = (0,)) -> dict[str, float]:
        """Runs a command line under `wrapper`, and returns the NAME=VALUE that its driver prints on standard error."""
        command = [wrapper, str(self.program), "--quiet", *line.split()]
        ended = subprocess.run(command, cwd=self.folder, check=False, capture_output=True, text=True)
        if ended.returncode not in exits:
            sys.exit(f"separoid {line} ended with {ended.returncode}: {ended.stderr}")
        return {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)", ended.stderr)}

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
        # Exit code 1 says that some scene is not exact, which is a result like any other.
        usage = self.measure(f"reconstruct {name}.tables.jsonl -o out.jsonl {flags}", exits=(0, 1))
        with (self.folder / "out.jsonl").open() as file:
            is_exact = ['"status":"exact"' in line for line in file]
        return Run(
            usage.seconds, usage.cpu_seconds, usage.megabytes, exact=sum(is_exact), count=len(is_exact)
        )


def export_commit(commit: str, folder: Path) -> Path:
    """Writes the files of a commit of this repository into `folder`, ready to be built, and returns the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], cwd=PROJECT, check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    manifest = folder / "Cargo.toml"
    text = manifest.read_text()
    if "[workspace]" not in text:
        # Cargo would otherwise take it for a stray member of a workspace above it.
        manifest.write_text(text + "\n[workspace]\n")
    return folder


def header(*titles: str) -> None:
    """Begins a Markdown table."""
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def row(*cells: object) -> None:
    """Prints a row of the current table at once, since the next may take minutes."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
