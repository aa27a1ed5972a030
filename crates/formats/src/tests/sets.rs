use separoid_core::Sets;
use separoid_core::random::{RngExt, seeded};

use super::*;

fn sets(text: &str, options: &Options) -> Result<Sets> {
    match with(text, options)?.0 {
        Record::Sets(sets) => Ok(sets),
        other => panic!("{other:?}, from:\n{text}"),
    }
}

/// Each zone with its count, in an order that does not depend on that of the sets.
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

/// Sets as each kind of program would save them.
fn saved(all: &Sets, lists: &[(&str, Vec<String>)]) -> Vec<String> {
    let lines = |rows: &mut dyn Iterator<Item = String>| rows.collect::<Vec<_>>().join("\n");
    let names = all.sites().join(",");
    let members =
        || all.zones().iter().flat_map(|zone| zone.members.iter().map(|member| (member, zone.sites)));
    let flags = |group: separoid_core::Group, [no, yes]: [&'static str; 2]| {
        (0..lists.len()).map(|set| if group.contains(set) { yes } else { no }).collect::<Vec<_>>().join(",")
    };
    let matrix = |way| {
        format!(
            "who,{names}\n{}",
            lines(&mut members().map(|(member, group)| format!("{member},{}", flags(group, way))))
        )
    };
    let longest = lists.iter().map(|(_, list)| list.len()).max().unwrap();
    let columns = |gap| {
        let row = |k: usize| {
            lists
                .iter()
                .map(|(_, list)| list.get(k).map_or(gap, String::as_str))
                .collect::<Vec<_>>()
                .join(",")
        };
        format!("{names}\n{}", lines(&mut (0..longest).map(row)))
    };
    let each = |line: &dyn Fn(&str, &[String]) -> String| {
        lines(&mut lists.iter().map(|(name, list)| line(name, list)))
    };
    let sizes = |line: &dyn Fn(String, f64) -> String| {
        lines(&mut all.zones().iter().map(|zone| line(all.describe(zone.sites), zone.count)))
    };
    let combination = |mask: u64| {
        let group = separoid_core::Group::from_mask(mask);
        let size: f64 =
            all.zones().iter().filter(|zone| group.is_subset(zone.sites)).map(|zone| zone.count).sum();
        serde_json::json!({"sets": all.names(group).collect::<Vec<_>>(), "size": size.abs()})
    };
    vec![
        matrix(["0", "1"]),
        matrix(["FALSE", "TRUE"]).replace(',', ";"),
        matrix(["", "x"]),
        format!("Clubs of the school\n\n{}", matrix(["no", "yes"]).replace(',', "\t")),
        format!(
            "who,height,{names}\n{}",
            lines(
                &mut members()
                    .zip(0..)
                    .map(|((member, group), k)| format!("{member},1.{k}1,{}", flags(group, ["0", "1"])))
            )
        ),
        format!(
            "{names},count\n{}",
            lines(&mut all.zones().iter().map(|zone| format!(
                "{},{}",
                flags(zone.sites, ["False", "True"]),
                zone.count
            )))
        ),
        columns(""),
        columns("NA").replace(',', "\t"),
        each(&|name, list| format!("{name}: {}", list.join(", "))),
        each(&|name, list| format!("{name} = {{{}}}", list.join(", "))),
        each(&|name, list| format!("{name}\tna\t{}", list.join("\t"))),
        format!(
            "set,member\n{}",
            each(&|name, list| lines(&mut list.iter().map(|member| format!("{name},{member}"))))
        ),
        format!(
            "gene_id\tpathway\n{}",
            each(&|name, list| lines(&mut list.iter().map(|member| format!("{member}\t{name}"))))
        ),
        format!(
            "title,genres\n{}",
            lines(
                &mut members()
                    .map(|(member, group)| format!("{member},{}", all.describe(group).replace(" & ", "|")))
            )
        ),
        serde_json::Value::from_iter(lists.iter().map(|(name, list)| (*name, list.clone()))).to_string(),
        format!(
            "combination,count\n{}",
            sizes(&|zone, count| format!("{},{count}", zone.replace(" & ", "&")))
        ),
        sizes(&|zone, count| format!("{zone} = {count}")),
        format!("fit <- c({})", sizes(&|zone, count| format!("\"{zone}\" = {count},")).trim_end_matches(',')),
        serde_json::Value::from_iter((1..1 << lists.len()).map(combination)).to_string(),
        all.to_csv(),
        all.to_json(),
    ]
}

