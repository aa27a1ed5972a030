"""What a GPU can gain on the work that has no section of its own for that, and what each kernel asks of a GPU.

`src/compute/task.rs` holds these ceilings for `--device auto`. `renderer.py` describes BENCH_DRIVER and BENCH_REGISTERS,
which are needed here.
"""

import os

from .harness import Bench, header, row
from .sets import ellipses

# Exit code 1 says that some scene is not exact, which the paper's method leaves now and then.
EXITS = (0, 1)


def objective_steps(bench: Bench, sites: int, scenes: int, steps: int) -> str:
    """Returns a command line that evaluates each scene against the full table of the next."""
    name = f"n{sites}"
    bench.cases(name, sites, scenes + 1)
    bench.copy_lines(f"{name}.scenes.jsonl", f"{name}.next.jsonl", first=1, count=scenes)
    bench.copy_lines(f"{name}.tables.jsonl", f"{name}.tables.jsonl", first=0, count=scenes)
    return f"profile objective --scenes {name}.next.jsonl --tables {name}.tables.jsonl --steps {steps}"


def ceilings(bench: Bench) -> None:
    if not (wrapper := os.environ.get("BENCH_DRIVER")):
        print("\nThe ceilings of the objective, sets and training need BENCH_DRIVER.")
        return
    bench.cases("paper", 7, 64)
    for sets, count in ((3, 500), (6, 100), (12, 10)):
        ellipses(bench, f"sets{sets}", sets, count)
    jobs = {
        "The objective, 256 scenes of 5 sites": objective_steps(bench, 5, 256, 600),
        "The objective, 64 scenes of 7 sites": objective_steps(bench, 7, 64, 600),
        "The objective, one scene of 10 sites": objective_steps(bench, 10, 1, 1000),
        "The objective, one scene of 12 sites": objective_steps(bench, 12, 1, 150),
        "`--method paper`, 64 tables of 7 sites": "reconstruct paper.tables.jsonl -o out.jsonl --method paper",
        "500 pictures of 3 sets": "reconstruct sets3.tables.jsonl -o out.jsonl",
        "100 pictures of 6 sets": "reconstruct sets6.tables.jsonl -o out.jsonl",
        "10 pictures of 12 sets": "reconstruct sets12.tables.jsonl -o out.jsonl",
        "`train`, 600 scenes": "train --scenes 600 --test-scenes 100 -o model.json",
    }
    # A first run on the driver fills its cache of compiled shaders.
    bench.counted(wrapper, "devices --check")
    header("work", "twins, CPU s", "host, CPU s", "ceiling", "dispatches", "mean workgroups")
    for work, line in jobs.items():
        twins = min(bench.measure(f"{line} --device cpu", EXITS).cpu_seconds for _ in range(2))
        counts = bench.counted(wrapper, f"{line} --device gpu", EXITS)
        host = counts["cpu_host"]
        driver = (f"{counts['dispatches']:,.0f}", f"{counts['mean_groups']:.0f}")
        row(work, f"{twins:.2f}", f"{host:.2f}", f"{twins / host:.1f}×", *driver)


def registers(bench: Bench) -> None:
    """`devices --check` runs every kernel, so none is left out. One is listed for each set of its constants."""
    if not (wrapper := os.environ.get("BENCH_REGISTERS")):
        print("\nThe kernels' registers need BENCH_REGISTERS.")
        return
    titles, *kernels = bench.output(wrapper, bench.program, "--quiet", "devices", "--check").splitlines()
    print("", titles, *sorted(kernels), sep="\n")
