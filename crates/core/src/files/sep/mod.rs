//! Reads and writes the `.sep` format, which holds a table as people type it.
//!
//! ```text
//! sites: a, b, c, d     # optional; fixes the order, and makes a misspelt name an error
//! apart: a | b, c
//! cross: b | c
//! otherwise: apart      # optional: pairs of single sites that nothing above decides
//! ```
//!
//! Every line is parsed before any is interpreted, so the lines may come in any order. An error names its line, and
//! a table that contradicts itself is refused. Whatever is written reads back as the same table.

mod statement;

use statement::{Name, Statement, VERSION, word_before_colon};

use super::composed;
use crate::message::Note;
use crate::table::{Closure, check_names, check_relation_count, site_pairs};
use crate::{Failure, Group, Kind, Pair, Relation, Result, Table};

/// A text is recognised as `.sep` by this number of its first lines, not counting blank lines and comments.
const LINES_TO_RECOGNISE: usize = 5;
/// A name needs this number of characters before any trailing digits to be suspected of a typing error. Short names
/// often differ by one letter on purpose.
const MIN_TYPO_LENGTH: usize = 4;

/// A relation with the number of the line that states it.
struct StatedRelation {
    relation: Relation,
    line: usize,
}

/// Returns whether two names seem to differ by a typing error, and not as `s1` and `s2` or `set A` and `set B` do.
fn is_typo(name: &str, other: &str) -> bool {
    let name = name.to_lowercase();
    let other = other.to_lowercase();
    // The stem is the name without its trailing digits.
    let stem_length = name.trim_end_matches(char::is_numeric).chars().count();
    if stem_length < MIN_TYPO_LENGTH {
        return false;
    }
    if name == other {
        return true;
    }
    let common_prefix = name.chars().zip(other.chars()).take_while(|(x, y)| x == y).count();
    let differs_after_stem = common_prefix >= stem_length;
    let differs_in_last_letter = name.len() == other.len() && common_prefix + 1 >= stem_length;
    let is_series = differs_after_stem || differs_in_last_letter;
    !is_series && strsim::damerau_levenshtein(&name, &other) == 1
}

/// Returns the sites that `sites:` lines declare. Without such a line, it returns every name in order of first use,
/// and adds a warning to `notes` for each that looks misspelt.
fn collect_sites(statements: &[Statement], notes: &mut Vec<Note>) -> Result<Vec<String>> {
    let are_declared = statements.iter().any(|statement| statement.keyword == "sites");
    let keywords: &[&str] = if are_declared { &["sites"] } else { &["apart", "cross"] };
    let mut sites: Vec<String> = Vec::new();
    for statement in statements.iter().filter(|statement| keywords.contains(&statement.keyword.as_str())) {
        for Name { text, column } in statement.groups.iter().flatten() {
            if !are_declared && sites.contains(text) {
                continue;
            }
            let place = format!("line {}, column {column}", statement.line);
            if !are_declared && let Some(near) = sites.iter().find(|site| is_typo(text, site)) {
                notes.push(Note::warning(format!(
                    "{place}: {text:?} is taken as a new site (did you mean {near:?}?); a `sites:` line settles it"
 )));
            }
            // The names are checked after each new one, so that an error has its place.
            sites.push(text.clone());
            check_names(sites.iter().map(String::as_str)).map_err(|error| error.at(place))?;
        }
    }
    // This refuses a file with no site at all.
    check_names(sites.iter().map(String::as_str))?;
    Ok(sites)
}

/// Returns whether a line is neither blank nor a comment.
fn is_statement(line: &str) -> bool {
    !matches!(line.trim_start().chars().next(), None | Some('#'))
}

/// Returns whether one of the first lines of a text marks it as `.sep`.
pub fn is_sep(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| is_statement(line)).take(LINES_TO_RECOGNISE);
    lines.any(|line| match word_before_colon(line).as_deref() {
        Some("apart" | "cross") => line.contains('|'),
        Some("otherwise") => true,
        // Among other lines, this could be a set that is named "sites".
        Some("sites") => text.trim().lines().count() == 1,
        _ => false,
    })
}

/// Returns whether the first line of `text` is a title above a table.
fn is_title(first_line: &str, text: &str) -> bool {
    // A keyword that lacks only its colon and its value is an error, and no title.
    let is_keyword = || Statement::parse(&format!("{first_line}:x"), 1).is_ok();
    !first_line.contains([':', '|']) && is_sep(text) && !is_keyword()
}

fn parse_statements(text: &str, notes: &mut Vec<Note>) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| is_statement(line)) {
        if number == 1 && is_title(line, text) {
            notes.push(Note::info(format!("line 1 is taken as a title: {:?}", line.trim())));
            continue;
        }
        let statement = Statement::parse(line, number)?;
        // The version is checked at once, since later lines of a newer version might not parse.
        if statement.keyword == "version" {
            statement.check_version()?;
        }
        statements.push(statement);
    }
    Ok(statements)
}

