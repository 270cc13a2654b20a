//! Blur kernels, and blurring with them.

use crate::base::image::{is_sane, mirror_pad, plane_shape};
use crate::signal::fourier::{Fourier, Spectrum};
use crate::{Error, Image, Random};
use ndarray::{Array2, ArrayView2, s};

/// What lies beyond the edge of a blurred image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// The image wraps around, as in the papers.
    Periodic,
    /// The scene goes on, as in a photograph. Restoring estimates it; blurring mirrors the image.
    Unknown,
}

/// A point-spread function that sums to 1. It is convolved, with the tap at `(rows / 2, columns / 2)` on the pixel.
#[derive(Clone, Debug, PartialEq)]
pub struct Kernel(Array2<f64>);

impl Kernel {
    /// Scales the taps to sum to 1.
    pub fn new(taps: Array2<f64>) -> Result<Self, Error> {
        if taps.is_empty() {
            return Err(Error::Empty("kernel"));
        }
        if !is_sane(&taps) {
            return Err(Error::NotFinite("kernel"));
        }
        let total = taps.sum();
        if total.abs() <= 1e-6 * taps.iter().map(|tap| tap.abs()).sum::<f64>() {
            return Err(Error::KernelSumsToZero);
        }
        Ok(Self(taps.as_standard_layout().mapv(|tap| tap / total)))
    }

    /// One of the papers' kernels, with any numbers up to 255: `uniform9` (a box), `gaussian1.6` (that deviation on
    /// 25×25 taps, or more if it needs them), `motion20-45` (MATLAB's, by length and angle), `rational15`, `binomial5`.
    /// Or one of ours: `disc4` (defocus, by radius), `shake15-1` (a random trail, by length and a seed).
    pub fn named(name: &str) -> Result<Self, Error> {
        let lower = name.to_ascii_lowercase();
        let number = |text: &str| text.parse().ok().filter(|number| (0.01..=255.0).contains(number));
        let side = |prefix| {
            number(lower.strip_prefix(prefix)?).filter(|side: &f64| side.fract() == 0.0).map(|side| side as usize)
        };
        let radial = |side: usize, profile: &dyn Fn(f64) -> f64| {
            let centred = |at: usize| at as f64 - (side / 2) as f64;
            Array2::from_shape_fn((side, side), |(i, j)| profile(centred(i).powi(2) + centred(j).powi(2)))
        };
        let taps = if let Some(side) = side("uniform") {
            Array2::ones((side, side))
        } else if let Some(side) = side("rational") {
            radial(side, &|square| 1.0 / (1.0 + square))
        } else if let Some(side) = side("binomial") {
            let row: Vec<f64> = (0..side)
                .scan(0.5f64.powi(side as i32 - 1), |tap, k| {
                    Some(std::mem::replace(tap, *tap * (side - 1 - k) as f64 / (k + 1) as f64))
                })
                .collect();
            Array2::from_shape_fn((side, side), |(i, j)| row[i] * row[j])
        } else if let Some(deviation) = lower.strip_prefix("gaussian").and_then(number) {
            let bell =
                |square: f64| Some((-square / (2.0 * deviation * deviation)).exp()).filter(|&tap| tap >= f64::EPSILON);
            radial(2 * (3.0 * deviation).ceil().max(12.0) as usize + 1, &|square| bell(square).unwrap_or(0.0))
        } else if let Some(radius) = lower.strip_prefix("disc").and_then(number) {
            radial(2 * radius.ceil() as usize + 1, &|square| (radius + 0.5 - square.sqrt()).clamp(0.0, 1.0))
        } else if let Some((length, seed)) = lower.strip_prefix("shake").and_then(|rest| rest.split_once('-')) {
            let parsed = number(length).zip(seed.parse().ok());
            parsed.map(|(length, seed)| shake(length, seed)).ok_or_else(|| Error::UnknownKernel(name.into()))?
        } else {
            let parsed = lower.strip_prefix("motion").and_then(|rest| rest.split_once('-'));
            let parsed = parsed.and_then(|(length, angle)| {
                Some((number(length)?, angle.parse::<f64>().ok().filter(|angle| angle.is_finite())?))
            });
            let (length, angle) = parsed.ok_or_else(|| Error::UnknownKernel(name.into()))?;
            motion(length.max(1.0), angle)
        };
        Self::new(taps)
    }

