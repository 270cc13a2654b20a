//! Deblurring where some pixels have since been replaced by impulses: `y = Kx + noise`, but for outliers.
//!
//! The data step finds the outliers as it goes. The start fills those that are evident with a smooth mean of the others.
//! An unknown boundary is taken to mirror the image, and a pixel at the edge that this does not explain counts as an outlier.

use super::definition::{MeasurementKind, Model};
use crate::base::image::{map_planes, mirror, mirror_pad};
use crate::linear::{Description, evident_inliers};
use crate::signal::cosine;
use crate::signal::fourier::{Fourier, Spectrum};
use crate::signal::smoothing::gaussian;
use crate::{Acquisition, Boundary, CheckedOperator, Error, Image, Kernel, KeyValue, Notice, Operator, Shape, Task};
use ndarray::{Array2, ArrayView2, Axis, s};

pub(crate) const TASK: Task = Task::Linear("deblur");

impl Acquisition {
    /// A blur, after which some pixels were replaced by salt and pepper, or by any values at all.
    pub fn blur_with_impulses(kernel: Kernel, boundary: Boundary) -> Self {
        Self::of_model(TASK, MeasurementKind::Picture, Blurring { kernel, boundary })
    }
}

struct Blurring {
    kernel: Kernel,
    boundary: Boundary,
}

impl Model for Blurring {
    fn for_image(&self, shape @ (_, rows, columns): Shape) -> Result<CheckedOperator, Error> {
        let Self { kernel, boundary } = self;
        kernel.check_fits((rows, columns))?;
        let is_periodic = *boundary == Boundary::Periodic;
        let (corner, extent) = if is_periodic { ((0, 0), (rows, columns)) } else { kernel.surround((rows, columns)) };
        let fourier = Fourier::new(extent);
        let transfer = kernel.transfer(&fourier, extent);
        let norm = transfer.fold(0.0, |largest: f64, gain| largest.max(gain.norm()));
        let cosine_gains = (!is_periodic).then(|| cosine::gains_of_autocorrelation(kernel.taps(), 1, (rows, columns)));
        let description = Description { has_outliers: true, ..Description::new(TASK, norm, 1.0) }
            .with_part("kernel", KeyValue::Array(kernel.taps().to_owned()))
            .with_part("boundary", KeyValue::word(if is_periodic { "periodic" } else { "unknown" }));
        Ok(CheckedOperator::trusted(
            Convolution { shape, corner, extent, fourier, transfer, cosine_gains },
            description,
        ))
    }

    fn for_measurements(&self, blurred: &mut Image, _: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        self.for_image(blurred.dim())
    }

    fn noise_sample(&self, blurred: &Image) -> Option<Image> {
        Some(blurred.clone())
    }
}

struct Convolution {
    shape: Shape,
    /// Where the image lies in the plane on which the blur is periodic, and that plane's size.
    corner: (usize, usize),
    extent: (usize, usize),
    fourier: Fourier,
    transfer: Spectrum,
    /// Roughly those of KᵀK on the DCT, if the image is mirrored.
    cosine_gains: Option<Array2<f64>>,
}

impl Convolution {
    fn filtered(&self, plane: ArrayView2<f64>, gains: &Spectrum) -> Array2<f64> {
        let mut result = Array2::zeros(self.extent);
        self.fourier.inverse(self.fourier.forward(plane) * gains, result.view_mut());
        result
    }
}

impl Operator for Convolution {
    fn image_shape(&self) -> Shape {
        self.shape
    }

    fn measurement_shape(&self) -> Shape {
        self.shape
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        let ((_, rows, columns), (top, left)) = (self.shape, self.corner);
        Ok(map_planes(&mirror_pad(image, self.corner, self.extent), |_, plane| {
            self.filtered(plane, &self.transfer).slice_move(s![top..top + rows, left..left + columns])
        }))
    }

    fn adjoint(&self, blurred: &Image) -> Result<Image, Error> {
        let ((_, rows, columns), (top, left)) = (self.shape, self.corner);
        let conjugate = self.transfer.mapv(|gain| gain.conj());
        Ok(map_planes(blurred, |_, plane| {
            let mut embedded = Array2::zeros(self.extent);
            embedded.slice_mut(s![top..top + rows, left..left + columns]).assign(&plane);
            let mut folded = Array2::zeros((rows, columns));
            for ((row, column), value) in self.filtered(embedded.view(), &conjugate).indexed_iter() {
                folded
                    [(mirror(row as isize - top as isize, rows), mirror(column as isize - left as isize, columns))] +=
                    value;
            }
            folded
        }))
    }

    fn precondition(&self, residual: &Image, mu: f64) -> Option<Result<Image, Error>> {
        Some(Ok(match &self.cosine_gains {
            Some(gains) => cosine::inverse(cosine::forward(residual.clone()) / (gains + mu)),
            None => {
                let gains = self.transfer.mapv(|gain| (1.0 / (gain.norm_sqr() + mu)).into());
                map_planes(residual, |_, plane| self.filtered(plane, &gains))
            }
        }))
    }

    fn start(&self, blurred: &Image) -> Option<Result<Image, Error>> {
        /// The wider mean counts only where the narrower has next to nothing to go by.
        const WIDE_SHARE: f64 = 1e-3;
        let inliers = evident_inliers(blurred);
        let smooth = |plane: ArrayView2<f64>| gaussian(plane, 1.0) + gaussian(plane, 3.0) * WIDE_SHARE;
        Some(Ok(map_planes(blurred, |channel, plane| {
            let weights = inliers.index_axis(Axis(0), channel);
            let means = smooth((&plane * &weights).view()) / (smooth(weights) + f64::EPSILON);
            &weights * &plane + (1.0 - &weights) * means
        })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_kernels_blur_and_is_sound_with_either_boundary() {
        let (kernel, image) = (Kernel::named("shake5-1").unwrap(), crate::Random::new(1).uniform_field((3, 25, 19)));
        for boundary in [Boundary::Periodic, Boundary::Unknown] {
            let operator = Acquisition::blur_with_impulses(kernel.clone(), boundary).operator(image.dim()).unwrap();
            assert_eq!(operator.forward(&image), kernel.blur(&image, boundary));
            super::super::tests::assert_sound(&operator);
        }
    }
}
