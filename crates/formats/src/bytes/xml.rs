//! Walks XML as a stream of elements, so that a long document needs no tree in memory.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::{Failure, Result, failure, require};

/// How deeply elements may be nested.
const MAX_DEPTH: usize = 200;

/// The opening tag of an element.
pub struct Tag<'a> {
    start: &'a BytesStart<'a>,
    /// The text between the previous tag and this one.
    pub text_before: &'a str,
}

/// One step of a walk through a document. An element's name comes without the prefix of its namespace.
pub enum Step<'a> {
    /// The element of this name opens.
    Open(&'a str, Tag<'a>),
    /// The element of this name closes. The second field is the text since the previous tag.
    Close(&'a str, &'a str),
}

fn malformed(cause: impl std::fmt::Display) -> Failure {
    failure!("malformed XML: {cause}")
}

impl Tag<'_> {
    /// Returns the value of an attribute, if the tag has it.
    pub fn get(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            if attribute.key.local_name().as_ref() == name {
                return attribute.normalized_value(XmlVersion::Implicit1_0).map(Some).map_err(malformed);
            }
        }
        Ok(None)
    }

    /// Returns the value of an attribute that the tag must have.
    pub fn need(&self, name: &str) -> Result<Cow<'_, str>> {
        let missing = || Failure::input(format!("<{}> has no {name:?}", self.start.local_name().as_ref()));
        self.get(name)?.ok_or_else(missing)
    }
}

/// Returns the character that a reference stands for, such as `amp`, `#233` or `eacute`.
fn entity(name: &str) -> Option<char> {
    /// HTML's names for the characters from U+00A0 on, which GML and DOT use too.
    const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg \
        plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute \
        Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve \
        Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc \
        atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute \
        ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";
    if let Some(code) = name.strip_prefix('#') {
        let code = match code.strip_prefix(['x', 'X']) {
            Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16),
            None => code.parse(),
        };
        return char::from_u32(code.ok()?);
    }
    if let Some(text) = quick_xml::escape::resolve_xml_entity(name) {
        return text.chars().next();
    }
    let position = LATIN_1.split(' ').position(|known| known == name)?;
    char::from_u32(0xa0 + position as u32)
}

/// Replaces the references to characters in a text. An `&` that starts no reference stays as it is.
pub fn unescape(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        let reference = piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest)));
        let (letter, rest) = reference.unwrap_or(('&', piece));
        plain.push(letter);
        plain.push_str(rest);
    }
    plain
}

/// Calls `visit` with each step of a document, for as long as it returns true. `place` puts the byte offset of an
/// error into words.
pub fn walk(
    source: &mut dyn BufRead,
    place: &dyn Fn(usize) -> String,
    visit: &mut dyn FnMut(Step) -> Result<bool>,
) -> Result<()> {
    let mut reader = Reader::from_reader(source);
    reader.config_mut().expand_empty_elements = true;
    let mut walker = Walker::default();
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(malformed);
        match event.and_then(|event| walker.handle(event, visit)) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(error) => return Err(error.at(place(reader.buffer_position() as usize))),
        }
    }
}

/// Turns the parser's events into steps.
#[derive(Default)]
struct Walker {
    /// The text since the previous tag.
    text: String,
    depth: usize,
}

impl Walker {
    /// Handles one event, and tells whether the walk goes on.
    fn handle(&mut self, event: Event, visit: &mut dyn FnMut(Step) -> Result<bool>) -> Result<bool> {
        let mut goes_on = true;
        match event {
            Event::Start(start) => {
                self.depth += 1;
                require!(self.depth <= MAX_DEPTH, "elements are nested more than {MAX_DEPTH} deep");
                let tag = Tag { start: &start, text_before: &self.text };
                goes_on = visit(Step::Open(start.local_name().as_ref(), tag))?;
                self.text.clear();
            }
            Event::End(end) => {
                self.depth = self.depth.saturating_sub(1);
                goes_on = visit(Step::Close(end.local_name().as_ref(), &self.text))?;
                self.text.clear();
            }
            Event::Text(piece) => self.text.push_str(&piece),
            Event::CData(piece) => self.text.push_str(&piece),
            // A document's own entities are never expanded, since a few lines of them can fill any memory.
            Event::GeneralRef(name) => {
                let unknown = || malformed(format_args!("unknown entity &{};", &*name));
                self.text.push(entity(&name).ok_or_else(unknown)?);
            }
            Event::Eof => {
                require!(self.depth == 0, "the XML is cut short");
                goes_on = false;
            }
            _ => {}
        }
        Ok(goes_on)
    }
}
