//! The missing pixels of an instrument's image, in the tasks whose restorer does not leave them out itself. They are
//! filled for the time of the work, and are missing again in the result.

use ndarray::{Array2, Axis};
use nlbench_core::Image;
use nlbench_core::inspect::fill_by_mirroring;
use nlbench_formats::Picture;

/// True where a pixel is missing.
pub(super) struct MissingPixels(Array2<bool>);

impl MissingPixels {
    /// Nothing, if it has none, or if its format gives NaN no such meaning.
    pub(super) fn of(page: &Picture) -> Option<Self> {
        let has_some = page.form.is_physical() && page.image.iter().any(|sample| !sample.is_finite());
        has_some.then(|| Self(page.image.map_axis(Axis(0), |pixel| pixel.iter().any(|sample| !sample.is_finite()))))
    }

    /// Only those that a mask does not ask to have filled.
    pub(super) fn among(self, known: &Array2<bool>) -> Self {
        if known.dim() == self.0.dim() { Self(self.0 & known) } else { self }
    }

    pub(super) fn fill(&self, image: &mut Image) {
        fill_by_mirroring(image, &!&self.0);
    }

    /// Makes them NaN again, in an image of the same scene at any size.
    pub(super) fn put_back(&self, image: &mut Image) {
        let ((_, rows, columns), (own_rows, own_columns)) = (image.dim(), self.0.dim());
        for ((_, row, column), sample) in image.indexed_iter_mut() {
            if self.0[(row * own_rows / rows, column * own_columns / columns)] {
                *sample = f64::NAN;
            }
        }
    }
}
