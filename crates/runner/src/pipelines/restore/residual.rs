//! Writes what was removed from each page. It should look like noise: any of the scene that shows in it was lost.

use crate::error::{Error, InFile, Result};
use crate::event::{Event, Listener};
use crate::support::files::check_distinct;
use nlbench_core::Image;
use nlbench_formats::internal::{check_output_name, is_standard_stream};
use nlbench_formats::{ImageWriter, Picture};
use std::collections::VecDeque;
use std::path::{Path, PathBuf, absolute};

pub(super) struct Residual {
    path: PathBuf,
    writer: Option<ImageWriter>,
    /// The pages that are being restored, as they came.
    inputs: VecDeque<Image>,
}

/// The place in a folder of residuals that mirrors an output's in its own. If all goes into one file, so do they.
pub(super) fn place_in(residuals: &Path, output: &Path, outputs: &Path) -> Result<PathBuf> {
    let Some(name) = output.strip_prefix(outputs).ok().filter(|name| name.file_name().is_some()) else {
        return Ok(residuals.into());
    };
    let place = residuals.join(name);
    place.parent().map_or(Ok(()), std::fs::create_dir_all).in_file(residuals)?;
    Ok(place)
}

impl Residual {
    pub(super) fn new(path: PathBuf, input: &Path, output: &Path) -> Result<Self> {
        check_distinct(input, &path)?;
        let resolved = |path: &Path| Some(absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
        if is_standard_stream(&path)
            || path == output
            || resolved(&path).is_some_and(|own| Some(own) == resolved(output))
        {
            return Err(Error::file(&path, "the residual needs a file of its own; name another"));
        }
        check_output_name(&path, input)?;
        Ok(Self { path, writer: None, inputs: VecDeque::new() })
    }

    /// Takes the next page as it came. What the file cannot hold is refused here, before the work.
    pub(super) fn before(&mut self, page: &Picture, pages: Option<usize>) -> Result<()> {
        if self.writer.is_none() {
            let blank = page.difference_from(page.image.clone(), &self.path)?;
            self.writer = Some(ImageWriter::of_frames(&self.path, &blank, pages)?);
        }
        self.inputs.push_back(page.image.clone());
        Ok(())
    }

    /// Takes the next page that is restored.
    pub(super) fn after(&mut self, page: &Picture) -> Result<()> {
        let (Some(writer), Some(input)) = (&mut self.writer, self.inputs.pop_front()) else { return Ok(()) };
        Ok(writer.write(&page.difference_from(input, &self.path)?)?)
    }

    pub(super) fn finish(self, listener: &Listener) -> Result<()> {
        if let Some(writer) = self.writer {
            listener.notices_about(&self.path, &writer.finish()?);
            listener.tell(Event::Written(&self.path));
        }
        Ok(())
    }
}
