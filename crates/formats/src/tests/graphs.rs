//! Tests of the readers of graphs.

use super::*;

/// Returns the table of the path a, b, c and the lone node d, under the given names.
fn path([a, b, c, d]: [&str; 4]) -> Record {
    let text = format!("sites: {a}, {b}, {c}, {d}\ncross: {a} | {b}\ncross: {b} | {c}\notherwise: apart");
    Record::Table(Table::from_sep(&text).unwrap())
}

#[test]
fn graphs_read_the_same_in_every_form() {
    let named = [
        "a b\nb c\nd",
        "# comment\na\tb\t0.5\nb\tc\t2\nc\tb\t1\nd",
        "a b {'weight': 2}\nb c {}\nd d {}",
        "Friends\n\nweight;Source;Target\n1;a;b\n1;b;c\n1;d;",
        "My friends\n\na b\nb c\nd",
        "a -- b\nb -- c\nd -- d",
        "Doors\n\n,a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
        "node,d,c,b,a\na,,,2.5,\nb,,1,,\nc,,,,\nd,,,,",
        "a b c d\na 0 1 0 0\nb 1 0 1 0\nc 0 1 0 0\nd 0 0 0 0",
        "b,a,c,d,note,\n1,0,0,0,x,a\n0,1,1,0,y,b\n1,0,0,0,z,c\n0,0,0,0,,d\n2,1,1,0,,Total",
        "from,to,weight\na,b,1\nb,c,1\nd,,\nTotal,,2",
        "node,B,A,C,D\na,1,0,0,0\nb,0,1,1,0\nc,1,0,0,0\nd,0,0,0,0",
        "node,Xa,Xb,Xc,Xd\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
        "a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0",
        "a,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\nd,0,0,0,0",
        "/* x */ strict DiGraph G { rankdir=LR; node [shape=box]; a; b:n -> {a \"c\"} [label=<<b>x</b>>] // y\n d }",
        "graph { subgraph s { a } -- b; \"\" + \"b\" -- c, c; d [label=\"]\"] }",
    ];
    assert_all_give(&named, &path(["a", "b", "c", "d"]));
    for text in ["% sym\n1 2\n2 3\n3 2\n4 4", "u,v\n1,2\n2,3\n4,4", "0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0"] {
        assert_eq!(record_of(text), path(["1", "2", "3", "4"]), "{text}");
    }
    assert_eq!(record_of("graph { é -- 東京 -- -1.5; d }"), path(["é", "東京", "-1.5", "d"]));
    assert_refused("1 2 5\n2 3 1\n3 4 1\n4 1 5", &["`format=edges`", "`format=points`"]);
    assert_refused("a b\nb c\nNew York a\nc a", &["line 3", "quotes"]);
    assert_refused("graph {\n a -- ;\n}", &["line 2, column 7"]);
    assert_refused(&format!("graph {}", "{".repeat(100_000)), &["nested"]);
}

