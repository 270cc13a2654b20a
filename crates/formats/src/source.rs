//! The bytes of a file, read as they are needed, so that a stack is never in memory whole.

use crate::error::Fault;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// For the formats that are decoded in one piece.
const MOST_BYTES: u64 = 2 << 30;

/// Any number of threads may read it at once, and its clones share one file.
#[derive(Clone)]
pub(crate) struct Source(Arc<Storage>);

enum Storage {
    File { file: File, length: u64 },
    Memory(Vec<u8>),
    Compressed(Compressed),
}

/// What surrounds a Deflate stream.
#[derive(Clone, Copy)]
pub(crate) enum Wrapper {
    Gzip,
    Zlib,
    Bare,
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Fault::unsuitable("this is a folder; name a file"));
        }
        if metadata.is_file() {
            return Ok(Self(Arc::new(Storage::File { file, length: metadata.len() })));
        }
        if is_pipe(&metadata) {
            return Self::of_pipe(&mut &file);
        }
        // A device may have no end.
        let mut bytes = Vec::new();
        file.take(MOST_BYTES).read_to_end(&mut bytes)?;
        Ok(Self::of_bytes(bytes))
    }

    pub(crate) fn of_standard_input() -> Result<Self, Fault> {
        check_input_is_piped()?;
        Self::of_pipe(&mut io::stdin().lock())
    }

    /// A pipe can be read only once, and in order, so it is kept in a temporary file that has no name.
    fn of_pipe(pipe: &mut dyn Read) -> Result<Self, Fault> {
        let no_room =
            |cause| Fault::Unsuitable(format!("cannot keep it in a temporary file ({cause}); save it as a file"));
        let mut file = tempfile::tempfile().map_err(no_room)?;
        let length = io::copy(pipe, &mut file).map_err(no_room)?;
        if length == 0 {
            return Err(Fault::unsuitable("nothing came through the pipe; see to the program that writes it"));
        }
        Ok(Self(Arc::new(Storage::File { file, length })))
    }

    pub(crate) fn of_bytes(bytes: Vec<u8>) -> Self {
        Self(Arc::new(Storage::Memory(bytes)))
    }

    /// What the stream that begins at `start` holds. Reading forwards is quick, and a step back starts it afresh.
    pub(crate) fn inflated(&self, start: u64, wrapper: Wrapper) -> Self {
        let packed = Cursor { source: self.clone(), position: start };
        Self(Arc::new(Storage::Compressed(Compressed {
            packed,
            wrapper,
            stream: Mutex::default(),
            length: OnceLock::new(),
        })))
    }

    /// What it holds, if it is gzipped.
    pub(crate) fn without_gzip(self) -> Result<Self, Fault> {
        Ok(if self.read_up_to(0, 3)? == [0x1f, 0x8b, 8] { self.inflated(0, Wrapper::Gzip) } else { self })
    }

    pub(crate) fn is_compressed(&self) -> bool {
        matches!(*self.0, Storage::Compressed(_))
    }

    /// A compressed source is read to its end for this, which also tests its checksum.
    pub(crate) fn len(&self) -> Result<u64, Fault> {
        match &*self.0 {
            Storage::File { length, .. } => Ok(*length),
            Storage::Memory(bytes) => Ok(bytes.len() as u64),
            Storage::Compressed(compressed) => compressed.len(),
        }
    }

    /// Refuses a file that ends before these bytes do.
    pub(crate) fn check_has(&self, offset: u64, length: u64) -> Result<(), Fault> {
        if offset.saturating_add(length) > self.len()? { Err(Fault::Truncated) } else { Ok(()) }
    }

    /// Takes no memory for bytes that the file does not have.
    pub(crate) fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>, Fault> {
        if !self.is_compressed() {
            self.check_has(offset, length)?;
        }
        Some(self.read_up_to(offset, length)?).filter(|bytes| bytes.len() as u64 == length).ok_or(Fault::Truncated)
    }

    /// As many of these bytes as the file has.
    pub(crate) fn read_up_to(&self, offset: u64, length: u64) -> Result<Vec<u8>, Fault> {
        let available = |total: u64| length.min(total.saturating_sub(offset)) as usize;
        match &*self.0 {
            Storage::Memory(bytes) => {
                Ok(bytes.get(offset as usize..).unwrap_or_default()[..available(bytes.len() as u64)].to_vec())
            }
            Storage::File { file, length } => {
                let mut bytes = vec![0; available(*length)];
                read_at(file, offset, &mut bytes)?;
                Ok(bytes)
            }
            Storage::Compressed(compressed) => compressed.read_up_to(offset, length),
        }
    }

    pub(crate) fn whole(&self) -> Result<Vec<u8>, Fault> {
        if self.len()? > MOST_BYTES {
            return Err(Fault::TooLarge { what: "the file".into(), limit: format!("{} MiB", MOST_BYTES >> 20) });
        }
        self.read(0, self.len()?)
    }
}

