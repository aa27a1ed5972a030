//! From bytes to lines of text: byte-order marks, encodings and line ends. Every reader starts here.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use separoid_core::{Error, Result, require};

use super::packed::{Bytes, unpacked};
use crate::foreign;

/// The most text that is held at once: one line of a batch, or a whole file of any other kind.
const MOST_BYTES: usize = 1 << 31;
/// How far into a file a declaration of its encoding is looked for.
const DECLARING_BYTES: usize = 1 << 14;

pub const LEGACY_NOTE: &str =
    "not UTF-8, so read as Windows-1252; if names look wrong, give the option `encoding`";

/// One line without its end, not yet known to be UTF-8.
#[derive(Clone)]
pub struct Line {
    pub number: usize,
    pub bytes: Vec<u8>,
    /// The encoding that the stream was known to have, and was transcoded from.
    pub encoding: Option<&'static Encoding>,
}

fn undecodable(encoding: &'static Encoding) -> Error {
    let name = encoding.name();
    Error::input(format!("some bytes are not {name}: the file is damaged, or has another encoding"))
}

impl Line {
    /// Whether there is nothing here but spaces, or the fence of a block that was copied from Markdown.
    pub fn is_blank(&self) -> bool {
        matches!(self.bytes.trim_ascii(), [] | [0x1a] | [b'`', b'`', b'`', ..])
    }

    pub fn is_utf8(&self) -> bool {
        std::str::from_utf8(&self.bytes).is_ok()
    }

    /// The text. Where no encoding is known, a byte that is not UTF-8 is taken as Windows-1252.
    pub fn decode(self) -> Result<String> {
        // The transcoder leaves this mark wherever it fails.
        let is_lossy = |text: &str, from| from != UTF_8 && text.contains(char::REPLACEMENT_CHARACTER);
        let bytes = match (String::from_utf8(self.bytes), self.encoding) {
            (Ok(text), Some(from)) if is_lossy(&text, from) => return Err(undecodable(from)),
            (Ok(text), _) => return Ok(text),
            (Err(_), Some(from)) => return Err(undecodable(from)),
            (Err(error), None) => error.into_bytes(),
        };
        // Western words have short runs of accented letters. A long one is another script's code page.
        let is_foreign = |run: &[u8]| run.len() > 4 && std::str::from_utf8(run).is_err();
        require!(
            !bytes.split(u8::is_ascii).any(is_foreign),
            "the text is neither UTF-8 nor Windows-1252; give the option `encoding`, such as windows-1251 or gbk"
        );
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            // Windows-1252 leaves five bytes undefined, and 0xFF is far more often damage than a ÿ.
            let odd = chunk.invalid().iter().find(|byte| b"\x81\x8d\x8f\x90\x9d\xff".contains(byte));
            if let Some(byte) = odd {
                let column = text.chars().count() + 1;
                return Err(Error::input(format!(
                    "column {column}: byte {byte:#04X} is not UTF-8; give the file's encoding with the option `encoding`"
                )));
            }
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        Ok(text)
    }
}

/// The lines of a stream. Never reads past the line that it is asked for.
pub struct Lines {
    reader: BufReader<Bytes>,
    encoding: Option<&'static Encoding>,
    number: usize,
    after_return: bool,
    failed: bool,
}

fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        // Real UTF-16 has zero bytes, in its digits and line ends; a damaged first line has none.
        [0xff, 0xfe, rest @ ..] if rest.is_empty() || rest.contains(&0) => Some(UTF_16LE),
        [0xfe, 0xff, rest @ ..] if rest.is_empty() || rest.contains(&0) => Some(UTF_16BE),
        [9..=126, 0, 9..=126, 0, ..] => Some(UTF_16LE),
        [0, 9..=126, 0, 9..=126, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// What a stream holds, once it is unpacked.
pub enum Opened {
    Text(Lines),
    /// A zip archive, which is what a workbook is.
    Zip(Vec<u8>),
}

/// Unpacks and transcodes `stream` as its first bytes ask, or else as the label `encoding` does.
pub fn open(stream: impl Read + Send + 'static, encoding: Option<&str>) -> Result<Opened> {
    let named = encoding.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            Error::input(format!("the encoding {label:?} is unknown; try windows-1251, gbk or shift_jis"))
        })
    });
    let (head, mut stream) = unpacked(stream).map_err(Error::input)?;
    if head.starts_with(b"PK\x03\x04") {
        let mut bytes = Vec::new();
        stream.take(MOST_BYTES as u64).read_to_end(&mut bytes).map_err(Error::input)?;
        require!(bytes.len() < MOST_BYTES, "the file is past the limit of 2 GiB; use a sample");
        return Ok(Opened::Zip(bytes));
    }
    foreign::check_bytes(&head)?;
    let marked = head.starts_with("\u{feff}".as_bytes());
    let encoding = utf16(&head).or(named.transpose()?.map(|named| if marked { UTF_8 } else { named }));
    if encoding.is_some_and(|encoding| encoding != UTF_8) {
        let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        stream = Box::new(builder.encoding(encoding).bom_override(true).build(stream));
    }
    let reader = BufReader::with_capacity(1 << 16, stream);
    Ok(Opened::Text(Lines { reader, encoding, number: 0, after_return: false, failed: false }))
}

