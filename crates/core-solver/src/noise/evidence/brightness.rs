//! How the detail of blocks varies with their brightness.

use super::blocks::{Block, Pixels, RINGS, Scale};
use super::{Sample, log_level, mean, quantiles};
use crate::noise::bins::Bins;

pub(crate) const KNOTS: usize = 7;
/// The measures of a block's detail: fine, middling, coarse, and apart from what the colours share.
const LEVELS: usize = 4;

pub(crate) struct BrightnessEvidence {
    pub(crate) inputs: Vec<f32>,
    /// The middles of the bins of brightness.
    pub(crate) knots: Vec<f64>,
    /// Of the blocks, in each bin.
    pub(crate) shares: Vec<f64>,
}

struct Summary {
    brightness: f32,
    levels: [f32; LEVELS],
    skewness: f32,
    at_black: f32,
    at_white: f32,
}

fn summarise(sample: &Sample, least_power: f32) -> Vec<Summary> {
    let scale = Scale::of(&sample.windows);
    let channels = scale.channels();
    let (black, white) = (*sample.limits.start() as f32, *sample.limits.end() as f32);
    let mut summaries = Vec::new();
    for place in scale.places(sample.growth() * if channels == 1 { 900.0 } else { 500.0 }) {
        let pixels: Vec<Pixels> = (0..channels).map(|channel| scale.pixels(channel, place)).collect();
        let blocks: Vec<Block> = pixels.iter().map(Block::of).collect();
        for (channel, (pixels, block)) in pixels.iter().zip(&blocks).enumerate() {
            let (pixels, powers) = (pixels.as_flattened(), block.powers());
            let others = [1, 2].map(|step| &blocks[(channel + step) % channels].details);
            let own = |at: usize| (2.0 * block.details[at] - others[0][at] - others[1][at]).powi(2) / 6.0;
            let apart = if channels == 1 { powers[0] } else { mean((RINGS[1].start..RINGS[4].end).map(own)) };
            let (mut second, mut third) = (0.0, 0.0);
            for centred in pixels.iter().map(|value| value - block.mean) {
                second += centred * centred / 64.0;
                third += centred * centred * centred / 64.0;
            }
            let share_at = |limit: f32| pixels.iter().filter(|&&value| value == limit).count() as f32 / 64.0;
            let variance = second + least_power;
            summaries.push(Summary {
                brightness: block.mean,
                levels: [(powers[0] + powers[1]) / 2.0, (powers[2] + powers[3]) / 2.0, powers[4], apart]
                    .map(|power| log_level(power, least_power)),
                skewness: (third / (variance * variance.sqrt())).clamp(-1.5, 1.5),
                at_black: share_at(black),
                at_white: share_at(white),
            });
        }
    }
    summaries
}

/// What the blocks of one bin show. Their levels are given against `reference`.
fn bin_inputs(blocks: &[&Summary], reference: f32) -> Vec<f32> {
    let level = |which: usize| blocks.iter().map(|block| block.levels[which] - reference).collect::<Vec<_>>();
    let mut inputs: Vec<f32> = (0..LEVELS).flat_map(|which| quantiles(level(which), [0.125, 0.5])).collect();
    let [typical] = quantiles(level(2), [0.5]);
    let flat = || blocks.iter().filter(|block| block.levels[2] - reference <= typical);
    inputs.extend([
        mean(flat().map(|block| block.levels[0] - reference)),
        mean(flat().map(|block| block.skewness)),
        mean(blocks.iter().map(|block| block.at_black)).sqrt(),
        mean(blocks.iter().map(|block| block.at_white)).sqrt(),
    ]);
    inputs
}

impl BrightnessEvidence {
    pub(crate) fn of(sample: &Sample) -> Self {
        let span = sample.span();
        let summaries = summarise(sample, sample.least_power());
        let bins = Bins::new(summaries.iter().map(|block| f64::from(block.brightness)).collect(), KNOTS);
        let mut binned: [Vec<&Summary>; KNOTS] = Default::default();
        summaries.iter().for_each(|block| binned[bins.index(block.brightness.into())].push(block));
        let shares: Vec<f64> = binned.iter().map(|bin| bin.len() as f64 / summaries.len() as f64).collect();

        let [reference] = quantiles(summaries.iter().map(|block| block.levels[1]).collect(), [0.25]);
        let knots = bins.middles;
        let extent = ((knots[KNOTS - 1] - knots[0]) as f32).max(1e-6 * span);
        let log_height = |knot: f64| ((knot - sample.limits.start()).max(0.0) as f32 / span + 0.01).ln();
        let mean_log_height: f32 =
            knots.iter().zip(&shares).map(|(&knot, &share)| share as f32 * log_height(knot)).sum();
        let mut inputs = Vec::new();
        for ((blocks, &knot), &share) in binned.iter().zip(&knots).zip(&shares) {
            inputs.extend(bin_inputs(blocks, reference));
            inputs.extend([
                share.powf(0.25) as f32,
                (knot - knots[0]) as f32 / extent,
                log_height(knot),
                log_height(knot) - mean_log_height,
                ((sample.limits.end() - knot) as f32 / reference.exp() / 4.0).tanh(),
            ]);
        }
        inputs.extend([
            f32::from(sample.channels() == 3),
            reference - span.ln(),
            sample.ignored_share(),
            f32::from(sample.is_counted),
            (extent / span + 0.01).ln(),
            (sample.sparseness as f32 + 0.01).ln(),
            (64.0 / sample.measured_pixels().clamp(64, 60_000) as f32).sqrt(),
        ]);
        Self { inputs, knots, shares }
    }
}
