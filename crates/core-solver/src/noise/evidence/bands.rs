//! What ten bands of frequency show, each half an octave wide: the rings of blocks at four sizes of the image.
//!
//! Noise is normal, the same in all directions, and the same in all blocks. Texture seldom is all three. Blocks are
//! ranked by their *other* rings, so that choosing the flattest does not bias what is measured in them.

use super::blocks::{Block, RINGS, Scale};
use super::{Sample, fine_detail, log_level, mean, quantiles};
use std::ops::Range;

pub(crate) const BANDS: usize = 10;
/// The plain estimates of white noise among which the networks choose.
const CANDIDATES: usize = 6;

/// One size of the image, each half the last.
struct Stage {
    rings: Range<usize>,
    blocks: f32,
}

const STAGES: [Stage; 4] = [
    Stage { rings: 0..4, blocks: 900.0 },
    Stage { rings: 2..4, blocks: 400.0 },
    Stage { rings: 2..4, blocks: 150.0 },
    Stage { rings: 2..4, blocks: 60.0 },
];
/// The shares of the blocks, flattest first, that give a band's least level and its anchor.
const FLATTEST: f32 = 0.08;
const FLAT: f32 = 0.35;

/// Levels are logarithms of deviations, and bands go from the highest to the lowest.
pub(crate) struct ChannelEvidence {
    pub(crate) inputs: Vec<f32>,
    /// The level in the flat blocks. The networks give the noise as an offset from it.
    pub(crate) anchors: [f32; BANDS],
    /// The level in all blocks.
    pub(crate) totals: [f32; BANDS],
    pub(crate) candidates: [f32; CANDIDATES],
    /// The candidate that the principal components of brightness give.
    pub(crate) weak_components: f32,
}

struct Band {
    anchor: f32,
    flattest: f32,
    total: f32,
    quantiles: [f32; 4],
    /// Normality, unevenness over directions, spread over blocks, correlation with the other rings, and likeness to
    /// brightness.
    shape: [f32; 5],
}

/// The blocks of one channel at one size.
struct Measured {
    blocks: Vec<Block>,
    powers: Vec<[f32; RINGS.len()]>,
    levels: Vec<[f32; RINGS.len()]>,
}

impl Measured {
    fn new(blocks: Vec<Block>, least_power: f32) -> Self {
        let powers: Vec<_> = blocks.iter().map(Block::powers).collect();
        let levels = powers.iter().map(|powers| powers.map(|power| log_level(power, least_power))).collect();
        Self { blocks, powers, levels }
    }