/// Waiting for a keyboard would look like work.
pub(crate) fn check_input_is_piped() -> Result<(), Fault> {
    match io::IsTerminal::is_terminal(&io::stdin()) {
        true => Err(Fault::unsuitable("this is a terminal; pipe a video or an image in, or name a file")),
        false => Ok(()),
    }
}

#[cfg(unix)]
fn is_pipe(metadata: &std::fs::Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(windows)]
fn is_pipe(_: &std::fs::Metadata) -> bool {
    false
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    let mut filled = 0;
    while filled < bytes.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut bytes[filled..], offset + filled as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => filled += count,
        }
    }
    Ok(())
}

#[derive(Clone)]
struct Cursor {
    source: Source,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.source.read_up_to(self.position, buffer.len() as u64).map_err(io::Error::other)?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }
}

struct Compressed {
    packed: Cursor,
    wrapper: Wrapper,
    stream: Mutex<Option<Stream>>,
    length: OnceLock<u64>,
}

struct Stream {
    inflater: Box<dyn Read + Send>,
    position: u64,
}

impl Compressed {
    fn start(&self) -> Stream {
        let inflater: Box<dyn Read + Send> = match self.wrapper {
            Wrapper::Gzip => Box::new(flate2::read::MultiGzDecoder::new(self.packed.clone())),
            Wrapper::Bare => Box::new(flate2::read::DeflateDecoder::new(self.packed.clone())),
            Wrapper::Zlib => Box::new(flate2::read::ZlibDecoder::new(self.packed.clone())),
        };
        Stream { inflater, position: 0 }
    }

    fn len(&self) -> Result<u64, Fault> {
        if let Some(length) = self.length.get() {
            return Ok(*length);
        }
        let length = io::copy(&mut self.start().inflater, &mut io::sink()).map_err(corruption)?;
        Ok(*self.length.get_or_init(|| length))
    }

    fn read_up_to(&self, offset: u64, length: u64) -> Result<Vec<u8>, Fault> {
        let mut kept = self.stream.lock().unwrap_or_else(PoisonError::into_inner);
        let mut stream = kept.take().filter(|stream| stream.position <= offset).unwrap_or_else(|| self.start());
        let mut gap = stream.inflater.by_ref().take(offset - stream.position);
        stream.position += io::copy(&mut gap, &mut io::sink()).map_err(corruption)?;
        let mut bytes = Vec::new();
        stream.position += stream.inflater.by_ref().take(length).read_to_end(&mut bytes).map_err(corruption)? as u64;
        *kept = Some(stream);
        Ok(bytes)
    }
}

fn corruption(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Fault::Truncated,
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => Fault::damaged("its compressed data is corrupt"),
        _ => error.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_that_read_in_any_order_each_get_their_own_bytes() {
        let bytes: Vec<u8> = (0..4000u32).flat_map(u32::to_le_bytes).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &bytes).unwrap();
        let packed = Source::of_bytes(miniz_oxide::deflate::compress_to_vec_zlib(&bytes, 1));
        for (source, reads) in [(Source::open(file.path()).unwrap(), 20_000), (packed.inflated(0, Wrapper::Zlib), 20)] {
            std::thread::scope(|scope| {
                for stride in [7, 1013, 2999, 3989] {
                    let source = &source;
                    scope.spawn(move || {
                        for word in (0..reads).map(|read: u32| read * stride % 4000) {
                            assert_eq!(source.read(4 * u64::from(word), 4).unwrap(), word.to_le_bytes());
                        }
                    });
                }
            });
            assert!(matches!(source.read(15_999, u64::MAX), Err(Fault::Truncated)));
        }
    }
}
