"""What every section of the benchmark uses: running the program, and printing tables."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    exact: int
    count: int


@dataclass(frozen=True)
class Bench:
    program: Path
    folder: Path

    def output(self, *command: object) -> str:
        words = [str(word) for word in command]
        return subprocess.run(words, cwd=self.folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    def separoid(self, line: str) -> str:
        return self.output(self.program, "--quiet", *line.split())

    def measure(self, line: str, exits: tuple[int, ...] = (0,)) -> tuple[float, float, float]:
        """Wall seconds, CPU seconds and peak megabytes of a command that prints nothing."""
        meter = sys.executable, "-IS", Path(__file__).with_name("meter.py")
        code, seconds, cpu_seconds, megabytes = self.output(*meter, self.program, "--quiet", *line.split()).split()
        if int(code) not in exits:
            sys.exit(f"separoid {line} ended with {code}")
        return float(seconds), float(cpu_seconds), float(megabytes)

    def cases(self, name: str, sites: int, count: int, flags: str = "") -> None:
        """Writes NAME.scenes.jsonl and NAME.tables.jsonl."""
        self.separoid(f"generate --sites {sites} --count {count} --seed 1 {flags} -o {name}.scenes.jsonl")
        self.separoid(f"table {name}.scenes.jsonl -o {name}.tables.jsonl")

    def lines(self, source: str, first: int, count: int, target: str) -> None:
        lines = (self.folder / source).read_text().splitlines(keepends=True)
        (self.folder / target).write_text("".join(lines[first : first + count]))

    def reconstruct(self, name: str, flags: str, repeats: int = 1) -> Run:
        """The fastest of several runs."""
        return min((self.reconstruct_once(name, flags) for _ in range(repeats)), key=lambda run: run.seconds)

    def reconstruct_once(self, name: str, flags: str) -> Run:
        (self.folder / "out.jsonl").unlink(missing_ok=True)
        line = f"reconstruct {name}.tables.jsonl -o out.jsonl {flags}"
        seconds, cpu_seconds, megabytes = self.measure(line, exits=(0, 1))
        with (self.folder / "out.jsonl").open() as file:
            exact = ['"status":"exact"' in line for line in file]
        return Run(seconds, cpu_seconds, megabytes, sum(exact), len(exact))


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
