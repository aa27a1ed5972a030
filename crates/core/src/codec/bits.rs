//! Writes and reads whole numbers and text as strings of bits, most significant bit first.
//!
//! The codes are Elias's gamma code, for numbers with no known bound, and the truncated binary code, for numbers
//! below a bound that the reader knows. Lengths are counted by the same code that writes, so the two cannot differ.

use crate::{Error, Result, require};

/// A destination for bits. A [`Writer`] stores them and a [`Counter`] only counts them.
pub trait Sink {
    /// Writes the low `count` bits of `value`.
    fn bits(&mut self, value: u128, count: u32);

    /// Writes one bit.
    fn flag(&mut self, is_set: bool) {
        self.bits(is_set.into(), 1);
    }

    /// Writes a number from 1 up in Elias's gamma code: ⌊log₂ `value`⌋ zeros, and then the number in binary.
    fn gamma(&mut self, value: u64) {
        self.bits(value.into(), 2 * value.ilog2() + 1);
    }

    /// Writes a number below `range` in the truncated binary code, which takes about log₂ `range` bits.
    fn below(&mut self, value: u128, range: u128) {
        let code = TruncatedBinary::new(range);
        if value < code.short_words {
            self.bits(value, code.short_length);
        } else {
            self.bits(value + code.short_words, code.short_length + 1);
        }
    }

    /// Writes the number of bytes plus one in the gamma code, and then the bytes.
    fn text(&mut self, text: &str) {
        self.gamma(text.len() as u64 + 1);
        for byte in text.bytes() {
            self.bits(byte.into(), 8);
        }
    }
}

/// The truncated binary code for some range. The lowest values get short words, and the others one bit more.
struct TruncatedBinary {
    /// The number of bits in a short word.
    short_length: u32,
    /// The number of values that get a short word.
    short_words: u128,
}

impl TruncatedBinary {
    fn new(range: u128) -> Self {
        let short_length = range.ilog2();
        Self { short_length, short_words: (2 << short_length) - range }
    }
}

/// A sink that counts its bits and keeps none.
#[derive(Default)]
pub struct Counter {
    pub count: u64,
}

impl Sink for Counter {
    fn bits(&mut self, _value: u128, count: u32) {
        self.count += u64::from(count);
    }
}

/// A sink that packs its bits into bytes. The last byte is filled up with zeros.
#[derive(Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
    /// The number of bits written so far.
    length: usize,
}

impl Sink for Writer {
    fn bits(&mut self, value: u128, count: u32) {
        for place in (0..count).rev() {
            let bit = ((value >> place) & 1) as u8;
            let byte = self.length / 8;
            self.bytes.resize(byte + 1, 0);
            self.bytes[byte] |= bit << (7 - self.length % 8);
            self.length += 1;
        }
    }
}

/// Reads what a [`Writer`] wrote. Each method undoes the method of [`Sink`] that has the same name.
pub struct Reader<'a> {
    bytes: &'a [u8],
    /// The number of bits read so far.
    position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn flag(&mut self) -> Result<bool> {
        let byte = self.bytes.get(self.position / 8).ok_or_else(|| Error::input("its bits end too soon"))?;
        let bit = (byte >> (7 - self.position % 8)) & 1;
        self.position += 1;
        Ok(bit == 1)
    }

    pub fn bits(&mut self, count: u32) -> Result<u128> {
        let mut value = 0;
        for _ in 0..count {
            value = (value << 1) | u128::from(self.flag()?);
        }
        Ok(value)
    }

    pub fn gamma(&mut self) -> Result<u64> {
        let mut zeros = 0;
        while !self.flag()? {
            zeros += 1;
            require!(zeros < 64, "a number is too large");
        }
        Ok((1 << zeros) | self.bits(zeros)? as u64)
    }

    pub fn below(&mut self, range: u128) -> Result<u128> {
        let code = TruncatedBinary::new(range);
        let short_word = self.bits(code.short_length)?;
        if short_word < code.short_words {
            return Ok(short_word);
        }
        let long_word = (short_word << 1) | self.bits(1)?;
        Ok(long_word - code.short_words)
    }

    pub fn text(&mut self) -> Result<String> {
        let length = self.gamma()? - 1;
        // The length may be damaged, so no memory is reserved for it.
        let mut bytes = Vec::new();
        for _ in 0..length {
            bytes.push(self.bits(8)? as u8);
        }
        String::from_utf8(bytes).map_err(|_| Error::input("a name is not UTF-8"))
    }

    /// Refuses anything that is left, except the zeros that fill the last byte.
    pub fn finish(mut self) -> Result<()> {
        let remaining = 8 * self.bytes.len() - self.position;
        let is_padding = remaining < 8 && self.bits(remaining as u32)? == 0;
        require!(is_padding, "there are bits after its last vertex");
        Ok(())
    }
}
