//! Block compressive sensing: every 32×32 block is measured by one matrix with orthonormal rows.

use super::DataTerm;
use crate::base::image::{is_sane, map_planes, mirror_pad, plane_shape};
use crate::linalg::dense::{multiply, symmetric_eigenpairs};
use crate::{Error, Image, Random};
use faer::{Mat, MatRef};
use ndarray::{Array2, ArrayView2};
use std::sync::{Arc, Mutex};

pub(crate) const BLOCK: usize = 32;
const PIXELS: usize = BLOCK * BLOCK;
/// The papers' programs take this many steps of steepest descent for a data step.
const DESCENT_STEPS: usize = 200;

/// A measurement matrix Φ with orthonormal rows. A block's pixels, and the blocks of an image, are numbered column by
/// column. An image is mirrored to whole blocks.
#[derive(Clone, Debug)]
pub struct Sensing {
    /// Φᵀ is the first `rows` columns.
    basis: Arc<Mat<f64>>,
    rows: usize,
}

impl Sensing {
    /// The leading left singular vectors of a Gaussian matrix, `ratio` of them all. Seed 0 gives the papers' matrix.
    pub fn new(ratio: f64, seed: u16) -> Result<Self, Error> {
        // The decomposition takes a good part of a second, and a sweep asks for the same few again and again.
        static RECENT: Mutex<Vec<(u16, Arc<Mat<f64>>)>> = Mutex::new(Vec::new());
        Error::unless_within("ratio", ratio, 0.01..=1.0)?;
        let mut recent = RECENT.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let known = recent.iter().position(|entry| entry.0 == seed);
        let basis = known.map_or_else(|| Arc::new(left_singular_vectors(seed)), |at| recent.remove(at).1);
        recent.insert(0, (seed, Arc::clone(&basis)));
        recent.truncate(8);
        Ok(Self { basis, rows: (ratio * PIXELS as f64).round() as usize })
    }

    /// Takes a matrix of 1024 columns and at least ten orthonormal rows.
    pub fn from_matrix(phi: ArrayView2<f64>) -> Result<Self, Error> {
        let basis = Mat::from_fn(phi.ncols(), phi.nrows(), |pixel, row| phi[(row, pixel)]);
        let fits = phi.ncols() == PIXELS && (10..=PIXELS).contains(&phi.nrows()) && is_sane(phi);
        if !fits
            || (multiply(basis.transpose(), basis.as_ref()) - Mat::<f64>::identity(phi.nrows(), phi.nrows())).norm_max()
                > 1e-4
        {
            let (name, expected) = ("phi".into(), "10 to 1024 orthonormal rows of 1024 entries".into());
            return Err(Error::OutOfRange {
                name,
                value: format!("this {}x{} matrix", phi.nrows(), phi.ncols()),
                expected,
            });
        }
        Ok(Self { basis: Arc::new(basis), rows: phi.nrows() })
    }

    /// Φ.
    pub fn matrix(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.rows, PIXELS), |(row, pixel)| self.basis[(pixel, row)])
    }

    /// Measurements per pixel.
    pub fn ratio(&self) -> f64 {
        self.rows as f64 / PIXELS as f64
    }

    /// The measurements, indexed `[channel, row of Φ, block]`.
    pub fn measure(&self, image: &Image) -> Image {
        map_planes(&mirror_pad(image, (0, 0), Self::whole_blocks(plane_shape(image))), |_, plane| {
            let measured = multiply(self.phi(), to_blocks(plane).as_ref());
            Array2::from_shape_fn(measured.shape(), |at| measured[at])
        })
    }

    /// `Φᵀy` for an image of this many rows and columns: the adjoint of measuring, and the plainest picture of y.
    pub fn back_project(&self, measurements: &Image, shape: (usize, usize)) -> Result<Image, Error> {
        let (found, expected, extent) =
            (plane_shape(measurements), self.measurement_shape(shape), Self::whole_blocks(shape));
        if found != expected {
            return Err(Error::WrongShape { what: "array of measurements", found, expected });
        }
        let mut image = Image::zeros((measurements.dim().0, extent.0, extent.1));
        SensingTerm::new(measurements, self).gradient_step(&mut image, 1.0);
        Ok(image.slice(ndarray::s![.., ..shape.0, ..shape.1]).to_owned())
    }

    pub(crate) fn phi(&self) -> MatRef<'_, f64> {
        self.basis.subcols(0, self.rows).transpose()
    }

    pub(crate) fn whole_blocks((rows, columns): (usize, usize)) -> (usize, usize) {
        (rows.next_multiple_of(BLOCK), columns.next_multiple_of(BLOCK))
    }

    pub(crate) fn measurement_shape(&self, (rows, columns): (usize, usize)) -> (usize, usize) {
        (self.rows, rows.div_ceil(BLOCK) * columns.div_ceil(BLOCK))
    }
}

