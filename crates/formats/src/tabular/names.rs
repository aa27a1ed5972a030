//! What the names in a header say of their columns, and the column that a user's word stands for.

use separoid_core::files::composed;
use separoid_core::table::suggestion;
use separoid_core::{Error, Result, require};

use super::Row;
use crate::listed;

pub const ID_NAMES: [&str; 12] =
    ["id", "idx", "index", "row", "rowid", "rownames", "no", "nr", "number", "key", "fid", "objectid"];
pub const DATE_NAMES: [&str; 6] = ["year", "yr", "month", "day", "date", "timestamp"];

/// The lower-case words of a name: `PassengerId` and `passenger_id` have the same two.
pub fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        after_lower = c.is_lowercase();
    }
    spaced.to_lowercase().split_whitespace().map(Into::into).collect()
}

pub fn ends_in(name: &str, known: &[&str]) -> bool {
    words(name).last().is_some_and(|word| known.contains(&word.as_str()))
}

/// The word that says what a column holds: `cluster` for `cluster_id`, `Cluster names` and `k.clusters.5`.
fn noun(name: &str) -> String {
    let mut words = words(name);
    words.retain(|word| word.parse::<u64>().is_err());
    if words.len() > 1 {
        words.pop_if(|word| ["name", "names", "id", "ids", "no", "number", "num"].contains(&word.as_str()));
    }
    words.pop().unwrap_or_default()
}

/// Whether the column is one of `nouns`, which stand between spaces, or their plural.
fn is_one_of(name: &str, nouns: &str) -> bool {
    let noun = noun(name);
    nouns.split(' ').any(|known| noun.strip_prefix(known).is_some_and(|rest| matches!(rest, "" | "s" | "es")))
}

/// Whether a name says "cluster", as `seurat_clusters`, `leiden_0.5` and `RNA_snn_res.0.8` do.
pub fn is_cluster_name(name: &str) -> bool {
    const METHODS: [&str; 8] =
        ["leiden", "louvain", "kmeans", "dbscan", "hdbscan", "phenograph", "snn", "wsnn"];
    let words = words(name);
    let is_method = |word: &String| METHODS.contains(&word.trim_end_matches(|c: char| c.is_ascii_digit()));
    let is_measured =
        words.first().is_some_and(|word| ["n", "num", "dist", "distance"].contains(&word.as_str()))
            || is_one_of(name, "score prob probability size distance");
    !is_measured
        && (words.iter().any(is_method)
            || is_one_of(name, "cluster clustering clust community")
            || (words.len() > 1 && words[0] == "res" && noun(name) == "res"))
}

/// Whether a name says "label", as `Species`, `class_id`, `cell_type` and `true label` do.
pub fn is_label_name(name: &str) -> bool {
    is_one_of(name, "label class species target category variety")
        || is_cluster_name(name)
        || words(name).concat().contains("celltype")
}

/// Whether a name says where a cell or a specimen came from, and not what it is.
pub fn is_sample_name(name: &str) -> bool {
    words(name) == ["orig", "ident"]
        || is_one_of(name, "sample batch donor patient replicate library plate run")
}

pub fn is_set_name(name: &str) -> bool {
    const SETS: &str = "set geneset gs group grp list category categories tag genre term pathway collection club \
                        team class cluster community circle module topic ind variable l1";
    is_one_of(name, SETS) || is_combination_name(name)
}

pub fn is_member_name(name: &str) -> bool {
    is_one_of(name, "member element item gene symbol entity person user")
}

pub fn is_combination_name(name: &str) -> bool {
    is_one_of(name, "combination combo intersection zone overlap")
}

pub fn is_count_name(name: &str) -> bool {
    is_one_of(name, "count n freq frequency size cardinality weight value")
}

/// The columns of the two ends of an edge, if the row is a header that names them.
pub fn named_ends(row: Row) -> Option<[usize; 2]> {
    const ENDS: [[&str; 2]; 16] = [
        ["source", "target"],
        ["source", "destination"],
        ["src", "dst"],
        ["src", "dest"],
        ["src", "trg"],
        ["from", "to"],
        ["origin", "destination"],
        ["node1", "node2"],
        ["nodea", "nodeb"],
        ["name1", "name2"],
        ["id1", "id2"],
        ["parent", "child"],
        ["head", "tail"],
        ["ego", "alter"],
        ["subject", "object"],
        ["vertex1", "vertex2"],
    ];
    let keys: Vec<String> = row.cells().take(20).map(|cell| words(cell).concat()).collect();
    let mut endings = ["", "name", "node", "id", "nodeid"].into_iter();
    endings.find_map(|ending| {
        ENDS.iter().find_map(|ends| {
            let [from, to] =
                ends.map(|end| keys.iter().position(|key| key.strip_prefix(end) == Some(ending)));
            Some([from?, to?])
        })
    })
}

/// What two names have in common if they are one word told apart by its end, as `gene1` and `gene2` are.
pub fn stem(names: [&str; 2]) -> Option<String> {
    let [first, second] = names.map(str::to_lowercase);
    let ends = [("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("u", "v"), ("i", "j")];
    let shared =
        |(a, b): (&str, &str)| first.strip_suffix(a).filter(|stem| second.strip_suffix(b) == Some(stem));
    ends.into_iter().find_map(shared).map(Into::into)
}

/// The position of the `noun` (a column, a sheet) that a name, or a position from 1, stands for.
pub fn find(noun: &str, wanted: &str, names: &[impl AsRef<str>], count: usize) -> Result<usize> {
    let wanted = &*composed(wanted.trim());
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    let matching = |same: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&k| same(names[k])).collect();
    let mut found: Vec<usize> = matching(&|name| name == wanted);
    if found.is_empty() {
        found = matching(&|name| name.to_lowercase() == wanted.to_lowercase());
    }
    Err(Error::input(match (found.as_slice(), wanted.parse::<usize>()) {
        (&[column], _) => return Ok(column),
        ([], Ok(position)) if (1..=count).contains(&position) => return Ok(position - 1),
        ([], Ok(position)) if count > 0 => {
            format!("there is no {noun} {position}; positions run from 1 to {count}")
        }
        ([], _) if names.is_empty() => {
            format!("no {noun} is named {wanted:?}, as there is no header; give a position from 1")
        }
        ([], _) => format!(
            "no {noun} is named {wanted:?}{}; there are {}",
            suggestion(wanted, &names),
            listed(names.iter().map(|name| format!("{name:?}")))
        ),
        _ => format!("{} {noun}s are named {wanted:?}; give a position from 1", found.len()),
    }))
}

/// The columns that the option `columns` stands for, where `2-5` is a range.
pub fn find_all(wanted: &[String], names: &[impl AsRef<str>], width: usize) -> Result<Vec<usize>> {
    let mut given = Vec::new();
    let mut add = |wanted: &String| {
        let range =
            wanted.split_once('-').filter(|(a, b)| [a, b].iter().all(|end| end.parse::<usize>().is_ok()));
        let (first, last) = match (find("column", wanted, names, width), range) {
            (Err(_), Some((first, last))) => {
                let [first, last] = [first, last].map(|end| find("column", end, &[""; 0], width));
                (first?, last?)
            }
            (column, _) => column.map(|column| (column, column))?,
        };
        require!(first <= last, "the range {wanted} runs backwards");
        for column in first..=last {
            require!(!given.contains(&column), "column {} is given twice", column + 1);
            given.push(column);
        }
        Ok(())
    };
    wanted.iter().try_for_each(&mut add).map_err(|error: Error| error.at("the option `columns`"))?;
    Ok(given)
}
