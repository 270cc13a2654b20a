//! Compressive measurements on disk: a `.npy` array, and beside it a small JSON file with what the array cannot say.

use super::restore::Arguments;
use crate::error::{Error, InFile, Result};
use crate::files;
use crate::picture::{self, Depth, Extras, npy};
use ndarray::{Axis, IxDyn};
use nlbench_core::{Image, Problem, Sensing};
use std::path::Path;

const FORMAT: u32 = 1;

#[derive(serde::Serialize, serde::Deserialize)]
struct Companion {
    format: u32,
    width: usize,
    height: usize,
    seed: u16,
}

pub(super) fn write(path: &Path, measurements: &Image, (height, width): (usize, usize), seed: u16) -> Result<()> {
    if files::extension(path) != "npy" {
        return Err(Error::file(path, "measurements are no picture; name a .npy file"));
    }
    let companion = serde_json::to_string(&Companion { format: FORMAT, width, height, seed }).in_file(path)?;
    files::write(&path.with_added_extension("json"), companion + "\n")?;
    files::write(path, npy::encode_image(measurements))
}

pub(super) fn read(path: &Path, arguments: &Arguments) -> Result<(Problem, Extras)> {
    let wrong = || {
        Error::file(
            path,
            "cs takes measurements as .npy, of shape (measurements, blocks); `nlbench degrade cs` makes them",
        )
    };
    let bytes = picture::read_bytes(path)?;
    if !bytes.starts_with(npy::MAGIC) {
        return Err(wrong());
    }
    let array = npy::decode(&bytes).in_file(path)?.0;
    let array = if array.ndim() == 3 { array.permuted_axes(IxDyn(&[2, 0, 1])) } else { array.insert_axis(Axis(0)) };
    let measurements: Image = array.into_dimensionality().map_err(|_| wrong())?;
    let beside = path.with_added_extension("json");
    let companion: Option<Companion> = beside
        .exists()
        .then(|| serde_json::from_str(&files::read_text(&beside, 1 << 20)?).in_file(&beside))
        .transpose()?;
    if companion.as_ref().is_some_and(|companion| companion.format > FORMAT) {
        return Err(Error::file(&beside, "a later nlbench wrote this; upgrade to read it"));
    }
    let shape = arguments.size.or(companion.as_ref().map(|companion| (companion.height, companion.width)));
    let shape = shape.ok_or_else(|| {
        Error::file(&beside, "this file, which holds the image's size, is missing; give --size WIDTHxHEIGHT")
    })?;
    picture::check_size(shape.1 as u64, shape.0 as u64).in_file(&beside)?;
    let rows = measurements.dim().1 as f64;
    if let Some(ratio) = arguments.ratio.filter(|ratio| (ratio * 1024.0).round() != rows) {
        return Err(Error::file(
            path,
            format_args!("it has {rows} measurements a block, which is not a ratio of {ratio}; leave --ratio out"),
        ));
    }
    let seed = arguments.seed.or(companion.map(|companion| companion.seed)).unwrap_or(0);
    let sensing = Sensing::new(if rows == 10.0 { 0.01 } else { rows / 1024.0 }, seed).in_file(path)?;
    Ok((Problem::Cs { measurements, sensing, shape }, Extras::plain(Depth::Double)))
}
