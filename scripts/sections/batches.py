"""Long batches and large tables."""

from .harness import Bench, header, row


def stream(bench: Bench) -> None:
    bench.cases("short", 7, 10_000)
    bench.cases("long", 7, 100_000)
    header("tables of 7 sites", "10,000", "100,000", "time ratio", "memory ratio")
    for flags in ("--device cpu", "--no-polish --device gpu"):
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
