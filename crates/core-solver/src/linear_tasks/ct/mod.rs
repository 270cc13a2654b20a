//! Computed tomography with a parallel beam. A sinogram has a row for each bin and a column for each view, and its
//! geometry is that of scikit-image's `radon`:
//!
//! ```text
//! y[t, θ] = ∫ x along the line  column · cos θ − row · sin θ = t,
//! ```
//!
//! with all three counted from the middle, which is index ⌊n/2⌋ of n. Measurements are simulated on a grid twice as
//! fine, since data from a solver's own projector flatters it.
//!
//! The start is filtered back-projection with the Ram-Lak filter (Kak and Slaney, "Principles of Computerized Tomographic
//! Imaging", 1988, chapter 3). For V views, AᵀA is nearly a filter of gain V/(πν) at ν cycles a pixel, which preconditions
//! the data step.

mod projector;

use super::definition::{Definition, MeasurementKind, Model, NoiseSource};
use super::keys::{Key, Keys};
use crate::base::image::{check_size, map_planes};
use crate::linear::Description;
use crate::signal::fourier::Fourier;
use crate::signal::{cosine, resample};
use crate::{CheckedOperator, Error, Image, KeyValue, Notice, NoticeKind, Operator, Shape, Task};
use ndarray::{Array2, ArrayView2, s};
use projector::Projector;
use std::f64::consts::PI;

pub(super) const TASK: Definition = Definition {
    task: Task::Linear("ct"),
    measurements: MeasurementKind::Real,
    examples: &[
        &[("views", "20")],
        &[("views", "7"), ("angles", "10:130")],
        &[("views", "16"), ("angles", "0:360"), ("bins", "29")],
    ],
    read,
};

const MOST_VIEWS: usize = 10_000;
const LONGEST_SIDE: usize = 20_000;
/// The square of the norm, for each view and each pixel of the image's side.
const POWER: f64 = 0.96;
/// Every view sums to the same, unless the array is no sinogram. This much spread is allowed, over their mean.
const UNEVEN_SUMS: f64 = 0.25;

/// In degrees. The views are spread evenly from the first, and stop short of the last.
#[derive(Clone, Copy)]
struct Arc {
    from: f64,
    to: f64,
}

struct Scanner {
    views: Option<usize>,
    arc: Arc,
    bins: Option<usize>,
    /// Rows and columns.
    size: Option<(usize, usize)>,
}

fn read(keys: &mut Keys) -> Box<dyn Model> {
    let views =
        Key::new("views", "N", "how many angles are measured [default: the sinogram's columns]").labelled("{} views");
    let angles =
        Key::new("angles", "FROM:TO", "in degrees; the views are spread evenly, and TO is left out [default: 0:180]");
    let bins =
        Key::new("bins", "N", "how many rays a view has [default: the sinogram's rows, or the image's diagonal]");
    let size = Key::new("size", "N|WxH", "the image's side, or its width and height [default: as many pixels as bins]");
    let arc = |text: &str| {
        let (from, to) = text.split_once(':')?;
        let arc = Arc { from: from.trim().parse().ok()?, to: to.trim().parse().ok()? };
        (arc.from.abs() <= 720.0 && (1.0..=720.0).contains(&(arc.to - arc.from).abs())).then_some(arc)
    };
    let sides = |text: &str| {
        let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=LONGEST_SIDE).contains(side));
        let (width, height) = text.split_once(['x', '×']).unwrap_or((text, text));
        side(height).zip(side(width))
    };
    Box::new(Scanner {
        views: keys.whole(views, 1..=MOST_VIEWS),
        arc: keys
            .text(angles.labelled("angles {}"), "two numbers of degrees, such as 0:180", arc)
            .unwrap_or(Arc { from: 0.0, to: 180.0 }),
        bins: keys.whole(bins.labelled("{} bins"), 1..=2 * LONGEST_SIDE),
        size: keys.text(size, "a side such as 256, or a size such as 256x192", sides),
    })
}

impl Scanner {
    fn projector(&self, (rows, columns): (usize, usize), bins: usize, views: usize) -> Projector {
        let Arc { from, to } = self.arc;
        Projector {
            rows,
            columns,
            bins,
            row_centre: (rows / 2) as f64,
            column_centre: (columns / 2) as f64,
            bin_centre: (bins / 2) as f64,
            angles: (0..views).map(|view| (from + (to - from) * view as f64 / views as f64).to_radians()).collect(),
        }
    }

