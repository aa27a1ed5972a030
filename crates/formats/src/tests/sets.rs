//! Tests of the readers of sets.

use separoid_core::random::{RngExt, seeded};
use separoid_core::{Group, Sets};

use super::*;

fn sets(text: &str, options: &Options) -> Result<Sets> {
    match read_with(text, options)?.0 {
        Record::Sets(sets) => Ok(sets),
        other => panic!("{other:?}, from:\n{text}"),
    }
}

/// Lists each zone with its count, in an order that does not depend on that of the sets.
fn zones(sets: &Sets) -> Vec<String> {
    let zone = |zone: &separoid_core::Zone| {
        let mut names: Vec<&str> = sets.names(zone.sites).collect();
        names.sort_unstable();
        format!("{} {}", names.join("&"), zone.count)
    };
    let mut zones: Vec<String> = sets.zones().iter().map(zone).collect();
    zones.sort_unstable();
    zones
}

fn join(items: impl Iterator<Item = impl Into<String>>, separator: &str) -> String {
    items.map(Into::into).collect::<Vec<String>>().join(separator)
}

fn lines(rows: impl Iterator<Item = String>) -> String {
    join(rows, "\n")
}

/// A set's name and its members.
type List<'a> = (&'a str, Vec<String>);

/// Writes sets as each kind of program would save them. `all` and `lists` are the same sets.
fn every_form(all: &Sets, lists: &[List]) -> Vec<String> {
    let own_formats = vec![all.to_csv(), all.to_json()];
    [rows_of_members(all), lists_of_members(lists), sizes_of_combinations(all), own_formats].concat()
}

/// Writes the forms that have a row for each member or zone: flags, and a list of sets.
fn rows_of_members(all: &Sets) -> Vec<String> {
    let names = all.sites().join(",");
    let members =
        || all.zones().iter().flat_map(|zone| zone.members.iter().map(|member| (member, zone.sites)));
    let flags = |sites: Group, no: &str, yes: &str| {
        join((0..all.sites().len()).map(|set| if sites.contains(set) { yes } else { no }), ",")
    };
    let matrix = |no: &str, yes: &str| {
        let rows = members().map(|(member, sites)| format!("{member},{}", flags(sites, no, yes)));
        format!("who,{names}\n{}", lines(rows))
    };
    let with_heights =
        members().zip(0..).map(|((member, sites), k)| format!("{member},1.{k}1,{}", flags(sites, "0", "1")));
    let with_counts =
        all.zones().iter().map(|zone| format!("{},{}", flags(zone.sites, "False", "True"), zone.count));
    let with_lists = members().map(|(member, sites)| format!("{member},{}", join(all.names(sites), "|")));
    vec![
        matrix("0", "1"),
        matrix("FALSE", "TRUE").replace(',', ";"),
        matrix("", "x"),
        format!("Clubs of the school\n\n{}", matrix("no", "yes").replace(',', "\t")),
        format!("who,height,{names}\n{}", lines(with_heights)),
        format!("{names},count\n{}", lines(with_counts)),
        format!("title,genres\n{}", lines(with_lists)),
    ]
}

/// Writes the forms that list each set's members: in columns, on lines, in pairs and as JSON.
fn lists_of_members(lists: &[List]) -> Vec<String> {
    let names = join(lists.iter().map(|(name, _)| *name), ",");
    let longest = lists.iter().map(|(_, list)| list.len()).max().unwrap();
    let columns = |gap: &str| {
        let row = |index: usize| {
            join(lists.iter().map(|(_, list)| list.get(index).map_or(gap, String::as_str)), ",")
        };
        format!("{names}\n{}", lines((0..longest).map(row)))
    };
    let each_set =
        |line: fn(&str, &[String]) -> String| lines(lists.iter().map(|(name, list)| line(name, list)));
    let pairs = || lists.iter().flat_map(|(name, list)| list.iter().map(move |member| (name, member)));
    vec![
        columns(""),
        columns("NA").replace(',', "\t"),
        each_set(|name, list| format!("{name}: {}", list.join(", "))),
        each_set(|name, list| format!("{name} = {{{}}}", list.join(", "))),
        each_set(|name, list| format!("{name}\tna\t{}", list.join("\t"))),
        format!("set,member\n{}", lines(pairs().map(|(name, member)| format!("{name},{member}")))),
        format!("gene_id\tpathway\n{}", lines(pairs().map(|(name, member)| format!("{member}\t{name}")))),
        serde_json::Value::from_iter(lists.iter().cloned()).to_string(),
    ]
}

