//! Blur kernels from images, arrays and text.

mod measured;
mod saving;
mod text;

use crate::{Error, Fault, ImageFile, files, is_image_name};
use ndarray::{Array2, Axis};
use nlbench_core::Kernel;
pub use saving::{check_kernel_name, write_kernel};
use std::path::Path;
pub use text::NumberRow;

const LARGEST_TEXT: u64 = 16 << 20;

/// A kernel, as read from a file.
#[non_exhaustive]
pub struct KernelFile {
    /// Scaled to sum to 1.
    pub kernel: Kernel,
    /// What looks wrong with it, or what was mended.
    pub notices: Vec<String>,
}

/// Reads a kernel. A measured one often has a camera's offset, lies off centre or in the order of an FFT, or is a stack
/// through the focus. With `mend` these are put right; without, they earn notices, and a stack is refused.
pub fn read_kernel(path: impl AsRef<Path>, mend: bool) -> Result<KernelFile, Error> {
    let (path, mut notices) = (path.as_ref(), Vec::new());
    let taps = if is_image_name(path) || crate::folder::is_dicom(path) {
        from_image(path, mend, &mut notices)?
    } else {
        let table = text::parse(&files::read_text(path, LARGEST_TEXT)?)
            .map_err(|(line, cause)| Fault::Unsuitable(cause).on_line(path, line))?;
        notices.extend(table.notice);
        table.taps
    };
    kernel_of_taps(taps, mend, notices).map_err(|fault| fault.in_file(path))
}

/// Reads lines of numbers by the rules for kernels, but that they may differ in length.
pub fn read_number_rows(path: &Path) -> Result<Vec<NumberRow>, Error> {
    let parsed = text::parse_rows(&files::read_text(path, LARGEST_TEXT)?, text::Purpose::Lists);
    Ok(parsed.map_err(|(line, cause)| Fault::Unsuitable(cause).on_line(path, line))?.0)
}

/// A kernel of taps that came from no file. What is found is added to `notices`.
pub fn kernel_of_taps(taps: Array2<f64>, mend: bool, mut notices: Vec<String>) -> Result<KernelFile, Fault> {
    // Counts and probabilities of any size are the same kernel.
    let largest = taps.fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
    let taps = if largest > nlbench_core::LARGEST_SAMPLE { taps / largest } else { taps };
    Kernel::new(taps.clone())?;
    Ok(KernelFile { kernel: Kernel::new(measured::examine(taps, mend, &mut notices))?, notices })
}

fn from_image(path: &Path, mend: bool, notices: &mut Vec<String>) -> Result<Array2<f64>, Error> {
    let file = ImageFile::open(path)?;
    let plane = |index| Ok(file.page(index)?.image.sum_axis(Axis(0)));
    if file.pages() == 1 {
        return plane(0);
    }
    if !mend {
        let cause = format!(
            "the kernel is a stack of {} pages; give --fix-kernel to take the one in focus, or save that page alone",
            file.pages()
        );
        return Err(Fault::Unsuitable(cause).in_file(path));
    }
    let (mut focus, mut brightest) = (0, f64::NEG_INFINITY);
    for index in 0..file.pages() {
        let peak = plane(index)?.fold(f64::NEG_INFINITY, |peak, &tap| peak.max(tap));
        if peak > brightest {
            (focus, brightest) = (index, peak);
        }
    }
    notices.push(format!(
        "page {} of {} has the brightest peak, and is taken for the one in focus",
        focus + 1,
        file.pages()
    ));
    plane(focus)
}
