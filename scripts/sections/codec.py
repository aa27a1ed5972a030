"""How few bits keep a scene's table, against merely rounding its vertices."""

import json
from statistics import mean

from .harness import Bench, header, row


def codec(bench: Bench) -> None:
    header("Sites", "Scenes", "Bits with `--plain`", "Bits by default", "Ratio", "Bits of names and header")
    for sites, count in ((7, 100), (12, 30), (32, 3), (64, 1)):
        bench.separoid(f"generate --sites {sites} --count {count} --seed 1 -o scenes.jsonl")
        # The command fails unless every code keeps its table.
        reports = [json.loads(line) for line in bench.separoid("compress scenes.jsonl --json").splitlines()]
        plain = mean(report["plain"]["bits"]["geometry"] for report in reports)
        searched = mean(report["bits"]["geometry"] for report in reports)
        rest = mean(report["bits"]["names"] + report["bits"]["header"] for report in reports)
        row(sites, count, f"{plain:,.0f}", f"{searched:,.0f}", f"{searched / plain:.2f}", f"{rest:,.0f}")
