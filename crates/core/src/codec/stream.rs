//! Writes and reads the `.sepz` format, which `docs/spec/sepz.md` specifies.
//!
//! A file holds one record for each code. A record is a signature, a version, a length, the payload and a CRC-32.
//! The length also says whether another record follows, so a file is refused wherever it is cut.

use std::io::Read;

use super::bits::{Counter, Reader, Sink, Writer};
use super::grid::{Grid, read_bodies, write_body};
use super::{Code, Geometry, Rate};
use crate::scene::Point;
use crate::{Error, Result, Scene, limits, require};

const MAGIC: &[u8; 4] = b"SEPZ";
const VERSION: u8 = 1;
/// A record ends with a CRC-32 of this number of bytes.
const CHECKSUM_BYTES: usize = 4;
/// A record's length takes at most this number of bytes.
const MAX_LENGTH_BYTES: u32 = 6;
/// In unsigned LEB128, each byte holds seven bits of the number, and this bit is set in all but the last byte.
const CONTINUATION_BIT: u8 = 0x80;
const CUT_SHORT: &str = "the file is cut short";

/// Appends a number in unsigned LEB128.
fn push_leb128(bytes: &mut Vec<u8>, mut value: usize) {
    while value >= usize::from(CONTINUATION_BIT) {
        bytes.push(value as u8 | CONTINUATION_BIT);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Reads a vertex that is stored as two IEEE 754 doubles.
fn read_raw_point(reader: &mut Reader) -> Result<Point> {
    let x = f64::from_bits(reader.bits(64)? as u64);
    let y = f64::from_bits(reader.bits(64)? as u64);
    Ok([x, y])
}

impl Code {
    fn write_names(&self, sink: &mut impl Sink) {
        sink.gamma(self.scene.bodies().len() as u64);
        for body in self.scene.bodies() {
            sink.text(body.name());
        }
        sink.flag(self.scene.id().is_some());
        if let Some(id) = self.scene.id() {
            sink.text(id);
        }
    }

    fn write_geometry<S: Sink>(&self, sink: &mut S) {
        sink.flag(self.geometry == Geometry::Raw);
        match &self.geometry {
            Geometry::Grid { grid, layout } => grid.write(*layout, sink),
            Geometry::Raw => {
                for body in self.scene.planar().expect("a code's scene is planar") {
                    write_body(body, sink, |_, [x, y], sink| {
                        sink.bits(x.to_bits().into(), 64);
                        sink.bits(y.to_bits().into(), 64);
                    });
                }
            }
        }
    }

    /// The length of the code in bits.
    pub fn rate(&self) -> Rate {
        let mut names = Counter::default();
        self.write_names(&mut names);
        let mut geometry = Counter::default();
        self.write_geometry(&mut geometry);
        let total = 8 * self.record(false).len() as u64;
        Rate { geometry: geometry.count, names: names.count, header: total - geometry.count - names.count }
    }

    /// Returns the code's record. `has_next` promises that another record follows it in the file.
    ///
    /// A batch is its records end to end, and [`Records`] reads it. For a file of one code, use [`Code::to_bytes`].
    pub fn record(&self, has_next: bool) -> Vec<u8> {
        let mut payload = Writer::default();
        self.write_names(&mut payload);
        self.write_geometry(&mut payload);

        let mut bytes = MAGIC.to_vec();
        bytes.push(VERSION);
        push_leb128(&mut bytes, 2 * payload.bytes.len() + usize::from(has_next));
        bytes.extend(payload.bytes);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    fn from_payload(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(bytes);
        let sites = reader.gamma()?;
        require!(sites <= limits::SITES as u64, "it has {sites} sites");
        let names: Vec<_> = (0..sites).map(|_| reader.text()).collect::<Result<_>>()?;
        let has_id = reader.flag()?;
        let id = if has_id { Some(reader.text()?) } else { None };

        let is_raw = reader.flag()?;
        let (geometry, bodies) = if is_raw {
            (Geometry::Raw, read_bodies(names.len(), &mut reader, |_, reader| read_raw_point(reader))?)
        } else {
            let (grid, layout) = Grid::read(names.len(), &mut reader)?;
            let bodies = grid.framed();
            (Geometry::Grid { grid, layout }, bodies)
        };
        reader.finish()?;
        Ok(Self { scene: Scene::from_polygons(&names, bodies)?.with_id(id), geometry })
    }
}

/// What a reader of records expects to find next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    /// A record must come, because this is the start of the file or the last record promised another.
    Record,
    /// The file may end here. It may also go on, since whole files can be concatenated.
    RecordOrEnd,
    /// The file has ended or an error was found, and nothing more is read.
    Nothing,
}

/// An iterator over the records of a file. It ends after the first error. For a file of one code,
/// [`Code::from_bytes`] is simpler.
///
/// ```
/// use separoid_core::{Generator, codec};
/// let code = codec::quantise(&Generator::new(4, 0).scene(0)?, 100)?;
/// let file = [code.record(true), code.record(false)].concat();
/// let codes = codec::Records::new(&file[..]).collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(codes, [code.clone(), code]);
/// # Ok::<(), separoid_core::Error>(())
/// ```
pub struct Records<R> {
    source: R,
    expected: Expected,
}

impl<R: Read> Records<R> {
    /// Reads from `source`, which must hold at least one record, and should be buffered.
    pub fn new(source: R) -> Self {
        Self { source, expected: Expected::Record }
    }

    /// Appends up to `count` bytes to `record`, and returns whether the source had them all.
    fn fill(&mut self, record: &mut Vec<u8>, count: u64) -> Result<bool> {
        let appended = self.source.by_ref().take(count).read_to_end(record).map_err(Error::input)?;
        Ok(appended as u64 == count)
    }

    /// Reads a number in unsigned LEB128, and appends its bytes to `record`.
    fn read_leb128(&mut self, record: &mut Vec<u8>) -> Result<u64> {
        let mut value = 0;
        for position in 0..MAX_LENGTH_BYTES {
            require!(self.fill(record, 1)?, "{CUT_SHORT}");
            let byte = record[record.len() - 1];
            value |= u64::from(byte & !CONTINUATION_BIT) << (7 * position);
            if byte & CONTINUATION_BIT == 0 {
                return Ok(value);
            }
        }
        Err(Error::input("the file is damaged: a record's length is too large"))
    }

    /// Reads the next record, or returns `None` if the source has ended and `may_end` allows that.
    fn read(&mut self, may_end: bool) -> Result<Option<Code>> {
        let mut record = Vec::new();
        let has_version = self.fill(&mut record, MAGIC.len() as u64 + 1)?;
        if record.is_empty() && may_end {
            return Ok(None);
        }
        // Only the bytes that are there are compared, so that a file cut inside the signature is called cut.
        let is_ours = record.iter().zip(MAGIC).all(|(byte, expected)| byte == expected);
        require!(is_ours, "this is not separoid's compressed format, which starts with SEPZ");
        require!(has_version, "{CUT_SHORT}");
        let version = record[MAGIC.len()];
        require!(version > 0, "the file is damaged: there is no version 0");
        require!(
            version <= VERSION,
            "compressed format version {version} is newer than this program reads ({VERSION}); upgrade separoid"
        );

        let length_and_flag = self.read_leb128(&mut record)?;
        let payload_length = length_and_flag / 2;
        let has_next = length_and_flag % 2 == 1;
        let payload_start = record.len();
        require!(self.fill(&mut record, payload_length + CHECKSUM_BYTES as u64)?, "{CUT_SHORT}, or damaged");
        let (content, checksum) = record.split_at(record.len() - CHECKSUM_BYTES);
        let is_intact = crc32fast::hash(content).to_le_bytes() == checksum;
        require!(is_intact, "the file is damaged: its checksum is wrong");

        let payload = &content[payload_start..];
        let code = Code::from_payload(payload).map_err(|error| error.at("the file is damaged"))?;
        self.expected = if has_next { Expected::Record } else { Expected::RecordOrEnd };
        Ok(Some(code))
    }
}

impl<R: Read> Iterator for Records<R> {
    type Item = Result<Code>;

    fn next(&mut self) -> Option<Self::Item> {
        // Only a record that is read whole sets the expectation again.
        match std::mem::replace(&mut self.expected, Expected::Nothing) {
            Expected::Record => self.read(false).transpose(),
            Expected::RecordOrEnd => self.read(true).transpose(),
            Expected::Nothing => None,
        }
    }
}
