//! IDD-BM3D: A. Danielyan, V. Katkovnik and K. Egiazarian, "BM3D Frames and Variational Image Deblurring", IEEE
//! Transactions on Image Processing 21(4), 2012. It is a reconstruction. The start, the iterations and the settings are
//! those of the authors' demonstration, but their loop is compiled, and its details were inferred.
//!
//! Groups of 4×4 patches are formed once, on the result x₀ of BM3D's deblurring. Each counts as one over the number of
//! its coefficients in x₀ that reach 20. The transform is the DST within the patches, and Haar across them. Then
//!
//! ```text
//! w = the weighted mean of the groups of x, without their coefficients under 2.7 t    (1)
//! x = argmin ‖Hx − y‖² + μ‖x − w‖²,    μ = (σ/255)²/γ                                 (2)
//! ```

use crate::engine::{Geometry, GroupMemory, Matches, Matching, Pass, Reference};
use crate::filters::{DeblurringStages, HaarTransforms, PatchTransform, threshold_hard};
use crate::methods::{Adapts, Definition};
use crate::signal::cosine::dst_matrix;
use crate::solver::blur_cases::BlurCase;
use crate::solver::loops::Stopping;
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Group, GroupFilter, Task, Workspace};
use std::f64::consts::SQRT_2;

pub(super) const METHOD: Definition = Definition {
    name: "iddbm3d",
    title: "IDD-BM3D",
    summary: "iterative decoupled deblurring with BM3D frames, reconstructed (Danielyan, Katkovnik, Egiazarian 2012)",
    tasks: &[Task::Deblur],
    adapts: Adapts::TO_NOTHING,
    plan,
};

#[derive(Clone, Copy)]
struct Settings {
    gamma: f64,
    /// t
    level: f64,
}

/// The six scenarios. Scenario 3 sets σ by the image, from 0.41 to 0.56.
#[rustfmt::skip]
const SCENARIOS: [BlurCase<Settings>; 6] = [
    BlurCase { kernel: "rational15", sigma: SQRT_2, settings: Settings { gamma: 5.1e-4, level: 3.13 } },
    BlurCase { kernel: "rational15", sigma: 2.0 * SQRT_2, settings: Settings { gamma: 6.004e-4, level: 2.75 } },
    BlurCase { kernel: "uniform9", sigma: 0.48, settings: Settings { gamma: 4.573e-4, level: 2.91 } },
    BlurCase { kernel: "binomial5", sigma: 7.0, settings: Settings { gamma: 5.959e-4, level: 2.82 } },
    BlurCase { kernel: "gaussian1.6", sigma: 2.0, settings: Settings { gamma: 6.018e-4, level: 3.63 } },
    BlurCase { kernel: "gaussian0.4", sigma: 8.0, settings: Settings { gamma: 1.726e-4, level: 2.24 } },
];
const ITERATIONS: usize = 200;
const PATCH: usize = 4;
const GROUP: usize = 8;
const THRESHOLD_OVER_LEVEL: f64 = 2.7;
/// The magnitude from which a coefficient of the start counts against its group. It was fitted on two printed cells.
const SIGNIFICANT: f32 = 20.0;

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let Conditions::Deblur { ref kernel, sigma } = *conditions else { unreachable!("it is the method's only task") };
    let defaults = parameters.nearest_blur(kernel, sigma, &SCENARIOS);
    let stopping = Stopping::after(parameters.iterations(ITERATIONS));
    let gamma = parameters.positive("gamma", defaults.gamma, "weight of the data against the filter's estimate");
    let level = parameters.weight("level", defaults.level, "noise level of the filter");
    let geometry = Geometry {
        step: parameters.count("step", 1, 1..=PATCH, "distance between reference patches"),
        radius: parameters.count("radius", 19, 1..=Geometry::MAX_RADIUS, "reach of the search window"),
        ..Geometry::of(PATCH, 1, 1, GROUP).with_reference(Reference::First)
    };
    let stages = DeblurringStages::as_published(sigma);
    let mu = (stages.sigma() / 255.0).powi(2) / gamma;
    // Patches are matched only once.
    let iteration = Geometry { radius: 1, ..geometry }.pass(0.5);
    let recipe = Recipe::new(stages.work() + iteration.times(stopping.most), move |run| {
        let mut estimate = stages.refined(run, &stages.pilot(run));
        run.report(0, &estimate, None);
        let mut filter = Thresholding {
            within: PatchTransform::from_analysis(&dst_matrix(geometry.patch)),
            across: HaarTransforms::new(),
            threshold: (THRESHOLD_OVER_LEVEL * level) as f32,
            weights: GroupMemory::new(&geometry, estimate.dim()),
            sees_the_start: true,
        };
        let (mut data, mut matches) = (run.data_term(), Matches::default());
        for index in 1.. {
            filter.sees_the_start = index == 1;
            let matching = if index == 1 { Matching::Record(&mut matches) } else { Matching::Reuse(&matches) };
            let filtered = run.engine.run(&Pass::new(&estimate, geometry), matching, &filter);
            data.proximal(&filtered, mu, &mut estimate);
            run.report(index, &estimate, None);
            if stopping.ends(run, index, None, &estimate) {
                break;
            }
        }
        estimate
    });
    recipe.without_start()
}

/// Equation (1).
struct Thresholding {
    within: PatchTransform,
    across: HaarTransforms,
    threshold: f32,
    weights: GroupMemory<f32>,
    /// This is the pass that sets the weights.
    sees_the_start: bool,
}

impl GroupFilter for Thresholding {
    fn filter(&self, groups: &mut [Group], Workspace { matrix: spare, .. }: &mut Workspace) {
        for group in groups {
            let across = self.across.fit(group, group.members());
            across.forward(&self.within, &mut group.patches, spare);
            let mut weight = self.weights.of(group.position);
            if self.sees_the_start {
                let significant = group.patches().iter().filter(|value| value.abs() >= SIGNIFICANT).count();
                *weight = 1.0 / significant.max(1) as f32;
            }
            group.weight = *weight;
            threshold_hard(group.patches.blocks_mut(), self.threshold);
            across.inverse(&self.within, &mut group.patches, spare);
        }
    }
}