    /// `brightness` is given for a colour.
    fn band(&self, ring: usize, brightness: Option<&Self>, least_power: f32) -> Band {
        let all = 0..self.blocks.len();
        let own: Vec<f32> = self.levels.iter().map(|levels| levels[ring]).collect();
        let roughness = |block: usize| {
            let in_brightness = brightness.map_or(0.0, |brightness| brightness.levels[block].iter().sum());
            self.levels[block].iter().sum::<f32>() - own[block] + 0.5 * in_brightness
        };
        let roughness: Vec<f32> = all.clone().map(roughness).collect();
        let [flattest, flat] = quantiles(roughness.clone(), [FLATTEST, FLAT])
            .map(|cut| all.clone().filter(|&block| roughness[block] <= cut).collect::<Vec<_>>());
        let power_in =
            |measured: &Self, blocks: &[usize]| mean(blocks.iter().map(|&block| measured.powers[block][ring]));

        let members = RINGS[ring].len();
        let (mut squares, mut magnitudes, mut with_brightness) = (vec![least_power; members], vec![0.0; members], 0.0);
        let weight = 1.0 / flat.len() as f32;
        for &block in &flat {
            let details = &self.blocks[block].details[RINGS[ring].clone()];
            for ((square, magnitude), detail) in squares.iter_mut().zip(&mut magnitudes).zip(details) {
                *square += weight * detail * detail;
                *magnitude += weight * detail.abs();
            }
            if let Some(brightness) = brightness {
                let theirs = &brightness.blocks[block].details[RINGS[ring].clone()];
                with_brightness +=
                    weight * details.iter().zip(theirs).map(|(a, b)| a * b).sum::<f32>() / members as f32;
            }
        }
        let power = mean(squares.iter().copied());
        let log_squares: Vec<f32> = squares.iter().map(|square| square.ln()).collect();
        let normality = |(magnitude, square): (&f32, &f32)| (magnitude + least_power.sqrt()) / square.sqrt();
        let likeness = match brightness {
            Some(brightness) => with_brightness.abs() / (power * (power_in(brightness, &flat) + least_power)).sqrt(),
            None => (power.ln() - mean(log_squares.iter().copied())).abs().sqrt(),
        };
        let in_flat: Vec<f32> = flat.iter().map(|&block| own[block]).collect();
        let together =
            covariance(&own, &roughness) / (covariance(&own, &own) * covariance(&roughness, &roughness) + 1e-6).sqrt();
        Band {
            anchor: 0.5 * power.ln(),
            flattest: log_level(power_in(self, &flattest), least_power),
            total: log_level(mean(self.powers.iter().map(|powers| powers[ring])), least_power),
            shape: [
                mean(magnitudes.iter().zip(&squares).map(normality)).ln(),
                covariance(&log_squares, &log_squares).sqrt(),
                covariance(&in_flat, &in_flat).sqrt(),
                together,
                likeness,
            ],
            quantiles: quantiles(own, [0.05, 0.25, 0.5, 0.85]),
        }
    }
}

fn covariance(first: &[f32], second: &[f32]) -> f32 {
    let [first_mean, second_mean] = [first, second].map(|values| mean(values.iter().copied()));
    mean(first.iter().zip(second).map(|(first, second)| (first - first_mean) * (second - second_mean)))
}

#[derive(Default)]
struct Channel {
    bands: Vec<Band>,
    /// At each of the two largest sizes.
    gaps: Vec<[f32; fine_detail::GAP_LEVELS]>,
}

/// The bands against which the levels at the two largest sizes are given.
const YARDSTICKS: [usize; 2] = [1, 4];

impl Channel {
    fn inputs(&self, reference: f32) -> Vec<f32> {
        let mut inputs = Vec::new();
        for band in &self.bands {
            inputs.push(band.anchor - reference);
            inputs.extend([band.flattest, band.total].iter().chain(&band.quantiles).map(|level| level - band.anchor));
            inputs.extend(band.shape);
        }
        for (gaps, yardstick) in self.gaps.iter().zip(YARDSTICKS) {
            inputs.extend(gaps.map(|level| level - self.bands[yardstick].anchor));
        }
        inputs
    }
}

