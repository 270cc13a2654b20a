//! Saves the kernel that was estimated from a file.

use super::FileRestorer;
use crate::error::{Error, Result};
use crate::event::Event;
use crate::support::files::check_distinct;
use nlbench_core::Kernel;
use nlbench_formats::internal::{check_kernel_name, write_kernel};
use std::path::Path;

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
