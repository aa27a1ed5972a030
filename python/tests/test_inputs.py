"""Each kind of data gives what its file would, and what is wrong with it is named."""

import json
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import separoid
from separoid import Notice, Scene, Sets, Table

# Six points in three classes, named as in scikit-learn.
X = np.array([[0.1, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.3], [5.0, 5.0], [6.0, 5.5]])
Y = ["a", "a", "b", "b", "c", "c"]
CLUBS = {"choir": {"Ada", "Dev", "Kim"}, "chess": {"Ada", "Femi"}, "drama": {"Dev"}}
ZONES = {("choir",): 1, ("chess",): 1, ("choir", "chess"): 1, ("choir", "drama"): 1}
FRAMES = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])


def test_a_path_is_read_as_the_command_reads_it(command, examples):
    for name in ("animals.sep", "friends.edgelist", "rooms.csv", "island.geojson", "sciences.gv"):
        assert separoid.table(examples / name).to_json() + "\n" == command("table", examples / name)
    with pytest.warns(Notice) as caught:
        table = separoid.table(str(examples / "coffee.csv"), "style")
    assert any("1 dropped" in str(warning.message) and warning.filename == __file__ for warning in caught)
    expected = command("table", examples / "coffee.csv", "--label", "style")
    assert table == Table.from_json(expected)
    assert any("espresso" in note for note in table.notes)


@pytest.mark.parametrize(
    "points", [X, X.tolist(), np.asfortranarray(X), X.astype(">f8"), X[::-1].copy()[::-1]]
)
@pytest.mark.parametrize("labels", [Y, np.array(Y), pd.Series(Y, dtype="category"), pl.Series(Y)])
def test_arrays_keep_every_bit(points, labels):
    bodies = separoid.read(points, labels).bodies
    assert list(bodies) == ["a", "b", "c"]
    assert np.array_equal(np.concatenate(list(bodies.values())), X)


def test_labels_are_taken_as_they_are():
    assert separoid.read(X, np.array([2.0, 2, 0, 0, 0.5, 0.5])).sites == ["2", "0", "0.5"]
    assert separoid.read(X, ["NA", "NA", "#", "#", "a,b", "a,b"], drop="#").sites == ["NA", "a,b"]


@FRAMES
def test_a_frame_of_points(frame):
    data = frame({"x": X[:, 0], "kind": Y, "y": X[:, 1]})
    assert separoid.read(data, "kind") == separoid.read(data) == separoid.read(X, Y)
    assert separoid.read(data[["x", "y"]], Y) == separoid.read(X, Y)
    assert separoid.read(data, "kind", columns=["y"]) == separoid.read(X[:, 1:], Y)
    # A column that counts upwards is still a coordinate.
    counting = frame({"x": [0.0, 1.0, 2.0, 3.0], "y": [0.5, 1.0, 0.0, 2.0], "kind": Y[:4]})
    assert separoid.read(counting, "kind").dimension == 2
    with_gap = frame({"x": [1.0, None, 2.0], "kind": ["a", "b", "c"]})
    with pytest.warns(Notice, match="1 of 3 rows dropped"):
        assert separoid.read(with_gap, "kind").sites == ["a", "c"]
    with pytest.raises(separoid.Error, match=r"data\[1, 0\] is infinite"):
        separoid.read(frame({"x": [1.0, np.inf], "kind": ["a", "b"]}), "kind")


@pytest.mark.parametrize("read_csv", [pd.read_csv, lambda path: pl.scan_csv(path, null_values="NA")])
def test_a_frame_with_ids_and_gaps_is_read_as_its_file(read_csv, examples):
    path = examples / "coffee.csv"
    with pytest.warns(Notice) as caught:
        assert separoid.read(read_csv(path), "style") == separoid.read(path)
    assert sum('not used: "cup"' in str(warning.message) for warning in caught) == 2


@FRAMES
def test_frames_of_sets_and_of_edges(frame):
    people = ["Ada", "Dev", "Femi", "Kim"]
    flags = {club: [person in members for person in people] for club, members in CLUBS.items()}
    assert separoid.read(frame({"name": people} | flags)).members == Sets(CLUBS).members
    pairs = [(club, person) for club, members in CLUBS.items() for person in members]
    clubs, members = zip(*pairs)
    assert separoid.read(frame({"set": clubs, "member": members})).zones == ZONES
    edges = frame({"source": ["a", "b"], "target": ["b", "c"]})
    assert separoid.read(edges) == separoid.read(nx.path_graph("abc"))


