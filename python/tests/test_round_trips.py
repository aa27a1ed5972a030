"""Other programs write random graphs, sets and points with awkward names, and we read the same back or refuse.

A refusal passes only where the file is unclear, so each writer also has a least share of files that must be read.
"""

import json
import random
import warnings

import networkx as nx
import openpyxl
import pandas as pd
import pytest
import separoid
import xlsxwriter

SEEDS = range(30)
PLAIN = ["Ada", "Bo", "Cy", "Di", "Eve", "Flo", "Gus", "Hal", "Ivy", "Jo", "Kim", "Lu"]
# These names survive any format that has spaces between its names.
WITHOUT_SPACES = [
    "Smith,J", "Doe,A", "a;b", "x|y", "O'Neil", "é", "東京", "R&D", "C#", "50%", "k:v", "p=q", "f(x)", "a/b", "<b>",
    "pos_x", "-dash", "IL-2", "1st", "back\\slash", ":)",
]  # fmt: skip
WITH_SPACES = [
    "New York",
    "Lee, Ann",
    'the "Boss"',
    "Route 66",
    "a - b",
    "x; y",
    "(0, 5]",
    "key: value",
    "5 mg",
]


def names(rng, count, spaces=True):
    """Draws different names, of which about half are awkward."""
    awkward = rng.sample(WITHOUT_SPACES + (WITH_SPACES if spaces else []), count)
    return rng.sample(awkward + rng.sample(PLAIN, count), count)


def read_or_none(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", separoid.Notice)
        try:
            return separoid.read(path, **options)
        except separoid.Error:
            return None


def check(trial, least_read):
    """Runs a trial for each seed. It gives what was read, or None for a refusal, and what was written."""
    read_count = 0
    for seed in SEEDS:
        found, expected = trial(random.Random(seed))
        assert found in (None, expected), f"seed {seed}"
        read_count += found is not None
    assert read_count >= least_read * len(SEEDS)


def to_excel(engine, **keywords):
    return lambda frame, path: frame.to_excel(path, engine=engine, **keywords)


def with_openpyxl(frame, path):
    """Writes a frame below a merged title, away from the corner, and beside a sheet of notes."""
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Data")
    sheet["B1"] = "A title with spaces"
    sheet.merge_cells("B1:D1")
    for row, values in enumerate([list(frame.columns), *frame.itertuples(index=False)], 3):
        for column, value in enumerate(values, 2):
            sheet.cell(row, column, None if pd.isna(value) else value)
    book.save(path)


def with_xlsxwriter(frame, path):
    """Writes a frame row by row, which gives inline strings."""
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate([list(frame.columns), *frame.itertuples(index=False)]):
            sheet.write_row(row, 0, [None if pd.isna(value) else value for value in values])


FRAME_WRITERS = {
    "plain.csv": lambda frame, path: frame.to_csv(path, index=False),
    "indexed.csv": lambda frame, path: frame.to_csv(path),
    "european.csv": lambda frame, path: frame.to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-8-sig"
    ),
    "tabs.txt": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "spaces.txt": lambda frame, path: frame.to_csv(path, index=False, sep=" ", na_rep="NA"),
    "records.json": lambda frame, path: frame.to_json(path, orient="records"),
    "split.json": lambda frame, path: frame.to_json(path, orient="split"),
    "pandas-openpyxl.xlsx": to_excel("openpyxl"),
    "pandas-xlsxwriter.xlsx": to_excel("xlsxwriter", index=False),
    "pandas.ods": to_excel("odf", index=False),
    "openpyxl.xlsx": with_openpyxl,
    "xlsxwriter.xlsx": with_xlsxwriter,
}
EACH_FRAME_WRITER = pytest.mark.parametrize("file", FRAME_WRITERS)


def random_graph(rng, spaces):
    """Returns a connected graph, in which one edge in five has a weight of zero or false."""
    nodes = names(rng, rng.randint(4, 9), spaces)
    weights = rng.choice([[0, 1, 2, 3, 7], [0.0, 0.5, -1.25, 2.0, 1e-9], [False, True, True, True, True]])
    graph = nx.Graph()
    for index, node in enumerate(nodes[1:], 1):
        for other in rng.sample(nodes[:index], min(index, rng.randint(1, 2))):
            graph.add_edge(node, other, weight=rng.choice(weights))
    return graph


def nodes_and_edges(graph, weighted):
    edges = {frozenset(ends) for *ends, weight in graph.edges(data="weight") if weight or not weighted}
    return set(graph), edges


def graph_of(record):
    if not isinstance(record, separoid.Table):
        return record
    table = json.loads(record.to_json())
    return set(table["sites"]), {frozenset(a + b) for a, b in table["cross"]}


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