/// Writes the forms that give sizes: exclusive ones as CSV, typed and for R, and inclusive ones for venn.js.
fn sizes_of_combinations(all: &Sets) -> Vec<String> {
    let each_zone = |line: fn(String, f64) -> String| {
        lines(all.zones().iter().map(|zone| line(all.describe(zone.sites), zone.count)))
    };
    let venn_record = |mask: u64| {
        let sites = Group::from_mask(mask);
        let size: f64 =
            all.zones().iter().filter(|zone| sites.is_subset(zone.sites)).map(|zone| zone.count).sum();
        // An empty sum is -0.
        serde_json::json!({"sets": all.names(sites).collect::<Vec<_>>(), "size": size.abs()})
    };
    vec![
        format!(
            "combination,count\n{}",
            each_zone(|zone, count| format!("{},{count}", zone.replace(" & ", "&")))
        ),
        each_zone(|zone, count| format!("{zone} = {count}")),
        format!(
            "fit <- c({})",
            each_zone(|zone, count| format!("\"{zone}\" = {count},")).trim_end_matches(',')
        ),
        serde_json::Value::from_iter((1..1 << all.sites().len()).map(venn_record)).to_string(),
    ]
}

#[test]
fn random_sets_give_the_same_zones_in_every_form() {
    let mut rng = seeded(0, 12);
    let mut wrong = Vec::new();
    for round in 0..30 {
        let names = &["choir", "X", "Study Group", "chess", "Y"][..rng.random_range(3..=5)];
        let member = |k: usize| if round % 2 == 0 { format!("m{k}") } else { (1000 + 37 * k).to_string() };
        let mut list =
            |set: usize| (0..20 + 6 * set).filter(|&k| k == 3 || rng.random_bool(0.5)).map(member).collect();
        let lists: Vec<(&str, Vec<String>)> =
            names.iter().enumerate().map(|(set, name)| (*name, list(set))).collect();
        let all = Sets::from_members(lists.clone()).unwrap();
        for text in every_form(&all, &lists) {
            match read_with(&text, &Options::default()) {
                Ok((Record::Sets(read), _)) if zones(&read) == zones(&all) => {}
                other => wrong.push(format!("{text:.200}\n=> {:?}", other.map(|(_, notes)| notes))),
            }
        }
    }
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong[..wrong.len().min(12)].join("\n\n"));
}

#[test]
fn members_keep_their_names() {
    let expected =
        Sets::from_members([("a", vec!["1", "2", "3"]), ("b", vec!["3"]), ("c", vec!["2", "4"])]).unwrap();
    let texts = [
        "a,b,c\n1,3.0,2.0\n2,,4.0\n3,,",
        "id,a,b,c\n1,1,0,0\n2,1,0,1\n3,1,1,0\n4,0,0,1",
        "a: 1 2 3 3\nb: 3\nc: 2 4",
    ];
    assert_all_give(&texts, &Record::Sets(expected));
    assert!(notes_of("a: Ann, Bob\nb: ann, Cy").contains("warning: \"Ann\" and \"ann\""));
}

