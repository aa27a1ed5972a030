//! Tables as people type them.
//!
//! ```text
//! sites: a, b, c, d     # optional; fixes the order, and makes a misspelt name an error
//! apart: a | b, c
//! cross: b | c
//! otherwise: apart      # optional: pairs of single sites that nothing above decides
//! ```

use std::fmt::Display;

use super::composed;
use crate::table::{Closure, check_names, check_relation_count, site_pairs, suggestion};
use crate::{Error, Group, Kind, Pair, Relation, Result, Table};

const KEYWORDS: [&str; 6] = ["apart", "cross", "otherwise", "sites", "id", "version"];
const VERSION: u64 = 1;

/// A name with the column that it starts in.
struct Name {
    text: String,
    column: usize,
}

/// A line that says something: its keyword, and the groups of names after the colon.
struct Statement {
    line: usize,
    keyword: String,
    /// The column after the line's last word.
    end: usize,
    groups: Vec<Vec<Name>>,
}

fn fault(line: usize, column: usize, cause: impl Display) -> Error {
    Error::input(format!("line {line}, column {column}: {cause}"))
}

/// A place in one line.
struct Cursor<'a> {
    line: usize,
    text: &'a str,
    rest: &'a str,
}

impl Cursor<'_> {
    fn column(&self) -> usize {
        self.text[..self.text.len() - self.rest.len()].chars().count() + 1
    }

    fn fault(&self, cause: impl Display) -> Error {
        fault(self.line, self.column(), cause)
    }

    /// A name in double quotes, with the escapes of JSON.
    fn quoted(&mut self) -> Result<String> {
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let Some(Ok(text)) = strings.next() else {
            return Err(self.fault("the quoted name is not closed, or has a bad escape; write \\\" and \\\\"));
        };
        self.rest = &self.rest[strings.byte_offset()..];
        Ok(text)
    }

    /// A name that runs to the next separator or comment. `C#` is a name, since no space precedes the `#`.
    fn bare(&mut self) -> String {
        let is_comment = |at: usize| self.rest[..at].chars().next_back().is_none_or(char::is_whitespace);
        let end = self.rest.char_indices().find(|&(at, c)| ",;|".contains(c) || (c == '#' && is_comment(at)));
        let (name, rest) = self.rest.split_at(end.map_or(self.rest.len(), |(at, _)| at));
        self.rest = rest;
        composed(name.trim()).into_owned()
    }

    fn groups(&mut self) -> Result<Vec<Vec<Name>>> {
        let (mut groups, mut group) = (Vec::new(), Vec::new());
        loop {
            self.rest = self.rest.trim_start();
            let column = self.column();
            let text = if self.rest.starts_with('"') { self.quoted()? } else { self.bare() };
            self.rest = self.rest.trim_start();
            let next = self.rest.chars().next().filter(|&c| c != '#');
            if !text.is_empty() {
                group.push(Name { text, column });
            } else if group.is_empty() || matches!(next, Some(',' | ';')) {
                return Err(fault(self.line, column, "a name is missing here; a group cannot be empty"));
            }
            match next {
                Some(',' | ';') => {}
                Some('|') => groups.push(std::mem::take(&mut group)),
                Some(_) => return Err(self.fault("expected `,` or `|` after the quoted name")),
                None => return Ok(groups.into_iter().chain([group]).collect()),
            }
            self.rest = &self.rest[1..];
        }
    }
}

fn keyword(line: &str) -> Option<String> {
    Some(line.split_once(':')?.0.trim().to_lowercase())
}

fn statement(text: &str, line: usize) -> Result<Statement> {
    let mut cursor = Cursor { line, text, rest: text.trim_start() };
    let Some(keyword) = keyword(text).filter(|word| KEYWORDS.contains(&word.as_str())) else {
        let word = cursor.rest.split([':', ' ', '\t']).next().unwrap_or("");
        return Err(cursor.fault(match KEYWORDS.contains(&word.to_lowercase().as_str()) {
            true => format!("a colon is missing after `{word}`"),
            false => format!(
                "unknown keyword {word:?}{}; a line starts with `apart:`, `cross:`, `otherwise:`, `sites:` or `#`",
                suggestion(word, &KEYWORDS)
            ),
        }));
    };
    cursor.rest = text.split_once(':').map_or("", |(_, rest)| rest);
    let groups = cursor.groups()?;
    let end = text[..text.len() - cursor.rest.len()].trim_end().chars().count() + 1;
    Ok(Statement { line, keyword, end, groups })
}