/// Reads a table, and adds to `notes` whatever had to be assumed.
pub fn read(text: &str, notes: &mut Vec<Note>) -> Result<Table, Failure> {
    let statements = parse_statements(text, notes)?;
    let sites = collect_sites(&statements, notes)?;
    let mut stated = Vec::new();
    let mut id = None;
    let mut otherwise = None;
    for statement in &statements {
        match statement.keyword.as_str() {
            "sites" | "version" => {}
            "id" => id = Some(statement.value()?.text.clone()),
            "otherwise" => {
                let Name { text, column } = statement.value()?;
                let kind = statement.kind(text, *column)?;
                if otherwise.is_some_and(|earlier| earlier != kind) {
                    return Err(statement.error(*column, "an earlier `otherwise:` says the opposite").into());
                }
                otherwise = Some(kind);
            }
            apart_or_cross => {
                let relation =
                    Relation { kind: statement.kind(apart_or_cross, 1)?, pair: statement.pair(&sites)? };
                stated.push(StatedRelation { relation, line: statement.line });
            }
        }
    }
    let mut table = consistent_table(sites, &stated)?;
    if let Some(kind) = otherwise {
        table = with_free_pairs_as(&table, kind);
    }
    Ok(table.with_id(id))
}

/// Returns the table of the stated relations, or an error that names two lines that contradict each other.
fn consistent_table(sites: Vec<String>, stated: &[StatedRelation]) -> Result<Table, Failure> {
    check_relation_count(stated.len(), sites.len())?;
    let pairs = |kind: Kind| {
        let relations = stated.iter().map(|stated| stated.relation);
        relations.filter(|relation| relation.kind == kind).map(|relation| relation.pair).collect()
    };
    let table = Table::trusted(sites, pairs(Kind::Apart), pairs(Kind::Cross));
    let Some(relations) = table.contradiction() else { return Ok(table) };
    let [separation, crossing] = relations.map(|relation| {
        let line = stated.iter().find(|stated| stated.relation == relation).map_or(0, |stated| stated.line);
        format!("`{}` (line {line})", table.describe(&relation))
    });
    Err(Failure::input(format!("the table contradicts itself: {separation} rules out {crossing}")))
}

/// Returns the table with `kind` said of every two single sites that it leaves free. Nothing can contradict that.
fn with_free_pairs_as(table: &Table, kind: Kind) -> Table {
    let site_count = table.sites().len();
    let expected_queries = site_count * site_count / 2;
    let closure = Closure::new(table, expected_queries);
    let is_free = |pair: &Pair| !closure.is_apart(pair) && table.cross().binary_search(pair).is_err();
    let free = site_pairs(site_count).filter(is_free);
    let mut apart = table.apart().to_vec();
    let mut cross = table.cross().to_vec();
    match kind {
        Kind::Apart => apart.extend(free),
        Kind::Cross => cross.extend(free),
    }
    Table::trusted(table.sites().to_vec(), apart, cross)
}

/// Returns a name as it is written. It is quoted unless it would read back unchanged without quotes.
fn quoted_if_needed(name: &str) -> String {
    let has_special_character = name.contains(|c: char| c.is_control() || ",;|#\"".contains(c));
    let needs_quotes = has_special_character || name.trim() != name || composed(name) != name;
    if needs_quotes { super::json::line(&name) } else { name.into() }
}

impl Table {
    /// Reads a table from the `.sep` text format.
    ///
    /// ```
    /// let table = separoid_core::Table::from_sep("cross: cats | pets\napart: stones | cats, pets")?;
    /// assert_eq!(table.sites(), ["cats", "pets", "stones"]);
    /// assert_eq!(separoid_core::Table::from_sep(&table.to_sep())?, table);
    /// # Ok::<(), separoid_core::Error>(())
    /// ```
    pub fn from_sep(text: &str) -> Result<Self> {
        Ok(read(text.trim_start_matches('\u{feff}'), &mut Vec::new())?)
    }

    /// The table in the `.sep` text format.
    pub fn to_sep(&self) -> String {
        let list = |group: Group| self.names(group).map(quoted_if_needed).collect::<Vec<_>>().join(", ");
        let mut text = format!("version: {VERSION}\n");
        if let Some(id) = self.id().filter(|id| !id.is_empty()) {
            text += &format!("id: {}\n", quoted_if_needed(id));
        }
        text += &format!("sites: {}\n", list(Group::all(self.sites().len())));
        for row in self.set_aside() {
            text += &format!("# set aside: line {}, {:?}\n", row.line, row.site);
        }
        for Relation { kind, pair } in self.relations() {
            text += &format!("{}: {} | {}\n", kind.name(), list(pair.a), list(pair.b));
        }
        text
    }
}
