//! Deserialises a table's list of relations into three flat vectors.
//!
//! In JSON the list is nested three deep: relations hold groups, and groups hold names. Nested vectors would take
//! most of a batch's reading time, and ten times the text's memory.

use std::borrow::Cow;
use std::ops::Range;

use serde::de::{DeserializeSeed, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::{Result, require};

/// A site's name. It borrows from the text unless it has an escape.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Name<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// A list of relations, not yet checked in any way.
#[derive(Default)]
pub struct Relations<'a> {
    /// The names of all the groups, end to end.
    names: Vec<Name<'a>>,
    /// For each group, the position in `names` at which it ends.
    group_ends: Vec<usize>,
    /// For each relation, the position in `group_ends` at which it ends.
    relation_ends: Vec<usize>,
}

/// Returns the range of the item at `position`, given where each item ends.
fn range_of(ends: &[usize], position: usize) -> Range<usize> {
    let start = if position == 0 { 0 } else { ends[position - 1] };
    start..ends[position]
}

impl<'a> Relations<'a> {
    pub fn len(&self) -> usize {
        self.relation_ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.relation_ends.is_empty()
    }

    /// Returns the names in the two groups of a relation, and refuses a relation with any other number of groups.
    pub fn groups(&self, relation: usize) -> Result<[&[Name<'a>]; 2]> {
        let groups = range_of(&self.relation_ends, relation);
        require!(groups.len() == 2, "a relation has two groups, and this has {}", groups.len());
        Ok([groups.start, groups.start + 1].map(|group| &self.names[range_of(&self.group_ends, group)]))
    }
}

/// The three levels of nested arrays, from the outside in.
#[derive(Clone, Copy)]
enum Level {
    List,
    Relation,
    Group,
}

/// A visitor that appends one JSON array to `relations`.
struct Array<'r, 'a> {
    relations: &'r mut Relations<'a>,
    level: Level,
}

impl<'de: 'a, 'a> DeserializeSeed<'de> for Array<'_, 'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Array<'_, 'a> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self.level {
            Level::List => "a list of relations",
            Level::Relation => "a relation: a list of two groups",
            Level::Group => "a group: a list of names",
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { relations, level } = self;
        match level {
            Level::List => {
                while items.next_element_seed(Array { relations, level: Level::Relation })?.is_some() {}
            }
            Level::Relation => {
                while items.next_element_seed(Array { relations, level: Level::Group })?.is_some() {}
                relations.relation_ends.push(relations.group_ends.len());
            }
            Level::Group => {
                while let Some(name) = items.next_element()? {
                    relations.names.push(name);
                }
                relations.group_ends.push(relations.names.len());
            }
        }
        Ok(())
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Relations<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut relations = Self::default();
        Array { relations: &mut relations, level: Level::List }.deserialize(deserializer)?;
        Ok(relations)
    }
}