impl Statement {
    /// The one word after the colon.
    fn value(&self) -> Result<&Name> {
        match self.groups.iter().flatten().nth(1) {
            Some(extra) => {
                Err(fault(self.line, extra.column, format!("`{}:` takes one value", self.keyword)))
            }
            None => Ok(&self.groups[0][0]),
        }
    }

    fn pair(&self, sites: &[String]) -> Result<Pair> {
        if self.groups.len() != 2 {
            let column = self.groups.get(2).map_or(self.end, |group| group[0].column);
            return Err(fault(self.line, column, "a relation is two groups with one `|` between them"));
        }
        let mut sides = [Group::default(); 2];
        for (side, Name { text, column }) in
            (0..2).flat_map(|k| self.groups[k].iter().map(move |name| (k, name)))
        {
            let cause = match sites.iter().position(|site| site == text) {
                None => format!("unknown site {text:?}{}", suggestion(text, sites)),
                Some(site) if sides[side].contains(site) => format!("site {text:?} is repeated in one group"),
                Some(site) if sides[1 - side].contains(site) => format!("site {text:?} is on both sides"),
                Some(site) => {
                    sides[side] = sides[side].with(site);
                    continue;
                }
            };
            return Err(fault(self.line, *column, cause));
        }
        Ok(Pair::new(sides[0], sides[1]))
    }

    fn kind(&self, word: &str, column: usize) -> Result<Kind> {
        [Kind::Apart, Kind::Cross].into_iter().find(|kind| word.eq_ignore_ascii_case(kind.name())).ok_or_else(
            || {
                let near = suggestion(word, &KEYWORDS[..2]);
                fault(self.line, column, format!("{word:?} is neither `apart` nor `cross`{near}"))
            },
        )
    }

    fn check_version(&self) -> Result<()> {
        let Name { text, column } = self.value()?;
        let cause = match text.parse::<u64>() {
            Ok(1..=VERSION) => return Ok(()),
            Ok(2..) => {
                format!(".sep version {text} is newer than this program reads ({VERSION}); upgrade separoid")
            }
            _ => format!("there is no .sep version {text}"),
        };
        Err(fault(self.line, *column, cause))
    }
}

/// Whether two names differ by a slip of the hand, and not as `s1` and `s2` or `set A` and `set B` do.
fn is_slip(name: &str, other: &str) -> bool {
    let (name, other) = (name.to_lowercase(), other.to_lowercase());
    let stem = |text: &str| text.trim_end_matches(|c: char| c.is_numeric()).chars().count();
    let shared = name.chars().zip(other.chars()).take_while(|(x, y)| x == y).count();
    let numbered = name.len() == other.len() && shared + 1 >= stem(&name) || shared >= stem(&name);
    stem(&name) >= 4 && (name == other || !numbered && strsim::damerau_levenshtein(&name, &other) == 1)
}

/// The declared sites, or else every name in order of first use, with a note on those that look misspelt.
fn sites(statements: &[Statement], notes: &mut Vec<String>) -> Result<Vec<String>> {
    let declared = statements.iter().any(|statement| statement.keyword == "sites");
    let sources: &[&str] = if declared { &["sites"] } else { &["apart", "cross"] };
    let mut sites: Vec<String> = Vec::new();
    for statement in statements.iter().filter(|statement| sources.contains(&statement.keyword.as_str())) {
        for Name { text, column } in statement.groups.iter().flatten() {
            if !declared && sites.contains(text) {
                continue;
            }
            let place = format!("line {}, column {column}", statement.line);
            if let Some(near) = sites.iter().find(|site| !declared && is_slip(text, site)) {
                notes.push(format!(
                    "warning: {place}: {text:?} is taken as a new site (did you mean {near:?}?); a `sites:` line settles it"
                ));
            }
            sites.push(text.clone());
            check_names(sites.iter().map(String::as_str)).map_err(|error| error.at(place))?;
        }
    }
    check_names(sites.iter().map(String::as_str)).map(|()| sites)
}

