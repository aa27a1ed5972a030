"""How time and memory grow with the length of a batch, and with the size of its tables."""

from .harness import Bench, header, row

# These flags make larger bodies, so that more of them overlap.
CROWDED = "--radius 0.35,0.7"


def stream(bench: Bench) -> None:
    """A batch that is ten times as long should take ten times the time, and no more memory."""
    bench.cases("short", 7, 10_000)
    bench.cases("long", 7, 100_000)
    header("tables of 7 sites", "10,000", "100,000", "time ratio", "memory ratio")
    for flags in ("--device cpu", "--no-polish --device gpu"):
        short = bench.reconstruct("short", flags)
        long = bench.reconstruct("long", flags)
        cells = (f"{run.seconds:.1f} s, {run.megabytes:.0f} MB, {run.exact:,} exact" for run in (short, long))
        row(
            f"`{flags}`",
            *cells,
            f"{long.seconds / short.seconds:.2f}",
            f"{long.megabytes / short.megabytes:.2f}",
        )


def scale(bench: Bench) -> None:
    modes = ("--no-polish --device cpu", "--no-polish --device gpu", "--device cpu")
    header("batch", *(f"`{flags}`" for flags in modes))

    def measure(sites: int, count: int, crowded: bool = False) -> None:
        bench.cases("scale", sites, count, CROWDED if crowded else "")
        runs = (bench.reconstruct("scale", mode) for mode in modes)
        name = f"{count} {'crowded ' if crowded else ''}tables of {sites} sites"
        row(name, *(f"{run.exact} exact, {run.seconds:.2f} s" for run in runs))

    measure(sites=12, count=100)
    measure(sites=12, count=100, crowded=True)
    measure(sites=16, count=50)
    measure(sites=24, count=20)
    measure(sites=32, count=10)
    measure(sites=64, count=2)
