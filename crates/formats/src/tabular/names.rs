//! Tells what the names in a header say of their columns, and finds the column that a user's word stands for.
//!
//! A name is cut into lower-case words, which are compared with lists of those that common tools write.

use std::collections::HashSet;

use separoid_core::files::composed;
use separoid_core::table::suggestion;

use super::Row;
use super::cell::digit_pattern;
use crate::wording::{at_option, listed_in_quotes};
use crate::{OptionName, Result, failure, require};

/// The number of cells of a row that are searched for known names.
const SEARCHED_CELLS: usize = 20;

/// Cuts a name into lower-case words. `PassengerId` and `passenger_id` have the same two.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower_case = false;
    for letter in name.chars() {
        if after_lower_case && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        after_lower_case = letter.is_lowercase();
    }
    spaced.to_lowercase().split_whitespace().map(String::from).collect()
}

/// Whether the last word of a name is among the `known` words.
pub fn ends_in(name: &str, known: &[&str]) -> bool {
    words(name).last().is_some_and(|word| known.contains(&word.as_str()))
}

/// Returns the word that says what a column holds: `cluster` for `cluster_id` and for `Cluster names`.
fn head_noun(name: &str) -> String {
    let mut words = words(name);
    words.retain(|word| word.parse::<u64>().is_err());
    if words.len() > 1 {
        words.pop_if(|word| ["name", "names", "id", "ids", "no", "number", "num"].contains(&word.as_str()));
    }
    words.pop().unwrap_or_default()
}

/// Whether a name's head noun is one of `nouns`, which are separated by spaces, or the plural of one.
fn is_one_of(name: &str, nouns: &str) -> bool {
    let noun = head_noun(name);
    nouns.split(' ').any(|known| matches!(noun.strip_prefix(known), Some("" | "s" | "es")))
}

pub fn is_id_name(name: &str) -> bool {
    ends_in(
        name,
        &["id", "idx", "index", "row", "rowid", "rownames", "no", "nr", "number", "key", "fid", "objectid"],
    )
}

pub fn is_date_name(name: &str) -> bool {
    ends_in(name, &["year", "yr", "month", "day", "date", "timestamp"])
}

/// Whether a name says "cluster", as `seurat_clusters`, `leiden_0.5` and `RNA_snn_res.0.8` do.
pub fn is_cluster_name(name: &str) -> bool {
    const METHODS: [&str; 8] =
        ["leiden", "louvain", "kmeans", "dbscan", "hdbscan", "phenograph", "snn", "wsnn"];
    let words = words(name);
    let is_method = |word: &String| METHODS.contains(&word.trim_end_matches(|c: char| c.is_ascii_digit()));
    // `n_clusters` and `cluster_score` measure something about clusters, and do not name them.
    let is_measurement =
        words.first().is_some_and(|word| ["n", "num", "dist", "distance"].contains(&word.as_str()))
            || is_one_of(name, "score prob probability size distance");
    // Seurat names a clustering after its resolution, as in `res.0.8`.
    let is_resolution = words.len() > 1 && words[0] == "res" && head_noun(name) == "res";
    let says_cluster = is_one_of(name, "cluster clustering clust community");
    !is_measurement && (says_cluster || is_resolution || words.iter().any(is_method))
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

pub fn is_remark_name(name: &str) -> bool {
    is_one_of(name, "note remark comment description")
}

/// Whether a word may open a line about the file, as in `Source: a survey`.
pub fn is_caption_name(name: &str) -> bool {
    const WORDS: [&str; 7] = ["source", "title", "note", "notes", "remark", "comment", "description"];
    WORDS.iter().any(|word| name.eq_ignore_ascii_case(word))
}

pub fn is_combination_name(name: &str) -> bool {
    is_one_of(name, "combination combo intersection zone overlap")
}

/// Whether one of the names joins others of them, as `A&B` does.
pub fn has_combination(names: &HashSet<&str>) -> bool {
    names.iter().any(|name| name.contains('&') && name.split('&').all(|set| names.contains(set.trim())))
}

pub fn is_count_name(name: &str) -> bool {
    is_one_of(name, "count n freq frequency size cardinality weight value")
}

/// Whether a row's words are those of a header of edges, of pairs or of sizes.
pub fn is_known_header(row: Row) -> bool {
    // A name with digits, such as `set1`, is more likely to be data.
    let has = |is_name: fn(&str) -> bool| {
        row.cells().take(SEARCHED_CELLS).any(|cell| digit_pattern(cell).is_none() && is_name(cell))
    };
    named_ends(row).is_some()
        || (has(is_set_name) && has(is_member_name))
        || (has(is_combination_name) && has(is_count_name))
}

/// Returns the columns of the two ends of an edge, if the row is a header that names them.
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
    let names: Vec<String> = row.cells().take(SEARCHED_CELLS).map(|cell| words(cell).concat()).collect();
    for suffix in ["", "name", "node", "id", "nodeid"] {
        let position = |end: &str| names.iter().position(|name| name.strip_prefix(end) == Some(suffix));
        for ends in ENDS {
            if let [Some(from), Some(to)] = ends.map(position) {
                return Some([from, to]);
            }
        }
    }
    None
}

