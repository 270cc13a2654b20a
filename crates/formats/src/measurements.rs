//! Compressive measurements on disk: a `.npy` or `.mat` array, and beside it a small JSON file with what the array cannot say.

use crate::array::{channels_first, channels_last};
use crate::array_files::{read_if_array, write_array};
use crate::picture::check_size;
use crate::{Error, Fault, files};
use nlbench_core::Image;
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
const LARGEST_COMPANION: u64 = 1 << 20;

#[derive(serde::Serialize, serde::Deserialize)]
struct Companion {
    format: u32,
    width: usize,
    height: usize,
    seed: u16,
}

/// The measurements of an image, and what it takes to recover it.
#[derive(Clone, Debug)]
pub struct Measurements {
    /// Indexed `[channel, row of the matrix, block]`.
    pub values: Image,
    /// The image's rows and columns.
    pub shape: (usize, usize),
    /// Of the measurement matrix.
    pub seed: u16,
}

fn companion_of(path: &Path) -> PathBuf {
    path.with_added_extension("json")
}

impl Measurements {
    /// Reads both files. `shape` and `seed`, where given, stand in for those of the JSON file.
    pub fn open(path: impl AsRef<Path>, shape: Option<(usize, usize)>, seed: Option<u16>) -> Result<Self, Error> {
        let (path, beside) = (path.as_ref(), companion_of(path.as_ref()));
        let wrong = || {
            Fault::unsuitable(
                "cs takes measurements as .npy or .mat, of shape (measurements, blocks); `nlbench degrade cs` makes them",
            )
            .in_file(path)
        };
        let array = read_if_array(path)?.filter(|array| array.imaginary.is_none() && !array.real.is_empty());
        let values = array.and_then(|array| channels_first(array.real)).ok_or_else(wrong)?;
        let companion = beside.exists().then(|| read_companion(&beside)).transpose()?;
        let missing = || {
            Fault::unsuitable("this file, which holds the image's size, is missing; give --size WIDTHxHEIGHT")
                .in_file(&beside)
        };
        let shape =
            shape.or(companion.as_ref().map(|companion| (companion.height, companion.width))).ok_or_else(missing)?;
        check_size(shape.1 as u64, shape.0 as u64, 1).map_err(|fault| fault.in_file(&beside))?;
        Ok(Self { values, shape, seed: seed.or(companion.map(|companion| companion.seed)).unwrap_or(0) })
    }

    /// Writes both files.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        write_array(path, "measurements", channels_last(self.values.view()))?;
        let companion = Companion { format: FORMAT, width: self.shape.1, height: self.shape.0, seed: self.seed };
        files::write(&companion_of(path), serde_json::to_string(&companion).expect("numbers can be written") + "\n")
    }
}

fn read_companion(path: &Path) -> Result<Companion, Error> {
    let text = files::read_text(path, LARGEST_COMPANION)?;
    let damaged = |error| {
        Fault::Unsuitable(format!("it is damaged ({error}); remove it, and give --size and --seed")).in_file(path)
    };
    let value: serde_json::Value = serde_json::from_str(&text).map_err(damaged)?;
    if value["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
        return Err(Fault::LaterVersion.in_file(path));
    }
    serde_json::from_value(value).map_err(damaged)
}
