//! Whole numbers as bits, most significant first.

use crate::{Error, Result, require};

/// Where bits go: into bytes, or into a count.
pub trait Sink {
    /// The low `count` bits of `value`.
    fn bits(&mut self, value: u128, count: u32);

    fn flag(&mut self, set: bool) {
        self.bits(set.into(), 1);
    }

    /// Elias's gamma code, for a number from 1.
    fn gamma(&mut self, value: u64) {
        self.bits(value.into(), 2 * value.ilog2() + 1);
    }

    /// The truncated binary code, for a number below `range`: about log₂ `range` bits.
    fn below(&mut self, value: u128, range: u128) {
        let (count, short) = split(range);
        if value < short { self.bits(value, count) } else { self.bits(value + short, count + 1) }
    }

    /// The number of bytes plus one in the gamma code, then the bytes.
    fn text(&mut self, text: &str) {
        self.gamma(text.len() as u64 + 1);
        text.bytes().for_each(|byte| self.bits(byte.into(), 8));
    }
}

/// The length of the shorter code words for `range` values, and how many values get one.
fn split(range: u128) -> (u32, u128) {
    (range.ilog2(), (2 << range.ilog2()) - range)
}

#[derive(Default)]
pub struct Counter(pub u64);

impl Sink for Counter {
    fn bits(&mut self, _: u128, count: u32) {
        self.0 += u64::from(count);
    }
}

/// Bytes, the last one filled up with zeros.
#[derive(Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
    length: usize,
}

impl Sink for Writer {
    fn bits(&mut self, value: u128, count: u32) {
        for bit in (0..count).rev() {
            self.bytes.resize(self.length / 8 + 1, 0);
            self.bytes[self.length / 8] |= ((value >> bit & 1) as u8) << (7 - self.length % 8);
            self.length += 1;
        }
    }
}

/// Reads what a [`Sink`] was given.
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn flag(&mut self) -> Result<bool> {
        let byte = self.bytes.get(self.position / 8).ok_or_else(|| Error::input("its bits end too soon"))?;
        let set = byte >> (7 - self.position % 8) & 1 == 1;
        self.position += 1;
        Ok(set)
    }

    pub fn bits(&mut self, count: u32) -> Result<u128> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | u128::from(self.flag()?)))
    }

    pub fn gamma(&mut self) -> Result<u64> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros += 1;
            require!(zeros < 64, "a number is too large");
        }
        Ok(1 << zeros | self.bits(zeros)? as u64)
    }

    pub fn below(&mut self, range: u128) -> Result<u128> {
        let (count, short) = split(range);
        let value = self.bits(count)?;
        Ok(if value < short { value } else { (value << 1 | self.bits(1)?) - short })
    }

    pub fn text(&mut self) -> Result<String> {
        let bytes = (1..self.gamma()?).map(|_| Ok(self.bits(8)? as u8)).collect::<Result<_>>()?;
        String::from_utf8(bytes).map_err(|_| Error::input("a name is not UTF-8"))
    }

    /// Refuses anything left but the zeros that fill the last byte.
    pub fn finish(mut self) -> Result<()> {
        let left = 8 * self.bytes.len() - self.position;
        require!(left < 8 && self.bits(left as u32)? == 0, "there are bits after its last vertex");
        Ok(())
    }
}
