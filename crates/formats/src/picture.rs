//! One page of an image file.

use crate::error::Fault;
use crate::metadata::{Metadata, Resolution};
use crate::samples::WHITE;
use image::metadata::Orientation;
use ndarray::{Array2, ArrayView2, Axis, s};
use nlbench_core::Image;

/// What may stand before an EXIF block.
pub(crate) const EXIF_TAG: &[u8] = b"Exif\0\0";
const MOST_PIXELS: u64 = 64_000_000;
const MOST_SAMPLES: u64 = 4 * MOST_PIXELS;
/// Tables that go with the length of a side must stay small beside the image.
const LONGEST_SIDE: u64 = 1_000_000;

/// A page of an image file, turned upright.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// Its bands, on the 0..255 scale.
    pub image: Image,
    /// Its opacity, from 0 to 255. The bands are not multiplied by it.
    pub alpha: Option<Array2<f64>>,
    /// How to write it back.
    pub form: Metadata,
    /// What the user should know about how it was read.
    pub notices: Vec<String>,
    /// The colours of a video's frame on their own grid, for as long as `image` is its luma alone.
    pub(crate) chroma: Option<Image>,
}

impl Picture {
    /// A picture with no alpha.
    pub fn new(image: Image, form: Metadata) -> Self {
        Self { image, alpha: None, form, notices: Vec::new(), chroma: None }
    }

    /// Puts in an image of another size or of other bands, and drops what that makes false. With `shows_same_scene`, the
    /// alpha and the resolution follow its size. Returns notices of what is lost. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn replace_grid(&mut self, image: Image, shows_same_scene: bool) -> Vec<String> {
        let (bands, rows, columns) = image.dim();
        let (old_bands, old_rows, old_columns) = std::mem::replace(&mut self.image, image).dim();
        if bands != old_bands {
            self.form = self.form.clone().without_colour();
        }
        let is_same_grid = shows_same_scene && (rows, columns) == (old_rows, old_columns);
        if is_same_grid && bands == old_bands {
            return Vec::new();
        }
        let mut notices = Vec::new();
        let is_only_resized = shows_same_scene && bands == old_bands;
        let dropped = self.form.native.take_if(|native| !is_only_resized || !native.allows_resizing());
        if dropped.is_some_and(|native| native.has_own_metadata()) {
            notices.push("its header describes other pixels than the result has, and is not copied".into());
        }
        if is_same_grid {
            return notices;
        }
        self.form.resolution = self.form.resolution.filter(|_| shows_same_scene).map(|old| Resolution {
            across: old.across * columns as f64 / old_columns as f64,
            down: old.down * rows as f64 / old_rows as f64,
        });
        if let Some(alpha) = self.alpha.take() {
            let nearest =
                |(row, column): (usize, usize)| alpha[(row * old_rows / rows, column * old_columns / columns)];
            self.alpha = shows_same_scene.then(|| Array2::from_shape_fn((rows, columns), nearest));
            notices.extend((!shows_same_scene).then(|| "its transparency is ignored".into()));
        }
        notices
    }

    /// Takes planes in the file's units. With `has_alpha`, the last of them is the alpha.
    pub(crate) fn from_planes(mut planes: Image, has_alpha: bool, form: Metadata) -> Self {
        if form.units.white != WHITE {
            planes.mapv_inplace(|value| form.units.nominal(value));
        }
        let bands = planes.dim().0 - usize::from(has_alpha);
        let alpha = has_alpha.then(|| planes.index_axis(Axis(0), bands).to_owned());
        planes.slice_collapse(s![..bands, .., ..]);
        Self { image: planes, alpha, form, notices: Vec::new(), chroma: None }
    }

    /// Keeps one of three equal bands.
    pub(crate) fn collapse_grey(&mut self) {
        let band = |index| self.image.index_axis(Axis(0), index);
        if self.image.dim().0 == 3 && band(1) == band(0) && band(2) == band(0) {
            self.image = self.image.slice(s![..1, .., ..]).to_owned();
            self.form.grey_as_colour = true;
        }
    }

    /// Turns the pixels as an EXIF orientation asks.
    pub(crate) fn turn(&mut self, orientation: Orientation) {
        let code = orientation.to_exif();
        if code == 1 {
            return;
        }
        self.form.was_turned = true;
        let turned = |mut planes: Image| {
            if code >= 5 {
                planes.swap_axes(1, 2);
            }
            for (axis, codes) in [(1, [3, 4, 7, 8]), (2, [2, 3, 6, 7])] {
                if codes.contains(&code) {
                    planes.invert_axis(Axis(axis));
                }
            }
            // With its overflow checks on, ndarray cannot cut an array whose strides are negative into blocks.
            planes.as_standard_layout().into_owned()
        };
        self.image = turned(std::mem::take(&mut self.image));
        self.alpha = self.alpha.take().map(|alpha| turned(alpha.insert_axis(Axis(0))).remove_axis(Axis(0)));
        if code >= 5 {
            self.form.resolution = self.form.resolution.map(|old| Resolution { across: old.down, down: old.across });
        }
    }

    /// Keeps an EXIF block, and turns the pixels by it.
    pub(crate) fn adopt_exif(&mut self, block: Option<Vec<u8>>) {
        let Some(block) = block else { return };
        let mut block = block.strip_prefix(EXIF_TAG).map(<[u8]>::to_vec).unwrap_or(block);
        self.turn(Orientation::remove_from_exif_chunk(&mut block).unwrap_or(Orientation::NoTransforms));
        self.form.exif = Some(block);
    }

    /// The bands as the file had them, and then the alpha.
    pub(crate) fn planes(&self) -> Vec<ArrayView2<'_, f64>> {
        let mut planes: Vec<_> = self.image.outer_iter().collect();
        if planes.len() == 1 && self.form.grey_as_colour {
            planes = vec![planes[0]; 3];
        }
        planes.extend(self.alpha.as_ref().map(|alpha| alpha.view()));
        planes
    }

    /// How many bands the file has, besides an alpha.
    pub(crate) fn stored_bands(&self) -> usize {
        self.planes().len() - usize::from(self.alpha.is_some())
    }

    /// Reads the file's numbers as if `white` were white.
    pub(crate) fn set_white(&mut self, white: f64) {
        let ratio = self.form.units.white / white;
        if ratio != 1.0 {
            self.image *= ratio;
            self.chroma.iter_mut().for_each(|chroma| *chroma *= ratio);
            self.alpha.iter_mut().for_each(|alpha| *alpha *= ratio);
            self.form.units.white = white;
        }
    }

    /// The alpha of an opaque pixel: 255, unless the caller has named another white than the sample type's.
    pub fn opaque(&self) -> f64 {
        let units = self.form.units;
        if self.form.has_free_scale() || !units.samples.bits.is_multiple_of(8) {
            WHITE
        } else {
            units.nominal(units.samples.usual_white())
        }
    }
}

