//! Tests of files that would pass for something else, and of the advice that their refusals give.

use super::*;

#[test]
fn a_vector_of_sizes_is_read_out_of_its_call() {
    assert_eq!(outline_of_sample("rcall-a.txt"), "tea 16, coffee 13");
    assert_eq!(outline_of("plot(euler(c(\n  A = 10,\n  B = 8,\n  \"A&B\" = 3\n)))"), "A 13, B 11");
}

#[test]
fn program_text_is_refused_by_name() {
    assert_holds(
        &outline_of_sample("rlist-a.txt"),
        "error: ../../tests/inputs/rlist-a.txt: line 1: this is code or output of R",
    );
    assert_holds(&outline_of_sample("jsvar-a.js"), "this is JavaScript code");
    assert_all_refused(&[
        ("euler(c(A = 10, B = 8, \"A&B\" = 3), input = \"union\")", "program text"),
        ("> fit <- euler(c(A = 10, B = 8,\n+ \"A&B\" = 3))", "of R"),
        ("A = 1:10\nB = 5:20", "program text"),
        ("A = c(1:10, 15)\nB = c(5:20)", "program text"),
        ("$cats\n[1] \"ann\" \"bo\"\n\n$dogs\n[1] \"bo\"", "line 2: this is code or output of R"),
        ("List of 2\n $ cats: chr [1:2] \"ann\" \"bo\"\n $ dogs: chr [1:2] \"bo\" \"di\"", "of R"),
        ("sets = {\"A\": 3, \"B\": 4, \"A&B\": 1}", "program text"),
        ("A = set([1, 2])\nB = set([2, 3])", "program text"),
        ("from matplotlib_venn import venn2\nA = {1, 2}\nB = {2, 3}", "Python"),
        ("const A = [\"x\", \"y\"];\nconst B = [\"y\"];", "JavaScript"),
        ("[{sets: ['A'], size: 12}]", "if this is JavaScript or Python"),
        // These do not open as a program does, and are known by the names that they would give.
        ("\"A\" = 10, \"B\" = 8, \"A&B\" = 3))", "is program text"),
        ("A: set[str] = {'x', 'y'}\nB: set[str] = {'y', 'z'}", "is program text"),
    ]);
    let tuples = read_with("(0, 0) (0, 1)\n(0, 1) (1, 1)\n(1, 1) (0, 0)", &with_format(Format::Edges));
    assert_holds(&outline(tuples), "only part of a name; put quotes round");
}

#[test]
fn brackets_in_names_are_no_program_text() {
    assert_eq!(outline_of("A = {x (1), y}\nB = (y, z)\nC = c(\"z\")"), "A {x (1), y}, B {y, z}, C {z}");
    assert_eq!(outline_of("glad: :), f(x)\nsad: :(, f(x)"), "glad {:), f(x)}, sad {:(, f(x)}");
    assert_eq!(
        outline_of("title,genres\nUp,\"('a', 'b')\"\nIt,\"c(\"\"b\"\", \"\"c\"\")\""),
        "a {Up}, b {It, Up}, c {It}"
    );
    let binned = "mass(g),f(x),class\n1.5,2,\"(0,5]\"\n2.5,1,\"(0,5]\"\n7.5,3,k = 3\n8.5,4,k = 3";
    assert_eq!(scene_of(binned).names(), ["(0,5]", "k = 3"]);
}

#[test]
fn every_line_that_a_refusal_shows_is_read() {
    let mut shown = Vec::new();
    for text in ["ant\nbee\ncat", "fever 14\ncough 22\nfever cough 6"] {
        shown.extend(outline_of(text).split('`').skip(1).step_by(2).map(outline_of));
    }
    assert_eq!(shown, ["choir {Ada, Bo}", "choir 3, chess 3", "Ada Bo: Ada-Bo", "fever 6, cough 6"]);
    let advice = outline_of_sample("jsvar-a.js");
    let (sizes, lists) = advice.split_once("such as ").unwrap().1.split_once(" or ").unwrap();
    assert_eq!([sizes, lists].map(outline_of), ["A 3, B 2", "A {x, y}, B {y}"]);
    let data = include_str!("../../../../tests/inputs/jsvar-a.js").replace("var sets =", "").replace(';', "");
    assert_eq!(outline_of(&data), "jazz 40, folk 30, soul 25");
}

