//! Magnetic resonance imaging with one coil, as in M. Lustig, D. Donoho and J. Pauly, "Sparse MRI", Magnetic Resonance
//! in Medicine 58, 2007. With the unitary Fourier transform F and a mask M,
//!
//! ```text
//! y = MFx,    and the data step is    x = v + F⁻¹[M(y − Fv) / (W + μ)].
//! ```
//!
//! For a complex image, which has its two parts as two channels, W = M. A real image has the same spectrum at f and −f,
//! so W is the mean of M at the two, and the real part is taken. The start is zero-filling, `F⁻¹y`.

mod masks;

use super::definition::{Definition, MeasurementKind, Model, NoiseSource};
use super::keys::{Key, KeyKind, Keys};
use crate::linear::Description;
use crate::signal::fourier::{Complex64, ComplexFourier};
use crate::{CheckedOperator, Error, Image, KeyValue, Notice, NoticeKind, Operator, Shape, Task};
use masks::{Sampling, centred, lead_of_low_frequencies, uncentred};
use ndarray::{Array2, Axis, Zip};

pub(super) const TASK: Definition = Definition {
    task: Task::Linear("mri"),
    measurements: MeasurementKind::Complex,
    examples: &[&[("mask", "radial20")], &[("mask", "cartesian40")], &[("mask", "radial30"), ("centred", "true")]],
    read,
};

/// Frequency zero is evidently elsewhere if the low frequencies trail the high ones by this much, from 0 to 1.
const EVIDENT_LAG: f64 = 0.2;
/// An image is complex if this share of the energy near frequency zero is that of an imaginary part.
const IMAGINARY_SHARE: f64 = 2e-3;
/// In cycles over the image. Noise hardly shows in frequencies up to this.
const NEAR_ZERO: isize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Values {
    Real,
    Complex,
}

struct Scanner {
    sampling: Option<Sampling>,
    /// Whether measurements, and a mask that is given, have frequency zero in the middle.
    is_centred: bool,
    values: Option<Values>,
}

fn read(keys: &mut Keys) -> Box<dyn Model> {
    let about = "the frequencies that are measured: radial20 or cartesian25 (any percentage), or a file";
    let mask = Key { kind: KeyKind::Mask, ..Key::new("mask", "NAME|FILE", about) };
    let values = Key::new("values", "KIND", "whether the image is real or complex [default: as the measurements show]");
    Box::new(Scanner {
        sampling: keys.argument(mask, "a name such as radial20 or cartesian25, or a file", Sampling::parse),
        is_centred: keys.switch("centred", "frequency zero is in the middle of the measurements and of a mask's file"),
        values: keys.choice(values.labelled("{} image"), &[("real", Values::Real), ("complex", Values::Complex)]),
    })
}

fn to_complex(planes: &Image) -> Array2<Complex64> {
    let mut complex = planes.index_axis(Axis(0), 0).mapv(Complex64::from);
    if planes.dim().0 == 2 {
        complex.zip_mut_with(&planes.index_axis(Axis(0), 1), |value, &imaginary| value.im = imaginary);
    }
    complex
}

fn to_planes(complex: &Array2<Complex64>, values: Values) -> Image {
    let mut planes = Image::zeros((if values == Values::Real { 1 } else { 2 }, complex.nrows(), complex.ncols()));
    for (mut plane, part) in planes.outer_iter_mut().zip([|value: &Complex64| value.re, |value: &Complex64| value.im]) {
        plane.zip_mut_with(complex, |sample, value| *sample = part(value));
    }
    planes
}

/// The index of the opposite frequency.
fn opposite((row, column): (usize, usize), (rows, columns): (usize, usize)) -> (usize, usize) {
    ((rows - row) % rows, (columns - column) % columns)
}

