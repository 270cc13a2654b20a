//! The PSNR of each iterate, under the cell's protocol.

use super::ScoredView;
use crate::model::TracePoint;
use ndarray::Zip;
use nlbench_core::Image;

impl ScoredView<'_> {
    /// Nothing, for an iterate of another shape than the clean image's.
    ///
    /// The PSNR is not that of the metrics' crate. A trace cannot be scored again from the stored image, so its code is
    /// part of every cell's key, and no metric's code may be.
    pub(super) fn trace_point(&self, iteration: usize, estimate: &Image) -> Option<TracePoint> {
        let scored = (estimate.dim() == self.shape).then(|| self.of(estimate))?;
        let error = Zip::from(&*self.reference).and(&*scored).fold(0.0, |sum, a, b| sum + (a - b) * (a - b));
        Some(TracePoint { iteration, psnr: 10.0 * (255.0 * 255.0 / (error / scored.len() as f64)).log10() })
    }
}
