//! Super-resolution. The small image is the scene, filtered and sampled at every f-th row and column:
//!
//! ```text
//! y[i, j] = Σ k[a, b] x[fi + a, fj + b],    with x mirrored at its edges.
//! ```
//!
//! `bicubic` is MATLAB's `imresize`, on which the usual tables rest: the cubic of R. Keys (IEEE Transactions on ASSP 29,
//! 1981), stretched f times and centred on each f×f block. Any other kernel is convolved as in deblurring, and rows and
//! columns 0, f, 2f and so on are kept.
//!
//! The data step is `x = v + Aᵀ(AAᵀ + μ)⁻¹(y − Av)`. AAᵀ convolves the small image with the kernel's autocorrelation at
//! multiples of f. The DCT inverts that exactly for `bicubic` on whole blocks, and otherwise preconditions it.

use super::definition::{Definition, MeasurementKind, Model};
use super::keys::{Key, KeyKind, Keys};
use crate::base::image::{check_size, map_planes, mirror};
use crate::linalg::dense::symmetric_eigenpairs;
use crate::linear::Description;
use crate::linear::conjugate_gradients::ConjugateGradients;
use crate::signal::cosine;
use crate::signal::resample::cubic;
use crate::{CheckedOperator, Error, Image, Kernel, KeyValue, Notice, Operator, Shape, Task};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

pub(super) const TASK: Definition = Definition {
    task: Task::Linear("super-resolve"),
    measurements: MeasurementKind::Picture,
    examples: &[
        &[("scale", "2")],
        &[("scale", "3"), ("kernel", "bicubic")],
        &[("scale", "3"), ("kernel", "gaussian1.6")],
        &[("scale", "2"), ("kernel", "shake5-1")],
        &[("scale", "4"), ("kernel", "uniform4")],
    ],
    read,
};

const LARGEST_SCALE: usize = 16;
/// Separable parts of a kernel that have less than this share of its energy are left out.
const NEGLIGIBLE_ENERGY: f64 = 1e-13;
const REDUCTION: f64 = 1e-4;
const MOST_STEPS: usize = 40;

fn read(keys: &mut Keys) -> Box<dyn Model> {
    let scale =
        keys.whole(Key::new("scale", "N", "how many times larger the image is").labelled("×{}"), 1..=LARGEST_SCALE);
    let scale = keys.required(scale).max(1);
    let about = "what the image was filtered with before it was sampled [default: bicubic]";
    let key = Key { kind: KeyKind::Kernel, ..Key::new("kernel", "NAME|FILE", about) };
    let filter = keys.argument(key, "bicubic, a kernel such as gaussian1.6, or a file", |argument| match argument {
        KeyValue::Value(name) if name.to_string().eq_ignore_ascii_case("bicubic") => Some(Filter::bicubic(scale)),
        KeyValue::Value(name) => Kernel::named(&name.to_string()).ok().as_ref().map(Filter::of_kernel),
        KeyValue::Array(taps) => Kernel::new(taps.clone()).ok().as_ref().map(Filter::of_kernel),
    });
    Box::new(Shrinking { scale, filter: filter.unwrap_or_else(|| Filter::bicubic(scale)) })
}

/// k
struct Filter {
    taps: Array2<f64>,
    /// The a and b of the first tap.
    first: [isize; 2],
    is_bicubic: bool,
}

impl Filter {
    fn bicubic(scale: usize) -> Self {
        let (first, centre) = (-2 * scale as isize, (scale - 1) as f64 / 2.0);
        let weights =
            Array1::from_shape_fn(5 * scale, |tap| cubic((tap as f64 + first as f64 - centre) / scale as f64));
        let column = (&weights / weights.sum()).insert_axis(Axis(1));
        Self { taps: &column * &column.t(), first: [first; 2], is_bicubic: true }
    }

    fn of_kernel(kernel: &Kernel) -> Self {
        let (rows, columns) = kernel.taps().dim();
        let first = [rows, columns].map(|length| (length / 2) as isize + 1 - length as isize);
        Self { taps: kernel.taps().slice(s![..;-1, ..;-1]).to_owned(), first, is_bicubic: false }
    }

    /// The taps as a kernel that is convolved, with the tap at `(rows / 2, columns / 2)` on the sampled pixel.
    fn as_kernel(&self) -> Array2<f64> {
        let reach = |axis: usize| (-self.first[axis]).max(self.first[axis] + self.taps.len_of(Axis(axis)) as isize - 1);
        let (down, across) = (reach(0), reach(1));
        let mut kernel = Array2::zeros((2 * down as usize + 1, 2 * across as usize + 1));
        for ((row, column), &tap) in self.taps.indexed_iter() {
            let offset = (row as isize + self.first[0], column as isize + self.first[1]);
            kernel[((down - offset.0) as usize, (across - offset.1) as usize)] = tap;
        }
        kernel
    }