#[test]
fn sizes_are_exclusive_or_inclusive_and_must_be_possible() {
    let text = "A,10\nB,8\nA&B,3";
    let inclusive = Options { sizes: Some(Sizes::Inclusive), ..Options::default() };
    assert_eq!(zones(&sets(text, &Options::default()).unwrap()), ["A 10", "A&B 3", "B 8"]);
    assert!(notes_of(text).contains("`sizes=inclusive`"));
    assert_eq!(zones(&sets(text, &inclusive).unwrap()), ["A 7", "A&B 3", "B 5"]);
    assert_eq!(
        zones(&sets("A,0.3\nB,0.1\nC,0.2\nA&B,0.1\nA&C,0.2", &inclusive).unwrap()),
        ["A&B 0.1", "A&C 0.2"]
    );
    assert_eq!(zones(&sets("A,B,A&B\n1,2,3", &Options::default()).unwrap()), ["A 1", "A&B 3", "B 2"]);
    for (text, cause) in [
        ("A,2\nB,8\nA&B,3", "`A&B` has 3 members, and `A`, which holds them all, has only 2"),
        ("A,5\nB,5\nC,5\nA&B&C,1", "`B&C`, which holds them all, is not listed"),
        ("A,5\nB,5\nC,5\nA&B,3\nA&C,3", "`A` has 5 members, and shares 6"),
    ] {
        let message = sets(text, &inclusive).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert_all_refused(&[
        ("A = 1\nB = 2\nA&B = -3", "line 3: the size of `A&B`, \"-3\", is negative"),
        ("A,1\nB,2\nA&B,3\nB&A,4", "`A&B` is repeated"),
        ("A;1.200\nB;2\nA&B;3", "`decimal=point`"),
        (r#"[{"sets":["A"],"size":1},{"sets":["B"],"size":4},{"sets":["A","B"],"size":2}]"#, "`A&B` has 2"),
    ]);
}

#[test]
fn a_slip_among_flags_is_an_error_and_not_a_missing_set() {
    assert_all_refused(&[
        ("who,a,b,c\np,1,0,1\nq,0,1,0\nr,1,1,l\ns,0,1,0\nt,1,0,1", "line 4, \"c\": \"l\" is neither"),
        ("who,a,b,c\np,1,0,1\nq,0,1\nr,1,1,0\ns,0,1,0", "line 3: 3 cells"),
        ("a,b,people\n1,0,20\n0,1,7\n1,1,4", "`weight`"),
    ]);
    let counted = "who,a,b,kids\np,1,0,0\nq,0,1,1\nr,1,1,2\ns,1,0,0\nt,0,1,1";
    assert!(notes_of(counted).contains("warning: \"kids\" is not taken as a set, for the \"2\" on line 4"));
    assert!(notes_of("who,a,b\np,1,0\nq,NA,1\nr,0,1").contains("warning: 1 cell without a value"));
    assert_eq!(sets("who,a,b,size\np,1,0,20\nq,0,1,7\nr,1,1,4", &Options::default()).unwrap().total(), 3.0);
}

#[test]
fn some_sets_or_the_largest_are_chosen_among_any_number() {
    let line = |set: usize| {
        // The last two sets are the largest, with 199 and 200 members.
        let last_member = set % 100 + if set >= 298 { 100 } else { 0 };
        let members = join((0..=last_member).map(|member| format!("m{member}")), ", ");
        format!("s{set}: {members}\n")
    };
    let text: String = (0..300).map(line).collect();
    assert_refused(&text, &["300 sets", "`largest=6`"]);
    let largest = sets(&text, &Options { largest: Some(2), ..Options::default() }).unwrap();
    assert_eq!(zones(&largest), ["s298&s299 199", "s299 1"]);
    let named = |names: &[&str]| Options { sets: strings(names), ..Options::default() };
    assert_eq!(sets(&text, &named(&["s7", "s2"])).unwrap().sites(), ["s7", "s2"]);
    assert_eq!(zones(&sets(&largest.to_json(), &named(&["s298"])).unwrap()), ["s298 199"]);
    assert!(sets(&text, &named(&["s777"])).unwrap_err().to_string().contains("did you mean"));
    assert_eq!(sets("who,\"a, b\",c\np,1,0\nq,0,1", &named(&["a", " b"])).unwrap().sites(), ["a, b"]);
}

#[test]
fn counts_are_offered_and_any_above_zero_is_a_member() {
    let (_, notes) = read_sample("counts-a.tsv", &Options::default()).unwrap();
    assert_holds(&notes, "warning: if each column holds the counts of a set, the option `format=counts`");
    let counts = with_format(Format::Counts);
    assert_eq!(
        outline(read_sample("counts-a.tsv", &counts)),
        "wheat {F1, F3, F4}, rice {F1, F2, F4, F6}, maize {F2, F3}, oat {F1, F3, F5, F6}"
    );
    // The first is from OrthoFinder, the second from R, and the third has gaps for zeros.
    for text in [
        "group,a,b,Total\np,3,0,3\nq,2,4,6\nr,0,7,7\ns,0,2,2",
        "a b\np 3 0\nq 2 4\nr 0 7\ns 0 2",
        "gene,a,b\np,3,\nq,2,4\nr,,7\ns,,2",
    ] {
        assert_holds(&notes_of(text), "`format=counts`");
        assert_eq!(outline(read_with(text, &counts)), "a {p, q}, b {q, r, s}");
    }
    assert_holds(
        &outline(read_with("id,a,b\np,1,-2\nq,0,1", &counts)),
        "line 2: \"b\": \"-2\" is not a count",
    );
    assert!(!notes_of("a,b,c,count\n1,0,0,4\n0,1,1,0\n1,1,0,2\n0,0,1,5\n1,0,1,3").contains("format=counts"));
}

#[test]
fn ids_are_not_taken_for_counts() {
    assert_holds(&outline_of_sample("valueid-a.csv"), "\"value\" could be the ids of members, or count them");
    assert_eq!(outline(read_sample("valueid-a.csv", &with_weight("none"))), "choir 2, chess 2");
    assert_eq!(outline(read_sample("valueid-a.csv", &with_weight("value"))), "choir 203, chess 209");
    assert_refused("n,a,b\n1,1,0\n2,1,1\n3,0,1", &["could be the ids"]);
    assert_eq!(outline_of("size,a,b\n12,1,0\n3,1,1\n9,0,1"), "a 15, b 12");
}

#[test]
fn a_header_that_r_writes_one_short_names_the_right_sets() {
    assert_eq!(outline_of("\"A\" \"B\"\n\"x\" 1 0\n\"y\" 1 1\n\"z\" 0 1"), "A {x, y}, B {y, z}");
}

#[test]
fn columns_may_be_aligned_by_their_members() {
    assert_eq!(
        outline_of_sample("alignedcolumns-a.csv"),
        "morning {ann, bo, cy, di, eve}, noon {bo, di}, evening {ann, bo, di, eve}"
    );
    let slip = outline_of("am,noon,pm\nann,NA,anne\nbo,bo,bo\ncy,NA,NA\ndi,di,di\neve,NA,eve");
    assert!(slip.contains("`format=columns`") && !slip.contains("`format=lines`"), "{slip}");
    for text in ["A,B\n1,\n2.0,2\n,3", "gene,A,B\n1,1,NA\n2,2,2\n3,NA,3"] {
        assert_eq!(outline_of(text), "A {1, 2}, B {2, 3}");
    }
}

#[test]
fn gmt_has_neither_quoting_nor_a_header() {
    assert_eq!(outline_of_sample("quote.gmt"), "A {MYC, TP53}, B {EGFR, MYC}, C {KRAS, MYC}");
    assert_eq!(outline_of_sample("entrez.gmt"), "pathway {1, 2}, B {2, 3, 4}, C {5}");
    let text = "\"a\"\t\"\"\t1\t2\nset\tgene\t2\t3\nsum\t\t3\t4";
    assert_eq!(outline(read_with(text, &with_format(Format::Gmt))), "a {1, 2}, set {2, 3}, sum {3, 4}");
}

#[test]
fn each_edge_of_a_hypergraph_is_a_set() {
    assert_eq!(outline_of_sample("hif-a.json"), "choir {ann, bo}, chess {bo, cy}");
    assert_eq!(
        outline_of(r#"{"incidences": [{"edge": 0, "node": 7}, {"edge": 1, "node": 7}]}"#),
        "0 {7}, 1 {7}"
    );
}

#[test]
fn inclusive_sizes_without_triples_still_give_their_pairs() {
    let refusal = outline_of_sample("partialsizes-a.json");
    assert!(refusal.contains("`pop&rock&jazz` is not listed") && refusal.contains("`pairwise`"), "{refusal}");
    let pairwise = Options { pairwise: true, ..Options::default() };
    assert_eq!(
        outline(read_sample("partialsizes-a.json", &pairwise)),
        "pop rock folk jazz: pop-folk pop-jazz pop-rock rock-folk rock-jazz"
    );
    let largest = Options { largest: Some(2), ..pairwise.clone() };
    assert_eq!(outline(read_sample("partialsizes-a.json", &largest)), "pop rock: pop-rock");

    // No triple can mend these, since B and C share nothing.
    let inclusive = Options { sizes: Some(Sizes::Inclusive), ..pairwise };
    assert_holds(&outline(read_with("A,5\nB,5\nC,5\nA&B,3\nA&C,3", &inclusive)), "impossible");
    let zones = Options { pairwise: false, ..inclusive };
    let (_, notes) = read_with("A,5\nB,5\nC,5\nA&B,1\nA&C,1\nB&C,1", &zones).unwrap();
    assert_holds(&notes, "warning: `A&B&C` is not listed, and is taken as empty");
}

#[test]
fn members_in_no_set_are_counted() {
    let hypergraph =
        r#"{"nodes": [{"node": "x"}, {"node": "z"}], "incidences": [{"edge": "a", "node": "x"}]}"#;
    for (text, format, count) in [
        ("who,a,b\nw,0,0\nx,1,0\ny,1,1\nz,0,0", Format::Membership, 2.0),
        ("a,b,count\n1,0,4\n0,0,30\n1,1,2\n0,0,0.5", Format::Membership, 30.5),
        ("set,x,y,z\na,1,0,0\nb,1,1,0", Format::Membership, 1.0),
        ("gene,a,b\nx,5,0\ny,2,7\nz,0,0", Format::Counts, 1.0),
        // One row leaves `x` without a set, and another gives it one. `z` is listed twice.
        ("set,member\na,x\na,y\nb,y\n,x\n,z\n,z", Format::Pairs, 1.0),
    ] {
        let options = Options { format: Some(format), ..Options::default() };
        assert_eq!(sets(text, &options).unwrap().in_no_set(), count, "{text}");
    }
    assert_eq!(sets(hypergraph, &Options::default()).unwrap().in_no_set(), 1.0);
    assert!(notes_of(hypergraph).contains("in no set: 1 member"));
}

#[test]
fn the_members_of_sets_that_are_not_kept_are_in_no_set() {
    let stored = r#"{"sites": ["a", "b"], "in_no_set": 1,
                     "zones": [{"sites": ["a"], "count": 3}, {"sites": ["b"]}, {"sites": ["a", "b"]}]}"#;
    let choices = [
        Options { largest: Some(1), ..Options::default() },
        Options { sets: vec!["a".into()], ..Options::default() },
        Options { drop: vec!["b".into()], ..Options::default() },
    ];
    for text in ["a: u, v, w, x\nb: x, y, z", "a,9\nb,2\na&b,3", stored] {
        for options in &choices {
            assert_eq!(sets(text, options).unwrap().in_no_set(), 2.0, "{text}");
        }
    }
}

#[test]
fn a_large_whole_size_is_reported_as_it_was_written() {
    assert_holds(&notes_of("A = 1000000000003\nB = 1\nA&B = 0\n"), "A (1000000000003)");
}