    fn operator(&self, channels: usize, projector: Projector) -> Result<CheckedOperator, Error> {
        let (Projector { rows, columns, bins, .. }, views) = (projector.clone(), projector.angles.len());
        check_size((channels, rows, columns))?;
        check_size((channels, bins, views))?;
        let side = ((rows * columns) as f64).sqrt();
        let description = Description::new(TASK.task, (POWER * views as f64 * side).sqrt(), views as f64 / side)
            .with_part("views", KeyValue::number(views))
            .with_part("angles", KeyValue::word(format!("{}:{}", self.arc.from, self.arc.to)))
            .with_part("bins", KeyValue::number(bins))
            .with_part("size", KeyValue::word(format!("{columns}x{rows}")));
        let gains = Array2::from_shape_fn((rows, columns), |(row, column)| {
            let frequency = cosine::frequency(row, rows).hypot(cosine::frequency(column, columns));
            views as f64 / (PI * frequency).max(1.0 / (POWER * side))
        });
        let arc = (self.arc.to - self.arc.from).abs().to_radians();
        Ok(CheckedOperator::trusted(Radon { channels, projector, gains, arc }, description))
    }
}

impl Model for Scanner {
    fn for_image(&self, (channels, rows, columns): Shape) -> Result<CheckedOperator, Error> {
        let views = self.views.ok_or(Error::MissingKey {
            task: TASK.task,
            key: "views",
            about: "how many angles to measure",
        })?;
        if let Some(expected) = self.size.filter(|&size| size != (rows, columns)) {
            return Err(Error::WrongShape { what: "size", found: expected, expected: (rows, columns) });
        }
        let diagonal = (std::f64::consts::SQRT_2 * rows.max(columns) as f64).ceil() as usize;
        self.operator(channels, self.projector((rows, columns), self.bins.unwrap_or(diagonal), views))
    }

    fn for_measurements(&self, sinogram: &mut Image, notices: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        let (channels, bins, views) = sinogram.dim();
        if self.views.is_some_and(|given| given != views) || self.bins.is_some_and(|given| given != bins) {
            return Err(Error::Unfit(format!(
                "the sinogram has {bins} rows, which are its bins, and {views} columns, which are its views; \
                 transpose it, or leave `views` and `bins` out"
            )));
        }
        let spread = |axis: usize| {
            let sums = sinogram.sum_axis(ndarray::Axis(0)).sum_axis(ndarray::Axis(axis));
            sums.std(0.0) / sums.abs().mean().unwrap_or_default()
        };
        if spread(0) > UNEVEN_SUMS && spread(1) < spread(0) / 4.0 {
            let text = "its rows have equal sums and its columns do not, so its views seem to be rows; if they are, transpose it";
            notices.push(Notice::new(NoticeKind::SuspectInput, text));
        }
        self.operator(channels, self.projector(self.size.unwrap_or((bins, bins)), bins, views))
    }

    fn measure(&self, operator: &CheckedOperator, clean: &Image, noise: NoiseSource) -> Result<Image, Error> {
        let ((channels, rows, columns), (_, bins, views)) = (clean.dim(), operator.measurement_shape());
        crate::base::image::check_size((channels, 2 * rows, 2 * columns))?;
        let projector = self.projector((rows, columns), bins, views).twice_as_fine();
        let enlarged = resample::along(&resample::along(clean, 1, 2 * rows, 2.0), 2, 2 * columns, 2.0);
        let fine = map_planes(&enlarged, |_, plane| projector.project(plane).reversed_axes());
        // Two bins are averaged, and each ray is twice as many fine pixels long.
        let sinogram = (&fine.slice(s![.., ..;2, ..]) + &fine.slice(s![.., 1..;2, ..])) / 4.0;
        Ok(noise(operator.measurement_shape()) + sinogram)
    }

    fn noise_sample(&self, sinogram: &Image) -> Option<Image> {
        Some(sinogram.clone())
    }

    /// Every view sums to the image's total, so its difference from the next is noise and the projector's error.
    fn most_noise(&self, sinogram: &Image) -> Option<f64> {
        const FEWEST_VIEWS: usize = 8;
        let (_, bins, views) = sinogram.dim();
        let differences = sinogram.sum_axis(ndarray::Axis(1)).diff(1, ndarray::Axis(1));
        let deviation = (differences.pow2().mean()? / (2 * bins) as f64).sqrt();
        // So few sums give a rough figure, which is raised by its own error.
        (views >= FEWEST_VIEWS).then(|| deviation * (1.0 + (views as f64).sqrt().recip()))
    }
}

