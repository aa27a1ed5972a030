//! A table's list of relations as it stands in JSON, read into three flat lists. Nested vectors would take
//! most of a batch's reading time, and ten times the text's memory.

use std::borrow::Cow;

use serde::de::{DeserializeSeed, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::{Error, Result};

#[derive(Deserialize)]
#[serde(transparent)]
pub struct Name<'a>(#[serde(borrow)] pub Cow<'a, str>);

#[derive(Default)]
pub struct Relations<'a> {
    names: Vec<Name<'a>>,
    /// Where each group ends among the names, and each relation among the groups.
    group_ends: Vec<usize>,
    relation_ends: Vec<usize>,
}

impl<'a> Relations<'a> {
    pub fn len(&self) -> usize {
        self.relation_ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.relation_ends.is_empty()
    }

    /// The names in the two groups of a relation.
    pub fn groups(&self, relation: usize) -> Result<[&[Name<'a>]; 2]> {
        let part = |ends: &[usize], k: usize| k.checked_sub(1).map_or(0, |before| ends[before])..ends[k];
        match part(&self.relation_ends, relation) {
            groups if groups.len() == 2 => {
                Ok([groups.start, groups.start + 1].map(|group| &self.names[part(&self.group_ends, group)]))
            }
            groups => Err(Error::input(format!("a relation has two groups, and this has {}", groups.len()))),
        }
    }
}

/// An array at some depth: 0 for the list, 1 for a relation and 2 for a group.
struct Array<'r, 'a>(&'r mut Relations<'a>, u8);

impl<'de: 'a, 'a> DeserializeSeed<'de> for Array<'_, 'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Array<'_, 'a> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(
            ["a list of relations", "a relation: a list of two groups", "a group: a list of names"]
                [usize::from(self.1)],
        )
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self(relations, depth) = self;
        if depth == 2 {
            while let Some(name) = items.next_element()? {
                relations.names.push(name);
            }
            relations.group_ends.push(relations.names.len());
            return Ok(());
        }
        while items.next_element_seed(Array(relations, depth + 1))?.is_some() {}
        relations.relation_ends.extend((depth == 1).then_some(relations.group_ends.len()));
        Ok(())
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Relations<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut relations = Self::default();
        Array(&mut relations, 0).deserialize(deserializer).map(|()| relations)
    }
}