def test_an_index_names_members_and_nodes():
    people = ["Ada", "Dev", "Femi", "Kim"]
    flags = pd.DataFrame(
        {club: [int(name in members) for name in people] for club, members in CLUBS.items()}, people
    )
    assert separoid.read(flags).members == Sets(CLUBS).members
    for graph in (nx.path_graph("abcd"), nx.path_graph(4)):
        assert separoid.read(nx.to_pandas_adjacency(graph)) == separoid.read(graph)
    assert len(separoid.read(nx.to_numpy_array(nx.cycle_graph(5)), format="matrix").cross) == 5


def test_dicts():
    assert separoid.read(CLUBS) == Sets(CLUBS)
    assert Sets(CLUBS).zones == ZONES
    assert Sets(CLUBS).members["choir", "chess"] == ["Ada"]
    assert separoid.read(CLUBS, largest=2).sites == ["choir", "chess"]
    assert separoid.read({"A": 10, "B": 8, "A&B": 3}).zones == Sets({"A": 10, "B": 8, ("A", "B"): 3}).zones
    assert separoid.read({"A": 10, "B": 8, "A&B": 3}, sizes="inclusive").zones["A",] == 7
    assert separoid.read({"sites": ["x"], "zones": ["x", "y"], "type": []}).zones["sites", "zones"] == 1
    assert separoid.read({str(k): range(k) for k in range(300)}, largest=2).sites == ["298", "299"]
    assert separoid.read({"a": X[:2], "b": X[2:4], "c": X[4:]}) == separoid.read(X, Y)
    table = Table(["a", "b"], cross=[("a", "b")], id="t")
    assert separoid.read(json.loads(table.to_json())) == separoid.read(table.to_json()) == table


def test_graphs():
    graph = nx.MultiDiGraph([(1, (2, 3)), ((2, 3), 1)])
    graph.add_node("alone", title="Z")
    graph.add_edge(1, "alone", weight=0)
    table = separoid.read(graph)
    assert table.sites == ["1", "(2, 3)", "alone"]
    assert table.cross == [(("1",), ("(2, 3)",))]
    assert len(table.apart) == 2
    named = nx.path_graph(2)
    nx.set_node_attributes(named, {0: "x", 1: "y"}, "title")
    assert separoid.read(named, "title").sites == ["x", "y"]


def with_nan(row, column):
    points = X.copy()
    points[row, column] = np.nan
    return points