#[test]
fn the_formats_of_graph_programs_give_the_same_graph_and_zero_is_no_edge() {
    let graphml = |nodes: &str| {
        format!(
            "<?xml version='1.0'?><graphml><key id='w' for='edge' attr.name='weight'><default>0</default></key>\
             <key id='n' for='node' attr.name='name'/><graph><edge source='0' target='1'><data key='w'>2</data></edge>{nodes}\
             <edge source='1' target='2'><data key='w'>1</data></edge><edge source='0' target='3'/></graph></graphml>"
        )
    };
    let nodes = |node: &dyn Fn(usize, &str) -> String| {
        ["a", "b", "&#99;", "d"].iter().enumerate().map(|(k, name)| node(k, name)).collect::<String>()
    };
    let named = [
        "source,target,shared\na,b,1\nb,c,2\na,c,0\nc,d,0".into(),
        "a b 1\nb c 0.5\nc d 0.0".into(),
        "a b {'weight': 1}\nb c {}\nc d {'weight': np.float64(0.0), 'k': 1}".into(),
        "from,to,year,time\na,b,0,0\nb,c,1,0\nd,,,".into(),
        ",gene1,gene2\n0,a,b\n1,b,c\n2,d,\n3,b,a\n4,b,c".into(),
        "| source | target |\n|---|---|\n| a | b |\n| b | c |\n| d | |".into(),
        "a: b\nb: a, c\nc: b\nd:".into(),
        "a\tbinds\tb\nc\tbinds\tb\nb\tbinds\ta\nd".into(),
        r#"{"a": ["b"], "b": ["a", "c"], "c": ["b"], "d": []}"#.into(),
        "% c\n*Network n\n*Vertices 4\n1 \"a\" 0.1 0.2\n2 b\n3 \"c\"\n4 d\n*Arcs :1 \"r\"\n1 2 1.5 c Red\n1 4 0\n*Edgeslist\n2 3 1".into(),
        "*vertices 4\n1 a\n2 b\n3 c\n4 d\n*matrix\n0 1 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n*Partition p\n*Vertices 4\n1\n1\n2\n2".into(),
        format!(
            "Creator \"x [\" # c\ngraph [ edge [ source 0 target 1 ] {} edge [ source 1 target 2 ] edge [ source 2 target 3 value 0 ] ]",
            nodes(&|k, name| format!("node [ id {k} label \"{name}\" graphics [ id 9 ] ]\n"))
        ),
        graphml(&nodes(&|k, name| format!("<node id='{k}'><data key='n'>{name}</data></node>"))),
        graphml(&nodes(&|k, name| format!("<node id='{k}'><data key='g'><y:NodeLabel>{name}<y:LabelModel/></y:NodeLabel></data></node>"))),
        r#"{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}, {"id": "d"}], "links": [{"source": "a", "target": "b"},
            {"source": 1, "target": 2}, {"source": "c", "target": "d", "weight": 0}]}"#.into(),
        "0 4 map id\na 1\nb\nb 2\na c\nc 1\nb\nd 0\n".into(),
    ];
    assert_all_give(&named, &path(["a", "b", "c", "d"]));
    let numbered = [
        "%%MatrixMarket matrix coordinate real general\n% c\n4 4 4\n1 2 1\n3 2 -2.5\n3 4 0\n4 4 1",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2",
        "%%MatrixMarket matrix array integer symmetric\n4 4\n0\n1\n0\n0\n0\n1\n0\n0\n0\n0",
        "c graph\np edge 4 2\ne 1 2\ne 2 3",
        "*Vertices 4\n*Edges\n1 2\n2 3",
    ];
    assert_all_give(&numbered, &path(["1", "2", "3", "4"]));
    assert_all_give(&[",0,1\n0,0,1\n1,1,2\n2,3,3"], &path(["0", "1", "2", "3"]));
    assert_eq!(record_of("b a c\nc d\na"), record_of("b -- a\nb -- c\nc -- d"));
}

