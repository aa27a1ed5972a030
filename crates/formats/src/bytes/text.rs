//! Turns bytes into lines of text, dealing with byte-order marks, encodings and line ends. Every reader starts here.
//!
//! An encoding is taken from a byte-order mark, from the options, or from a declaration in XML or DOT. Without any of
//! these, text is UTF-8, and stray bytes are Windows-1252. Bytes that fit neither are refused, and never replaced.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::packed::{ByteStream, Peeked, unpack_and_peek};
use crate::detect::foreign;
use crate::tabular::workbook;
use crate::wording::at_line;
use crate::{Failure, Note, OptionName, Result, failure, message, require};

/// The largest file that is held whole, which every kind but JSON Lines is.
const MAX_FILE_BYTES: usize = 1 << 31;
const MAX_LINE_BYTES: usize = 1 << 30;
/// How far into a file a declaration of its encoding is looked for.
const DECLARATION_BYTES: usize = 1 << 14;
const BUFFER_BYTES: usize = 1 << 16;
const UTF_8_BOM: &[u8] = "\u{feff}".as_bytes();
/// Ctrl-Z, with which DOS programs end a file.
const END_OF_FILE_MARK: u8 = 0x1a;
/// Western words have short runs of accented letters. A longer run is another script's code page.
const MAX_ACCENTED_RUN: usize = 4;
/// Windows-1252 leaves five bytes undefined, and 0xFF is far more often damage than a ÿ.
const NOT_WINDOWS_1252: &[u8] = b"\x81\x8d\x8f\x90\x9d\xff";

/// Returns the note for text that was read as Windows-1252 on a guess.
pub fn windows_1252_note() -> Note {
    Note::info(message!(
        "not UTF-8, so read as Windows-1252; if names look wrong, give ",
        OptionName::Encoding
    ))
}

fn undecodable(encoding: &'static Encoding) -> Failure {
    let name = encoding.name();
    failure!("some bytes are not {name}: the file is damaged, or has another encoding")
}

/// One line without its end, not yet known to be UTF-8.
#[derive(Clone)]
pub struct Line {
    /// The line's number in its file, from 1.
    pub number: usize,
    pub bytes: Vec<u8>,
    /// The encoding that the stream was known to have, and was transcoded from.
    pub encoding: Option<&'static Encoding>,
}

impl Line {
    /// Whether there is nothing here but spaces, or the fence of a block that was copied from Markdown.
    pub fn is_blank(&self) -> bool {
        matches!(self.bytes.trim_ascii(), [] | [END_OF_FILE_MARK] | [b'`', b'`', b'`', ..])
    }

    pub fn is_utf8(&self) -> bool {
        std::str::from_utf8(&self.bytes).is_ok()
    }

    /// Returns the line's text. Where no encoding is known, a byte that is not UTF-8 is taken as Windows-1252.
    pub fn decode(self) -> Result<String> {
        // The transcoder leaves a replacement character wherever it fails.
        let is_lossy = |text: &str, from| from != UTF_8 && text.contains(char::REPLACEMENT_CHARACTER);
        match (String::from_utf8(self.bytes), self.encoding) {
            (Ok(text), Some(from)) if is_lossy(&text, from) => Err(undecodable(from)),
            (Ok(text), _) => Ok(text),
            (Err(_), Some(from)) => Err(undecodable(from)),
            (Err(error), None) => decode_with_windows_1252(error.as_bytes()),
        }
    }

    /// Whether the line shows its file to be binary, by holding several zero bytes. Zeros are let pass in valid UTF-8
    /// below the first three lines, and as the padding of a fixed-width export.
    fn is_binary(&self) -> bool {
        let zeros = self.bytes.iter().filter(|&&byte| byte == 0).count();
        if zeros < 2 || (self.number > 3 && self.is_utf8()) {
            return false;
        }
        let is_text_or_padding = |&byte: &u8| byte >= b' ' || byte == 0 || byte == b'\t';
        let is_padded_text = self.bytes[0] != 0 && self.bytes.iter().all(is_text_or_padding);
        !is_padded_text
    }
}