#[test]
fn random_sets_give_the_same_zones_in_every_form() {
    let (mut rng, mut wrong) = (seeded(0, 12), Vec::new());
    for round in 0..30 {
        let names = &["choir", "X", "Study Group", "chess", "Y"][..rng.random_range(3..=5)];
        let member = |k: usize| if round % 2 == 0 { format!("m{k}") } else { (1000 + 37 * k).to_string() };
        let mut list =
            |set: usize| (0..20 + 6 * set).filter(|&k| k == 3 || rng.random_bool(0.5)).map(member).collect();
        let lists: Vec<(&str, Vec<String>)> =
            names.iter().enumerate().map(|(set, name)| (*name, list(set))).collect();
        let all = Sets::from_members(lists.clone()).unwrap();
        for text in saved(&all, &lists) {
            match with(&text, &Options::default()) {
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
        "id,a,b,c\n1,1,0,0\n2,1,0,1\n3,1,1,0\n4,0,0,1\n5,0,0,0",
        "a: 1 2 3 3\nb: 3\nc: 2 4",
    ];
    all_give(&texts, &Record::Sets(expected));
    assert!(read_text("a: Ann, Bob\nb: ann, Cy").1.contains("warning: \"Ann\" and \"ann\""));
}

#[test]
fn sizes_are_exclusive_or_inclusive_and_must_be_possible() {
    let (text, inclusive) =
        ("A,10\nB,8\nA&B,3", Options { sizes: Some(Sizes::Inclusive), ..Options::default() });
    assert_eq!(zones(&sets(text, &Options::default()).unwrap()), ["A 10", "A&B 3", "B 8"]);
    assert!(read_text(text).1.contains("`sizes=inclusive`"));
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
    all_refused(&[
        ("A = 1\nB = 2\nA&B = -3", "line 3: the size of `A&B`, \"-3\", is negative"),
        ("A,1\nB,2\nA&B,3\nB&A,4", "`A&B` is repeated"),
        ("A;1.200\nB;2\nA&B;3", "`decimal=point`"),
        (r#"[{"sets":["A"],"size":1},{"sets":["B"],"size":4},{"sets":["A","B"],"size":2}]"#, "`A&B` has 2"),
    ]);
}

#[test]
fn a_slip_among_flags_is_an_error_and_not_a_missing_set() {
    all_refused(&[
        ("who,a,b,c\np,1,0,1\nq,0,1,0\nr,1,1,l\ns,0,1,0\nt,1,0,1", "line 4, \"c\": \"l\" is neither"),
        ("who,a,b,c\np,1,0,1\nq,0,1\nr,1,1,0\ns,0,1,0", "line 3: 3 cells"),
        ("a,b,people\n1,0,20\n0,1,7\n1,1,4", "`weight`"),
    ]);
    let counted = "who,a,b,kids\np,1,0,0\nq,0,1,1\nr,1,1,2\ns,1,0,0\nt,0,1,1";
    assert!(
        read_text(counted).1.contains("warning: \"kids\" is not taken as a set, for the \"2\" on line 4")
    );
    assert!(read_text("who,a,b\np,1,0\nq,NA,1\nr,0,1").1.contains("warning: 1 cell without a value"));
    assert_eq!(sets("who,a,b,size\np,1,0,20\nq,0,1,7\nr,1,1,4", &Options::default()).unwrap().total(), 3.0);
}

#[test]
fn some_sets_or_the_largest_are_chosen_among_any_number() {
    let line = |set: usize| {
        format!(
            "s{set}: {}\n",
            (0..=set % 100 + set / 298 * 100).map(|k| format!("m{k}")).collect::<Vec<_>>().join(", ")
        )
    };
    let text: String = (0..300).map(line).collect();
    refuses(&text, &["300 sets", "`largest=6`"]);
    let largest = sets(&text, &Options { largest: Some(2), ..Options::default() }).unwrap();
    assert_eq!(zones(&largest), ["s298&s299 199", "s299 1"]);
    let named = |names: &[&str]| Options { sets: strings(names), ..Options::default() };
    assert_eq!(sets(&text, &named(&["s7", "s2"])).unwrap().sites(), ["s7", "s2"]);
    assert_eq!(zones(&sets(&largest.to_json(), &named(&["s298"])).unwrap()), ["s298 199"]);
    assert!(sets(&text, &named(&["s777"])).unwrap_err().to_string().contains("did you mean"));
    assert_eq!(sets("who,\"a, b\",c\np,1,0\nq,0,1", &named(&["a", " b"])).unwrap().sites(), ["a, b"]);
}
