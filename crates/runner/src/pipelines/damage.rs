//! What has happened to a file, and what that means for each of its pages.

use super::missing::MissingPixels;
use crate::degradation::{NamedFiles, with_files_read};
use crate::error::{Error, Result};
use crate::support::names::NoiseChoice;
use ndarray::Array2;
use nlbench_core::inspect::MeasurementKind;
use nlbench_core::{Acquisition, Damage, Estimator, Kernel, KeyValue, Noise, Task};
use nlbench_formats::Picture;
use std::path::Path;

/// Holes that are marked are seldom most of a picture, though pixels that are lost at random may be.
const SUSPECT_SHARE: f64 = 0.5;

/// What has happened to a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum FileDamage {
    /// The same to each page. For [`Damage::Jpeg`] without a quality, a JPEG file's own tables are used.
    Pages(Damage),
    /// Its transparent pixels are missing, and so are those that are not numbers.
    Transparency,
    /// It holds compressive measurements, as `nlbench degrade cs` writes them.
    Measurements {
        /// The image's rows and columns, in place of those in the JSON file beside the measurements.
        shape: Option<(usize, usize)>,
        /// That of the matrix, likewise.
        seed: Option<u16>,
        /// The measurements per pixel, which are checked against the file.
        ratio: Option<f64>,
    },
}

impl From<Damage> for FileDamage {
    fn from(damage: Damage) -> Self {
        Self::Pages(damage)
    }
}

impl FileDamage {
    pub(crate) fn task(&self) -> Task {
        match self {
            Self::Pages(damage) => damage.task(),
            Self::Transparency => Task::Inpaint,
            Self::Measurements { .. } => Task::Cs,
        }
    }

    /// Those of a page's missing pixels that are to stay missing. They are filled for now, unless holes are the damage.
    /// Where the damage has noise, the restorer sees to them.
    pub(super) fn set_aside_missing(&self, page: &mut Picture) -> Option<MissingPixels> {
        if matches!(self, Self::Pages(damage) if damage.has_noise()) {
            return None;
        }
        let missing = MissingPixels::of(page)?;
        match self {
            Self::Transparency | Self::Measurements { .. } => None,
            Self::Pages(Damage::Holes { known }) => Some(missing.among(known)),
            Self::Pages(Damage::Linear(acquisition)) if acquisition.measurement_kind() != MeasurementKind::Picture => {
                None
            }
            Self::Pages(_) => {
                missing.fill(&mut page.image);
                Some(missing)
            }
        }
    }

    /// A page's NaNs are holes beside those of a mask. Its transparency is the mask where there is no other.
    pub(super) fn of_page(&self, page: &Picture) -> Damage {
        match self {
            Self::Pages(Damage::Holes { known }) if known.shape() == &page.image.shape()[1..] => Damage::Holes {
                known: known
                    & &page.image.map_axis(ndarray::Axis(0), |pixel| pixel.iter().all(|sample| sample.is_finite())),
            },
            Self::Pages(damage) => damage.clone(),
            Self::Transparency | Self::Measurements { .. } => Damage::Holes {
                known: page
                    .known_pixels()
                    .unwrap_or_else(|| Array2::from_elem((page.image.dim().1, page.image.dim().2), true)),
            },
        }
    }
}

pub(super) fn missing_share(known: &Array2<bool>) -> f64 {
    known.iter().filter(|&&known| !known).count() as f64 / known.len().max(1) as f64
}

/// Says so if a mask looks the wrong way round, or marks nothing.
pub fn mask_notices(known: &Array2<bool>) -> Vec<String> {
    let is_scattered =
        matches!(nlbench_core::Conditions::of_mask(known), nlbench_core::Conditions::Inpaint { scattered: true, .. });
    // A regular grid of samples is not random, but none of its known pixels has a known neighbour across and down.
    let has_strokes = known
        .windows((2, 2))
        .into_iter()
        .any(|square| square[(0, 0)] && (square[(1, 1)] || square[(0, 1)] && square[(1, 0)]));
    match missing_share(known) {
        0.0 => vec!["the mask marks no pixel as missing, so nothing is filled; holes are black".into()],
        share if share > SUSPECT_SHARE && !is_scattered && has_strokes => {
            vec![format!(
                "the mask marks {:.0}% of the pixels as missing, and looks inverted; if white marks the holes, give --invert-mask",
                100.0 * share
            )]
        }
        _ => Vec::new(),
    }
}