fn is_statement(line: &str) -> bool {
    !matches!(line.trim_start().chars().next(), None | Some('#'))
}

/// Whether one of the first lines is a statement.
pub fn is_sep(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| is_statement(line)).take(5);
    lines.any(|line| match keyword(line).as_deref() {
        Some("apart" | "cross") => line.contains('|'),
        other => other == Some("otherwise") || (other == Some("sites") && text.trim().lines().count() == 1),
    })
}

pub fn read(text: &str, notes: &mut Vec<String>) -> Result<Table> {
    let mut statements = Vec::new();
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| is_statement(line)) {
        if number == 1
            && !line.contains([':', '|'])
            && is_sep(text)
            && statement(&format!("{line}:x"), 1).is_err()
        {
            notes.push(format!("line 1 is taken as a title: {:?}", line.trim()));
            continue;
        }
        let statement = statement(line, number)?;
        if statement.keyword == "version" {
            statement.check_version()?;
        }
        statements.push(statement);
    }
    let sites = sites(&statements, notes)?;
    let (mut listed, mut id, mut otherwise) = (Vec::new(), None, None);
    for statement in &statements {
        match statement.keyword.as_str() {
            "sites" | "version" => {}
            "id" => id = Some(statement.value()?.text.clone()),
            "otherwise" => {
                let Name { text, column } = statement.value()?;
                let kind = statement.kind(text, *column)?;
                if otherwise.replace(kind).is_some_and(|earlier| earlier != kind) {
                    return Err(fault(statement.line, *column, "an earlier `otherwise:` says the opposite"));
                }
            }
            word => listed.push((
                Relation { kind: statement.kind(word, 1)?, pair: statement.pair(&sites)? },
                statement.line,
            )),
        }
    }
    Ok(completed(consistent(sites, &listed)?, otherwise).with_id(id))
}

fn consistent(sites: Vec<String>, listed: &[(Relation, usize)]) -> Result<Table> {
    check_relation_count(listed.len(), sites.len())?;
    let pairs =
        |kind| listed.iter().filter(|(relation, _)| relation.kind == kind).map(|(r, _)| r.pair).collect();
    let table = Table::trusted(sites, pairs(Kind::Apart), pairs(Kind::Cross));
    let Some(relations) = table.contradiction() else { return Ok(table) };
    let [separation, crossing] = relations.map(|relation| {
        let line = listed.iter().find(|(other, _)| *other == relation).map_or(0, |&(_, line)| line);
        format!("`{}` (line {line})", table.describe(&relation))
    });
    Err(Error::input(format!("the table contradicts itself: {separation} rules out {crossing}")))
}

/// The table with `otherwise` said of every two single sites that it leaves free. Nothing can contradict that.
fn completed(table: Table, otherwise: Option<Kind>) -> Table {
    let Some(kind) = otherwise else { return table };
    let count = table.sites().len();
    let closure = Closure::new(&table, count * count / 2);
    let free = site_pairs(count)
        .filter(|pair| !closure.is_apart(pair) && table.cross().binary_search(pair).is_err());
    let (mut apart, mut cross) = (table.apart().to_vec(), table.cross().to_vec());
    if kind == Kind::Apart {
        apart.extend(free)
    } else {
        cross.extend(free)
    }
    Table::trusted(table.sites().to_vec(), apart, cross)
}

fn written(name: &str) -> String {
    let plain = !name.contains(|c: char| c.is_control() || ",;|#\"".contains(c));
    if plain && name.trim() == name && composed(name) == name {
        name.into()
    } else {
        super::json::line(&name)
    }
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
        read(text.trim_start_matches('\u{feff}'), &mut Vec::new())
    }

    /// The table in the `.sep` text format.
    pub fn to_sep(&self) -> String {
        let list = |group: Group| self.names(group).map(written).collect::<Vec<_>>().join(", ");
        let mut text = format!("version: {VERSION}\n");
        text.extend(self.id().filter(|id| !id.is_empty()).map(|id| format!("id: {}\n", written(id))));
        text += &format!("sites: {}\n", list(Group::all(self.sites().len())));
        text.extend(self.relations().map(|Relation { kind, pair }| {
            format!("{}: {} | {}\n", kind.name(), list(pair.a), list(pair.b))
        }));
        text
    }
}
