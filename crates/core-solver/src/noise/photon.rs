//! Noise whose variance grows with brightness, `gain · x + offset`, and the change of grey scale that makes it even
//! (the generalised Anscombe transform; Starck, Murtagh and Bijaoui, 1998).

use super::block_spectra::{Block, BlockSpectra};
use crate::signal::smoothing::mean;
use ndarray::ArrayViewMut2;

const BINS: usize = 12;
/// Of the blocks of each brightness, this share is flat enough to measure.
const FLAT_SHARE: f64 = 0.3;
const FEWEST_IN_BIN: usize = 3;
/// Blocks are ranked on the first bands and measured on the others, which hold the least texture.
const RANKING_BANDS: std::ops::Range<usize> = 0..3;
const MEASURED_BANDS: std::ops::Range<usize> = 4..8;
/// Noise counts as growing if the line rises by this factor over the bins, and misses them by at most this share of
/// what a level line does.
const NOTABLE_RISE: f64 = 1.5;
const GOOD_FIT: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Photon {
    pub(super) gain: f64,
    offset: f64,
    /// Below the darkest part that was measured, the noise is taken to stay as it is there.
    least_variance: f64,
    /// The deviation that the transform gives the noise everywhere.
    pub(super) even_level: f64,
}

/// The variance at one brightness.
struct Bin {
    brightness: f64,
    variance: f64,
}

pub(super) struct Fit {
    pub(super) photon: Photon,
    pub(super) is_convincing: bool,
}

impl Photon {
    pub(super) fn known(gain: f64, offset: f64, mean_brightness: f64) -> Self {
        // A quarter of a photon's variance keeps the transform's slope finite at black.
        let least_variance = (0.25 * gain * gain).max(1e-12);
        Self { gain, offset, least_variance, even_level: (gain * mean_brightness + offset).max(least_variance).sqrt() }
    }

    /// From the blocks of one channel. Nothing, unless the noise grows at all.
    pub(super) fn fit(block_spectra: &BlockSpectra) -> Option<Fit> {
        let mut blocks: Vec<&Block> = block_spectra.blocks.iter().collect();
        blocks.sort_by(|a, b| a.brightness.total_cmp(&b.brightness));
        let size = Some(blocks.len().div_ceil(BINS)).filter(|&size| size >= FEWEST_IN_BIN)?;
        let bin = |blocks: &mut [&Block]| {
            blocks.sort_by(|a, b| a.energy(RANKING_BANDS).total_cmp(&b.energy(RANKING_BANDS)));
            let flat = &blocks[..FEWEST_IN_BIN.max((FLAT_SHARE * blocks.len() as f64) as usize).min(blocks.len())];
            Bin {
                brightness: mean(flat.iter().map(|block| block.brightness)),
                variance: mean(flat.iter().map(|block| block.energy(MEASURED_BANDS))),
            }
        };
        let bins: Vec<_> = blocks.chunks_mut(size).map(bin).collect();
        // A line of least absolute error passes through two of the points.
        let misfit = |gain: f64, offset: f64| -> f64 {
            bins.iter()
                .map(|bin| ((gain * bin.brightness + offset).max(1e-3 * bin.variance) / bin.variance).ln().abs())
                .sum()
        };
        let line_through = |(dark, bright): (&Bin, &Bin)| {
            let gain = (bright.variance - dark.variance) / (bright.brightness - dark.brightness);
            (gain, dark.variance - gain * dark.brightness)
        };
        let pairs = bins
            .iter()
            .enumerate()
            .flat_map(|(index, dark)| bins[index + 1..].iter().map(move |bright| (dark, bright)));
        let lines = pairs.map(line_through).filter(|(gain, _)| gain.is_finite());
        let (gain, offset) =
            lines.min_by(|a, b| misfit(a.0, a.1).total_cmp(&misfit(b.0, b.1))).filter(|(gain, _)| *gain > 0.0)?;
        let least_variance = (gain * bins[0].brightness + offset).max(bins[0].variance);
        let variance_at = |brightness: f64| (gain * brightness + offset).max(least_variance);
        let level_misfit = bins.iter().map(|bin| misfit(0.0, bin.variance)).fold(f64::INFINITY, f64::min);
        let rises = variance_at(bins[bins.len() - 1].brightness) > NOTABLE_RISE * least_variance;
        let even_level = variance_at(mean(block_spectra.blocks.iter().map(|block| block.brightness))).sqrt();
        Some(Fit {
            photon: Self { gain, offset, least_variance, even_level },
            is_convincing: rises && misfit(gain, offset) < GOOD_FIT * level_misfit,
        })
    }

    pub(super) fn variance_at(&self, brightness: f64) -> f64 {
        (self.gain * brightness + self.offset).max(self.least_variance)
    }

    /// The brightness at which the variance is least.
    fn knee(&self) -> f64 {
        (self.least_variance - self.offset) / self.gain
    }

    /// `z = ∫ even_level / σ(x) dx`, from the knee.
    pub(super) fn stabilise(&self, mut plane: ArrayViewMut2<f64>) {
        let least = self.least_variance.sqrt();
        plane.mapv_inplace(|value| {
            let deviation = (self.gain * value + self.offset).max(self.least_variance).sqrt();
            2.0 * self.even_level * (value - self.knee()) / (deviation + least)
        });
    }

    /// The way back for a denoised plane. The mean of a root is below the root of the mean, by a quarter of a photon.
    pub(super) fn restore(&self, mut plane: ArrayViewMut2<f64>, bias: f64) {
        let least = self.least_variance.sqrt();
        plane.mapv_inplace(|value| {
            let deviations = value / self.even_level;
            // At the knee, half of the noise falls on the straight part, which has no such bias.
            let curved_share = (0.5 + 0.4 * deviations).clamp(0.0, 1.0);
            self.knee() + deviations * least + 0.25 * self.gain * (deviations.max(0.0).powi(2) + bias * curved_share)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::Photon;

    #[test]
    fn the_transform_inverts_and_evens_the_noise() {
        let photon = Photon::known(3.0, 4.0, 100.0);
        let values = ndarray::arr2(&[[-20.0, 0.0, 10.0, 10.001, 200.0, 200.001]]);
        let mut even = values.clone();
        photon.stabilise(even.view_mut());
        for (at, value) in [(2, 10.0f64), (4, 200.0)] {
            let slope = (even[(0, at + 1)] - even[(0, at)]) / 0.001;
            assert!((slope * (3.0 * value + 4.0).sqrt() / photon.even_level - 1.0).abs() < 1e-4);
        }
        photon.restore(even.view_mut(), 0.0);
        assert!((even - values).iter().all(|error| error.abs() < 1e-9));
    }
}
