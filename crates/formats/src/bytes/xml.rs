//! XML as a stream of elements, so that a long document needs no memory.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use separoid_core::{Error, Result, require};

/// Elements within elements.
const MOST_DEPTH: usize = 200;

pub struct Tag<'a> {
    start: &'a BytesStart<'a>,
    /// The text between the last tag and this one.
    pub before: &'a str,
}

/// Names come without the prefix of their namespace.
pub enum Step<'a> {
    Open(&'a str, Tag<'a>),
    /// With the text since the last tag.
    Close(&'a str, &'a str),
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("malformed XML: {cause}"))
}

impl Tag<'_> {
    pub fn get(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            if attribute.key.local_name().as_ref() == name {
                return attribute.normalized_value(XmlVersion::Implicit1_0).map(Some).map_err(malformed);
            }
        }
        Ok(None)
    }

    pub fn need(&self, name: &str) -> Result<Cow<'_, str>> {
        let missing = || Error::input(format!("<{}> has no {name:?}", self.start.local_name().as_ref()));
        self.get(name)?.ok_or_else(missing)
    }
}

/// The character that a reference stands for, such as `amp`, `#233` or `eacute`.
fn entity(name: &str) -> Option<char> {
    /// HTML's names for the characters from U+00A0 on, which GML and DOT use too.
    const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg \
        plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute \
        Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve \
        Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc \
        atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute \
        ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";
    match name.strip_prefix('#') {
        Some(code) => {
            let (digits, radix) = code.strip_prefix(['x', 'X']).map_or((code, 10), |digits| (digits, 16));
            char::from_u32(u32::from_str_radix(digits, radix).ok()?)
        }
        None => match quick_xml::escape::resolve_xml_entity(name) {
            Some(text) => text.chars().next(),
            None => char::from_u32(0xa0 + LATIN_1.split(' ').position(|known| known == name)? as u32),
        },
    }
}

/// The text with its references to characters replaced. What is no reference stays as it is.
pub fn unescaped(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        let found = piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest)));
        let (letter, rest) = found.unwrap_or(('&', piece));
        plain.push(letter);
        plain.push_str(rest);
    }
    plain
}

/// Shows `visit` each step, for as long as it answers true. `place` words the offset of a fault.
pub fn walk(
    source: &mut dyn BufRead,
    place: &dyn Fn(usize) -> String,
    visit: &mut dyn FnMut(Step) -> Result<bool>,
) -> Result<()> {
    let mut reader = Reader::from_reader(source);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut text, mut depth) = (Vec::new(), String::new(), 0usize);
    let mut step = |event: Event| {
        match event {
            Event::Start(tag) => {
                depth += 1;
                require!(depth <= MOST_DEPTH, "elements are nested more than {MOST_DEPTH} deep");
                let more = visit(Step::Open(tag.local_name().as_ref(), Tag { start: &tag, before: &text }));
                text.clear();
                return more;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                let more = visit(Step::Close(tag.local_name().as_ref(), &text));
                text.clear();
                return more;
            }
            Event::Text(piece) => text.push_str(&piece),
            Event::CData(piece) => text.push_str(&piece),
            // A document's own entities are never expanded, since a few lines of them can fill any memory.
            Event::GeneralRef(name) => {
                text.push(
                    entity(&name).ok_or_else(|| malformed(format_args!("unknown entity &{};", &*name)))?,
                );
            }
            Event::Eof => {
                require!(depth == 0, "the XML is cut short");
                return Ok(false);
            }
            _ => {}
        }
        Ok(true)
    };
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(malformed).and_then(&mut step) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(error) => return Err(error.at(place(reader.buffer_position() as usize))),
        }
    }
}
