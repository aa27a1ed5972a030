import json
import os
import signal
import time

import dask.bag
import pytest
import separoid
from distributed import Client, LocalCluster, as_completed


def test_a_cluster_that_loses_a_worker_gives_the_bytes_of_a_single_run(command, tmp_path):
    command("generate", "--sites", 6, "--count", 96, "-o", "scenes.jsonl")
    command("table", "scenes.jsonl", "-o", "tables.jsonl")
    command("reconstruct", "tables.jsonl", "--seed", 7, "--no-polish", "-o", "single.jsonl")
    gate = tmp_path / "gate"

    def held(lines, first):
        """The later partitions wait for the worker's end, so that it comes mid-run on any machine."""
        deadline = time.monotonic() + 300
        while first[0] >= 48 and not gate.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return lines

    lines = dask.bag.from_sequence((tmp_path / "tables.jsonl").read_text("utf-8").splitlines(), partition_size=8)
    lines = dask.bag.map_partitions(held, lines, dask.bag.from_sequence(range(96), partition_size=8))
    # A thread for each partition, so that those that wait hold up no other.
    local = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "threads_per_worker": 12,
    }
    with LocalCluster(n_workers=2, processes=True, **local) as cluster, Client(cluster) as client:
        processes = client.run(os.getpid)
        parts = client.compute(separoid.dask.reconstruct(lines, seed=7, polish=False).to_delayed())
        finished = next(as_completed(parts, timeout=300))
        holder = client.who_has([finished])[finished.key][0]
        assert len(set(processes.values())) == 2 and not all(part.done() for part in parts)
        # Windows has no SIGKILL, and there any signal ends a process at once.
        os.kill(processes[holder], getattr(signal, "SIGKILL", signal.SIGTERM))
        gate.touch()
        written = "".join(f"{line}\n" for part in client.gather(parts) for line in part)
        assert processes[holder] not in client.run(os.getpid).values()
    assert written == (tmp_path / "single.jsonl").read_text("utf-8")


def test_files_of_any_cut_keep_their_order_and_the_numbers_of_bad_lines(command, tables, tmp_path):
    lines = [table.to_json() for table in tables]
    lines[2:2], lines[7:7] = ["", '{"sites": []}'], ["{", separoid.Sets({"é": {1}}).to_json()]
    (tmp_path / "in.jsonl").write_bytes("\r\n".join(lines).encode())
    expected = command("reconstruct", "in.jsonl", "--no-polish", exits=2).replace("in.jsonl: ", "")
    assert [json.loads(line).get("line") for line in expected.splitlines() if '"error"' in line] == [4, 8]
    for size in (None, 100, 900):
        bag = dask.bag.read_text(tmp_path / "in.jsonl", blocksize=size)
        with dask.config.set(scheduler="synchronous"):
            assert separoid.dask.reconstruct(bag, polish=False).compute() == expected.splitlines()


def test_bad_arguments_are_refused_at_once():
    bag = dask.bag.from_sequence([""])
    for message, lines, options in (
        ("lines", [], {}),
        ("seed", bag, {"seed": -1}),
        ("areas", bag, {"areas": "?"}),
    ):
        with pytest.raises(separoid.Error, match=message):
            separoid.dask.reconstruct(lines, **options)