/// Returns what two names have in common if they are one word told apart by its end, as `gene1` and `gene2` are.
pub fn common_stem(names: [&str; 2]) -> Option<String> {
    const ENDINGS: [[&str; 2]; 6] = [["1", "2"], ["0", "1"], ["a", "b"], ["x", "y"], ["u", "v"], ["i", "j"]];
    let [first, second] = names.map(str::to_lowercase);
    ENDINGS.into_iter().find_map(|[first_ending, second_ending]| {
        let stem = first.strip_suffix(first_ending)?;
        (second.strip_suffix(second_ending) == Some(stem)).then(|| stem.to_owned())
    })
}

/// Does as [`find_by_name_or_position`] does, where a number is no position.
pub fn find_by_name(noun: &str, wanted: &str, names: &[impl AsRef<str>]) -> Result<usize> {
    find_by_name_or_position(noun, wanted, names, 0)
}

/// Finds what a user's word stands for: one of `names`, in any case if none has the same case, or else a position
/// from 1 to `count`. Errors call the thing a `noun`, such as a column or a sheet.
pub fn find_by_name_or_position(
    noun: &str,
    wanted: &str,
    names: &[impl AsRef<str>],
    count: usize,
) -> Result<usize> {
    let wanted = &*composed(wanted.trim());
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    let mut found: Vec<usize> = (0..names.len()).filter(|&index| names[index] == wanted).collect();
    if found.is_empty() {
        found =
            (0..names.len()).filter(|&index| names[index].to_lowercase() == wanted.to_lowercase()).collect();
    }
    require!(found.len() < 2, "{} {noun}s are named {wanted:?}; give a position from 1", found.len());
    if let [index] = found[..] {
        return Ok(index);
    }
    if let Ok(position) = wanted.parse::<usize>()
        && count > 0
    {
        require!(
            (1..=count).contains(&position),
            "there is no {noun} {position}; positions run from 1 to {count}"
        );
        return Ok(position - 1);
    }
    require!(
        !names.is_empty(),
        "no {noun} is named {wanted:?}, as there is no header; give a position from 1"
    );
    let near = suggestion(wanted, &names);
    let all = listed_in_quotes(&names);
    Err(failure!("no {noun} is named {wanted:?}{near}; there are {all}"))
}

/// Finds the columns that the values of `option` stand for: names, positions from 1, or ranges such as `2-5`.
pub fn find_columns(
    option: OptionName,
    wanted: &[String],
    names: &[impl AsRef<str>],
    width: usize,
) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for wanted in wanted {
        add_columns(wanted, names, width, &mut columns).map_err(at_option(option))?;
    }
    Ok(columns)
}

fn add_columns(
    wanted: &str,
    names: &[impl AsRef<str>],
    width: usize,
    columns: &mut Vec<usize>,
) -> Result<()> {
    let is_number = |text: &str| text.parse::<usize>().is_ok();
    let by_position = |position: &str| find_by_name_or_position("column", position, &[""; 0], width);
    // A column may be named as a range is spelt, so its name is tried first.
    let range = match (find_by_name_or_position("column", wanted, names, width), wanted.split_once('-')) {
        (Ok(column), _) => column..=column,
        (Err(_), Some((first, last))) if is_number(first) && is_number(last) => {
            by_position(first)?..=by_position(last)?
        }
        (Err(error), _) => return Err(error),
    };
    require!(!range.is_empty(), "the range {wanted} runs backwards");
    for column in range {
        require!(!columns.contains(&column), "column {} is given twice", column + 1);
        columns.push(column);
    }
    Ok(())
}
