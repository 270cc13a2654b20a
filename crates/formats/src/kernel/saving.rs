//! Writes a kernel so that [`read_kernel`](super::read_kernel) takes it back.

use crate::array_files::write_array;
use crate::samples::WHITE;
use crate::{Error, Fault, Metadata, Picture, files};
use ndarray::Axis;
use nlbench_core::Kernel;
use std::path::Path;

enum Form {
    Array,
    Text {
        separator: &'static str,
    },
    /// With its largest tap at white.
    Picture {
        is_rounded: bool,
    },
}

fn form_of(path: &Path) -> Result<Form, Error> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "npy" | "mat" => Ok(Form::Array),
        "txt" => Ok(Form::Text { separator: " " }),
        "csv" => Ok(Form::Text { separator: "," }),
        "png" => Ok(Form::Picture { is_rounded: true }),
        "tif" | "tiff" => Ok(Form::Picture { is_rounded: false }),
        _ => Err(Fault::unsuitable("a kernel is saved as .png, .tif, .npy, .mat, .txt or .csv; name one of those")
            .in_file(path)),
    }
}

/// Refuses a name that [`write_kernel`] would refuse.
pub fn check_kernel_name(path: &Path) -> Result<(), Error> {
    form_of(path).map(drop)
}

/// In the format that the extension names.
pub fn write_kernel(path: &Path, kernel: &Kernel) -> Result<(), Error> {
    let taps = kernel.taps();
    match form_of(path)? {
        Form::Array => write_array(path, "kernel", taps.into_dyn()),
        Form::Text { separator } => {
            let line = |row: ndarray::ArrayView1<f64>| {
                row.iter().map(f64::to_string).collect::<Vec<_>>().join(separator) + "\n"
            };
            files::write(path, taps.outer_iter().map(line).collect::<String>())
        }
        Form::Picture { is_rounded } => {
            let largest = taps.fold(0.0, |largest: f64, &tap| largest.max(tap));
            let form = if is_rounded { Metadata::eight_bit() } else { Metadata::eight_bit().unrounded() };
            Picture::new((&taps * (WHITE / largest)).insert_axis(Axis(0)), form).save(path).map(drop)
        }
    }
}
