"""Results equal the command's, and can be saved, shown, plotted and pickled."""

import doctest
import gzip
import inspect
import json
import pickle
from fractions import Fraction
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
import separoid
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

SETS = {"a": {1, 2, 3}, "b": {3, 4, 6}, "$c$ & <d>": {4, 5}}
# Three sets that meet in pairs, and a fourth around them all with no member of its own, leave a hole.
HOLLOW = {"a": {1, 2}, "b": {2, 3}, "c": {3, 1}, "all": {1, 2, 3}}


@pytest.fixture(scope="module")
def results(examples, tables):
    tetrahedron = examples / "tetrahedron.sep"
    return {
        "table": separoid.reconstruct(tables[0], device="cpu"),
        "impossible": separoid.reconstruct(tetrahedron, device="cpu", restarts=1),
        "solid": separoid.reconstruct(tetrahedron, device="cpu", dimensions=3),
        "sets": separoid.reconstruct(SETS, device="cpu"),
        "hollow": separoid.reconstruct(HOLLOW, device="cpu", restarts=1),
    }


def test_what_a_reconstruction_says(results):
    assert {name: found.status for name, found in results.items()} == {
        "table": "exact",
        "impossible": "impossible",
        "solid": "exact",
        "sets": "exact",
        "hollow": "impossible",
    }
    found = results["table"]
    assert (found.broken, found.proof, found.exact_up_to) == ([], None, None)
    assert found.clearance > 0
    written = {body["name"]: body["vertices"] for body in json.loads(found.to_json())["bodies"]}
    assert {name: vertices.tolist() for name, vertices in found.scene.bodies.items()} == written
    lost = results["impossible"]
    assert lost.broken == separoid.check(lost, lost.goal).broken != []
    assert lost.proof
    assert lost.exact_up_to < 4
    assert {vertices.shape[1] for vertices in results["solid"].scene.bodies.values()} == {3}
    assert separoid.zones(results["sets"]).zones.keys() == separoid.Sets(SETS).zones.keys()
    assert results["hollow"].report["empty_zones"]
    assert results["hollow"].proof


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"seed": 5, "restarts": 3, "rearrange": True}, "--seed 5 --restarts 3 --rearrange"),
        ({"polish": False, "pairwise": True}, "--no-polish --pairwise"),
        ({"dimensions": 3, "polish": False}, "--dimensions 3 --no-polish"),
        ({"weights": {"view": 1, "shape": 0.5}}, "--view-weight 1 --shape-weight 0.5"),
        ({"method": "paper", "variant": "weighted"}, "--method paper --variant weighted"),
    ],
)
def test_options_give_the_bytes_of_their_flags(options, flags, command):
    scene = separoid.generate(3, seed=2)[0]
    for data in (scene, separoid.table(scene)):
        found = separoid.reconstruct(data, device="cpu", **options)
        exit_code = 0 if found.status == "exact" else 1
        expected = command("reconstruct", "-", *flags.split(), stdin=data.to_json(), exits=exit_code)
        assert found.to_json() + "\n" == expected


def test_a_solid_scene_is_the_start_as_in_the_command(command):
    scene = separoid.generate(3, seed=2, dimensions=3)[0]
    found = separoid.reconstruct(scene, device="cpu", dimensions=3)
    assert found.to_json() + "\n" == command("reconstruct", "-", "--dimensions", 3, stdin=scene.to_json())
    assert found != separoid.reconstruct(scene, device="cpu", dimensions=3, rearrange=True)


def test_sets_give_the_bytes_of_the_command(command):
    found = separoid.reconstruct(SETS, areas="proportional", device="cpu")
    expected = command("reconstruct", "-", "--areas", "proportional", stdin=found.goal.to_json())
    assert found.to_json() + "\n" == expected
    assert found.report["area_error"] < 0.02


