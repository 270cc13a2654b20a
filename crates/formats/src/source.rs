//! The bytes of a file, read as they are needed, so that a stack is never in memory whole.

use crate::Fault;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// For the formats that are decoded in one piece.
const MOST_BYTES: u64 = 2 << 30;

pub(crate) enum Source {
    File { file: std::fs::File, length: u64 },
    Memory(Vec<u8>),
}

impl Source {
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        let file = std::fs::File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Fault::unsuitable("this is a folder; name a file"));
        }
        if metadata.is_file() {
            return Ok(Self::File { file, length: metadata.len() });
        }
        // A pipe can be read only once, and in order.
        let mut bytes = Vec::new();
        file.take(MOST_BYTES).read_to_end(&mut bytes)?;
        Ok(Self::Memory(bytes))
    }

    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::File { length, .. } => *length,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    /// Checks that the file has these bytes before it takes memory for them.
    pub(crate) fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>, Fault> {
        if offset.checked_add(length).is_none_or(|end| end > self.len()) {
            return Err(Fault::Truncated);
        }
        match self {
            Self::Memory(bytes) => Ok(bytes[offset as usize..][..length as usize].to_vec()),
            Self::File { file, .. } => {
                let (mut file, mut bytes) = (file, vec![0; length as usize]);
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(&mut bytes)?;
                Ok(bytes)
            }
        }
    }

    /// As many of these bytes as the file has.
    pub(crate) fn read_up_to(&self, offset: u64, length: u64) -> Result<Vec<u8>, Fault> {
        self.read(offset, length.min(self.len().saturating_sub(offset)))
    }

    pub(crate) fn whole(&self) -> Result<Vec<u8>, Fault> {
        if self.len() > MOST_BYTES {
            return Err(Fault::TooLarge { what: "the file".into(), limit: format!("{} MiB", MOST_BYTES >> 20) });
        }
        self.read(0, self.len())
    }
}
