"""Well-known graphs, from NetworkX: whether their pictures are exact, and at what cost."""

import networkx as nx

from .harness import FINISHED, Bench, header, rounded, row


def subdivided(graph: nx.Graph) -> nx.Graph:
    """Returns the graph with a new node in the middle of each edge."""
    return nx.Graph([(end, edge) for edge in graph.edges for end in edge])


def graphs(bench: Bench) -> None:
    named = {
        "Florentine families (Padgett)": nx.florentine_families_graph(),
        "A karate club (Zachary)": nx.karate_club_graph(),
        "Southern women and their events (Davis, Gardner and Gardner)": nx.davis_southern_women_graph(),
        "The characters of Les Misérables (Knuth)": nx.les_miserables_graph(),
        "The Petersen graph": nx.petersen_graph(),
        "The dodecahedron, which is planar": nx.dodecahedral_graph(),
        "Tutte's graph, which is planar": nx.tutte_graph(),
        "A grid of 10 × 10, which is planar": nx.grid_2d_graph(10, 10),
        # A picture of it would give a drawing of K₅ in which no two independent edges cross, and there is none.
        "K₅ with a node on each edge, which has no picture": subdivided(nx.complete_graph(5)),
    }
    header("Graph", "Nodes", "Edges", "Pairs drawn wrongly", "CPU s")
    for title, graph in named.items():
        edges = nx.convert_node_labels_to_integers(graph).edges
        (bench.folder / "graph.txt").write_text("source,target\n" + "".join(f"v{a},v{b}\n" for a, b in edges))
        usage = bench.measure("reconstruct graph.txt --from edges --device cpu -o scene.json", FINISHED)
        broken = bench.read_json("scene.json")["report"]["broken"]
        row(title, len(graph), len(edges), len(broken), rounded(usage.cpu_seconds))
