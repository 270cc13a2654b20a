//! Files of arrays that are no images, real or complex. Their numbers are never scaled.

use crate::array::{Array, channels_first, channels_last};
use crate::error::{Error, Fault, without_panics};
use crate::files;
use crate::format::Format;
use crate::source::Source;
use ndarray::{ArrayD, ArrayViewD, s};
use nlbench_core::Image;
use std::path::Path;

/// Nothing, if the file is of a format that holds only pictures.
pub(crate) fn read_if_array(path: &Path) -> Result<Option<Array>, Error> {
    let array = without_panics(|| {
        let source = Source::open(path)?;
        Format::of_content(&source)?.arrays.map(|codec| (codec.decode)(&source)).transpose()
    });
    array.map_err(|fault| fault.in_file(path))
}

fn read(path: &Path) -> Result<Array, Error> {
    read_if_array(path)?
        .ok_or_else(|| Fault::unsuitable("an array is needed here; give a .npy or .mat file").in_file(path))
}

fn write(path: &Path, name: &str, array: &Array) -> Result<(), Error> {
    let codec = Format::of_name(path).ok().and_then(|format| format.arrays);
    let codec = codec.ok_or(Fault::unsuitable("these numbers are no picture; name a .npy or .mat file"));
    files::write(path, codec.and_then(|codec| (codec.encode)(array, name)).map_err(|fault| fault.in_file(path))?)
}

/// The real array of a `.npy` or `.mat` file.
pub fn read_array(path: &Path) -> Result<ArrayD<f64>, Error> {
    match read(path)? {
        Array { real, imaginary: None } => Ok(real),
        _ => Err(Fault::unsuitable("it holds complex numbers, and real ones are needed here").in_file(path)),
    }
}

/// Writes doubles as `.npy` or `.mat`. In the latter the variable gets this name, and a vector becomes a row.
pub fn write_array(path: &Path, name: &str, array: ArrayViewD<f64>) -> Result<(), Error> {
    write(path, name, &Array { real: array.to_owned(), imaginary: None })
}

/// A complex array of shape `(rows, columns)` or `(rows, columns, channels)`, as a real and an imaginary plane for each
/// channel in turn. A real array is refused, since it has most likely lost its imaginary part.
pub fn read_complex(path: &Path) -> Result<Image, Error> {
    let refusal = |cause: String| Fault::Unsuitable(cause).in_file(path);
    let Array { real, imaginary } = read(path)?;
    let imaginary =
        imaginary.ok_or_else(|| refusal("it holds real numbers; save complex ones, with both their parts".into()))?;
    let cause = format!("it has the shape {:?}; give (rows, columns), or (rows, columns, channels)", real.shape());
    let (real, imaginary) = channels_first(real).zip(channels_first(imaginary)).ok_or_else(|| refusal(cause))?;
    let (channels, rows, columns) = real.dim();
    crate::picture::check_size(columns as u64, rows as u64, 2 * channels as u64)
        .map_err(|fault| fault.in_file(path))?;
    let mut planes = Image::zeros((2 * channels, rows, columns));
    planes.slice_mut(s![0..;2, .., ..]).assign(&real);
    planes.slice_mut(s![1..;2, .., ..]).assign(&imaginary);
    Ok(planes)
}

/// The way back, in double precision.
pub fn write_complex(path: &Path, name: &str, planes: &Image) -> Result<(), Error> {
    if planes.is_empty() || !planes.dim().0.is_multiple_of(2) {
        return Err(Fault::unsuitable("a complex array needs two planes for each channel").in_file(path));
    }
    let part = |first: usize| channels_last(planes.slice(s![first..;2, .., ..])).to_owned();
    write(path, name, &Array { real: part(0), imaginary: Some(part(1)) })
}
