//! A program against every public Rust item of release 0.1.0. It must go on compiling as it stands.

use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use nlbench_core::{
    Backend, Boundary, Conditions, Engine, Error, Geometry, Group, GroupFilter, Image, Iterate, Kernel, LowRank,
    Method, Options, Parameter, Plan, Problem, QuantisationTable, Random, Sensing, SingularValueRule, Solution, Stop,
    Task, Value, Workspace, immerkaer_sigma, impulse_robust_sigma, instruction_set, patch_pca_sigma,
};
use nlbench_metrics::{
    FINGERPRINT, MetricError, bsnr, fsim, fsimc, grey, isnr, luma, psnr, psnr_b, sigma_for_bsnr, ssim,
};

struct Unchanged;

impl GroupFilter for Unchanged {
    fn filter(&self, groups: &mut [Group], _: &mut Workspace) {
        for group in groups {
            let shape = (group.members(), group.pixels());
            let patches: ArrayViewMut2<f32> = group.patches();
            assert_eq!(patches.dim(), shape);
            group.set_weight(1.0);
        }
    }
}

#[derive(Clone, Copy)]
struct Hard(f32);

impl SingularValueRule for Hard {
    fn centred(&self) -> bool {
        true
    }

    fn floor(&self, _: &Group) -> f32 {
        self.0
    }

    fn shrink(&self, _: &mut Group, _: &mut [f32]) {}
}

fn problems(clean: &Image) -> Result<[Problem; 6], Error> {
    let (noisy, sensing, kernel) =
        (clean + Random::new(0).normal_field(clean.dim()), Sensing::new(0.5, 0)?, Kernel::named("uniform3")?);
    let (sensing, table) = (
        Sensing::from_matrix(sensing.matrix().view())?,
        QuantisationTable::new(*QuantisationTable::of_quality(90).steps()),
    );
    Ok([
        Problem::Denoise { noisy: noisy.clone(), sigma: 1.0 },
        Problem::Deblur {
            blurred: kernel.blur(clean, Boundary::Periodic)?,
            kernel: Kernel::new(kernel.taps().to_owned())?,
            sigma: 1.0,
            boundary: Boundary::Unknown,
        },
        Problem::Inpaint { damaged: clean.clone(), known: Array2::from_shape_fn((32, 32), |at| at != (9, 9)) },
        Problem::Deblock { decoded: clean.clone(), table, levels: None },
        Problem::MixedNoise { noisy, sigma: 1.0 },
        Problem::Cs { measurements: sensing.measure(clean), sensing, shape: (32, 32) },
    ])
}

#[test]
fn the_solver_crate() -> Result<(), Error> {
    let (clean, engine) = (
        Image::from_shape_fn((1, 32, 32), |(_, row, column)| (50 + 3 * row + column) as f64),
        Engine::new(Backend::ALL[0]),
    );
    let (method, geometry): (&'static Method, _) = (Method::named("auto")?, Geometry::new(6, 3, 8, 12)?);
    for problem in problems(&clean)? {
        problem.validate()?;
        let (conditions, mut seen): (Conditions, _) = (problem.conditions(), Vec::new());
        let plan: Plan = method.plan(&conditions, &[("iterations".into(), Value::parse("2"))])?;
        let mut observer =
            |iterate: &Iterate| seen.push((iterate.index, iterate.estimate.dim(), iterate.filter_input.is_some()));
        let solution: Solution =
            plan.solve_with(&problem, &engine, Options::default().start(&clean).observer(&mut observer))?;
        assert!(matches!(solution.stop, Stop::Iterations | Stop::Converged) && solution.iterations + 1 == seen.len());
        assert!(
            plan.parameters()
                .iter()
                .any(|Parameter { name, value, about, .. }| (*name, value) == ("iterations", &Value::Number(2.0))
                    && !about.is_empty())
        );
        assert!(
            solution.image.dim() == problem.shape()
                && plan.notices().is_empty()
                && plan.estimated_seconds(problem.observed().len()) > 0.0
        );
        assert!(
            method.tasks().contains(&conditions.task())
                && Task::ALL.iter().any(|task| task.name() == conditions.task().to_string())
        );
    }
    let own = Plan::admm(Task::Denoise, geometry, LowRank(Hard(20.0)), 0.5, 2)?
        .solve(&problems(&clean)?[0], &Engine::default())?;
    assert!(
        (own.image - &clean).std(0.0) < 1.0 && (engine.filter(&clean, geometry, &Unchanged) - &clean).std(0.0) < 1e-3
    );
    assert!(matches!(
        Conditions::of_mask(&Array2::from_elem((2, 2), true)),
        Conditions::Inpaint { kept: 1.0, scattered: false }
    ));
    let (sensing, mut random) = (Sensing::new(1.0, 1)?, Random::new(1));
    assert!(
        (sensing.back_project(&sensing.measure(&clean), (32, 32))? - &clean).std(0.0) < 1e-6 && sensing.ratio() == 1.0
    );
    assert!(random.uniform() < 1.0 && random.normal().is_finite() && random.uniform_field((1, 2, 2)).len() == 4);
    assert!([immerkaer_sigma, impulse_robust_sigma, patch_pca_sigma].iter().all(|estimate| estimate(&clean) < 1.0));
    assert!(
        [method.name(), method.summary(), method.fingerprint(), instruction_set(), Backend::Fast.name()]
            .iter()
            .all(|text| !text.is_empty())
    );
    assert!(Method::all().len() >= 11 && matches!(Method::named("none"), Err(Error::UnknownMethod { .. })));
    Ok(())
}

#[test]
fn the_metrics_crate_and_the_entry_point() -> Result<(), MetricError> {
    let colour = Random::new(1).uniform_field((3, 32, 32)) * 255.0;
    let (a, b): (ArrayView2<f64>, _) = (colour.index_axis(ndarray::Axis(0), 0), colour.index_axis(ndarray::Axis(0), 1));
    assert!(
        psnr_b(a, b)? <= psnr(a, b)?
            && ssim(a, b)? < 1.0
            && fsim(a, b)? < fsimc(colour.view(), colour.view())?
            && isnr(a, b, b)? == 0.0
    );
    assert!(
        (bsnr(a, sigma_for_bsnr(a, 40.0)) - 40.0).abs() < 1e-9
            && (grey([255.0; 3]), luma([255.0; 3])) == (255.0, 235.0)
    );
    let _: (u64, fn() -> std::process::ExitCode) = (FINGERPRINT, nlbench::main);
    Ok(())
}