impl Lines {
    fn read(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok((!line.is_empty()).then_some(line));
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let taken = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..taken]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(taken + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Some(line));
            }
            if line.len() > MOST_BYTES / 2 {
                return Err(io::Error::other("the line is longer than 1 GiB"));
            }
        }
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let read = self.read().transpose()?;
        (self.number, self.failed) = (self.number + 1, read.is_err());
        let number = self.number;
        Some(match read {
            Err(error) => Err(Error::input(error).at(format_args!("line {number}"))),
            Ok(mut bytes) => {
                // Files that were joined end to end have a mark at the start of each.
                if bytes.starts_with("\u{feff}".as_bytes()) {
                    bytes.drain(..3);
                }
                Ok(Line { number, bytes, encoding: self.encoding })
            }
        })
    }
}

/// The encoding that a line of XML or of DOT declares.
fn declared(line: &[u8]) -> Option<&'static Encoding> {
    let line = String::from_utf8_lossy(&line[..line.len().min(DECLARING_BYTES)]);
    let (_, rest) = line.split_once(if line.starts_with("<?xml") { "encoding" } else { "charset" })?;
    let rest = rest.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
    let label = rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_').next()?;
    // Graphviz also writes `latin-1` and `big-5`.
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(&label.replace('-', ""))).filter(|found| found.output_encoding() != UTF_8)
}

/// All of `lines` as one text with `\n` for line ends, each line under its own number.
pub fn whole(lines: impl Iterator<Item = Result<Line>>, notes: &mut Vec<String>) -> Result<String> {
    let (mut text, mut count, mut legacy, mut encoding) = (String::new(), 1, false, None);
    for line in lines.filter(|line| !line.as_ref().is_ok_and(Line::is_blank)) {
        let line = line?;
        let number = line.number;
        let length = text.len() + (number - count) + line.bytes.len();
        require!(length <= MOST_BYTES, "the text is past the limit of 2 GiB; use a sample");
        text.extend(std::iter::repeat_n('\n', number - count));
        count = number;
        let zeros = line.bytes.iter().filter(|&&byte| byte == 0).count();
        require!(zeros < 2 || (number > 3 && line.is_utf8()) || is_padded(&line), "this is not a text file");
        if text.len() < DECLARING_BYTES {
            encoding = encoding.or_else(|| declared(&line.bytes));
        }
        let decoded = match encoding.filter(|_| line.encoding.is_none() && !line.is_utf8()) {
            Some(encoding) => {
                let decoded = encoding.decode_without_bom_handling_and_without_replacement(&line.bytes);
                decoded.map(Cow::into_owned).ok_or_else(|| undecodable(encoding))
            }
            None => {
                legacy |= !line.is_utf8();
                line.decode()
            }
        };
        text.push_str(&decoded.map_err(|error| error.at(format_args!("line {number}")))?);
    }
    require!(!text.is_empty(), "the input is empty");
    notes.extend(legacy.then(|| LEGACY_NOTE.into()));
    notes.extend(text.find(char::REPLACEMENT_CHARACTER).map(|at| {
        let line = text[..at].matches('\n').count() + 1;
        format!(
            "warning: line {line} holds U+FFFD, the mark of a letter that was lost; names may have merged"
        )
    }));
    Ok(text)
}

/// Whether the only control characters are tabs and the zeros that fixed-width exports pad text with.
fn is_padded(line: &Line) -> bool {
    line.bytes[0] != 0 && line.bytes.iter().all(|&byte| byte >= b' ' || byte == 0 || byte == b'\t')
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::*;

    fn read(bytes: &[u8], encoding: Option<&str>) -> Result<String> {
        let Opened::Text(lines) = open(Cursor::new(bytes.to_vec()), encoding)? else {
            panic!("a zip archive")
        };
        whole(lines, &mut Vec::new())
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