#[test]
fn graphs_that_are_cut_or_unclear_are_refused() {
    assert_all_refused(&[
        ("%%MatrixMarket matrix coordinate pattern general\n4 4 3\n1 2\n2 3", "2 of its 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n4 9 1\n1 2", "square"),
        ("%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 0", "limit of 256"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3", "line 3"),
        ("*Vertices 2\n1 a\n2 b", "cut short"),
        ("*Vertices 2\n*Edges\n1 5", "line 3"),
        ("*Vertices 2\n*Matrix\n0 1\n1", "3 cells"),
        ("p edge 3 5\ne 1 2", "declares 5"),
        ("graph [ node [ id 1 ] node [ id 2", "cut short"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "\"2\", which is not among"),
        (&format!("graph [ {}", "a [ ".repeat(999)), "nested"),
        ("<?xml version='1.0'?><graphml><graph><node id='a'/>", "cut short"),
        (
            "<!DOCTYPE g [<!ENTITY a 'b'>]><graphml><graph><desc>&a;</desc></graph></graphml>",
            "unknown entity",
        ),
        (&format!("<?xml version='1.0'?><graphml>{}", "<a>".repeat(999)), "nested"),
        (
            ",Litter,Mother,Wt\n1,A,A,61.5\n2,A,A,68.2\n3,A,B,55\n4,B,B,60.3\n5,B,A,50.8\n6,B,B,51.3",
            "the label could be",
        ),
        ("who,knows\na,b\nb,c\nc,a", "`header=yes`"),
        ("4 3\n1 2\n2 3\n3 4", "numbers of nodes and edges"),
        ("source,target,p1,p2\na,b,0,1\nb,c,2,0", "`weight`"),
    ]);
}

#[test]
fn dot_is_read_as_graphviz_reads_it() {
    // This gives the names of the nodes between slashes, and the number of edges.
    let graph = |text: &str, label: Option<&str>| {
        let options = Options { label: label.map(Into::into), ..Options::default() };
        match read_with(text, &options) {
            Ok((Record::Table(table), _)) => (table.sites().join("/"), table.cross().len()),
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(graph(r#"graph { "a\\b" -- x; "a\b" -- x [weight=0] }"#, None), (r"a\\b/x/a\b".into(), 2));
    assert_eq!(
        graph("graph { subgraph p { subgraph s {a} } subgraph q { subgraph s {b} -- c } }", None).1,
        1
    );
    assert_eq!(graph("graph { subgraph s {a} subgraph s {b} -- c }", None).1, 2);
    assert_eq!(graph(r#"digraph { "" -> q0 }"#, None), ("(unnamed)/q0".into(), 1));
    let labelled = r#"graph G { a [label="Big\nCats\l"]; b [label=<<b>R&amp;D</b><br/>x>]; { node [label="\G \N"]; c; a } d }"#;
    assert_eq!(graph(labelled, Some("label")).0, "Big Cats/R&D x/G c/d");
}

#[test]
fn one_rule_for_weights_serves_every_format() {
    // In each, the edge from 1 to 2 has a weight of zero or false, and that from 2 to 3 has another.
    let graphml = |first: &str| {
        format!(
            "<graphml><key id='w' for='edge' attr.name='weight'/><graph><node id='1'/><node id='2'/><node id='3'/>\
             <edge source='1' target='2'><data key='w'>{first}</data></edge><edge source='2' target='3'/></graph></graphml>"
        )
    };
    let texts = [
        "source,target,weight\n1,2,0\n2,3,5",
        "source,target,weight\n1,2,False\n2,3,True",
        "1 2 {'weight': False}\n2 3 {'meta': {'weight': 0}}",
        "1,2,{'kind': 'x', 'value': np.int64(0)}\n2,3,{'kind': 'y', 'value': np.int64(2)}",
        &graphml("0.0"),
        &graphml("False"),
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 weight \"0\" ] edge [ source 2 target 3 ] ]",
        r#"{"nodes": [1, 2, 3], "links": [{"source": 1, "target": 2, "weight": false}, {"source": 2, "target": 3, "weight": null}]}"#,
        r#"{"nodes": [1, 2, 3], "edges": [[1, 2, {"weight": 0}], [2, 3, 0.5]]}"#,
        "*Vertices 3\n*Edges\n1 2 0\n2 3 c Red",
        "p edge 3 2\ne 1 2 0\ne 2 3",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0\n2 3 1",
    ];
    for text in texts {
        assert_eq!(outline_of(text), "1 2 3: 2-3", "{text}");
        assert_eq!(outline(read_with(text, &with_weight("none"))), "1 2 3: 1-2 2-3", "{text}");
        assert_holds(&outline(read_with(text, &with_weight("typo"))), "error: the option `weight`: no ");
    }
    let dot = "graph { edge [weight=0]; 1 -- 2; 2 -- 3 [weight=2] }";
    assert_eq!(outline_of(dot), "1 2 3: 1-2 2-3");
    assert_eq!(outline(read_with(dot, &with_weight("weight"))), "1 2 3: 2-3");

    assert_eq!(outline_of_sample("boolean-weight.json"), "a b c: b-c");
    assert_eq!(outline(read_sample("weights.gml", &with_weight("sim"))), "a b c: a-b");
    assert_holds(&outline(read_sample("weights.gml", &with_weight("typo"))), "there are \"sim\", \"weight\"");
    assert_eq!(outline(read_sample("weights.net", &with_weight("none"))), "a b c: a-b b-c");
}

#[test]
fn graphs_are_read_as_the_programs_that_wrote_them_read_them() {
    assert_eq!(outline_of_sample("yed-labels.graphml"), "Customer Sales Order: Customer-Order");
    assert_eq!(outline_of_sample("banner.net"), "a b: a-b");
    assert_eq!(outline_of_sample("graph-attribute.gml"), "a b c: a-b b-c");
    assert_eq!(outline_of_sample("cytoscape-flat.json"), "a b: a-b");
    let from_networkx = "#script.py\n# GMT Thu Jan  1 00:00:00 2026\n# \na,b,c\nb\nc";
    assert_eq!(outline(read_with(from_networkx, &with_format(Format::Adjlist))), "a b c: a-b a-c");
    assert_refused("graph [ node [ id 1 graph [ node [ id 2 ] ] ] ]", &["a graph within a graph"]);
}
