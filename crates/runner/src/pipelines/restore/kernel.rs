//! What deblurring a file needs besides its pixels: the kernel is saved, and transparent pixels are no data.

use super::FileRestorer;
use crate::error::{Error, Result};
use crate::event::Event;
use crate::support::files::check_distinct;
use nlbench_core::{Damage, Image, Kernel};
use nlbench_formats::Picture;
use nlbench_formats::internal::{check_kernel_name, write_kernel};
use std::path::Path;

/// The values that lie under a page's transparent pixels, and NaN elsewhere.
pub(super) struct Hidden(Image);

impl Hidden {
    /// Marks them as missing in a blurred page, unless that would leave nothing.
    pub(super) fn set_aside(page: &mut Picture, damage: &Damage) -> Option<Self> {
        let is_blurred = matches!(damage, Damage::Blur { .. } | Damage::UnknownBlur);
        let is_clear = page.alpha.as_ref().filter(|_| is_blurred)?.mapv(|alpha| alpha <= 0.0);
        if is_clear.iter().all(|&is_clear| is_clear) || !is_clear.iter().any(|&is_clear| is_clear) {
            return None;
        }
        let mut hidden = Image::from_elem(page.image.dim(), f64::NAN);
        ndarray::Zip::from(&mut page.image).and(&mut hidden).and_broadcast(&is_clear).for_each(
            |value, hidden, &is_clear| {
                if is_clear {
                    std::mem::swap(value, hidden);
                }
            },
        );
        Some(Self(hidden))
    }

    pub(super) fn put_back(self, image: &mut Image) {
        image.zip_mut_with(&self.0, |value, &hidden| *value = if hidden.is_nan() { *value } else { hidden });
    }
}

impl FileRestorer {
    /// Writes the kernel that is estimated to this image, array or text file. The input must be a single image.
    pub fn save_kernel(self, path: impl AsRef<Path>) -> Result<Self> {
        check_kernel_name(path.as_ref())?;
        Ok(Self { kernel_file: Some(path.as_ref().into()), ..self })
    }

    /// A folder has no count of pages.
    pub(super) fn check_kernel_file(&self, input: &Path, output: &Path, pages: Option<usize>) -> Result<()> {
        let Some(path) = &self.kernel_file else { return Ok(()) };
        if pages != Some(1) {
            let cause = "each of its images gets a kernel of its own, and --save-kernel holds one; give a single image, or leave that out";
            return Err(Error::file(input, cause));
        }
        check_distinct(input, path)?;
        let is_output = std::path::absolute(path).ok() == std::path::absolute(output).ok();
        if is_output || check_distinct(output, path).is_err() {
            return Err(Error::file(
                path,
                "it would hold both the kernel and the result; give --save-kernel another name",
            ));
        }
        Ok(())
    }

    pub(super) fn write_kernel(&self, kernel: &Kernel) -> Result<()> {
        let Some(path) = &self.kernel_file else { return Ok(()) };
        write_kernel(path, kernel)?;
        self.listener.tell(Event::Written(path));
        Ok(())
    }
}