/// Decodes what is valid UTF-8 as such, and the other bytes as Windows-1252.
fn decode_with_windows_1252(bytes: &[u8]) -> Result<String> {
    let is_other_script = |run: &[u8]| run.len() > MAX_ACCENTED_RUN && std::str::from_utf8(run).is_err();
    if bytes.split(u8::is_ascii).any(is_other_script) {
        return Err(failure!(
            "the text is neither UTF-8 nor Windows-1252; give ",
            OptionName::Encoding,
            ", such as windows-1251 or gbk"
        ));
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        if let Some(byte) = chunk.invalid().iter().find(|byte| NOT_WINDOWS_1252.contains(byte)) {
            let column = text.chars().count() + 1;
            return Err(failure!(
                "column {column}: byte {byte:#04X} is not UTF-8; give the file's encoding with ",
                OptionName::Encoding
            ));
        }
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Ok(text)
}

/// What a stream holds, once it is unpacked.
pub enum Opened {
    Text(Lines),
    /// A zip archive or a compound file, which is what a workbook is.
    Workbook(Vec<u8>),
}

/// Unpacks and transcodes `stream` as its first bytes ask, or else as the label `encoding` does.
pub fn open(stream: impl Read + Send + 'static, encoding: Option<&str>) -> Result<Opened> {
    let Peeked { head, mut stream } = unpack_and_peek(stream).map_err(Failure::input)?;
    if workbook::is_container(&head) {
        let mut bytes = Vec::new();
        stream.take(MAX_FILE_BYTES as u64).read_to_end(&mut bytes).map_err(Failure::input)?;
        require!(bytes.len() < MAX_FILE_BYTES, "the file is past the limit of 2 GiB; use a sample");
        return Ok(Opened::Workbook(bytes));
    }
    foreign::check_bytes(&head)?;

    let given = encoding.map(encoding_by_label).transpose()?;
    // A byte-order mark overrides the option.
    let given = given.map(|given| if head.starts_with(UTF_8_BOM) { UTF_8 } else { given });
    let encoding = detect_utf16(&head).or(given);
    if encoding.is_some_and(|encoding| encoding != UTF_8) {
        let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        stream = Box::new(builder.encoding(encoding).bom_override(true).build(stream));
    }
    let reader = BufReader::with_capacity(BUFFER_BYTES, stream);
    Ok(Opened::Text(Lines { reader, encoding, number: 0, after_return: false, has_failed: false }))
}

fn encoding_by_label(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| failure!("the encoding {label:?} is unknown; try windows-1251, gbk or shift_jis"))
}

/// Recognises UTF-16 by its byte-order mark, or by two ASCII characters that each have a zero byte.
fn detect_utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        // Real UTF-16 has zero bytes, in its digits and line ends; a damaged first line has none.
        [0xff, 0xfe, rest @ ..] if rest.is_empty() || rest.contains(&0) => Some(UTF_16LE),
        [0xfe, 0xff, rest @ ..] if rest.is_empty() || rest.contains(&0) => Some(UTF_16BE),
        [b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..] => Some(UTF_16LE),
        [0, b'\t'..=b'~', 0, b'\t'..=b'~', ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The lines of a stream, which may end in `\n`, `\r\n` or `\r`. It never waits for more than the line asked for.
pub struct Lines {
    reader: BufReader<ByteStream>,
    encoding: Option<&'static Encoding>,
    /// The number of the last line that was yielded.
    number: usize,
    /// Whether the last line ended in `\r`, so that a `\n` which comes next belongs to it.
    after_return: bool,
    has_failed: bool,
}

impl Lines {
    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(if line.is_empty() { None } else { Some(line) });
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            if let Some(end) = memchr::memchr2(b'\n', b'\r', buffer) {
                line.extend_from_slice(&buffer[..end]);
                self.after_return = buffer[end] == b'\r';
                self.reader.consume(end + 1);
                return Ok(Some(line));
            }
            line.extend_from_slice(buffer);
            let length = buffer.len();
            self.reader.consume(length);
            if line.len() > MAX_LINE_BYTES {
                return Err(io::Error::other("the line is longer than 1 GiB"));
            }
        }
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let read = self.read_line().transpose()?;
        self.number += 1;
        match read {
            Ok(mut bytes) => {
                // Files that were joined end to end have a mark at the start of each.
                if bytes.starts_with(UTF_8_BOM) {
                    bytes.drain(..UTF_8_BOM.len());
                }
                Some(Ok(Line { number: self.number, bytes, encoding: self.encoding }))
            }
            Err(error) => {
                self.has_failed = true;
                Some(Err(at_line(self.number)(Failure::input(error))))
            }
        }
    }
}

