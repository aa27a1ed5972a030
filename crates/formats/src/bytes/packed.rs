//! Gzip, and the limit on how far anything packed may grow.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

pub type Bytes = Box<dyn Read + Send>;

/// Data files pack to a fifth or a fiftieth of their size, and one byte repeated packs to a thousandth.
const MOST_GROWTH: u64 = 500;
/// What may always be unpacked, however small it was.
const FREE_BYTES: u64 = 32 << 20;

/// Refuses `unpacked` bytes that came from as few as `packed`.
pub fn check_growth(packed: u64, unpacked: u64) -> io::Result<()> {
    match unpacked <= FREE_BYTES.max(packed.saturating_mul(MOST_GROWTH)) {
        true => Ok(()),
        false => Err(io::Error::other(format!(
            "it unpacks to over {MOST_GROWTH} times its size, which is the limit; unpack it first"
        ))),
    }
}

/// The first bytes of a stream (at least four, if it has them), and the stream with them put back.
fn peek(mut stream: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let (mut head, mut filled) = (vec![0; 512], 0);
    while filled < 4 {
        match stream.read(&mut head[filled..])? {
            0 => break,
            count => filled += count,
        }
    }
    head.truncate(filled);
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// A stream, unpacked if it is gzipped, and its first bytes.
pub fn unpacked(stream: impl Read + Send + 'static) -> io::Result<(Vec<u8>, Bytes)> {
    let (head, stream) = peek(Box::new(stream))?;
    if !head.starts_with(&[0x1f, 0x8b]) {
        return Ok((head, stream));
    }
    let member = Some(GzDecoder::new(BufReader::new(stream.take(u64::MAX))));
    peek(Box::new(Gzip { member, unpacked: 0 }))
}

/// Members end to end. Unlike `MultiGzDecoder`, and like `gzip`, it lets the zeros of a padded block follow.
struct Gzip {
    /// What `Take` has left of its limit tells how much was read.
    member: Option<GzDecoder<BufReader<io::Take<Bytes>>>>,
    unpacked: u64,
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            let damaged = |error| io::Error::other(format!("the gzip data is cut short or damaged: {error}"));
            let count = member.read(buffer).map_err(damaged)?;
            if count > 0 {
                self.unpacked += count as u64;
                check_growth(u64::MAX - member.get_ref().get_ref().limit(), self.unpacked)?;
                return Ok(count);
            }
            let Some(mut rest) = self.member.take().map(GzDecoder::into_inner) else { break };
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            if !rest.fill_buf()?.is_empty() {
                self.member = Some(GzDecoder::new(rest));
            }
        }
        Ok(0)
    }
}
