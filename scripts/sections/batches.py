"""How time and memory grow with the size of a table, and with the length of a batch."""

from statistics import mean

from .harness import Bench, header, rounded, row


def tables(bench: Bench) -> None:
    header(
        "Sites",
        "Relations in a table",
        "Exact",
        "CPU ms a table",
        "Exact with `--no-polish`",
        "CPU ms a table",
    )
    for sites, count in ((7, 2000), (12, 500), (24, 50), (32, 20), (64, 4)):
        bench.cases("sized", sites, count)
        records = bench.read_records("sized.tables.jsonl")
        cells = [rounded(mean(len(table["apart"]) + len(table["cross"]) for table in records))]
        for flags in ("", "--no-polish"):
            run = bench.reconstruct("sized", f"--device cpu {flags}")
            cells += [run.exact_count(), rounded(1e3 * run.cpu_seconds / count)]
        row(sites, *cells)


def long_batches(bench: Bench) -> None:
    """A batch that is ten times as long should take ten times the time, and no more memory."""
    header("Tables of 7 sites", "Exact", "CPU s", "Peak memory")
    for count in (10_000, 100_000):
        bench.cases("long", 7, count)
        run = bench.reconstruct("long", "--device cpu")
        row(f"{run.count:,}", f"{run.exact:,}", rounded(run.cpu_seconds), f"{run.megabytes:.0f} MB")
