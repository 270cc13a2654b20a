//! An image file that is open for reading, page by page.

use crate::error::{Error, Fault, without_panics};
use crate::extensions::is_standard_stream;
use crate::format::{Decoder, Format, Succession};
use crate::numbered::NumberedFiles;
use crate::picture::Picture;
use crate::source::Source;
use crate::{dicom, folder, jpeg, nifti, tiff, y4m};
use nlbench_core::Jpeg;
use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// A float TIFF runs from 0 to 1 unless more than this share of its first page is above [`BEYOND_ONE`]. Scientific
/// programs also store floats from 0 to 255, and a few highlights must not decide between the two.
const HIGHLIGHTS: f64 = 0.01;
const BEYOND_ONE: f64 = 8.0;

/// An open image file. Its pages are decoded one at a time, so a stack takes the memory of a page.
pub struct ImageFile {
    path: PathBuf,
    decoder: Box<dyn Decoder>,
    peak: Option<f64>,
    keeps_units: bool,
    keeps_chroma_apart: bool,
    float_white: OnceLock<f64>,
}

impl Picture {
    /// Reads a file of one page. For a stack, use [`ImageFile`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        ImageFile::open(path)?.only_page()
    }
}

impl ImageFile {
    /// Opens a file, and reads how many pages it has. The format is told by the content, not by the name.
    /// A folder that holds one DICOM series is opened as the stack of its slices, and `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if is_standard_stream(path) {
            return Self::new(Source::of_standard_input().map_err(|fault| fault.in_file(path))?, path);
        }
        if path.is_dir() {
            let series = folder::only_series(path).map_err(|fault| fault.in_file(path))?;
            return Ok(Self { path: path.into(), ..Self::of_series(&series) });
        }
        // The voxels of a NIfTI pair have no header of their own, unless they are something else of that name.
        let is_bare = |[header, image]: &[PathBuf; 2]| image == path && header.is_file() && !folder::is_dicom(path);
        let path = &nifti::pair_of(path).filter(is_bare).map_or(path.into(), |[header, _]| header);
        Self::new(Source::open(path).map_err(|fault| fault.in_file(path))?, path)
    }

    /// The slices of a DICOM series as pages. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn of_series(series: &dicom::Series) -> Self {
        Self::of_decoder(Box::new(dicom::SeriesDecoder::new(series.clone())), series.name())
    }

    /// Files of one page each as the pages of a clip. Errors call it `name`. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn of_frames(files: Vec<PathBuf>, name: &Path) -> Self {
        Self::of_decoder(Box::new(NumberedFiles(files)), name)
    }

    /// Opens a file in memory. Errors call it `name`.
    pub fn from_bytes(bytes: Vec<u8>, name: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(Source::of_bytes(bytes), name.as_ref())
    }

    fn new(source: Source, path: &Path) -> Result<Self, Error> {
        let decoder = without_panics(|| {
            let source = source.without_gzip()?;
            (Format::of_content(&source)?.open)(source, path)
        });
        Ok(Self::of_decoder(decoder.map_err(|fault| fault.in_file(path))?, path))
    }

    fn of_decoder(decoder: Box<dyn Decoder>, path: &Path) -> Self {
        Self {
            path: path.into(),
            decoder,
            peak: None,
            keeps_units: false,
            keeps_chroma_apart: false,
            float_white: OnceLock::new(),
        }
    }

    /// Names the value that is white, in place of the one that the sample type implies.
    pub fn with_peak(self, peak: Option<f64>) -> Self {
        Self { peak, ..self }
    }

    /// Whether a page that is written as an array gets this file's own values, and not those on the 0..255 scale.
    pub fn keeping_units(self, keeps_units: bool) -> Self {
        Self { keeps_units, ..self }
    }

    /// Leaves the frames of a video as luma and colours, for `Picture::take_components`. This is not part of the stable
    /// interface.
    #[doc(hidden)]
    pub fn keeping_chroma_apart(self) -> Self {
        Self { keeps_chroma_apart: true, ..self }
    }

    /// Takes the first of an array's three axes for frames, however few they are. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn with_frames_first(mut self) -> Self {
        self.decoder.take_leading_bands_for_pages();
        self
    }

    /// Takes a palette TIFF's index for its intensity, as the programs of the papers' authors do.
    #[doc(hidden)]
    pub fn with_palette_indices(mut self) -> Self {
        if let Some(pages) = (&mut *self.decoder as &mut dyn Any).downcast_mut::<tiff::Pages>() {
            pages.palette_indices = true;
        }
        self
    }

    /// The name that it was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// How many pages it has, not counting previews.
    pub fn pages(&self) -> usize {
        self.decoder.pages()
    }

    /// The channel that a page shows, where a stack has pages of several, as those of microscopes do; otherwise 0.
    pub fn channel_of(&self, page: usize) -> usize {
        self.decoder.channel_of(page)
    }

    /// The moment that a page shows, where a stack names its time; otherwise 0. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn moment_of(&self, page: usize) -> usize {
        self.decoder.moment_of(page)
    }

    /// What its format says of its pages. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn succession(&self) -> Succession {
        self.decoder.succession()
    }

    /// Decodes a page. They count from 0.
    pub fn page(&self, index: usize) -> Result<Picture, Error> {
        let mut picture = self.decode(index)?;
        if !self.keeps_chroma_apart {
            y4m::merge_chroma(&mut picture).map_err(|fault| fault.in_file(&self.path))?;
        }
        picture.form.keeps_units |= self.keeps_units;
        if let Some(peak) = self.peak {
            picture.set_white(peak);
        } else if self.decoder.has_floats_of_unknown_range() && picture.form.units.samples.is_float() {
            if self.float_white.get().is_none() {
                let white = if index == 0 { float_white(&picture) } else { float_white(&self.decode(0)?) };
                self.float_white.get_or_init(|| white);
            }
            picture.set_white(self.float_white.get().copied().unwrap_or(1.0));
        }
        Ok(picture)
    }

    /// Decodes the page of a file that must have just one.
    pub fn only_page(&self) -> Result<Picture, Error> {
        match self.pages() {
            1 => self.page(0),
            pages => {
                let cause =
                    format!("it has {pages} pages, but one image is needed here; save the page that you want alone");
                Err(Fault::Unsuitable(cause).in_file(&self.path))
            }
        }
    }

    /// Whether this is a JPEG file, whatever its name.
    pub fn is_jpeg(&self) -> bool {
        self.jpeg().is_some()
    }

    /// Gives a JPEG file's components to `restore`, and makes a page of the image that it returns.
    pub fn page_from_components<E: From<Error>>(
        &self,
        restore: impl FnOnce(Jpeg) -> Result<nlbench_core::Image, E>,
    ) -> Result<Picture, E> {
        let file = self.jpeg().ok_or(Fault::unsuitable("this is not a JPEG file"));
        let decoded = file.and_then(|file| without_panics(|| file.components()));
        let (header, components) = decoded.map_err(|fault| fault.in_file(&self.path))?;
        Ok(jpeg::picture_of(&header, restore(components)?))
    }

    fn jpeg(&self) -> Option<&jpeg::File> {
        (&*self.decoder as &dyn Any).downcast_ref()
    }

    fn decode(&self, index: usize) -> Result<Picture, Error> {
        let decoded = if index < self.pages() {
            without_panics(|| self.decoder.decode(index))
        } else {
            Err(Fault::unsuitable(format!("it has no page {}", index + 1)))
        };
        decoded.map_err(|fault| fault.in_file(&self.path))
    }
}

fn float_white(first: &Picture) -> f64 {
    let beyond = first.image.iter().filter(|sample| sample.abs() > BEYOND_ONE).count();
    if beyond as f64 > HIGHLIGHTS * first.image.len() as f64 { crate::samples::WHITE } else { 1.0 }
}