    /// The taps.
    pub fn taps(&self) -> ArrayView2<'_, f64> {
        self.0.view()
    }

    /// Convolves each channel with the kernel.
    pub fn blur(&self, image: &Image, boundary: Boundary) -> Result<Image, Error> {
        let (rows, columns) = plane_shape(image);
        self.check_fits((rows, columns))?;
        let ((top, left), extent) =
            if boundary == Boundary::Periodic { ((0, 0), (rows, columns)) } else { self.surround((rows, columns)) };
        let (fourier, mut blurred) = (Fourier::new(extent), mirror_pad(image, (top, left), extent));
        let transfer = self.transfer(&fourier, extent);
        for plane in blurred.outer_iter_mut() {
            fourier.inverse(fourier.forward(plane.view()) * &transfer, plane);
        }
        Ok(blurred.slice(s![.., top..top + rows, left..left + columns]).to_owned())
    }

    /// The number of equal taps that would pass as much noise: a measure of the blur's strength.
    pub(crate) fn effective_taps(&self) -> f64 {
        1.0 / self.0.iter().map(|tap| tap * tap).sum::<f64>()
    }

    /// Whether it is the same when turned by 180°, as the blurs of optics and of steady motion are.
    pub(crate) fn is_symmetric(&self) -> bool {
        const NEGLIGIBLE_SHARE: f64 = 0.02;
        (&self.0 - &self.0.slice(ndarray::s![..;-1, ..;-1])).abs().sum() < NEGLIGIBLE_SHARE
    }

    /// The squared gain at each frequency of a square grid, in the order of a discrete Fourier transform.
    pub(crate) fn power_spectrum(&self, side: usize) -> Array2<f64> {
        let mut wrapped = Array2::zeros((side, side));
        self.0.indexed_iter().for_each(|((row, column), tap)| wrapped[(row % side, column % side)] += tap);
        let angles =
            Array2::from_shape_fn((side, side), |(a, b)| std::f64::consts::TAU * (a * b % side) as f64 / side as f64);
        let (cosines, sines) = (angles.cos(), angles.sin());
        let (even, odd) = (wrapped.dot(&cosines), wrapped.dot(&sines));
        (cosines.dot(&even) - sines.dot(&odd)).pow2() + (cosines.dot(&odd) + sines.dot(&even)).pow2()
    }

    pub(crate) fn check_fits(&self, image: (usize, usize)) -> Result<(), Error> {
        let kernel = self.0.dim();
        if kernel.0 > image.0 || kernel.1 > image.1 { Err(Error::KernelTooLarge { kernel, image }) } else { Ok(()) }
    }

    /// Where to put an image in a larger plane, and that plane's size, so that no pixel is blurred with any that wrap
    /// around. The size has only small factors, for the Fourier transform's sake.
    pub(crate) fn surround(&self, (rows, columns): (usize, usize)) -> ((usize, usize), (usize, usize)) {
        let smooth = |&size: &usize| {
            let without = |size: usize, factor: usize| {
                std::iter::successors(Some(size), |size| size.is_multiple_of(factor).then(|| size / factor)).last()
            };
            [2, 3, 5, 7].into_iter().try_fold(size, without) == Some(1)
        };
        let grown =
            |length: usize, taps: usize| (length + taps..).find(smooth).expect("there is always another power of two");
        let extent = (grown(rows, self.0.nrows()), grown(columns, self.0.ncols()));
        (((extent.0 - rows) / 2, (extent.1 - columns) / 2), extent)
    }

    pub(crate) fn transfer(&self, fourier: &Fourier, (rows, columns): (usize, usize)) -> Spectrum {
        let mut plane = Array2::zeros((rows, columns));
        for ((i, j), tap) in self.0.indexed_iter() {
            plane[((i + rows - self.0.nrows() / 2) % rows, (j + columns - self.0.ncols() / 2) % columns)] += tap;
        }
        fourier.forward(plane.view())
    }
}

/// A tap weighs one less its distance from a line through the centre, which rises at `degrees`.
fn motion(length: f64, degrees: f64) -> Array2<f64> {
    let (half, (sine, cosine)) = ((length - 1.0) / 2.0, degrees.to_radians().sin_cos());
    let reach = |component: f64| (half * component.abs() + 1.0 - length * f64::EPSILON).floor();
    let (above, beside) = (reach(sine), reach(cosine));
    Array2::from_shape_fn((2 * above as usize + 1, 2 * beside as usize + 1), |(row, column)| {
        let (right, up) = (column as f64 - beside, above - row as f64);
        let (across, along) = (up * cosine - right * sine, (right * cosine + up * sine).abs());
        let past_end = right.hypot(up) >= half && across.abs() <= 1.0;
        let distance = if past_end { across.hypot(half - along) } else { across.abs() };
        if right * up * sine * cosine < 0.0 { 0.0 } else { (1.0 - distance).max(0.0) }
    })
}

/// The trail of a point whose velocity takes a random walk, scaled to span `length` pixels and centred.
fn shake(length: f64, seed: u16) -> Array2<f64> {
    const STEPS: usize = 600;
    const INERTIA: f64 = 0.985;
    let (mut random, mut velocity, mut trail) = (Random::independent(seed), [0.0; 2], Array2::<f64>::zeros((STEPS, 2)));
    for (step, axis) in ndarray::indices((STEPS - 1, 2)) {
        velocity[axis] = INERTIA * velocity[axis] + random.uniform() - 0.5;
        trail[(step + 1, axis)] = trail[(step, axis)] + velocity[axis];
    }
    let span = trail
        .columns()
        .into_iter()
        .map(crate::base::image::extremes)
        .map(|range| range.end() - range.start())
        .fold(0.0, f64::max);
    trail = (&trail - trail.sum_axis(ndarray::Axis(0)) / STEPS as f64) * (length / span);
    let reach = trail.fold(0.0, |reach: f64, position| reach.max(position.abs())) as usize + 1;
    let mut taps = Array2::zeros((2 * reach + 1, 2 * reach + 1));
    for point in trail.rows() {
        let (row, column) = (point[0] + reach as f64, point[1] + reach as f64);
        for at in
            ndarray::indices((2, 2)).into_iter().map(|(down, right)| (row as usize + down, column as usize + right))
        {
            taps[at] += (1.0 - (row - at.0 as f64).abs()) * (1.0 - (column - at.1 as f64).abs());
        }
    }
    taps
}