struct Radon {
    channels: usize,
    projector: Projector,
    /// Roughly those of AᵀA on the image's DCT.
    gains: Array2<f64>,
    /// What the views span, in radians.
    arc: f64,
}

impl Radon {
    fn filtered_back_projection(&self, views: ArrayView2<f64>) -> Array2<f64> {
        let Projector { rows, columns, bins, row_centre, column_centre, .. } = self.projector;
        let length = (2 * bins).next_power_of_two();
        let ram_lak = Array2::from_shape_fn((1, length), |(_, index)| match index.min(length - index) {
            0 => 0.25,
            distance if distance % 2 == 1 => -1.0 / (PI * distance as f64).powi(2),
            _ => 0.0,
        });
        let fourier = Fourier::new((1, length));
        let (gains, mut filtered) = (fourier.forward(ram_lak.view()), Array2::zeros(views.dim()));
        for (view, mut result) in views.rows().into_iter().zip(filtered.rows_mut()) {
            let mut line = Array2::zeros((1, length));
            line.slice_mut(s![0, ..bins]).assign(&view);
            fourier.inverse(fourier.forward(line.view()) * &gains, line.view_mut());
            result.assign(&line.slice(s![0, ..bins]));
        }
        let smeared = self.projector.smear(filtered.view());
        // Beyond the circle that every view covers, the sum is not an estimate.
        Array2::from_shape_fn((rows, columns), |at @ (row, column)| {
            let is_covered =
                (row as f64 - row_centre).hypot(column as f64 - column_centre) <= (bins as f64 + 1.0) / 2.0;
            if is_covered { smeared[at] * self.arc.min(PI) / views.nrows() as f64 } else { 0.0 }
        })
    }
}

impl Operator for Radon {
    fn image_shape(&self) -> Shape {
        (self.channels, self.projector.rows, self.projector.columns)
    }

    fn measurement_shape(&self) -> Shape {
        (self.channels, self.projector.bins, self.projector.angles.len())
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        Ok(map_planes(image, |_, plane| self.projector.project(plane).reversed_axes()))
    }

    fn adjoint(&self, sinogram: &Image) -> Result<Image, Error> {
        Ok(map_planes(sinogram, |_, plane| self.projector.back_project(plane.t())))
    }

    fn precondition(&self, residual: &Image, mu: f64) -> Option<Result<Image, Error>> {
        Some(Ok(cosine::inverse(cosine::forward(residual.clone()) / (&self.gains + mu))))
    }

    fn start(&self, sinogram: &Image) -> Option<Result<Image, Error>> {
        Some(Ok(map_planes(sinogram, |_, plane| self.filtered_back_projection(plane.t()))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bell_off_the_centre_has_its_exact_line_integrals_and_comes_back() {
        let (down, across, width) = (-5.0, 7.0, 4.0);
        let bell = |distance: f64| (-0.5 * (distance / width).powi(2)).exp();
        let image = Image::from_shape_fn((1, 48, 57), |(_, row, column)| {
            bell((row as f64 - 24.0 - down).hypot(column as f64 - 28.0 - across))
        });
        let scanner = Scanner { views: Some(90), arc: Arc { from: 0.0, to: 180.0 }, bins: None, size: None };
        let operator = scanner.for_image(image.dim()).unwrap();
        let exact = Image::from_shape_fn(operator.measurement_shape(), |(_, bin, view)| {
            let (sine, cosine) = (2.0 * view as f64).to_radians().sin_cos();
            width * std::f64::consts::TAU.sqrt() * bell(bin as f64 - 40.0 - (across * cosine - down * sine))
        });
        let is_near = |found: Image, expected: &Image, peak: f64| {
            (found - expected).iter().all(|error| error.abs() < 0.02 * peak)
        };
        assert!(is_near(operator.forward(&image).unwrap(), &exact, 10.0));
        assert!(is_near(scanner.measure(&operator, &image, &Image::zeros).unwrap(), &exact, 10.0));
        assert!(is_near(operator.start(&exact).unwrap(), &image, 1.0));
    }
}
