//! Isotropic total variation with periodic differences, by Chambolle's dual iteration (2004).

use crate::Image;
use crate::base::image::map_planes;
use crate::simd::kernel;
use ndarray::Array2;

/// Just under the stability limit of 1/4.
const STEP: f32 = 0.249;

/// Approaches the minimiser of `½‖f − image‖² + weight · TV(f)` by `steps` dual steps from zero, in each channel.
pub(crate) fn total_variation(image: &Image, weight: f64, steps: usize) -> Image {
    if weight <= 0.0 {
        return image.clone();
    }
    map_planes(image, |_, plane| {
        let (input, width): (Vec<f32>, _) = (plane.iter().map(|&value| value as f32).collect(), plane.ncols());
        let [mut across, mut down] = [(); 2].map(|()| vec![0.0; input.len()]);
        let mut smoothed = input.clone();
        for _ in 0..steps {
            ascend(&smoothed, width, STEP / weight as f32, &mut across, &mut down);
            subtract_adjoint(&input, width, &across, &down, &mut smoothed);
        }
        Array2::from_shape_fn(plane.dim(), |(row, column)| f64::from(smoothed[row * width + column]))
    })
}

kernel!(
    /// `p ← (p + τ∇f) / (1 + damping · |∇f|)`
    fn ascend<L>(smoothed: &[f32], width: usize, damping: f32, across: &mut [f32], down: &mut [f32]) {
        #[inline(always)]
        fn update(across: &mut f32, down: &mut f32, right: f32, below: f32, damping: f32) {
            let scale = 1.0 / (1.0 + damping * (right * right + below * below).sqrt());
            (*across, *down) = ((*across + STEP * right) * scale, (*down + STEP * below) * scale);
        }
        for (row, (across, down)) in across.chunks_exact_mut(width).zip(down.chunks_exact_mut(width)).enumerate() {
            let (here, next) =
                (&smoothed[row * width..][..width], &smoothed[(row + 1) * width % smoothed.len()..][..width]);
            for ((((across, down), here), right), below) in
                across.iter_mut().zip(down.iter_mut()).zip(here).zip(&here[1..]).zip(next)
            {
                update(across, down, right - here, below - here, damping);
            }
            let last = width - 1;
            update(&mut across[last], &mut down[last], here[0] - here[last], next[last] - here[last], damping);
        }
    }
);

kernel!(
    /// `f = g − ∇ᵀp`
    fn subtract_adjoint<L>(input: &[f32], width: usize, across: &[f32], down: &[f32], smoothed: &mut [f32]) {
        for (row, out) in smoothed.chunks_exact_mut(width).enumerate() {
            let above = &down[(row * width + input.len() - width) % input.len()..][..width];
            let (input, across, down) =
                (&input[row * width..][..width], &across[row * width..][..width], &down[row * width..][..width]);
            for ((((out, input), across), down), above) in out.iter_mut().zip(input).zip(across).zip(down).zip(above) {
                *out = input + ((across + down) - above);
            }
            out[0] -= across[width - 1];
            for (out, left) in out[1..].iter_mut().zip(across) {
                *out -= left;
            }
        }
    }
);