#[test]
fn rows_that_do_not_fit_are_not_skipped_as_a_title() {
    assert_holds(&outline_of_sample("zonelines-a.txt"), "write line 8 as `fever&rash&cough = 2`");
    let points = "x,y,class\n0.5,1,a\n1.5,2,a\n7.5,1,b\n8.5,2,b";
    assert_all_refused(&[
        ("A 10\nB 8\nC 5\nA B 3\nA C 2\nB C 1", "`A&B = 3`"),
        (&format!("{}{points}", "some words\n".repeat(9)), "line 1: 9 rows from here on do not fit"),
        ("a\nclass,x,y\na,0.5,1\na,1.5,2\nb,7.5,1\nb,8.5,2", "line 1: this row has names"),
    ]);
    assert_eq!(scene_of(&format!("{}{points}", "some words\n".repeat(3))).names(), ["a", "b"]);
}

#[test]
fn a_separator_within_names_does_not_split_them() {
    assert_eq!(
        outline_of_sample("comma-name.edgelist"),
        "Ada Bo Cy Di Smith,J Ed: Ada-Bo Bo-Cy Cy-Di Di-Smith,J Smith,J-Ed"
    );
    assert_eq!(outline_of("a,1 b,2\nb,2 c,3\nc,3 a,1"), "a,1 b,2 c,3: a,1-b,2 a,1-c,3 b,2-c,3");
    assert_eq!(outline_of("A a,B b\nB b,C c\nC c,A a"), "A a B b C c: A a-B b A a-C c B b-C c");
    let edges = with_format(Format::Edges);
    assert_holds(&outline(read_with("a b\nNew York a\nNew York b", &edges)), "line 2: 3 cells");
    assert_refused(
        "x;y Eve\nx;y New York\nx;y Kim\nNew York Kim\nEve Kim",
        &["split at ';' or at their spaces"],
    );
}

#[test]
fn a_comment_with_the_shape_of_the_data_is_named() {
    let (_, notes) = read_sample("hashtags.ncol", &Options::default()).unwrap();
    assert_holds(&notes, "warning: skipped as a comment, though it has the shape of the data: lines 1, 2");
    assert_eq!(outline_of("\"#rust\" #gpu\n\"#gpu\" wgpu"), "#rust #gpu wgpu: #gpu-wgpu #rust-#gpu");
    for text in ["from,to\na,b\n# 1,b", "#rust: a, b\ngo: b, c\nzig: c", "a b\n%c a\nb c"] {
        assert_holds(&notes_of(text), "skipped as a comment");
    }
    for text in
        ["# From To\n1 2\n2 3\n3 1", "#source target\na b\nb c", "#x y class\n0.5 1 a\n1.5 2 a\n7.5 1 b"]
    {
        assert!(!notes_of(text).contains("comment"), "{text}");
    }
}