/// Returns the encoding that a line of XML or of DOT declares, unless that is Unicode.
fn declared_encoding(line: &[u8]) -> Option<&'static Encoding> {
    let line = String::from_utf8_lossy(&line[..line.len().min(DECLARATION_BYTES)]);
    let keyword = if line.starts_with("<?xml") { "encoding" } else { "charset" };
    let (_, rest) = line.split_once(keyword)?;
    let value = rest.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
    let label = value.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_').next()?;
    // Graphviz also writes `latin-1` and `big-5`.
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let encoding = find(label).or_else(|| find(&label.replace('-', "")))?;
    (encoding.output_encoding() != UTF_8).then_some(encoding)
}

/// Decodes all of `lines` into one text with `\n` for line ends. Blank lines become empty, so that every line keeps
/// its number.
pub fn join_lines(lines: impl Iterator<Item = Result<Line>>, notes: &mut Vec<Note>) -> Result<String> {
    let mut text = String::new();
    let mut last_number = 1;
    let mut declared = None;
    let mut has_windows_1252 = false;
    for line in lines {
        let line = line?;
        if line.is_blank() {
            continue;
        }
        let number = line.number;
        let line_ends = number - last_number;
        last_number = number;
        let length = text.len() + line_ends + line.bytes.len();
        require!(length <= MAX_FILE_BYTES, "the text is past the limit of 2 GiB; use a sample");
        require!(!line.is_binary(), "this is not a text file");
        text.extend(std::iter::repeat_n('\n', line_ends));

        if declared.is_none() && text.len() < DECLARATION_BYTES {
            declared = declared_encoding(&line.bytes);
        }
        let decoded = match declared {
            Some(encoding) if line.encoding.is_none() && !line.is_utf8() => {
                let decoded = encoding.decode_without_bom_handling_and_without_replacement(&line.bytes);
                decoded.map(Cow::into_owned).ok_or_else(|| undecodable(encoding))
            }
            _ => {
                has_windows_1252 |= !line.is_utf8();
                line.decode()
            }
        };
        text.push_str(&decoded.map_err(at_line(number))?);
    }
    require!(!text.is_empty(), "the input is empty");
    if has_windows_1252 {
        notes.push(windows_1252_note());
    }
    if let Some(offset) = text.find(char::REPLACEMENT_CHARACTER) {
        let line = text[..offset].matches('\n').count() + 1;
        notes.push(Note::warning(format!(
            "line {line} holds U+FFFD, the mark of a letter that was lost; names may have merged"
        )));
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::*;

    fn read(bytes: &[u8], encoding: Option<&str>) -> Result<String> {
        let Opened::Text(lines) = open(Cursor::new(bytes.to_vec()), encoding)? else { panic!("a workbook") };
        join_lines(lines, &mut Vec::new())
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "café,1\n\nb,2";
        let wide = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let saved: [Vec<u8>; 7] = [
            format!("\u{feff}{text}\n").into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            wide(&format!("\u{feff}{text}"), u16::to_le_bytes),
            wide(&format!("\u{feff}{text}"), u16::to_be_bytes),
            wide(text, u16::to_le_bytes),
            WINDOWS_1252.encode(text).0.into(),
        ];
        for bytes in saved {
            let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            packed.write_all(&bytes).unwrap();
            assert_eq!(read(&bytes, None).unwrap(), text);
            assert_eq!(read(&packed.finish().unwrap(), None).unwrap(), text);
        }
        assert_eq!(read(b"\xe4\xe0", Some("windows-1251")).unwrap(), "да");
    }

    #[test]
    fn what_is_not_text_is_refused_by_name() {
        let cases: [(&[u8], &str); 5] = [
            (b"\x93NUMPY\x01\0", "NumPy"),
            (b"\x01\x02\0\0", "not a text"),
            (b"a\n\x81", "line 2"),
            (b" \n", "empty"),
            (b"\xe1\xe5\xf0\xe5\xe7\xe0", "`encoding`"),
        ];
        for (bytes, cause) in cases {
            assert!(read(bytes, None).unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}
