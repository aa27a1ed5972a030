//! Parses one line of a `.sep` file into its keyword and its groups of names.
//!
//! Every name keeps its column, so that an error found later can still point to its place.

use std::fmt::Display;

use crate::files::composed;
use crate::table::suggestion;
use crate::{Error, Group, Kind, Pair, Result};

/// The version of the format that is written, and the newest that is read.
pub const VERSION: u64 = 1;
const KEYWORDS: [&str; 6] = ["apart", "cross", "otherwise", "sites", "id", "version"];

/// A name, or any other value, with the column that it starts in.
pub struct Name {
    pub text: String,
    pub column: usize,
}

/// A line that is neither blank nor a comment.
pub struct Statement {
    /// The number of the line, from 1.
    pub line: usize,
    /// One of [`KEYWORDS`].
    pub keyword: String,
    /// The column after the line's last word.
    end_column: usize,
    /// The groups of names after the colon. There is at least one group, and none is empty.
    pub groups: Vec<Vec<Name>>,
}

/// A position in one line.
struct Cursor<'a> {
    line: usize,
    /// The whole line.
    text: &'a str,
    /// The part of the line that has not been read.
    rest: &'a str,
}

fn error_at(line: usize, column: usize, cause: impl Display) -> Error {
    Error::input(format!("line {line}, column {column}: {cause}"))
}

impl Cursor<'_> {
    /// Returns the part of the line that has been read.
    fn consumed(&self) -> &str {
        &self.text[..self.text.len() - self.rest.len()]
    }

    fn column(&self) -> usize {
        self.consumed().chars().count() + 1
    }

    fn error(&self, cause: impl Display) -> Error {
        error_at(self.line, self.column(), cause)
    }

    /// Reads a name in double quotes, with the escapes of JSON.
    fn quoted_name(&mut self) -> Result<String> {
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let Some(Ok(text)) = strings.next() else {
            return Err(self.error("the quoted name is not closed, or has a bad escape; write \\\" and \\\\"));
        };
        self.rest = &self.rest[strings.byte_offset()..];
        Ok(text)
    }

    /// Reads a name up to the next separator or comment. `C#` is a name, since no space precedes the `#`.
    fn bare_name(&mut self) -> String {
        let starts_word = |at: usize| self.rest[..at].chars().next_back().is_none_or(char::is_whitespace);
        let ends_name = |&(at, c): &(usize, char)| ",;|".contains(c) || (c == '#' && starts_word(at));
        let end = self.rest.char_indices().find(ends_name).map_or(self.rest.len(), |(at, _)| at);
        let (name, rest) = self.rest.split_at(end);
        self.rest = rest;
        composed(name.trim()).into_owned()
    }

    /// Reads the rest of the line. Groups are separated by `|`, and their names by `,` or `;`.
    fn groups(&mut self) -> Result<Vec<Vec<Name>>> {
        let mut groups = Vec::new();
        let mut group = Vec::new();
        loop {
            self.rest = self.rest.trim_start();
            let column = self.column();
            let text = if self.rest.starts_with('"') { self.quoted_name()? } else { self.bare_name() };
            self.rest = self.rest.trim_start();
            // A comment counts as the end of the line.
            let separator = self.rest.chars().next().filter(|&c| c != '#');
            // A name may be missing only after a group's trailing comma.
            if !text.is_empty() {
                group.push(Name { text, column });
            } else if group.is_empty() || matches!(separator, Some(',' | ';')) {
                return Err(error_at(self.line, column, "a name is missing here; a group cannot be empty"));
            }
            match separator {
                Some(',' | ';') => {}
                Some('|') => groups.push(std::mem::take(&mut group)),
                Some(_) => return Err(self.error("expected `,` or `|` after the quoted name")),
                None => {
                    groups.push(group);
                    return Ok(groups);
                }
            }
            self.rest = &self.rest[1..];
        }
    }

    /// Returns the error for a line that does not start with a keyword and a colon.
    fn keyword_error(&self) -> Error {
        let word = self.rest.split([':', ' ', '\t']).next().unwrap_or("");
        if KEYWORDS.contains(&word.to_lowercase().as_str()) {
            return self.error(format!("a colon is missing after `{word}`"));
        }
        let hint = suggestion(word, &KEYWORDS);
        self.error(format!(
            "unknown keyword {word:?}{hint}; a line starts with `apart:`, `cross:`, `otherwise:`, `sites:` or `#`"
        ))
    }
}

