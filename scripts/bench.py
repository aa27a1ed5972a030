"""Times separoid against the same work in JAX, on seeded random scenes, and prints the ratios.

separoid's reconstructions are timed as whole processes. JAX's times leave out start-up and compilation.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PEERS = Path(__file__).resolve().parent / "peer"
SECTIONS = ("reconstruct", "objective", "raster", "stream", "scale")


@dataclass(frozen=True)
class Run:
    seconds: float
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

    def peer(self, script: str, line: str, key: str) -> float:
        return float(json.loads(self.output(sys.executable, PEERS / script, *line.split()))[key])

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
        words = f"--quiet reconstruct {name}.tables.jsonl -o out.jsonl {flags}".split()
        start = time.perf_counter()
        process = subprocess.Popen([self.program, *words], cwd=self.folder)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            sys.exit(f"separoid {' '.join(words)} ended with {process.returncode}")
        with (self.folder / "out.jsonl").open() as file:
            exact = ['"status":"exact"' in line for line in file]
        # The child starts as a copy of this script, so the peak is never below the script's own few megabytes.
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(seconds, megabytes, sum(exact), len(exact))


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def ratio(work: str, ours: float, theirs: float) -> None:
    row(work, f"{ours:.3g} ms", f"{theirs:.0f} ms", f"{theirs / ours:.1f}×")


def reconstruct(bench: Bench) -> None:
    bench.cases("n7", 7, 1000)
    bench.lines("n7.tables.jsonl", 0, 64, "few.jsonl")
    theirs = bench.peer("paper.py", "reconstruct few.jsonl peer.jsonl", "ms_per_table")
    header("a table of 7 sites", "separoid", "JAX", "ratio")
    for flags in ("--no-polish --device gpu", "--no-polish --device cpu", "--device gpu", "--device cpu"):
        run = bench.reconstruct("n7", flags, repeats=3)
        ratio(f"`{flags}`, {run.exact} of {run.count} exact", 1e3 * run.seconds / run.count, theirs)


def steps(bench: Bench, work: str, line: str, theirs: float) -> None:
    for device in ("gpu", "cpu"):
        ours = json.loads(bench.separoid(f"profile {line} --device {device} --json"))["ms_per_step"]
        ratio(f"{work}, `--device {device}`", ours, theirs)


def objective(bench: Bench) -> None:
    bench.cases("step", 7, 257)
    theirs = bench.peer("paper.py", "step step.scenes.jsonl step.tables.jsonl", "ms_per_step")
    bench.lines("step.scenes.jsonl", 1, 256, "scenes.jsonl")
    bench.lines("step.tables.jsonl", 0, 256, "tables.jsonl")
    header("full-table loss and gradient", "separoid", "JAX", "ratio")
    steps(bench, "256 scenes of 7 sites", "objective --scenes scenes.jsonl --tables tables.jsonl", theirs)


def raster(bench: Bench) -> None:
    header("rasteriser, forward and backward", "separoid", "JAX", "ratio")
    for sites, count, size in ((6, 256, 48), (32, 1, 512)):
        bench.cases("raster", sites, count)
        line = f"raster.scenes.jsonl --size {size}"
        theirs = bench.peer("raster.py", line, "ms_per_step")
        steps(bench, f"{count} × {sites} bodies at {size}²", f"raster --scenes {line}", theirs)


def stream(bench: Bench) -> None:
    bench.cases("short", 7, 10_000)
    bench.cases("long", 7, 100_000)
    header("tables of 7 sites", "10,000", "100,000", "time ratio", "memory ratio")
    for flags in ("--no-polish", "--no-polish --device gpu"):
        short, long = (bench.reconstruct(name, flags) for name in ("short", "long"))
        cells = (f"{run.seconds:.1f} s, {run.megabytes:.0f} MB, {run.exact:,} exact" for run in (short, long))
        ratios = (long.seconds / short.seconds, long.megabytes / short.megabytes)
        row(f"`{flags}`", *cells, *(f"{value:.2f}" for value in ratios))


def scale(bench: Bench) -> None:
    modes = ("--no-polish --device cpu", "--no-polish --device gpu", "--device cpu")
    header("batch", *(f"`{flags}`" for flags in modes))
    crowded = "--radius 0.35,0.7"
    sizes = ((12, 100, ""), (12, 100, crowded), (16, 50, ""), (24, 20, ""), (32, 10, ""), (64, 2, ""))
    for sites, count, flags in sizes:
        bench.cases("scale", sites, count, flags)
        runs = (bench.reconstruct("scale", mode) for mode in modes)
        name = f"{count} {'crowded ' if flags else ''}tables of {sites} sites"
        row(name, *(f"{run.exact} exact, {run.seconds:.2f} s" for run in runs))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("program", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--only", choices=SECTIONS, action="append", help="run this section; may repeat")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.program.resolve(), Path(folder))
        print(bench.separoid("devices"), end="")
        for name, section in zip(SECTIONS, (reconstruct, objective, raster, stream, scale), strict=True):
            if name in (arguments.only or SECTIONS):
                section(bench)


if __name__ == "__main__":
    main()
