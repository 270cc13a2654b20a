//! The networks' inputs, for the program that fits them.

use super::evidence::{self, BrightnessEvidence, Sample, Window};
use super::networks::CurveVerdict;
use crate::Image;
use crate::base::image::plane_shape;
use ndarray::Array2;

/// A noisy grey or colour crop, as the first network sees it.
pub struct NoiseProbe {
    sample: Sample,
    brightness: BrightnessEvidence,
}

/// The crop as the networks of the spectrum see it. The lists have an entry for each opponent channel.
#[allow(missing_docs, reason = "`ChannelEvidence` documents the lists")]
pub struct EvenedProbe {
    pub inputs: Vec<Vec<f32>>,
    pub anchors: Vec<Vec<f32>>,
    pub candidates: Vec<Vec<f32>>,
    /// Stabilised, and in opponent channels.
    pub noisy: Image,
    /// After the same changes.
    pub clean: Image,
    pub ignored: Array2<bool>,
}

impl NoiseProbe {
    /// Nothing, if the networks would not be asked about this crop.
    pub fn new(noisy: Image) -> Option<Self> {
        let ignored = Array2::from_elem(plane_shape(&noisy), false);
        if !matches!(noisy.dim().0, 1 | 3) || !crate::base::image::is_sane(&noisy) || noisy.is_empty() {
            return None;
        }
        let sample = Sample::new(vec![Window { image: noisy, ignored }]);
        sample.is_large_enough().then(|| Self { brightness: BrightnessEvidence::of(&sample), sample })
    }

    /// Those of the first network.
    pub fn inputs(&self) -> &[f32] {
        &self.brightness.inputs
    }

    /// The brightnesses at which it gives the deviation.
    pub fn knots(&self) -> &[f64] {
        &self.brightness.knots
    }

    /// True where a pixel is not measured.
    pub fn ignored(&self) -> &Array2<bool> {
        &self.sample.windows[0].ignored
    }

    /// Given what the first network returned, and a clean crop of the same shape.
    pub fn evened(&self, outputs: &[f32], mut clean: Image) -> EvenedProbe {
        let curve = CurveVerdict::of(outputs).curve(&self.brightness, &self.sample);
        let (mut sample, basis) = self.sample.evened(curve.as_ref(), None);
        curve.inspect(|curve| clean.mapv_inplace(|value| curve.tangent(value, value)));
        basis.inspect(|basis| basis.to_opponents(&mut clean));
        let channels = evidence::of_channels(&sample);
        let Window { image: noisy, ignored } = sample.windows.swap_remove(0);
        EvenedProbe {
            anchors: channels.iter().map(|channel| channel.anchors.into()).collect(),
            candidates: channels.iter().map(|channel| channel.candidates.into()).collect(),
            inputs: channels.into_iter().map(|channel| channel.inputs).collect(),
            noisy,
            clean,
            ignored,
        }
    }
}