/// By decreasing singular value, each with its first entry positive.
fn left_singular_vectors(seed: u16) -> Mat<f64> {
    let field = Random::new(seed).normal_field((1, PIXELS, PIXELS));
    let gaussian = Mat::from_fn(PIXELS, PIXELS, |row, column| field[(0, row, column)]);
    let ascending = symmetric_eigenpairs(multiply(gaussian.as_ref(), gaussian.transpose()).as_ref()).vectors;
    Mat::from_fn(PIXELS, PIXELS, |row, rank| {
        ascending[(row, PIXELS - 1 - rank)] * ascending[(0, PIXELS - 1 - rank)].signum()
    })
}

/// One column for each block of a plane of whole blocks.
pub(crate) fn to_blocks(plane: ArrayView2<f64>) -> Mat<f64> {
    let down = plane.nrows() / BLOCK;
    Mat::from_fn(PIXELS, plane.len() / PIXELS, |pixel, block| {
        plane[(block % down * BLOCK + pixel % BLOCK, block / down * BLOCK + pixel / BLOCK)]
    })
}

pub(crate) fn from_blocks(blocks: MatRef<f64>, shape: (usize, usize)) -> Array2<f64> {
    Array2::from_shape_fn(shape, |(row, column)| {
        blocks[(column % BLOCK * BLOCK + row % BLOCK, column / BLOCK * (shape.0 / BLOCK) + row / BLOCK)]
    })
}

pub(crate) struct SensingTerm {
    sensing: Sensing,
    measurements: Vec<Mat<f64>>,
}

impl SensingTerm {
    pub(crate) fn new(measurements: &Image, sensing: &Sensing) -> Self {
        let planes =
            measurements.outer_iter().map(|plane| Mat::from_fn(plane.nrows(), plane.ncols(), |i, j| plane[(i, j)]));
        Self { sensing: sensing.clone(), measurements: planes.collect() }
    }

    /// `Φᵀ(y − Φx)`
    fn correction(&self, channel: usize, blocks: &Mat<f64>) -> Mat<f64> {
        let phi = self.sensing.phi();
        multiply(phi.transpose(), (&self.measurements[channel] - multiply(phi, blocks.as_ref())).as_ref())
    }
}

impl DataTerm for SensingTerm {
    fn proximal(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        estimate.assign(target);
        self.gradient_step(estimate, 1.0 / (1.0 + mu));
    }

    /// The descent does not converge for small μ, and the papers' curves show it. Its matrix has only the eigenvalues
    /// 1 + μ and μ, so all its steps reduce to two factors on the parts of the starting error in and out of Φ's rows.
    fn proximal_as_published(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        let phi = self.sensing.phi();
        for (channel, (mut estimate, target)) in estimate.outer_iter_mut().zip(target.outer_iter()).enumerate() {
            let mut blocks = to_blocks(target);
            let mut pull = (&self.measurements[channel] - multiply(phi, blocks.as_ref())) / (1.0 + mu);
            let away = to_blocks(estimate.view()) - &blocks;
            let seen = multiply(phi, away.as_ref());
            for block in 0..blocks.ncols() {
                let inside = (seen.col(block) - pull.col(block)).squared_norm_l2();
                let outside = (away.col(block).squared_norm_l2() - seen.col(block).squared_norm_l2()).max(0.0);
                let (alpha, beta) = surviving_error(inside, outside, mu);
                blocks
                    .col_as_slice_mut(block)
                    .iter_mut()
                    .zip(away.col_as_slice(block))
                    .for_each(|(z, away)| *z += beta * away);
                for (pull, seen) in pull.col_as_slice_mut(block).iter_mut().zip(seen.col_as_slice(block)) {
                    *pull += alpha * (seen - *pull) - beta * seen;
                }
            }
            estimate.assign(&from_blocks((blocks + multiply(phi.transpose(), pull.as_ref())).as_ref(), target.dim()));
        }
    }

    fn gradient_step(&mut self, estimate: &mut Image, step: f64) {
        for (channel, mut plane) in estimate.outer_iter_mut().enumerate() {
            let correction = from_blocks(self.correction(channel, &to_blocks(plane.view())).as_ref(), plane.dim());
            plane.scaled_add(step, &correction);
        }
    }
}

/// The fractions that descent with exact line search leaves of errors with these squared lengths.
fn surviving_error(inside: f64, outside: f64, mu: f64) -> (f64, f64) {
    let (mut alpha, mut beta) = (1.0f64, 1.0f64);
    for _ in 0..DESCENT_STEPS {
        let (p, q) = (((1.0 + mu) * alpha).powi(2) * inside, (mu * beta).powi(2) * outside);
        if p + q < 1e-60 {
            break;
        }
        let step = (p + q) / ((1.0 + mu) * p + mu * q);
        // A part that is absent must not grow: its factor would multiply rounding errors.
        alpha *= if inside > 0.0 { 1.0 - step * (1.0 + mu) } else { 0.0 };
        beta *= 1.0 - step * mu;
    }
    (alpha, beta)
}
