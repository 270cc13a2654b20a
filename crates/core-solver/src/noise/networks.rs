//! The fitted networks, and what their outputs mean. `scripts/fit_noise` fits them, and `docs/noise.md` says on what.
//!
//! One gives the deviation against brightness. The others each give the spectrum of every opponent channel, and are
//! averaged. Their spread shows how far the picture is from all that they have seen.

use super::bins::interpolate;
use super::curve::Curve;
use super::evidence::{BANDS, BrightnessEvidence, ChannelEvidence, KNOTS, Sample};
use super::perceptron::Perceptron;
use super::spectrum::Spectrum;
use crate::signal::smoothing::mean;
use std::ops::Range;
use std::sync::LazyLock;

/// The curve's network, and then those of the spectrum.
static NETWORKS: LazyLock<Vec<Perceptron>> = LazyLock::new(|| {
    let mut file: &[u8] = include_bytes!("weights.bin");
    std::iter::from_fn(|| Perceptron::read(&mut file)).collect()
});

/// The deviation is nowhere taken to be further than this from its root mean square, in logarithms.
const MOST_LOG_DEVIATION: f64 = 1.9;
/// As the probability of even noise rises over this range, the curve is flattened until there is none.
const EVEN: Range<f64> = 0.35..0.75;
/// Likewise for the share of the median's shift that is undone, since a small one is mostly chance.
const DECLIPPING: Range<f64> = 0.25..0.75;

fn logistic(odds: f64) -> f64 {
    1.0 / (1.0 + (-odds).exp())
}

/// 0 before the range and 1 after it.
fn ramp(value: f64, range: Range<f64>) -> f64 {
    ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
}

fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    mean(values.iter().map(|value| (value - centre).powi(2))).sqrt()
}

/// What the first network says.
pub(super) struct CurveVerdict {
    /// At the knots, up to a constant.
    pub(super) log_deviations: [f64; KNOTS],
    /// The probability that the noise is the same at every brightness.
    pub(super) evenness: f64,
    /// How much of the gap between the noise's mean and its median is a bias, where that points down and up.
    pub(super) declipping: [f64; 2],
}

impl CurveVerdict {
    pub(super) fn on(evidence: &BrightnessEvidence) -> Self {
        Self::of(&NETWORKS[0].outputs(&evidence.inputs))
    }

    pub(super) fn of(outputs: &[f32]) -> Self {
        Self {
            log_deviations: std::array::from_fn(|knot| outputs[knot].into()),
            evenness: logistic(outputs[KNOTS].into()),
            declipping: [1, 2].map(|after| ramp(logistic(outputs[KNOTS + after].into()), DECLIPPING)),
        }
    }

    /// Nothing, if the noise is even.
    pub(super) fn curve(&self, evidence: &BrightnessEvidence, sample: &Sample) -> Option<Curve> {
        let trust = Some(1.0 - ramp(self.evenness, EVEN)).filter(|&trust| trust > 0.0)?;
        let logs = self.log_deviations.map(|log| trust * log);
        let variance: f64 = logs.iter().zip(&evidence.shares).map(|(log, share)| share * (2.0 * log).exp()).sum();
        let logs = logs.map(|log| (log - 0.5 * variance.ln()).clamp(-MOST_LOG_DEVIATION, MOST_LOG_DEVIATION));
        Some(Curve::through(&evidence.knots, &logs, sample.pilot_width()))
    }
}

/// What one network says of one channel. Levels are logarithms.
struct Opinion {
    bands: [f64; BANDS],
    /// That the noise is white or absent.
    odds: f64,
    white: f64,
}

impl Opinion {
    fn new(network: &Perceptron, evidence: &ChannelEvidence) -> Self {
        const OFFSETS: Range<f64> = -8.0..4.0;
        let outputs: Vec<f64> = network.outputs(&evidence.inputs).into_iter().map(f64::from).collect();
        let offset = |output: usize| outputs[output].clamp(OFFSETS.start, OFFSETS.end);
        let odds_of_candidates = &outputs[BANDS + 2..];
        let greatest = odds_of_candidates.iter().copied().fold(f64::MIN, f64::max);
        let weights = odds_of_candidates.iter().map(|odds| (odds - greatest).exp());
        let weighted = weights.clone().zip(evidence.candidates).map(|(weight, level)| weight * f64::from(level));
        Self {
            bands: std::array::from_fn(|band| f64::from(evidence.anchors[band]) + offset(band)),
            odds: outputs[BANDS],
            white: weighted.sum::<f64>() / weights.sum::<f64>() + offset(BANDS + 1),
        }
    }

    fn levels(&self, whiteness: f64) -> [f64; BANDS] {
        self.bands.map(|level| whiteness * self.white + (1.0 - whiteness) * level)
    }
}

/// The weight of the white level against the free ones. To call the noise absent takes higher odds than to call it
/// white.
fn whiteness(odds: f64, white: f64, evidence: &ChannelEvidence) -> f64 {
    const BELOW_FINEST_DETAIL: [f64; 2] = [-1.5, -0.5];
    const PROBABILITY_NEEDED: [f64; 2] = [0.6, 0.3];
    const HALF_WIDTH: f64 = 0.15;
    let needed = interpolate(&BELOW_FINEST_DETAIL, &PROBABILITY_NEEDED, white - f64::from(evidence.anchors[0]));
    ramp(logistic(odds), needed - HALF_WIDTH..needed + HALF_WIDTH)
}

/// What the other networks say together.
pub(super) struct SpectrumVerdict {
    pub(super) spectra: Vec<Spectrum>,
    /// The deviation of the whole noise, by the network that sees the least and by the one that sees the most.
    pub(super) sigmas: Range<f64>,
}

impl SpectrumVerdict {
    /// If the noise is known to be correlated, it gets no benefit of the doubt.
    pub(super) fn on(channels: &[ChannelEvidence], is_correlated: bool) -> Self {
        // Each level is lowered by so many times the networks' deviation there.
        const CAUTION: f64 = 0.5;
        let networks = &NETWORKS[1..];
        let mut variances = vec![0.0; networks.len()];
        let mut spectrum_of = |evidence: &ChannelEvidence| {
            let opinions: Vec<_> = networks.iter().map(|network| Opinion::new(network, evidence)).collect();
            for (variance, opinion) in variances.iter_mut().zip(&opinions) {
                let own = opinion.levels(whiteness(opinion.odds, opinion.white, evidence));
                *variance += Spectrum::of_bands(own.map(f64::exp)).variance() / channels.len() as f64;
            }
            let odds = mean(opinions.iter().map(|opinion| opinion.odds));
            let white = mean(opinions.iter().map(|opinion| opinion.white));
            let whiteness = if is_correlated { 0.0 } else { whiteness(odds, white, evidence) };
            let caution = if is_correlated { 0.0 } else { CAUTION };
            Spectrum::of_bands(std::array::from_fn(|band| {
                let levels: Vec<_> = opinions.iter().map(|opinion| opinion.levels(whiteness)[band]).collect();
                (mean(levels.iter().copied()) - caution * deviation(&levels)).exp()
            }))
        };
        let spectra = channels.iter().map(&mut spectrum_of).collect();
        let (least, most) = crate::base::image::extremes(&variances).into_inner();
        Self { spectra, sigmas: least.sqrt()..most.sqrt() }
    }
}