/// Whether the spectrum is, near zero, that of a real image.
fn evident_values(spectrum: &Array2<Complex64>, mask: &Array2<bool>) -> Values {
    let (mut imaginary, mut total) = (0.0, 0.0);
    for (at @ (row, column), value) in spectrum.indexed_iter() {
        let distance = masks::signed(row, mask.nrows()).abs().max(masks::signed(column, mask.ncols()).abs());
        let other = opposite(at, mask.dim());
        if distance <= NEAR_ZERO && mask[at] && mask[other] {
            imaginary += (value - spectrum[other].conj()).norm_sqr() / 4.0;
            total += value.norm_sqr();
        }
    }
    if total > 0.0 && imaginary <= IMAGINARY_SHARE * total { Values::Real } else { Values::Complex }
}

impl Scanner {
    fn check_layout(&self, what: &str, values: &Array2<f64>) -> Result<(), Error> {
        if lead_of_low_frequencies(values) > -EVIDENT_LAG {
            return Ok(());
        }
        let (found, way_out) = match self.is_centred {
            true => ("at the top left", "leave --centred out, or apply fftshift to it"),
            false => (
                "in the middle",
                "give --centred if both the measurements and the mask are so, or apply ifftshift to it",
            ),
        };
        Err(Error::Unfit(format!("the {what} has its low frequencies {found}; {way_out}")))
    }

    fn operator(&self, mask: Array2<bool>, values: Values) -> Result<CheckedOperator, Error> {
        let mask = mask.mapv(f64::from);
        if mask.sum() == 0.0 {
            return Err(Error::Unfit(
                "the mask measures no frequency; make it 1 or white where one is measured".into(),
            ));
        }
        self.check_layout("mask", &mask)?;
        let weights = match values {
            Values::Real => Array2::from_shape_fn(mask.dim(), |at| (mask[at] + mask[opposite(at, mask.dim())]) / 2.0),
            Values::Complex => mask.clone(),
        };
        let revealed = weights.iter().filter(|&&weight| weight > 0.0).count() as f64 / mask.len() as f64;
        let norm = weights.fold(0.0, |largest: f64, &weight| largest.max(weight)).sqrt();
        let description = Description::new(TASK.task, norm, revealed)
            .with_part("mask", KeyValue::Array(if self.is_centred { centred(mask.view()) } else { mask.clone() }))
            .with_part("centred", KeyValue::word(self.is_centred.to_string()))
            .with_part("values", KeyValue::word(if values == Values::Real { "real" } else { "complex" }));
        let fourier = ComplexFourier::new(mask.dim());
        Ok(CheckedOperator::trusted(
            MaskedFourier { fourier, mask, weights, values, is_centred: self.is_centred },
            description,
        ))
    }
}

impl Model for Scanner {
    fn for_image(&self, (channels, rows, columns): Shape) -> Result<CheckedOperator, Error> {
        let sampling = self.sampling.as_ref().ok_or_else(|| {
            Error::Unfit("mri needs `mask`, which is a name such as radial20 or cartesian25, or a file".into())
        })?;
        let values = match (channels, self.values) {
            (1, None | Some(Values::Real)) => Values::Real,
            (2, None | Some(Values::Complex)) => Values::Complex,
            _ => {
                return Err(Error::Channels {
                    found: channels,
                    expected: "one, or two for a complex image; take the plane grey",
                });
            }
        };
        self.operator(sampling.mask((rows, columns), self.is_centred)?, values)
    }