/// For each channel of an evened sample.
pub(crate) fn of_channels(sample: &Sample) -> Vec<ChannelEvidence> {
    let (least_power, growth) = (sample.least_power(), sample.growth());
    let mut scale = Scale::of(&sample.windows);
    let mut channels: Vec<Channel> = (0..sample.channels()).map(|_| Channel::default()).collect();
    let mut overall = vec![sample.ignored_share(), fine_detail::grid_strength(sample), f32::from(sample.is_counted)];
    let mut components = Vec::new();
    for (index, stage) in STAGES.iter().enumerate() {
        if index > 0 {
            scale = scale.halved();
        }
        let places = scale.places(stage.blocks * growth);
        let measured: Vec<_> =
            (0..channels.len()).map(|channel| Measured::new(scale.blocks(channel, &places), least_power)).collect();
        for (at, channel) in channels.iter_mut().enumerate() {
            let brightness = (at > 0).then(|| &measured[0]);
            channel.bands.extend(stage.rings.clone().map(|ring| measured[at].band(ring, brightness, least_power)));
        }
        overall.extend(fine_detail::skewness_and_kurtosis(&scale, &places, least_power));
        if index < YARDSTICKS.len() {
            let weak = fine_detail::weak_components(&measured[0].blocks, least_power);
            let yardstick = channels[0].bands[YARDSTICKS[index]].anchor;
            overall.extend(weak.levels.map(|level| level - yardstick).into_iter().chain([weak.uncertainty]));
            components.push(weak.balanced());
            let gaps = fine_detail::gap_levels(&scale, 2.0 * stage.blocks * growth, least_power);
            channels.iter_mut().zip(gaps).for_each(|(channel, gaps)| channel.gaps.push(gaps));
        }
    }
    let reference = mean(channels[0].bands[2..6].iter().map(|band| band.anchor));
    overall.extend([
        reference - sample.span().ln(),
        f32::from(channels.len() == 3),
        (64.0 / sample.measured_pixels().clamp(64, 60_000) as f32).sqrt(),
    ]);

    let own: Vec<_> = channels.iter().map(|channel| channel.inputs(reference)).collect();
    let evidence = |(at, channel): (usize, &Channel)| {
        // A colour's companion is brightness, whose own is the mean of the colours.
        let companions = if at > 0 { 0..1 } else { 1..channels.len() };
        let companion = (0..own[at].len()).map(|input| mean(own[companions.clone()].iter().map(|own| own[input])));
        let companion_anchor = match companions.is_empty() {
            true => channel.bands[2].anchor,
            false => mean(channels[companions.clone()].iter().map(|companion| companion.bands[1].anchor)),
        };
        let bands = &channel.bands;
        ChannelEvidence {
            inputs: own[at]
                .iter()
                .copied()
                .chain(companion)
                .chain(overall.clone())
                .chain([f32::from(at > 0)])
                .collect(),
            anchors: std::array::from_fn(|band| bands[band].anchor),
            totals: std::array::from_fn(|band| bands[band].total),
            weak_components: components[0],
            candidates: [
                bands[0].anchor,
                bands[1].anchor,
                bands[1].flattest,
                components[0],
                companion_anchor,
                channel.gaps[0][1],
            ],
        }
    };
    channels.iter().enumerate().map(evidence).collect()
}

/// The deviations in each band of each channel, of an evened sample that holds nothing but noise. The bands that are
/// too low for its size get the last level. Levels that chance could have set apart are made one.
pub(crate) fn levels_in_flat(sample: &Sample) -> Vec<[f64; BANDS]> {
    const LEAST_SIDE: usize = 24;
    const CHANCE: f64 = 3.0;
    struct Power {
        value: f64,
        /// Independent coefficients.
        count: f64,
    }
    let mut scale = Scale::of(&sample.windows);
    let mut channels: Vec<Vec<Power>> = (0..sample.channels()).map(|_| Vec::new()).collect();
    for (index, stage) in STAGES.iter().enumerate() {
        let (rows, columns) = scale.shape(0);
        if index > 0 {
            if rows.min(columns) < 2 * LEAST_SIDE {
                break;
            }
            scale = scale.halved();
        }
        let places = scale.places(stage.blocks * sample.growth());
        let blocks = places.len().min((sample.pixels() >> (2 * index)) / 64).max(1);
        for (channel, bands) in channels.iter_mut().enumerate() {
            let powers: Vec<_> = scale.blocks(channel, &places).iter().map(Block::powers).collect();
            bands.extend(stage.rings.clone().map(|ring| Power {
                value: mean(powers.iter().map(|powers| powers[ring])).into(),
                count: (blocks * RINGS[ring].len()) as f64,
            }));
        }
    }
    let levels = |bands: &Vec<Power>| {
        let total = |term: fn(&Power) -> f64| bands.iter().map(term).sum::<f64>();
        let common = total(|band| band.value * band.count) / total(|band| band.count);
        let is_white =
            bands.iter().all(|band| (band.value - common).abs() <= common * (0.1 + CHANCE * (2.0 / band.count).sqrt()));
        std::array::from_fn(|band| if is_white { common } else { bands[band.min(bands.len() - 1)].value }.sqrt())
    };
    channels.iter().map(levels).collect()
}