# Each has its writer, whether that keeps the weights, and whether it keeps names with spaces.
GRAPH_WRITERS = {
    "attributes.edgelist": (nx.write_edgelist, True, False),
    "attributes.txt": (nx.write_edgelist, True, False),
    "bare.edgelist": (lambda graph, path: nx.write_edgelist(graph, path, data=False), False, False),
    "bare.txt": (lambda graph, path: nx.write_edgelist(graph, path, data=False), False, False),
    "weighted.edgelist": (nx.write_weighted_edgelist, True, False),
    "tabs.edgelist": (lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"), True, True),
    "g.adjlist": (nx.write_adjlist, False, False),
    "tabs.adjlist": (lambda graph, path: nx.write_adjlist(graph, path, delimiter="\t"), False, True),
    "g.gml": (nx.write_gml, True, True),
    "g.graphml": (nx.write_graphml, True, True),
    "g.net": (nx.write_pajek, True, False),
    "node-link.json": (as_json(nx.node_link_data), True, True),
    "cytoscape.json": (as_json(nx.cytoscape_data), True, True),
}


@pytest.mark.parametrize("file", GRAPH_WRITERS)
def test_graphs_from_networkx(tmp_path, file):
    write, keeps_weights, keeps_spaces = GRAPH_WRITERS[file]

    def trial(rng):
        graph = random_graph(rng, keeps_spaces)
        write(graph, tmp_path / file)
        # The one rule for weights includes the way to ignore them.
        options = rng.choice([{}, {}, {"weight": "none"}])
        found = graph_of(read_or_none(tmp_path / file, **options))
        return found, nodes_and_edges(graph, keeps_weights and not options)

    check(trial, least_read=0.9)


@pytest.mark.parametrize("file", ["attributes.edgelist", "bare.edgelist", "weighted.edgelist"])
def test_names_that_networkx_writes_with_their_spaces_are_not_cut(tmp_path, file):
    write, keeps_weights, _ = GRAPH_WRITERS[file]

    def trial(rng):
        graph = random_graph(rng, spaces=False)
        graph = nx.relabel_nodes(graph, {rng.choice(list(graph)): rng.choice(["New York", (0, 1)])})
        write(graph, tmp_path / file)
        return graph_of(read_or_none(tmp_path / file)), nodes_and_edges(
            nx.relabel_nodes(graph, str), keeps_weights
        )

    check(trial, least_read=0)


@EACH_FRAME_WRITER
def test_graphs_from_frames(tmp_path, file):
    def trial(rng):
        graph = random_graph(rng, spaces=True)
        FRAME_WRITERS[file](nx.to_pandas_edgelist(graph), tmp_path / file)
        return graph_of(read_or_none(tmp_path / file)), nodes_and_edges(graph, weighted=True)

    check(trial, least_read=0.9)


def random_sets(rng):
    """Returns sets of different sizes, which all have one member in common."""
    members = names(rng, 12)
    set_names = rng.sample(
        ["choir", "Study Group", "Q&A", "in;out", "up, early", "été", "大阪", "T (CD4+)"], 3
    )
    return {name: [members[0], *rng.sample(members[1:], 3 + 2 * k)] for k, name in enumerate(set_names)}


def sets_of(record):
    if not isinstance(record, separoid.Sets):
        return record
    fields = json.loads(record.to_json())
    zones = fields["zones"]
    return {
        site: {member for zone in zones if site in zone["sites"] for member in zone.get("members", ())}
        for site in fields["sites"]
    }


def as_pairs(sets):
    return pd.DataFrame([(name, member) for name in sets for member in sets[name]], columns=["set", "member"])


def as_columns(sets):
    return pd.DataFrame({name: pd.Series(members) for name, members in sets.items()})


def as_flags(sets):
    members = list(dict.fromkeys(member for members in sets.values() for member in members))
    return pd.DataFrame(
        {"who": members} | {name: [member in sets[name] for member in members] for name in sets}
    )


@EACH_FRAME_WRITER
def test_sets_from_frames(tmp_path, file):
    def trial(rng):
        sets = random_sets(rng)
        FRAME_WRITERS[file](rng.choice([as_pairs, as_columns, as_flags])(sets), tmp_path / file)
        return sets_of(read_or_none(tmp_path / file)), {name: set(members) for name, members in sets.items()}

    check(trial, least_read=0.9)


@pytest.mark.parametrize("engine, file", [("openpyxl", "a.xlsx"), ("xlsxwriter", "a.xlsx"), ("odf", "a.ods")])
def test_sets_under_merged_cells(tmp_path, engine, file):
    def trial(rng):
        sets = random_sets(rng)
        as_pairs(sets).assign(since="May").set_index(["set", "member"]).to_excel(
            tmp_path / file, engine=engine
        )
        return sets_of(read_or_none(tmp_path / file)), {name: set(members) for name, members in sets.items()}

    check(trial, least_read=1)


@EACH_FRAME_WRITER
def test_points_from_frames(tmp_path, file):
    def trial(rng):
        classes = names(rng, 3)
        rows = [[round(rng.gauss(0, 50), rng.randint(1, 4)) for _ in "uv"] + [name] for name in classes * 4]
        FRAME_WRITERS[file](pd.DataFrame(rows, columns=["width", "height", "kind"]), tmp_path / file)
        found = read_or_none(tmp_path / file)
        if isinstance(found, separoid.Scene):
            found = {name: vertices.tolist() for name, vertices in found.bodies.items()}
        return found, {name: [row[:2] for row in rows if row[2] == name] for name in classes}

    check(trial, least_read=0.9)


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, engine):
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [1, "=1+2"]})
    frame.to_excel(tmp_path / "a.xlsx", engine=engine)
    with pytest.raises(separoid.Error, match="row 3 has a formula without its value"):
        separoid.read(tmp_path / "a.xlsx")


def test_sizes_without_triples_give_their_pairs(tmp_path):
    sizes = {("a",): 9, ("b",): 9, ("c",): 4, ("a", "b"): 5, ("a", "c"): 3, ("b", "c"): 3}
    (tmp_path / "a.json").write_text(
        json.dumps([{"sets": sets, "size": size} for sets, size in sizes.items()])
    )
    with pytest.raises(separoid.Error, match="`a&b&c` is not listed"):
        separoid.read(tmp_path / "a.json")
    assert len(graph_of(separoid.table(tmp_path / "a.json", pairwise=True))[1]) == 3
    assert separoid.reconstruct(tmp_path / "a.json", pairwise=True, device="cpu").status == "exact"
