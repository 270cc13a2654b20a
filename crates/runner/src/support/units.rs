//! The one rule for units: samples are scored and restored on the 0..255 scale, to which a file is brought by its sample
//! type or by a `peak`. Wherever data enters, an evident mismatch of scale earns a notice from here.

use nlbench_core::Image;

/// Noise can carry an image on 0..1 a little beyond 1, and one on 0..255 well beyond 255.
const MOST_ON_UNIT_SCALE: f64 = 4.0;
const MOST_ON_BYTE_SCALE: f64 = 2000.0;
/// Two pictures of one scene do not differ by this factor in their root mean square.
const EVIDENT_RATIO: f64 = 8.0;

/// What looks wrong, if an image is evidently not on the 0..255 scale. The caller adds the way out.
pub fn scale_mismatch(image: &ndarray::ArrayRef3<f64>) -> Option<String> {
    let largest = nlbench_core::inspect::largest_magnitude(image);
    let is_dark_but_eight_bit = || image.iter().all(|sample| sample.fract() == 0.0);
    let is_off = largest > MOST_ON_BYTE_SCALE || (largest < MOST_ON_UNIT_SCALE && !is_dark_but_eight_bit());
    is_off.then(|| {
        format!(
            "its largest value counts as {} on the 0..255 scale",
            nlbench_core::Value::parse(&format!("{largest:.2e}"))
        )
    })
}

/// White in an array of floats that nobody has named it for: 1 if they stay near 0..1, and otherwise 255.
pub fn evident_white<D: ndarray::Dimension>(samples: ndarray::ArrayView<f64, D>) -> f64 {
    if samples.iter().any(|sample| sample.is_finite() && sample.abs() >= MOST_ON_UNIT_SCALE) { 255.0 } else { 1.0 }
}

/// How many times the scale of `other` is that of `reference`, if they evidently differ.
pub(crate) fn evident_ratio(reference: &Image, other: &Image) -> Option<f64> {
    let level = |image: &Image| (image.fold(0.0, |sum, sample| sum + sample * sample) / image.len() as f64).sqrt();
    let ratio = level(other) / level(reference);
    (ratio.is_normal() && !(1.0 / EVIDENT_RATIO..EVIDENT_RATIO).contains(&ratio)).then_some(ratio)
}

pub(crate) fn is_within_reach(image: &Image) -> bool {
    image.iter().all(|sample| sample.abs() <= nlbench_core::LARGEST_SAMPLE)
}

pub(crate) fn parse_peak(text: &str) -> Result<f64, String> {
    let peak = text.trim().parse().ok().filter(|peak: &f64| peak.is_normal() && *peak > 0.0);
    peak.ok_or_else(|| format!("`{text}` cannot be white; give a number above zero, such as 1 or 4095"))
}
