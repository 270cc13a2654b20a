//! BM3D: K. Dabov, A. Foi, V. Katkovnik and K. Egiazarian, "Image Denoising by Sparse 3-D Transform-Domain Collaborative
//! Filtering", IEEE Transactions on Image Processing 16(8), 2007, with the default settings of their MATLAB package.
//!
//! A group keeps a power of two of its patches within a distance limit, and is transformed within the patches and by
//! Haar across them. The first stage zeroes coefficients under λσ, and weighs the group by one over the number left.
//! The second matches on that result, whose coefficients θ give Wiener gains `g = θ² / (θ² + σ²)` and the weight `1/Σg²`.
//!
//! A JPEG image is denoised once, with no constraint, at a noise level taken from its table.
//!
//! Deblurring is a reconstruction of the same authors' "Image Restoration by Sparse 3D Transform-Domain Collaborative
//! Filtering", SPIE 6812, 2008, whose filters are compiled. Each stage inverts the blur k, and then removes the coloured noise
//! with a variance for each coefficient. With N pixels and the first stage's result u, the inverses have the spectra
//!
//! ```text
//! G₁ = conj(k) / (|k|² + α N (σ/255)²),    G₂ = conj(k) |u|² / (|k|²|u|² + β N σ²).
//! ```

use crate::filters::{DeblurringStages, TwoStages};
use crate::methods::{Adapts, Definition};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Task};

pub(super) const METHOD: Definition = Definition {
    name: "bm3d",
    title: "BM3D",
    summary: "block matching and 3-D filtering (Dabov, Foi, Katkovnik, Egiazarian 2007)",
    tasks: &[Task::Denoise, Task::Deblur, Task::Deblock],
    adapts: Adapts::TO_NOTHING,
    plan,
};

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    if let Conditions::Deblur { sigma, .. } = *conditions {
        return plan_deblurring(sigma, parameters);
    }
    let stages = TwoStages::read(parameters, conditions.denoising_sigma());
    let recipe = Recipe::new(stages.work(), move |run| {
        let noisy = run.start();
        let pilot = stages.pilot(run.engine, &noisy);
        run.report(1, &pilot, Some(&noisy));
        let result = stages.refined(run.engine, &noisy, &pilot);
        run.report(2, &result, Some(&noisy));
        result
    });
    recipe.without_start()
}

fn plan_deblurring(sigma: f64, parameters: &mut Parameters) -> Recipe {
    let stages = DeblurringStages::read(parameters, sigma);
    let recipe = Recipe::new(stages.work(), move |run| {
        run.start();
        let pilot = stages.pilot(run);
        run.report(1, &pilot, None);
        let result = stages.refined(run, &pilot);
        run.report(2, &result, None);
        result
    });
    recipe.without_start()
}