/// Returns whatever stands before the first colon of a line, in lower case.
pub fn word_before_colon(line: &str) -> Option<String> {
    let (word, _) = line.split_once(':')?;
    Some(word.trim().to_lowercase())
}

impl Statement {
    /// Parses the `text` of the line that has the number `line`.
    pub fn parse(text: &str, line: usize) -> Result<Self> {
        let mut cursor = Cursor { line, text, rest: text.trim_start() };
        let Some(keyword) = word_before_colon(text).filter(|word| KEYWORDS.contains(&word.as_str())) else {
            return Err(cursor.keyword_error());
        };
        cursor.rest = text.split_once(':').map_or("", |(_, rest)| rest);
        let groups = cursor.groups()?;
        let end_column = cursor.consumed().trim_end().chars().count() + 1;
        Ok(Self { line, keyword, end_column, groups })
    }

    /// Returns an error that points to a column of this line.
    pub fn error(&self, column: usize, cause: impl Display) -> Error {
        error_at(self.line, column, cause)
    }

    /// Returns the value after the colon, of which there must be only one.
    pub fn value(&self) -> Result<&Name> {
        if let Some(extra) = self.groups.iter().flatten().nth(1) {
            return Err(self.error(extra.column, format!("`{}:` takes one value", self.keyword)));
        }
        Ok(&self.groups[0][0])
    }

    /// Returns the two groups of a relation, with their sites numbered as in `sites`.
    pub fn pair(&self, sites: &[String]) -> Result<Pair> {
        if self.groups.len() != 2 {
            let column = self.groups.get(2).map_or(self.end_column, |group| group[0].column);
            return Err(self.error(column, "a relation is two groups with one `|` between them"));
        }
        let mut sides = [Group::default(); 2];
        for (side, names) in self.groups.iter().enumerate() {
            for Name { text, column } in names {
                let Some(site) = sites.iter().position(|site| site == text) else {
                    return Err(
                        self.error(*column, format!("unknown site {text:?}{}", suggestion(text, sites)))
                    );
                };
                if sides[side].contains(site) {
                    return Err(self.error(*column, format!("site {text:?} is repeated in one group")));
                }
                if sides[1 - side].contains(site) {
                    return Err(self.error(*column, format!("site {text:?} is on both sides")));
                }
                sides[side] = sides[side].with(site);
            }
        }
        Ok(Pair::new(sides[0], sides[1]))
    }

    /// Returns the kind of relation that `word` names. The word stands at `column` of this line.
    pub fn kind(&self, word: &str, column: usize) -> Result<Kind> {
        for kind in [Kind::Apart, Kind::Cross] {
            if word.eq_ignore_ascii_case(kind.name()) {
                return Ok(kind);
            }
        }
        let hint = suggestion(word, &["apart", "cross"]);
        Err(self.error(column, format!("{word:?} is neither `apart` nor `cross`{hint}")))
    }

    /// Refuses a `version:` line that names a version that cannot be read.
    pub fn check_version(&self) -> Result<()> {
        let Name { text, column } = self.value()?;
        let cause = match text.parse::<u64>() {
            Ok(0) | Err(_) => format!("there is no .sep version {text}"),
            Ok(version) if version <= VERSION => return Ok(()),
            Ok(_) => {
                format!(".sep version {text} is newer than this program reads ({VERSION}); upgrade separoid")
            }
        };
        Err(self.error(*column, cause))
    }
}