def test_a_batch_is_the_commands_in_whatever_form(tables, command, tmp_path):
    lines = [table.to_json() + "\n" for table in tables]
    (tmp_path / "tables.jsonl.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    expected = command("reconstruct", "tables.jsonl.gz", "--no-polish").splitlines()
    for batch in (tables, iter(lines), map(json.loads, lines), tmp_path / "tables.jsonl.gz"):
        results = separoid.reconstruct_many(batch, polish=False, device="cpu")
        assert [found.to_json() for found in results] == expected
    assert separoid.reconstruct_many([]) == []
    mixed = separoid.reconstruct_many([SETS, nx.cycle_graph(4)], polish=False)
    assert [(found.status, type(found.goal)) for found in mixed] == [
        ("exact", separoid.Sets),
        ("exact", separoid.Table),
    ]


def test_the_gpu_runs_too(tables):
    assert separoid.devices()
    assert all(separoid.check(found, found.goal) for found in separoid.reconstruct_many(tables, device="gpu"))


def test_witnesses_prove_their_verdicts_in_five_dimensions():
    points = np.random.default_rng(0).normal(size=(60, 5))
    points[40:] += 9
    labels = np.repeat(["a", "b", "c"], 20)
    claims = separoid.Table(["a", "b", "c"], apart=list(combinations("abc", 2)))
    verdict = separoid.check(points, claims, labels=labels, witnesses=True)
    assert not verdict
    assert [str(relation) for relation in verdict.broken] == ["apart: a | b"]
    crossing, *separations = verdict.witnesses
    # The common point is a convex combination of the points of either side.
    for side in crossing["witness"]["weights"]:
        mean = sum(part["weight"] * points[labels == part["site"]][part["vertex"]] for part in side)
        assert np.allclose(mean, crossing["witness"]["point"])
    # Each plane has all of one class strictly below it and all of the other above, in rational arithmetic.
    for proved in separations:
        normal, offset = (proved["witness"][key] for key in ("normal", "offset"))
        for (site,), sign in zip(proved["groups"], (-1, 1)):
            for point in points[labels == site]:
                height = sum(Fraction(x) * Fraction(n) for x, n in zip(point, normal)) - Fraction(offset)
                assert sign * height > 0


def test_reports_are_the_commands(command, tables, results, tmp_path):
    scene = separoid.generate(5, seed=9)[0]
    assert scene.to_json() + "\n" == command("generate", "--sites", 5, "--seed", 9)
    scene.save(tmp_path / "scene.json")
    tables[0].save(tmp_path / "table.sep")
    verdict = separoid.check(scene, tmp_path / "table.sep", witnesses=True)
    check = ("check", "scene.json", "table.sep", "--witnesses")
    assert verdict.to_json() + "\n" == command(*check, "--json", exits=1)
    assert f"{verdict}\n" == command(*check, exits=1)
    assert separoid.table(scene, full=True).to_json() + "\n" == command("table", "scene.json", "--full")
    views = separoid.views(scene, eta=0.5, count=2, given=[0, 1], cones=True)
    flags = ["--eta", "0.5", "--count", "2", "--angles", "0,1", "--cones", "--json"]
    assert views.to_json() + "\n" == command("views", "scene.json", *flags)
    assert views.greedy[0] == views.best
    assert len(separoid.views(results["solid"], given=[[0, 0, 1]]).minimum[0]) == 3
    assert len(separoid.check(results["sets"], SETS, witnesses=True).witnesses) == 5
    code = separoid.compress(scene, effort=0.01)
    command("compress", "scene.json", "--effort", 0.01, "-o", "scene.sepz")
    assert bytes(code) == (tmp_path / "scene.sepz").read_bytes()
    assert separoid.decompress(tmp_path / "scene.sepz") == code.scene
    assert separoid.check(code, scene)
    lossy = separoid.compress(scene, bits=5, effort=0.01)
    assert not separoid.check(lossy, scene)
    assert lossy.bits <= 5


def test_files_are_the_commands(results, command, tmp_path):
    found = results["table"]
    style = {"title": "T", "caption": "C", "colors": {"s1": "teal"}, "skeleton": True, "width": 200}
    flags = ["--title", "T", "--caption", "C", "--colors", "s1=teal", "--skeleton", "--width", "200"]
    names = ["a.svg", "a.png", "a.pdf", "a.html", "a.json"]
    command("reconstruct", "-", *flags, *(f"--output={name}" for name in names), stdin=found.goal.to_json())
    for name in names:
        found.save(tmp_path / f"own-{name}", **style)
        assert (tmp_path / f"own-{name}").read_bytes() == (tmp_path / name).read_bytes()
    results["solid"].save(tmp_path / "a.glb")
    assert (tmp_path / "a.glb").read_bytes().startswith(b"glTF")


def test_everything_pickles_and_shows_itself(results, tables):
    found = results["table"]
    others = [found.scene, separoid.check(found, tables[1]), separoid.compress(found, effort=0)]
    for result in [*results.values(), *others, tables[0], separoid.Sets(SETS), separoid.views(found)]:
        copy = pickle.loads(pickle.dumps(result))
        assert copy == result
        assert hash(copy) == hash(result)
        assert (repr(copy), str(copy)) == (repr(result), str(result))
        is_shown_as_text = hasattr(result, "_repr_pretty_") and not hasattr(result, "plot")
        if not is_shown_as_text:
            assert copy._repr_svg_() == result._repr_svg_()
            assert ElementTree.fromstring(copy._repr_svg_()).findall(".//{*}polygon")
    assert separoid.Scene({"a": np.zeros((1, 5))})._repr_svg_() is None


def test_a_pickled_map_still_speaks_of_hulls(examples):
    found = separoid.reconstruct(examples / "island.geojson", device="cpu")
    assert "convex hulls" in found.to_svg()
    assert pickle.loads(pickle.dumps(found)).to_svg() == found.to_svg()


def test_stored_pickles_open(frozen):
    table, sets, scene, found, verdict, views, code = pickle.loads((frozen / "python-v1.pickle").read_bytes())
    assert (table.apart, table.cross) == ([(("a",), ("b", "c"))], [(("b",), ("c",))])
    assert sets.members == {("a",): ["x"], ("a", "b"): ["y"]}
    assert (found.status, found.goal, found.scene) == ("exact", table, scene)
    assert verdict.exact
    assert separoid.check(scene, table)
    assert separoid.check(code.scene, table)
    assert len(views.report["minimum"]) == 1
    assert all("<polygon" in shown._repr_svg_() for shown in (scene, found, verdict, code))


def test_plots_are_in_the_scenes_coordinates_and_fill_their_axes(results):
    for found in results.values():
        canvas = FigureCanvasAgg(Figure(figsize=(5, 5), dpi=300))
        ax = canvas.figure.add_subplot()
        assert found.plot(ax=ax) is ax
        canvas.draw()
        drawn = {patch.get_label(): patch.get_xy() for patch in ax.patches if isinstance(patch, Polygon)}
        assert drawn.keys() == set(found.scene.sites) <= {text.get_text() for text in ax.texts}
        assert all(ax.bbox.padded(30).contains(*text.get_window_extent().max) for text in ax.texts)
        is_inked = (np.asarray(canvas.buffer_rgba())[..., :3] < 250).any(axis=-1)
        assert is_inked.mean() > 0.05
        if found.scene.dimension == 2:
            for name, corners in drawn.items():
                assert set(map(tuple, corners)) <= set(map(tuple, found.scene.bodies[name]))
    assert results["table"].plot().patches


def test_figures_for_print_equal_the_commands(examples, command, tmp_path):
    with pytest.warns(separoid.Notice, match="age"):
        found = separoid.reconstruct(examples / "clubs.csv", device="cpu")
    found.save(tmp_path / "s.json")
    found.save(
        tmp_path / "a.svg", counts="both", totals=True, legend=True, bare=True, size="3in", font_size=8
    )
    flags = ["--counts", "both", "--totals", "--legend", "--bare", "--size", "3in", "--font-size", "8"]
    command("render", tmp_path / "s.json", *flags, "-o", tmp_path / "b.svg")
    assert (tmp_path / "a.svg").read_text("utf-8") == (tmp_path / "b.svg").read_text("utf-8") != found.to_svg()
    for keywords in ({"size": "85"}, {"size": 85}, {"counts": "all"}, {"font_size": 0}):
        with pytest.raises(separoid.Error, match="size|counts"):
            found.to_svg(**keywords)
    with pytest.warns(separoid.Notice, match="does not fit"):
        separoid.reconstruct({"Immunohistochemistry": {1}}).to_svg(size="40mm", font_size=11)


def test_plots_have_the_size_and_the_font_size_that_are_asked_for(results):
    def count_sizes(ax):
        return [text.get_fontsize() for text in ax.texts if text.get_text().isdigit()]

    ax = results["sets"].plot(size="85mm", font_size=8, bare=True)
    assert ax.figure.get_figwidth() == pytest.approx(85 / 25.4)
    assert count_sizes(ax) == pytest.approx([8] * 5, abs=0.05)
    for size in [(3, 6), (9, 3)]:
        ax = results["sets"].plot(ax=Figure(figsize=size).add_subplot(), font_size=9, bare=True)
        assert count_sizes(ax) == pytest.approx([9] * 5, abs=0.15)


def test_the_package_and_the_crate_have_one_version(command):
    assert command("--version").split() == ["separoid", separoid.__version__]


def test_numpy_is_all_that_is_needed_and_the_command_does_without(script):
    probe = "import sys, separoid; separoid.reconstruct({'a': {1}}).to_svg(); print(*sys.modules)"
    assert not {"numpy", "pandas", "matplotlib", "dask", "jax", "torch"} & set(script("-c", probe).split())


def test_every_public_name_is_documented_and_the_examples_hold():
    for name in set(separoid.__all__) - {"__version__"}:
        public = getattr(separoid, name)
        members = inspect.getmembers(public, lambda it: inspect.isfunction(it) or isinstance(it, property))
        for part in [public, *(member for key, member in members if not key.startswith("_"))]:
            assert inspect.getdoc(part), (name, part)
    runner = doctest.DocTestRunner()
    for public in (separoid, separoid.Table, separoid.Sets):
        runner.run(doctest.DocTestParser().get_doctest(public.__doc__, dict(vars(separoid)), "", None, 0))
    assert runner.failures == 0
    assert runner.tries > 5


def test_a_scene_or_a_figure_is_turned():
    table = separoid.Table(["a", "b", "c"], apart=[("a", "c")], cross=[("a", "b"), ("b", "c")])
    plain = separoid.reconstruct(table)
    turned = separoid.reconstruct(table, rotate=90)
    assert turned.status == "exact"
    assert (turned.scene.bodies["a"] == plain.scene.bodies["a"][:, ::-1] * [-1, 1]).all()
    assert plain.to_svg(rotate=90) == turned.to_svg() != plain.to_svg()
    for bad in ({"rotate": float("nan")}, {"rotate": 10, "dimensions": 3}):
        with pytest.raises(separoid.Error, match="rotate"):
            separoid.reconstruct(table, **bad)
