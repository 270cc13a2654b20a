//! The plain statistics from which the networks judge the noise. None changes with the image's gain or offset.
//!
//! They exist only here: the program that fits the networks gets them through [`NoiseProbe`](super::NoiseProbe).

mod bands;
mod blocks;
mod brightness;
mod fine_detail;
mod sample;

pub(super) use bands::{BANDS, ChannelEvidence, levels_in_flat, of_channels};
pub(super) use brightness::{BrightnessEvidence, KNOTS};
pub(super) use sample::{Sample, Window};

/// The values that these shares of the others lie below; zeros if there are none. The shares ascend.
fn quantiles<const COUNT: usize>(mut values: Vec<f32>, shares: [f32; COUNT]) -> [f32; COUNT] {
    let Some(last) = values.len().checked_sub(1) else { return [0.0; COUNT] };
    let mut passed = 0;
    shares.map(|share| {
        let rank = ((share * (last + 1) as f32) as usize).min(last);
        let value = *values[passed..].select_nth_unstable_by(rank - passed, f32::total_cmp).1;
        passed = rank;
        value
    })
}

fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    crate::signal::smoothing::mean(values.into_iter().map(f64::from)) as f32
}

/// The logarithm of a deviation, which `least_power` keeps finite.
fn log_level(power: f32, least_power: f32) -> f32 {
    0.5 * (power + least_power).ln()
}
