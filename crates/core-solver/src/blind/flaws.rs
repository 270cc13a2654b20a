//! Takes saturated and missing pixels out of a window. A saturated lamp's trail is sharp and outshines all else, so it
//! would decide the kernel though it is no blur of anything.

use super::scene::{Window, smoothed};
use crate::signal::single_fourier::Plane;
use crate::signal::smoothing::{dilated, quantile};
use ndarray::Zip;

/// If less of a window than this is far from flaws, they count as any pixels do.
const LEAST_CLEAR_SHARE: f32 = 0.25;
/// A reduced pixel is flawed if this share of it is.
const FLAWED_SHARE: f32 = 0.1;
/// The deviation over which the window fades into the filling.
const FEATHER: f32 = 2.0;
/// What is left is stretched to this range of brightness, which the weights were fitted at, but by at most the second.
const USUAL_RANGE: f32 = 0.8;
const MOST_GAIN: f32 = 30.0;

/// Replaces all within `reach` of a flaw by a smooth mean of its surroundings. Returns 1 for the other pixels.
pub(super) fn paint_over(window: &mut Window, reach: usize) -> Option<Plane> {
    let near = dilated(window.flaws.as_ref()?.mapv(|share| share >= FLAWED_SHARE), reach);
    let clear = near.mapv(|is_near| f32::from(!is_near));
    let share = clear.sum() / clear.len() as f32;
    if !(LEAST_CLEAR_SHARE..1.0).contains(&share) {
        return None;
    }
    let kept = &window.brightness * &clear;
    let mean = kept.sum() / clear.sum();
    let [sums, weights] = [&kept, &clear].map(|plane| smoothed(plane, (reach as f32 / 2.0).clamp(FEATHER, 12.0)));
    Zip::from(&mut window.brightness).and(&sums).and(&weights).and(&smoothed(&clear, FEATHER)).and(&clear).for_each(
        |value, sum, weight, nearby, clear| {
            // Far inside a gap the weights vanish, and the mean of the whole window takes over.
            let filling = (sum + 1e-3 * mean) / (weight + 1e-3);
            *value = filling + (2.0 * nearby).max(*clear).min(1.0).powi(2) * (*value - filling);
        },
    );
    let mut values: Vec<f64> = window.brightness.iter().step_by(3).map(|&value| f64::from(value)).collect();
    let range = (quantile(&mut values, 0.998) - quantile(&mut values, 0.002)) as f32;
    let gain = (USUAL_RANGE / range).clamp(1.0, MOST_GAIN);
    window.brightness *= gain;
    window.sigma *= gain;
    Some(clear)
}