/// One row of all the planes, pixel by pixel.
pub(crate) fn interleaved_row<'a>(planes: &'a [ArrayView2<f64>], row: usize) -> impl Iterator<Item = f64> + 'a {
    (0..planes[0].ncols()).flat_map(move |column| planes.iter().map(move |plane| plane[(row, column)]))
}

/// Refuses a size from a header before any memory is taken for it.
pub fn check_size(width: u64, height: u64, bands: u64) -> Result<(), Fault> {
    let too_large = |what: String, limit: String| Err(Fault::TooLarge { what, limit });
    let pixels = width.saturating_mul(height);
    if pixels == 0 || bands == 0 {
        Err(Fault::unsuitable("the image has no pixels"))
    } else if pixels > MOST_PIXELS {
        too_large(format!("{width}x{height} pixels"), format!("{} megapixels", MOST_PIXELS / 1_000_000))
    } else if width.max(height) > LONGEST_SIDE {
        too_large(format!("{width}x{height} pixels"), format!("{LONGEST_SIDE} pixels a side"))
    } else if pixels.saturating_mul(bands) > MOST_SAMPLES {
        too_large(
            format!("{bands} bands of {width}x{height} pixels"),
            format!("{} million samples a page", MOST_SAMPLES / 1_000_000),
        )
    } else {
        Ok(())
    }
}

/// Zeros for a page, if it is within the limits and there is memory for it.
pub(crate) fn blank_planes(bands: usize, rows: usize, columns: usize) -> Result<Image, Fault> {
    check_size(columns as u64, rows as u64, bands as u64)?;
    nlbench_core::check_memory((bands * rows * columns * size_of::<f64>()) as u64)?;
    Ok(Image::zeros((bands, rows, columns)))
}

/// Planes from samples that are stored pixel by pixel.
pub(crate) fn deinterleave<T: Copy + Into<f64>>(
    samples: &[T],
    bands: usize,
    rows: usize,
    columns: usize,
) -> Result<Image, Fault> {
    let mut planes = blank_planes(bands, rows, columns)?;
    for (band, mut plane) in planes.outer_iter_mut().enumerate() {
        plane.iter_mut().zip(samples[band..].iter().step_by(bands)).for_each(|(value, &sample)| *value = sample.into());
    }
    Ok(planes)
}