    /// Pairs of a column and a row whose products sum to the taps, by their singular vectors.
    fn separable_parts(&self) -> Vec<[Array1<f64>; 2]> {
        let gram = self.taps.t().dot(&self.taps);
        let pairs = symmetric_eigenpairs(faer::Mat::from_fn(gram.nrows(), gram.ncols(), |i, j| gram[(i, j)]).as_ref());
        let least = NEGLIGIBLE_ENERGY * gram.diag().sum();
        let part = |index: usize| {
            let row = Array1::from_shape_fn(gram.nrows(), |at| pairs.vectors[(at, index)]);
            [self.taps.dot(&row), row]
        };
        (0..gram.nrows()).filter(|&index| pairs.ascending[index] > least).map(part).collect()
    }

    /// Where along an axis the first sample lies in the image.
    fn centroid(&self, axis: usize) -> f64 {
        let profile = self.taps.sum_axis(Axis(1 - axis));
        profile.iter().enumerate().map(|(at, tap)| at as f64 * tap).sum::<f64>() + self.first[axis] as f64
    }
}

struct Shrinking {
    scale: usize,
    filter: Filter,
}

impl Model for Shrinking {
    fn for_image(&self, image: Shape) -> Result<CheckedOperator, Error> {
        let (Self { scale, filter }, (channels, rows, columns)) = (self, image);
        let (large, small) = ([rows, columns], [rows.div_ceil(*scale), columns.div_ceil(*scale)]);
        let shrinking = |axis: usize, taps: &Array1<f64>| {
            let first = |sample: usize| (sample * scale) as isize + filter.first[axis];
            Resampling::new(large[axis], small[axis], |sample| (first(sample)..).zip(taps.iter().copied()).collect())
        };
        let enlarging = |axis: usize| {
            let centroid = filter.centroid(axis);
            Resampling::new(small[axis], large[axis], |pixel| {
                let position = (pixel as f64 - centroid) / *scale as f64;
                let below = position.floor() as isize;
                (below - 1..=below + 2).map(|sample| (sample, cubic(position - sample as f64))).collect()
            })
        };
        let gains = cosine::gains_of_autocorrelation(filter.taps.view(), *scale, (small[0], small[1]));
        let norm = gains.fold(0.0, |largest: f64, &gain| largest.max(gain)).sqrt();
        let parts = filter.separable_parts();
        let are_gains_exact = filter.is_bicubic && rows % scale == 0 && columns % scale == 0;
        let operator = Decimation {
            image,
            measurements: (channels, small[0], small[1]),
            parts: parts
                .iter()
                .map(|[down, across]| Separable { down: shrinking(0, down), across: shrinking(1, across) })
                .collect(),
            enlarging: Separable { down: enlarging(0), across: enlarging(1) },
            gains,
            are_gains_exact,
        };
        let description = Description::new(TASK.task, norm, 1.0 / (scale * scale) as f64)
            .with_part("scale", KeyValue::number(*scale))
            .with_part("kernel", KeyValue::Array(filter.as_kernel()));
        let operator = CheckedOperator::trusted(operator, description);
        // At the edges, mirroring piles up the taps of a kernel that is off centre, or of a block that is not whole.
        if are_gains_exact { Ok(operator) } else { operator.with_measured_norm() }
    }

    fn for_measurements(&self, small: &mut Image, _: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        let (channels, rows, columns) = small.dim();
        let image = (channels, rows * self.scale, columns * self.scale);
        check_size(image)?;
        self.for_image(image)
    }

    fn noise_sample(&self, small: &Image) -> Option<Image> {
        // A smaller picture may have no flat part, and its detail would pass for noise.
        (small.dim().1 * small.dim().2 >= 80 * 80).then(|| small.clone())
    }
}

/// A sparse matrix along one axis.
struct Resampling {
    sources: usize,
    /// For each result, its sources with their weights.
    taps: Vec<Vec<(usize, f64)>>,
}

impl Resampling {
    fn new(sources: usize, results: usize, taps_of: impl Fn(usize) -> Vec<(isize, f64)>) -> Self {
        let mirrored = |taps: Vec<(isize, f64)>| {
            taps.into_iter()
                .filter(|(_, weight)| weight.abs() > 1e-15)
                .map(|(at, weight)| (mirror(at, sources), weight))
                .collect()
        };
        Self { sources, taps: (0..results).map(taps_of).map(mirrored).collect() }
    }

    fn on_columns(&self, plane: ArrayView2<f64>) -> Array2<f64> {
        let mut result = Array2::zeros((self.taps.len(), plane.ncols()));
        for (mut row, taps) in result.rows_mut().into_iter().zip(&self.taps) {
            taps.iter().for_each(|&(source, weight)| row.scaled_add(weight, &plane.row(source)));
        }
        result
    }

    fn transposed_on_columns(&self, plane: ArrayView2<f64>) -> Array2<f64> {
        let mut result = Array2::zeros((self.sources, plane.ncols()));
        for (row, taps) in plane.rows().into_iter().zip(&self.taps) {
            taps.iter().for_each(|&(source, weight)| result.row_mut(source).scaled_add(weight, &row));
        }
        result
    }