#[test]
fn rows_that_may_be_hyperedges_are_refused_by_name() {
    assert_holds(&outline_of_sample("hyperedges-a.json"), "may be an edge of a hypergraph");
    assert_all_refused(&[
        (r#"[["a", "b", "c"], ["b", "d"], ["e", "d", "a", "f"]]"#, "hypergraph"),
        ("[[1, 2, 3], [4, 2], [5, 3, 6, 7]]", "hypergraph"),
        ("1 2 3\n2 4\n3 4 5 6\n2 5 6", "hypergraph"),
        (r#"{"nodes": [1, 2, 3, 4], "edges": [[1, 2, 3], [3, 4]]}"#, "hypergraph"),
        (r#"{"edge-dict": {"0": ["1", "2"]}}"#, "hypergraph"),
    ]);
    assert_eq!(outline_of(r#"{"e1": [1, 2, 3], "e2": [3, 4]}"#), "e1 {1, 2, 3}, e2 {3, 4}");
    assert_eq!(scene_of("[[10, 52, 0], [14, 47, 0], [52, 3, 1], [60, 9, 1]]").names(), ["0", "1"]);
}

#[test]
fn a_column_of_remarks_is_left_out_or_the_way_to_do_so_is_offered() {
    let rows = "Ada,Bo,Ada,\nBo,Cy,Eve,\nDi,Di,,ask her\nEve,,,\nFlo,,,new";
    let expected = "choir {Ada, Bo, Di, Eve, Flo}, chess {Bo, Cy, Di}, drama {Ada, Eve}";
    assert_eq!(outline_of(&format!("choir,chess,drama,Remarks\n{rows}")), expected);
    let unnamed = format!("choir,chess,drama,misc\n{rows}");
    let refusal = outline_of(&unnamed);
    assert!(
        refusal.ends_with("`format=columns` the option `columns=1-3`") && !refusal.contains("points"),
        "{refusal}"
    );
    let offered = Options { columns: strings(&["1-3"]), ..with_format(Format::Columns) };
    assert_eq!(outline(read_with(&unnamed, &offered)), expected);
    let pairs = "Ada,choir,alto\nBo,choir,left\nCy,choir,new\nAda,chess,captain\nDi,chess,away\nEd,chess,ill";
    assert_refused(pairs, &["(2 sets): the option `format=pairs` the option `columns=2,1`"]);
    let sets_first =
        "choir,Ada,alto\nchoir,Bo,left\nchoir,Cy,new\nchess,Ada,captain\nchess,Di,away\nchess,Ed,ill";
    assert_refused(sets_first, &["(2 sets): the option `format=pairs` the option `columns=1,2`"]);
}

#[test]
fn stray_quotes_do_not_swallow_rows() {
    assert_all_refused(&[
        (
            "A\t\"open\tx\ty\nB\tsaid \"so\ty\tz\nC\tna\tz",
            "line 1: a quote is opened and not closed until line 2",
        ),
        ("set,member\na,\"x\nb,\"y\nb,z", "line 2: a quote is opened and not closed until line 3"),
    ]);
    assert_eq!(outline_of("set,member,note\na,x,\"two\n\"\"lines\"\"\"\nb,x,\nb,y,"), "a {x}, b {x, y}");
}

#[test]
fn a_name_may_hold_an_equals_sign_a_colon_or_a_lone_bracket() {
    assert_eq!(outline_of("p<=0.05: a, b\nAge >= 65: b, c"), "p<=0.05 {a, b}, Age >= 65 {b, c}");
    assert_eq!(outline_of("GO:0001: a, b\nGO:0002: b, c"), "GO:0001 {a, b}, GO:0002 {b, c}");
    assert_eq!(outline_of("dose=1,g1,g2,g3\n\"dose = 2\",g2,g3"), "dose=1 {g1, g2, g3}, dose = 2 {g2, g3}");
    assert_eq!(outline_of("glad: :), :D\nsad: :(, :)"), "glad {:), :D}, sad {:(, :)}");
}

#[test]
fn typed_lines_that_do_not_keep_to_one_form_are_refused() {
    assert_all_refused(&[
        ("New York -> Boston\nBoston -> Los Angeles\nLos Angeles -> New York", "one edge on each line"),
        ("Ann Lee -- Bo\nBo -- Cy", "one edge on each line"),
        ("a -> b -> c\nc -> d", "one edge on each line"),
        ("tea: 10\ncoffee: 8\ntea, coffee: 3", "line 3: most lines are"),
        ("cats: ann, bo, cy,\n  di, ed\ndogs: bo, ed, gus, hal", "line 2: most lines are"),
        ("A = 1,200\nB = 800\nA&B = 1,050", "no format"),
        ("# A tibble: 2 x 3\n  name A B\n  <chr> <dbl> <dbl>\n1 a 1 0\n2 b 1 1", "tibble"),
        (r#"{"nodes": [1, 2, 3, 4], "edges": [[1, 2, 3], [2, 3, 4]]}"#, "hypergraph"),
    ]);
    assert_eq!(outline_of("\"New York\" -- Boston"), "New York Boston: New York-Boston");
    assert_holds(&notes_of("A = 10\nB = 8\nA&B = 3\nTotal = 21"), "warning: \"Total\" is taken as a set");
    assert_holds(&notes_of("a b\nb #1\n#1 1.0"), "skipped as a comment");
}

#[test]
fn what_pandas_prints_or_sums_is_no_part_of_the_data() {
    assert_eq!(outline_of("  source target weight\n0 a b 1\n1 a c 3\n2 b c 2"), "a b c: a-b a-c b-c");
    assert_eq!(
        outline_of("set,member\nchess,\"{'Di', 'Bo'}\"\nchoir,\"{'Ann', 'Bo'}\""),
        "chess {Bo, Di}, choir {Ann, Bo}"
    );
    assert_eq!(outline_of("  source target weight\n0 5 6 1\n1 5 7 3\n2 6 7 2"), "5 6 7: 5-6 5-7 6-7");
    let margins = "member,a,b,All\np,0,1,1\nq,2,1,3\nAll,2,2,4";
    assert_eq!(outline(read_with(margins, &with_format(Format::Counts))), "a {q}, b {p, q}");
}

#[test]
fn a_printed_table_whose_cells_do_not_show_is_refused() {
    assert_all_refused(&[
        ("  source target weight\n0 Ann Bo Ray 1\n1 Ann Cy 1\n2 Bo Ray Cy 2", "line 2: this has more words"),
        ("  set member\n1 choir Ann\n2 choir Bo Ray\n3 chess Bo Ray", "line 3: this has more words"),
        ("set chess choir\nmember\nAnn 0 1\nBo 1 1\nDi 1 0", "line 2: this names the index"),
    ]);
    assert_eq!(outline_of("member,chess,choir\nAnn,0,1\nBo,1,1\nDi,1,0"), "chess {Bo, Di}, choir {Ann, Bo}");
}

#[test]
fn no_reading_is_offered_that_would_be_wrong() {
    for (text, cause) in [
        ("a--b, b--c, c--d", "one edge on each line"),
        ("species,mass,width", "no format"),
        ("a--b\nb--c", "spaces round its arrow"),
        ("a -> b, c\nd -> e, g", "one edge on each line"),
        ("a -> b, c\nb -> c, d, e\nc -> e", "one edge on each line"),
        (r#"{"10": 3, "01": 4, "11": 2}"#, "matplotlib-venn"),
        ("100: 3\n010: 3\n111: 2", "matplotlib-venn"),
        ("My clubs, spring 2024\nchoir: ann, bo\nchess: bo, cy", "line 1: most lines are"),
        ("tea: 10\ncoffee: 8\ntea, coffee: 3\ntea, milk: 2", "line 3: most lines are"),
        ("Names,total,elements\nA B,2,g1\n,,g2\nA,1,g3\nB,2,g4\n,,g5", "no format"),
    ] {
        let refusal = outline_of(text);
        assert!(refusal.contains(cause) && !refusal.contains("the option"), "{refusal}, in:\n{text}");
    }
    let hyperedges = outline_of("1,2,3\n2,4\n3,4,5,6");
    assert!(hyperedges.contains("hypergraph") && !hyperedges.contains("format=edges"), "{hyperedges}");
    let sizes = outline_of("A = 10\nB = 8\nAB = 3");
    assert!(sizes.contains("if no two of them overlap") && !sizes.contains("format=lines"), "{sizes}");
    assert_eq!(outline_of("G1->S,g1,g2,g3\nS->G2,g2,g4"), "G1->S {g1, g2, g3}, S->G2 {g2, g4}");
}

#[test]
fn a_measurement_does_not_stand_in_for_an_empty_label() {
    assert_all_refused(&[
        ("w,h,class\n5,1,\n5,2,\n7,1,\n7,2,\n5,1,", "\"class\" is empty"),
        ("w,h,class\n5.5,1,\n5.1,2,\n7.2,1,\n7.4,2,\n5.3,1,", "\"class\" is empty"),
        ("w,h,d,style\n5.5,1,0.5,\n5.1,2,0.1,\n7.2,1,0.2,\n7.4,2,0.3,", "\"style\" is empty"),
    ]);
    let ages: String = (0..100).map(|row| format!("{row}.5,{},0.{row}1\n", 20 + row * 7 % 50)).collect();
    assert_refused(&format!("mass,age,fat\n{ages}"), &["no column looks like a label"]);
    assert_eq!(scene_of("tree,h,class\nash,1.5,\nash,2,\nelm,4,\nelm,5,").names(), ["ash", "elm"]);
}

#[test]
fn edges_may_have_words_after_them() {
    let rows = "a,p,likes\na,q,hates\nb,p,likes\nb,r,likes\nc,q,hates";
    assert_eq!(outline_of(rows), "a p q b r c: a-p a-q b-r p-b q-c");
    assert_eq!(outline_of("a b friend\nb c\nc d foe\nd a friend"), "a b c d: a-b a-d b-c c-d");
    let edges = with_format(Format::Edges);
    assert_holds(&outline(read_with("a New York\nb New York\na b", &edges)), "line 1: 3 cells");
}
