//! Noise that the user describes. Nothing fitted is used for it.

use super::basis::Basis;
use super::counts::Counts;
use super::curve::{Curve, pilot_width};
use super::spectrum::Spectrum;
use super::{NoiseKind, Part};
use crate::Error;
use crate::base::image::extremes;
use crate::scene::WorkingScale;

const KNOTS: usize = 9;

/// A variance of `gain · value + sigma²`, in the image's own units. `sample` is on the working scale.
pub(super) fn with_gain(
    channels: Vec<usize>,
    sample: &crate::Image,
    gain: f64,
    sigma: f64,
    working_scale: WorkingScale,
) -> Result<Part, Error> {
    Error::unless_within("gain", gain, f64::MIN_POSITIVE..=f64::MAX)?;
    Error::unless_within("sigma", sigma, 0.0..=f64::MAX)?;
    // Far beyond these the noise is all or nothing, and its squares would not stay finite.
    let photon = (gain * working_scale.gain).clamp(1e-12, 1e12);
    let at_black = (sigma * working_scale.gain).min(1e12).powi(2);
    let black = working_scale.apply(0.0);
    let variance_at = |value: f64| photon * (value - black).max(0.0) + at_black;
    let typical = variance_at(sample.mean().unwrap_or_default()).max(1e-6 * photon * photon);
    // Some part of a photon's variance keeps the transform's slope finite at black.
    let range = extremes(sample);
    let least = variance_at(*range.start()).max((0.25 * photon * photon).min(0.15 * typical));
    let rise = (variance_at(*range.end()) / least).max(1.0);
    let variances: [f64; KNOTS] = std::array::from_fn(|knot| least * rise.powf(knot as f64 / (KNOTS - 1) as f64));
    let curve = Curve::through(
        &variances.map(|variance| black + (variance - at_black) / photon),
        &variances.map(|variance| 0.5 * (variance / typical).ln()),
        pilot_width(photon / typical.sqrt()),
    );
    let counts = Some(Counts { black, photon, density: typical / (photon * photon) });
    Ok(Part { curve: Some(curve), counts, kind: NoiseKind::Photon, ..Part::white(channels, typical.sqrt()) })
}

/// One row of levels for each channel of the image, or one for all.
pub(super) fn with_spectra(
    channels: Vec<usize>,
    rows: &[Vec<f64>],
    working_scale: WorkingScale,
) -> Result<Part, Error> {
    let of_channel = |&channel: &usize| rows.get(if rows.len() == 1 { 0 } else { channel });
    let own: Option<Vec<_>> = channels.iter().map(of_channel).collect();
    let is_sound = |levels: &&Vec<f64>| {
        levels.len() == rows[0].len()
            && !levels.is_empty()
            && levels.iter().all(|level| (0.0..=f64::MAX).contains(level))
    };
    let Some(own) = own.filter(|own| own.iter().all(is_sound)) else {
        let expected = "one row for all channels or one for each, of equally many levels that are not negative".into();
        return Err(Error::OutOfRange { name: "spectrum".into(), value: format!("{} rows", rows.len()), expected });
    };
    let spectrum = |levels: Vec<f64>| Spectrum::evenly_spaced(levels).scaled(working_scale.gain);
    let grey = Part { kind: NoiseKind::Camera, spectra: vec![spectrum(own[0].clone())], ..Part::white(channels, 0.0) };
    let [red, green, blue] = own[..] else { return Ok(grey) };
    let basis = Basis::for_levels([red, green, blue].map(|levels| spectrum(levels.clone()).variance().sqrt()));
    // The channels' noises are taken to be independent, so their variances add.
    let level = |opponent: usize, at: usize| {
        (0..3).map(|channel| (basis.weight(opponent, channel) * own[channel][at]).powi(2)).sum::<f64>().sqrt()
    };
    let spectra = (0..3).map(|opponent| spectrum((0..red.len()).map(|at| level(opponent, at)).collect()));
    Ok(Part { basis, spectra: spectra.collect(), ..grey })
}
