//! Unpacks gzip as it is read, and limits how far anything packed may grow, so that a small file cannot fill the memory.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

pub type ByteStream = Box<dyn Read + Send>;

/// The largest ratio of unpacked to packed bytes. Data files pack to a fifth or a fiftieth of their size, and one
/// byte repeated packs to a thousandth.
const MAX_GROWTH: u64 = 500;
/// This much may always be unpacked, however small it was.
const ALWAYS_ALLOWED_BYTES: u64 = 32 << 20;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// The bytes at the head of a stream by which its kind is recognised. A pipe is waited for only until it has sent the
/// minimum.
const MIN_HEAD_BYTES: usize = 4;
const MAX_HEAD_BYTES: usize = 512;

/// Refuses `unpacked` bytes that came from as few as `packed`.
pub fn check_growth(packed: u64, unpacked: u64) -> io::Result<()> {
    if unpacked > ALWAYS_ALLOWED_BYTES.max(packed.saturating_mul(MAX_GROWTH)) {
        return Err(io::Error::other(format!(
            "it unpacks to over {MAX_GROWTH} times its size, which is the limit; unpack it first"
        )));
    }
    Ok(())
}

/// A stream, and a copy of its first bytes.
pub struct Peeked {
    pub head: Vec<u8>,
    /// The whole stream, which still begins with the head.
    pub stream: ByteStream,
}

fn peek(mut stream: ByteStream) -> io::Result<Peeked> {
    let mut head = vec![0; MAX_HEAD_BYTES];
    let mut filled = 0;
    while filled < MIN_HEAD_BYTES {
        match stream.read(&mut head[filled..])? {
            0 => break,
            count => filled += count,
        }
    }
    head.truncate(filled);
    Ok(Peeked { head: head.clone(), stream: Box::new(Cursor::new(head).chain(stream)) })
}

/// Unpacks a stream if it is gzipped, and peeks at the result.
pub fn unpack_and_peek(stream: impl Read + Send + 'static) -> io::Result<Peeked> {
    let peeked = peek(Box::new(stream))?;
    if !peeked.head.starts_with(&GZIP_MAGIC) {
        return Ok(peeked);
    }
    let member = GzDecoder::new(BufReader::new(peeked.stream.take(u64::MAX)));
    peek(Box::new(Gzip { member: Some(member), unpacked_bytes: 0 }))
}

/// Returns a stream of the unpacked bytes if `stream` is gzipped, and of its own bytes otherwise.
#[doc(hidden)]
pub fn gunzip_if_needed(stream: impl Read + Send + 'static) -> io::Result<ByteStream> {
    Ok(unpack_and_peek(stream)?.stream)
}

/// Decodes gzip members that stand end to end. Unlike `MultiGzDecoder`, and like `gzip`, it lets the zeros of a padded
/// block follow a member.
struct Gzip {
    /// The member that is being decoded, or `None` at the end. The `Take` starts at `u64::MAX` and only counts bytes.
    member: Option<GzDecoder<BufReader<io::Take<ByteStream>>>>,
    unpacked_bytes: u64,
}

impl Gzip {
    /// Moves past a member that has ended and any zeros after it.
    fn start_next_member(&mut self) -> io::Result<()> {
        let Some(member) = self.member.take() else { return Ok(()) };
        let mut rest = member.into_inner();
        loop {
            let zeros = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count();
            if zeros == 0 {
                break;
            }
            rest.consume(zeros);
        }
        if !rest.fill_buf()?.is_empty() {
            self.member = Some(GzDecoder::new(rest));
        }
        Ok(())
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        while let Some(member) = &mut self.member {
            let damaged = |error| io::Error::other(format!("the gzip data is cut short or damaged: {error}"));
            let count = member.read(buffer).map_err(damaged)?;
            if count > 0 {
                self.unpacked_bytes += count as u64;
                let packed_bytes = u64::MAX - member.get_ref().get_ref().limit();
                check_growth(packed_bytes, self.unpacked_bytes)?;
                return Ok(count);
            }
            self.start_next_member()?;
        }
        Ok(0)
    }
}