    fn on_rows(&self, plane: ArrayView2<f64>) -> Array2<f64> {
        let mut result = Array2::zeros((plane.nrows(), self.taps.len()));
        for (mut results, sources) in result.rows_mut().into_iter().zip(plane.rows()) {
            for (result, taps) in results.iter_mut().zip(&self.taps) {
                *result = taps.iter().map(|&(source, weight)| weight * sources[source]).sum();
            }
        }
        result
    }

    fn transposed_on_rows(&self, plane: ArrayView2<f64>) -> Array2<f64> {
        let mut result = Array2::zeros((plane.nrows(), self.sources));
        for (mut sums, values) in result.rows_mut().into_iter().zip(plane.rows()) {
            for (value, taps) in values.iter().zip(&self.taps) {
                taps.iter().for_each(|&(source, weight)| sums[source] += weight * value);
            }
        }
        result
    }
}

struct Separable {
    down: Resampling,
    across: Resampling,
}

impl Separable {
    fn apply(&self, image: &Image) -> Image {
        map_planes(image, |_, plane| self.across.on_rows(self.down.on_columns(plane).view()))
    }

    fn apply_transposed(&self, image: &Image) -> Image {
        map_planes(image, |_, plane| self.down.transposed_on_columns(self.across.transposed_on_rows(plane).view()))
    }
}

struct Decimation {
    image: Shape,
    measurements: Shape,
    parts: Vec<Separable>,
    /// Bicubic interpolation between the places of the samples.
    enlarging: Separable,
    /// Those of AAᵀ on the small image's DCT.
    gains: Array2<f64>,
    are_gains_exact: bool,
}

impl Decimation {
    fn sum_over_parts(&self, of_part: impl Fn(&Separable) -> Image) -> Result<Image, Error> {
        self.parts.iter().map(of_part).reduce(|sum, term| sum + term).ok_or(Error::Empty("kernel"))
    }

    fn minimiser(&self, small: &Image, target: &Image, mu: f64) -> Result<Image, Error> {
        let divisors = &self.gains + mu;
        let divide = |residual: &Image| Ok(cosine::inverse(cosine::forward(residual.clone()) / &divisors));
        let residual = small - self.forward(target)?;
        let solver = ConjugateGradients {
            matrix: &|small| Ok(self.forward(&self.adjoint(small)?)? + small * mu),
            preconditioner: &divide,
            reduction: REDUCTION,
            most_steps: MOST_STEPS,
        };
        let multipliers = if self.are_gains_exact { divide(&residual) } else { solver.solve(residual, None) }?;
        Ok(self.adjoint(&multipliers)? + target)
    }
}

impl Operator for Decimation {
    fn image_shape(&self) -> Shape {
        self.image
    }

    fn measurement_shape(&self) -> Shape {
        self.measurements
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        self.sum_over_parts(|part| part.apply(image))
    }

    fn adjoint(&self, small: &Image) -> Result<Image, Error> {
        self.sum_over_parts(|part| part.apply_transposed(small))
    }

    fn proximal(&self, small: &Image, target: &Image, mu: f64) -> Option<Result<Image, Error>> {
        Some(self.minimiser(small, target, mu))
    }

    fn start(&self, small: &Image) -> Option<Result<Image, Error>> {
        Some(Ok(self.enlarging.apply(small)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::resample::along;
    use crate::{Boundary, Random};

    fn assert_near(found: &Image, expected: &Image) {
        assert!(found.dim() == expected.dim() && (found - expected).iter().all(|error| error.abs() < 1e-9));
    }

    #[test]
    fn bicubic_shrinks_and_enlarges_as_imresize_does() {
        let image = Random::new(1).uniform_field((3, 24, 36));
        for scale in [2, 3, 4] {
            let operator = Shrinking { scale, filter: Filter::bicubic(scale) }.for_image(image.dim()).unwrap();
            let resized = |image: &Image, factor: f64| {
                let length = |old: usize| (old as f64 * factor).round() as usize;
                along(&along(image, 1, length(image.dim().1), factor), 2, length(image.dim().2), factor)
            };
            let small = operator.forward(&image).unwrap();
            assert_near(&small, &resized(&image, 1.0 / scale as f64));
            assert_near(&operator.start(&small).unwrap(), &resized(&small, scale as f64));
        }
    }

    #[test]
    fn any_filter_is_a_blur_by_its_kernel_sampled_from_the_first_pixel() {
        let image = Random::new(1).uniform_field((1, 31, 29));
        let lopsided = Kernel::new(Random::new(2).uniform_field((1, 4, 5)).remove_axis(Axis(0))).unwrap();
        for filter in [Filter::of_kernel(&lopsided), Filter::bicubic(3)] {
            let kernel = if filter.is_bicubic { Kernel::new(filter.as_kernel()).unwrap() } else { lopsided.clone() };
            let small = Shrinking { scale: 3, filter }.for_image(image.dim()).unwrap().forward(&image).unwrap();
            assert_near(&small, &kernel.blur(&image, Boundary::Unknown).unwrap().slice(s![.., ..;3, ..;3]).to_owned());
        }
    }
}