    fn for_measurements(&self, measurements: &mut Image, notices: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        if measurements.dim().0 != 2 {
            return Err(Error::Unfit("the measurements of mri are one complex array, with rows and columns".into()));
        }
        let given = to_complex(measurements);
        let spectrum = if self.is_centred { uncentred(given.view()) } else { given };
        let is_present = spectrum.mapv(|value| value.norm_sqr() > 0.0);
        let mask = match &self.sampling {
            Some(sampling) => sampling.mask(spectrum.dim(), self.is_centred)?,
            None => {
                let share = 100.0 * is_present.mapv(f64::from).mean().unwrap_or_default();
                let text = format!(
                    "the {share:.1}% of the frequencies that are not zero are taken as measured; otherwise give --mask"
                );
                notices.push(Notice::new(NoticeKind::Assumption, text));
                is_present.clone()
            }
        };
        self.check_layout(
            "array of measurements",
            &spectrum.mapv(|value| if value.is_finite() { value.norm() } else { 0.0 }),
        )?;
        let values = self.values.unwrap_or_else(|| evident_values(&spectrum, &mask));
        let operator = self.operator(mask.clone(), values)?;
        if mask != is_present && [centred(mask.view()), uncentred(mask.view())].contains(&is_present) {
            let way_out = if self.is_centred { "fftshift" } else { "ifftshift" };
            return Err(Error::Unfit(format!(
                "the mask fits the measurements only when it is shifted by half its size; apply {way_out} to the mask"
            )));
        }

        let count = |is_counted: fn(bool, bool) -> bool| {
            mask.iter()
                .zip(&is_present)
                .filter(|(is_measured, is_present)| is_counted(**is_measured, **is_present))
                .count()
        };
        let (ignored, absent) = (
            count(|is_measured, is_present| is_present && !is_measured),
            count(|is_measured, is_present| is_measured && !is_present),
        );
        if ignored > 0 {
            notices.push(Notice::new(
                NoticeKind::SuspectInput,
                format!("{ignored} measurements lie outside the mask, and are not used"),
            ));
        }
        if absent > count(|is_measured, _| is_measured) / 10 {
            let text = format!(
                "{absent} of the frequencies that the mask marks as measured are zero; check that it is the right mask"
            );
            notices.push(Notice::new(NoticeKind::SuspectInput, text));
        }
        let stored = if self.is_centred { centred(mask.view()) } else { mask };
        measurements.zip_mut_with(&stored, |value, &is_measured| *value = if is_measured { *value } else { 0.0 });
        Ok(operator)
    }

    /// Only what is measured has noise, of this deviation in each of its two parts.
    fn measure(&self, operator: &CheckedOperator, clean: &Image, noise: NoiseSource) -> Result<Image, Error> {
        let Some((_, KeyValue::Array(mask))) = operator.parts().first() else {
            unreachable!("its first part is the mask")
        };
        Ok(operator.forward(clean)? + noise(operator.measurement_shape()) * mask)
    }
}

struct MaskedFourier {
    fourier: ComplexFourier,
    /// M and W, with frequency zero at the top left.
    mask: Array2<f64>,
    weights: Array2<f64>,
    values: Values,
    is_centred: bool,
}

impl MaskedFourier {
    fn spectrum_of(&self, measurements: &Image) -> Array2<Complex64> {
        let given = to_complex(measurements);
        if self.is_centred { uncentred(given.view()) } else { given }
    }
}

impl Operator for MaskedFourier {
    fn image_shape(&self) -> Shape {
        (if self.values == Values::Real { 1 } else { 2 }, self.mask.nrows(), self.mask.ncols())
    }

    fn measurement_shape(&self) -> Shape {
        (2, self.mask.nrows(), self.mask.ncols())
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        let measured = self.fourier.forward(to_complex(image)) * &self.mask;
        Ok(to_planes(&if self.is_centred { centred(measured.view()) } else { measured }, Values::Complex))
    }

    fn adjoint(&self, measurements: &Image) -> Result<Image, Error> {
        Ok(to_planes(&self.fourier.inverse(self.spectrum_of(measurements) * &self.mask), self.values))
    }

    fn proximal(&self, measurements: &Image, target: &Image, mu: f64) -> Option<Result<Image, Error>> {
        let mut correction = self.spectrum_of(measurements) - self.fourier.forward(to_complex(target));
        Zip::from(&mut correction)
            .and(&self.mask)
            .and(&self.weights)
            .for_each(|value, mask, weight| *value *= mask / (weight + mu));
        Some(Ok(to_planes(&self.fourier.inverse(correction), self.values) + target))
    }

    fn start(&self, measurements: &Image) -> Option<Result<Image, Error>> {
        Some(self.adjoint(measurements))
    }
}
