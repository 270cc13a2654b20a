//! How the noise varies with brightness.

use super::Part;

impl Part {
    /// The variance at this value of the working scale, over that at the mean brightness.
    pub(crate) fn relative_variance(&self, value: f64) -> f64 {
        self.photons.first().map_or(1.0, |photon| photon.variance_at(value) / photon.even_level.powi(2))
    }
}
