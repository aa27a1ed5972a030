"""Long calls let other threads run, tell of their progress, and stop when they are told to."""

import multiprocessing
import signal
import sys
import threading
import time

import networkx as nx
import numpy as np
import pytest
import separoid
from separoid._kernels import check_raster


def endless_calls():
    """Returns calls by name, each of which takes a minute or more on two cores."""
    points = np.random.default_rng(0).normal(size=(400, 40))
    labels = np.arange(400) % 20
    # The complete graph on five nodes, with a node on every edge, has no picture, and no short proof says so.
    graph = nx.Graph((node, f"{a}-{b}") for a, b in nx.complete_graph(5).edges for node in (a, b))
    scene = separoid.generate(12)[0]
    table = separoid.table(scene)
    return {
        "search": lambda **more: separoid.reconstruct(graph, device="cpu", restarts=10**9, **more),
        "batch": lambda **more: separoid.reconstruct_many([table] * 100_000, device="cpu", **more),
        "table": lambda **more: separoid.table(points, labels, **more),
        "compress": lambda **more: separoid.compress(scene, effort=1000, **more),
    }


@pytest.mark.parametrize("name", ["search", "batch", "table", "compress"])
def test_ctrl_c_is_answered_within_a_second_and_the_work_ends(name):
    call = endless_calls()[name]
    sent = []

    # This thread runs only if the call has released the GIL.
    def interrupt():
        sent.append(time.monotonic())
        signal.raise_signal(signal.SIGINT)

    timer = threading.Timer(1, interrupt)
    previous_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous_handler)
    assert time.monotonic() - sent[0] < 1

    # The work itself must end too, and not go on behind the exception.
    def is_idle():
        start = time.process_time()
        time.sleep(0.2)
        return time.process_time() - start < 0.005

    assert any(is_idle() for _ in range(100))


def test_progress_is_told_and_can_end_the_work(tables):
    class Enough(Exception):
        pass

    def until_some(fraction, activity):
        assert 0 <= fraction < 1
        assert isinstance(activity, str)
        if fraction > 0:
            raise Enough

    for name in ("batch", "table"):
        with pytest.raises(Enough):
            endless_calls()[name](progress=until_some)
    fractions = []
    separoid.reconstruct_many(tables, polish=False, progress=lambda fraction, _: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_a_bar_is_drawn_only_when_asked_for(capsys):
    endless_calls()["search"](time_limit=0.7)
    assert capsys.readouterr() == ("", "")
    endless_calls()["search"](time_limit=1.5, progress=True)
    assert "#] 100%" in capsys.readouterr().err


def work(scene):
    """Uses the thread pool in three ways: to rasterise, to search and to check."""
    arrays = np.array([list(scene.bodies.values())]), np.ones((1, 4, 3)), np.ones((1, 4))
    raster = check_raster(*(array.shape for array in arrays), 400, {"device": "cpu"})
    return (
        raster.tape(*arrays).forward().sum(),
        separoid.reconstruct(scene, device="cpu", weights={"view": 1}),
        separoid.check(scene, scene, witnesses=True),
    )


@pytest.mark.skipif(sys.platform != "linux", reason="Windows has no fork, and on macOS it is not safe")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_works_without_its_parents_threads():
    scenes = separoid.generate(4, 2)
    expected = [work(scene) for scene in scenes]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(work, scenes).get(timeout=120) == expected