/// A kernel, and what the user should know of it.
pub struct GivenKernel {
    /// Scaled to sum to 1.
    pub kernel: Kernel,
    /// What looks wrong with it, or what was mended.
    pub notices: Vec<String>,
}

/// From `taps`, or else from the file or the built-in kernel of this name.
pub fn kernel_from(taps: Option<Array2<f64>>, name: &str, mend: bool) -> Result<GivenKernel> {
    if let Some(taps) = taps {
        let read = nlbench_formats::internal::kernel_of_taps(taps, mend, Vec::new())
            .map_err(|fault| Error::Usage(fault.to_string()))?;
        return Ok(GivenKernel { kernel: read.kernel, notices: read.notices });
    }
    let mut files = NamedFiles::new(Path::new(""), None);
    files.mends_kernels = mend;
    Ok(GivenKernel { kernel: Kernel::clone(&*files.kernel(name)?), notices: files.notices })
}

/// How a linear task's measurements are taken, and what the user should know of the files that describe that.
pub struct GivenAcquisition {
    /// With its keys read.
    pub acquisition: Acquisition,
    /// About a kernel's or a mask's file.
    pub notices: Vec<String>,
}

/// From the arguments of the task's keys, among which may be the names of files.
pub fn acquisition_from(
    task: Task,
    arguments: Vec<(String, KeyValue)>,
    mend_kernels: bool,
) -> Result<GivenAcquisition> {
    let mut files = NamedFiles::new(Path::new(""), None);
    files.mends_kernels = mend_kernels;
    let acquisition = Acquisition::new(task, &with_files_read(task, arguments, &mut files)?)?;
    Ok(GivenAcquisition { acquisition, notices: files.notices })
}

/// What all of these say of the noise together, unless they contradict one another.
pub fn noise_from(
    kind: Option<NoiseChoice>,
    sigma: Option<f64>,
    gain: Option<f64>,
    spectrum: Option<Vec<Vec<f64>>>,
    estimator: Option<Estimator>,
) -> Result<Noise> {
    let (noise, given, implied) = match (spectrum, gain, sigma, estimator) {
        (Some(_), gain, sigma, _) if gain.or(sigma).is_some() => {
            return Err(Error::Usage("a spectrum says all of the noise; leave sigma and gain out".into()));
        }
        (Some(spectrum), ..) => (Noise::Spectrum(spectrum), "a spectrum", NoiseChoice::Camera),
        (_, Some(gain), sigma, _) => (Noise::Gain { gain, sigma: sigma.unwrap_or(0.0) }, "a gain", NoiseChoice::Photon),
        (_, _, Some(sigma), _) => (Noise::Sigma(sigma), "sigma alone", NoiseChoice::White),
        (.., Some(estimator)) => (Noise::White(estimator), "an estimator", NoiseChoice::White),
        _ => return Ok(kind.unwrap_or(NoiseChoice::Auto).noise(None)),
    };
    let Some(other) = kind.filter(|&kind| kind != implied && kind != NoiseChoice::Auto) else { return Ok(noise) };
    let (implied, other) = (<&str>::from(implied), <&str>::from(other));
    Err(Error::Usage(format!(
        "{given} means {implied} noise, not {other}; leave one out, and scale an estimate with its strength"
    )))
}

/// A line of levels for each channel, or one for all, written as a kernel may be.
pub(crate) fn read_spectrum(path: &Path) -> Result<Vec<Vec<f64>>> {
    let rows = nlbench_formats::internal::read_number_rows(path)?;
    for row in &rows {
        if let Some(odd) = row.numbers.iter().find(|&level| !(0.0..f64::MAX).contains(level)) {
            let cause = format!("`{odd}` is no level of noise; write numbers from 0 up, such as 12 9.5 4");
            return Err(Error::Line { path: path.into(), line: row.line, cause });
        }
    }
    let spectra: Vec<_> = rows.into_iter().map(|row| row.numbers).collect();
    if spectra.is_empty() {
        Err(Error::file(path, "it holds no levels; write a line of numbers for each channel, or one for all"))
    } else {
        Ok(spectra)
    }
}