PAIR = Table(["a", "b"], [("a", "b")])
SCENE = Scene({"a": [[0, 0]], "b": [[1, 0]]})
# Each call must raise an error that holds its key.
REFUSALS = {
    "data[3, 1] is NaN": lambda: separoid.reconstruct(with_nan(3, 1), labels=Y),
    "data must have the shape [points, features], not [6]": lambda: separoid.reconstruct(X[:, 0], labels=Y),
    "data must have the shape [points, features], not [0, 2]": lambda: separoid.reconstruct(X[:0], labels=[]),
    "data must be an array of real numbers": lambda: separoid.reconstruct([[1, 2], [3]], labels=Y[:2]),
    "data must be an array of real numbers: it holds complex": lambda: separoid.reconstruct(X * 1j, labels=Y),
    "data has masked values": lambda: separoid.reconstruct(np.ma.masked_less(X, 0.5), labels=Y),
    "data must be a path": lambda: separoid.reconstruct(None),
    "data: nowhere.csv": lambda: separoid.reconstruct("nowhere.csv"),
    "data: there are no sites": lambda: separoid.reconstruct(nx.Graph()),
    "data: sites: there are no sites": lambda: separoid.reconstruct({}),
    "data['b'] must be a set or a list": lambda: separoid.reconstruct({"a": {1}, "b": "xyz"}),
    "data['a'] holds NaN": lambda: separoid.reconstruct({"a": [1, np.nan]}),
    "data['a'] must be a number": lambda: separoid.reconstruct({"a": np.nan}),
    "data: 1 and '1' differ": lambda: separoid.reconstruct({"a": {1}, "b": {"1"}}),
    "labels must give the class": lambda: separoid.reconstruct(X),
    "labels has 5 values": lambda: separoid.reconstruct(X, labels=Y[1:]),
    "labels[1] is NaN": lambda: separoid.reconstruct(X, labels=np.array([0, np.nan, 1, 1, 2, 2])),
    "labels must have the shape [points]": lambda: separoid.reconstruct(X, labels=X),
    "labels: data has no column 'y'": lambda: separoid.reconstruct(pd.DataFrame({"x": [1.0]}), labels="y"),
    "labels does not apply": lambda: separoid.reconstruct(PAIR, labels="y"),
    "seed must be from 0": lambda: separoid.reconstruct(PAIR, seed=-1),
    "seed must be a whole number": lambda: separoid.reconstruct(PAIR, seed=1.5),
    "time_limit must be a number": lambda: separoid.reconstruct(PAIR, time_limit=np.nan),
    "polish must be True or False": lambda: separoid.reconstruct(PAIR, polish="no"),
    "dimensions must be from 2 to 3": lambda: separoid.reconstruct(PAIR, dimensions=4),
    'areas: "big" is none of legible': lambda: separoid.reconstruct(CLUBS, areas="big"),
    "device: no ": lambda: separoid.reconstruct(PAIR, device="abacus"),
    "'sead' (did you mean 'seed'?)": lambda: separoid.reconstruct(PAIR, sead=1),
    "unknown term 'beauty'": lambda: separoid.reconstruct(PAIR, weights={"beauty": 1}),
    "tables[1] must be a path": lambda: separoid.reconstruct_many([PAIR, 3]),
    "tables[2]: column": lambda: separoid.reconstruct_many([PAIR, "", "{"]),
    "tables must be a list": lambda: separoid.reconstruct_many(PAIR),
    "text must be a str": lambda: Table.from_json(3),
    "text holds a scene record": lambda: Table.from_json(SCENE.to_json()),
    'apart[0]: unknown site "c"': lambda: Table(["a", "b"], [("a", "c")]),
    "apart: a | b": lambda: Table(["a", "b"], [("a", "b")], [("a", "b")]),
    "bodies['a'][0, 1] is infinite": lambda: Scene({"a": [[0, np.inf]]}),
    "scene must be a scene": lambda: separoid.check(PAIR, PAIR),
    "given must have the shape [K]": lambda: separoid.views(SCENE, given=[[1, 2, 3]]),
    "code: ": lambda: separoid.decompress(b"nonsense"),
    "path: a.bmp must end in": lambda: SCENE.save("a.bmp"),
    "colors: ": lambda: SCENE.to_svg(colors="blurple"),
    "ax must be": lambda: SCENE.plot(ax=3),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_named(message):
    with pytest.raises(separoid.Error, match=re.escape(message)):
        REFUSALS[message]()


def test_errors_are_of_the_usual_kinds(tmp_path):
    assert issubclass(separoid.Error, ValueError)
    with pytest.raises(TypeError):
        separoid.reconstruct(3)
    with pytest.raises(OSError, match="missing"):
        SCENE.save(tmp_path / "missing/a.svg")


# Each of these is tried as the first argument of each function, and as each of its keywords.
ODD = [
    None,
    True,
    -1,
    2**70,
    1e300,
    np.nan,
    "",
    "x",
    b"",
    [],
    [[]],
    [None],
    {},
    {1: 2},
    object(),
    np.zeros((2, 0)),
]
KEYWORDS = {
    separoid.reconstruct: "labels device progress seed restarts time_limit polish areas method variant weights",
    separoid.read: "labels format columns drop sets largest sizes weight sheet header decimal encoding",
    separoid.table: "pairwise full",
    separoid.views: "eta count given cones",
    separoid.compress: "bits effort seed",
    Scene.to_svg: "title caption colors skeleton members broken status width",
}


@pytest.mark.filterwarnings("ignore::separoid.Notice")
def test_no_odd_value_raises_anything_else():
    takes_data = [function for function in KEYWORDS if function is not Scene.to_svg] + [Scene, Sets, Table]
    calls = [(function, odd, {}) for function in takes_data for odd in ODD]
    readable = [SCENE.to_json(), CLUBS, X, pd.DataFrame({"x": [0.5, 2], "k": ["a", "b"]}), nx.path_graph(2)]
    for function, names in KEYWORDS.items():
        sources = readable if function is separoid.read else [SCENE]
        for source in sources:
            calls += [(function, source, {name: odd}) for name in names.split() for odd in ODD]
    refused = 0
    for function, first, keywords in calls:
        try:
            function(first, **keywords)
        except separoid.Error:
            refused += 1
    assert refused > len(calls) / 2


def test_members_in_no_set_are_kept():
    frame = pd.DataFrame({"a": [True, True, False, False], "b": [False, True, False, False]})
    assert separoid.read(frame).in_no_set == 2
    assert separoid.read({"a": {1, 2}, "b": {2, 3}}, sets=["a"]).in_no_set == 1
    # More sets than a record holds are chosen among before the library sees them.
    assert separoid.read({f"s{k}": {k, -1} for k in range(300)}, sets=["s0", "s1"]).in_no_set == 298
    assert separoid.read({f"s{k}": {k, -1} for k in range(300)}, largest=2).in_no_set == 298
    sets = separoid.Sets({"a": 5, ("a", "b"): 2, (): 7})
    assert (sets.zones, sets.in_no_set) == ({("a",): 5, ("a", "b"): 2}, 7)
    assert pickle.loads(pickle.dumps(sets)).in_no_set == 7
    found = pickle.loads(pickle.dumps(separoid.reconstruct(sets)))
    assert found.goal.in_no_set == 7
