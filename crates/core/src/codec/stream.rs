//! The bytes of a code: a framed, checksummed record, of which a file holds one or more.

use std::io::Read;

use super::bits::{Counter, Reader, Sink, Writer};
use super::grid::{Grid, read_bodies, write_body};
use super::{Code, Geometry, Rate};
use crate::{Error, Result, Scene, limits, require};

const MAGIC: &[u8; 4] = b"SEPZ";
const VERSION: u8 = 1;

impl Code {
    fn write_names(&self, sink: &mut impl Sink) {
        sink.gamma(self.scene.bodies().len() as u64);
        self.scene.bodies().iter().for_each(|body| sink.text(body.name()));
        sink.flag(self.scene.id().is_some());
        self.scene.id().iter().for_each(|id| sink.text(id));
    }

    fn write_geometry<S: Sink>(&self, sink: &mut S) {
        sink.flag(self.geometry == Geometry::Raw);
        if let Geometry::Grid { grid, relative } = &self.geometry {
            return grid.write(*relative, sink);
        }
        for body in self.scene.planar().expect("a code's scene is planar") {
            write_body(body, sink, |_, point, sink| {
                point.iter().for_each(|x| sink.bits(x.to_bits().into(), 64))
            });
        }
    }

    /// The length of the code in bits.
    pub fn rate(&self) -> Rate {
        let (mut names, mut geometry) = (Counter::default(), Counter::default());
        self.write_names(&mut names);
        self.write_geometry(&mut geometry);
        let total = 8 * self.record(false).len() as u64;
        Rate { geometry: geometry.0, names: names.0, header: total - geometry.0 - names.0 }
    }

    /// The record. `more` promises another after it, so that a file cut between records is refused too.
    #[doc(hidden)]
    pub fn record(&self, more: bool) -> Vec<u8> {
        let mut payload = Writer::default();
        self.write_names(&mut payload);
        self.write_geometry(&mut payload);
        let mut bytes = [&MAGIC[..], &[VERSION]].concat();
        let mut word = 2 * payload.bytes.len() + usize::from(more);
        while word >= 0x80 {
            bytes.push(word as u8 | 0x80);
            word >>= 7;
        }
        bytes.push(word as u8);
        bytes.extend(payload.bytes);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    fn from_payload(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(bytes);
        let sites = reader.gamma()?;
        require!(sites <= limits::SITES as u64, "it has {sites} sites");
        let names: Vec<_> = (0..sites).map(|_| reader.text()).collect::<Result<_>>()?;
        let id = if reader.flag()? { Some(reader.text()?) } else { None };
        let (geometry, bodies) = if reader.flag()? {
            let number = |reader: &mut Reader| reader.bits(64).map(|bits| f64::from_bits(bits as u64));
            let point = |_, reader: &mut Reader| Ok([number(reader)?, number(reader)?]);
            (Geometry::Raw, read_bodies(names.len(), &mut reader, point)?)
        } else {
            let (grid, relative) = Grid::read(names.len(), &mut reader)?;
            let bodies = grid.framed();
            (Geometry::Grid { grid, relative }, bodies)
        };
        reader.finish()?;
        Ok(Self { scene: Scene::from_polygons(&names, bodies)?.with_id(id), geometry })
    }
}

/// The records of a file, in order. After an error there is no more.
#[doc(hidden)]
pub struct Records<R> {
    source: R,
    /// Whether a record must come next; `None` after an error.
    promised: Option<bool>,
}

impl<R: Read> Records<R> {
    pub fn new(source: R) -> Self {
        Self { source, promised: Some(true) }
    }

    /// Adds up to `count` bytes to `record`, and says whether there were as many.
    fn fill(&mut self, record: &mut Vec<u8>, count: u64) -> Result<bool> {
        Ok(self.source.by_ref().take(count).read_to_end(record).map_err(Error::input)? as u64 == count)
    }

    fn read(&mut self, promised: bool) -> Result<Option<Code>> {
        const CUT: &str = "the file is cut short";
        let mut record = Vec::new();
        let whole = self.fill(&mut record, 5)?;
        if record.is_empty() && !promised {
            return Ok(None);
        }
        let is_ours = record.iter().zip(MAGIC).all(|(a, b)| a == b);
        require!(is_ours, "this is not separoid's compressed format, which starts with SEPZ");
        require!(whole, "{CUT}");
        let version = record[4];
        require!(version > 0, "the file is damaged: there is no version 0");
        require!(
            version <= VERSION,
            "compressed format version {version} is newer than this program reads ({VERSION}); upgrade separoid"
        );
        let mut word = 0;
        for shift in (0..).step_by(7) {
            require!(shift < 42, "the file is damaged: a record's length is too large");
            require!(self.fill(&mut record, 1)?, "{CUT}");
            let byte = record[record.len() - 1];
            word |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        let start = record.len();
        require!(self.fill(&mut record, word / 2 + 4)?, "{CUT}, or damaged");
        let (checked, sum) = record.split_at(record.len() - 4);
        require!(crc32fast::hash(checked).to_le_bytes() == sum, "the file is damaged: its checksum is wrong");
        let code = Code::from_payload(&checked[start..]).map_err(|error| error.at("the file is damaged"))?;
        self.promised = Some(word % 2 == 1);
        Ok(Some(code))
    }
}

impl<R: Read> Iterator for Records<R> {
    type Item = Result<Code>;

    fn next(&mut self) -> Option<Self::Item> {
        let promised = self.promised.take()?;
        self.read(promised).transpose()
    }
}
