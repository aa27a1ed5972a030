"""What a GPU can gain on each kind of work. The rules of `--device auto`, in src/compute/task.rs, follow this table.

The ceiling of a job is its CPU time on the twins, divided by the CPU time that the host still spends when a GPU runs
the kernels. An infinitely fast GPU would gain that much and no more. The host's time is that of the program's own
threads, which `host_time.c` tells from the driver's.
"""

import sys
from pathlib import Path

from .harness import FINISHED, Bench, header, rounded, row
from .jobs import jobs

# The twins are cheap to run again. Their fastest run counts, so noise tends to lower a ceiling and not to raise it.
TWIN_RUNS = 2


def ceilings(bench: Bench) -> None:
    if sys.platform != "linux":
        print("\nThe ceilings are measured on Linux only.")
        return
    source = Path(__file__).with_name("host_time.c")
    bench.output("cc", "-shared", "-fPIC", "-pthread", source, "-o", "host_time.so", "-ldl")
    header("Work", "Twins, CPU s", "Host, CPU s", "Ceiling", "Actual gain")
    for job in jobs(bench):
        twins = [bench.measure(f"{job.line} --device cpu", FINISHED) for _ in range(TWIN_RUNS)]
        gpu = bench.measure(f"{job.line} --device gpu", FINISHED, preload="./host_time.so")
        report = bench.folder / "host-seconds"
        host_seconds = float(report.read_text())
        report.unlink()

        twin_seconds = min(run.cpu_seconds for run in twins)
        ceiling = twin_seconds / host_seconds
        gain = min(run.seconds for run in twins) / gpu.seconds
        row(job.work, rounded(twin_seconds), rounded(host_seconds), f"{rounded(ceiling)}×", f"{gain:.2f}×")
