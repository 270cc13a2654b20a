//! Every method on every task, through the public interface, on ordinary and degenerate images.

use ndarray::{Array2, Axis};
use nlbench_core::{
    Boundary, Engine, Error, Image, Kernel, Method, Problem, QuantisationTable, Random, Sensing, Task, Value,
    patch_pca_sigma,
};

/// Discs and stripes, which repeat as nonlocal methods expect.
fn scene(channels: usize, rows: usize, columns: usize) -> Image {
    Image::from_shape_fn((channels, rows, columns), |(channel, row, column)| {
        let disc = (row as f64 % 19.0 - 9.0).hypot(column as f64 % 17.0 - 8.0) < 6.0;
        40.0 + 100.0 * f64::from(disc) + 20.0 * (column as f64 / 5.0).sin() + 30.0 * channel as f64
    })
}

/// JPEG's loss on the whole blocks of a grey image.
fn quantised(clean: &Image, table: &QuantisationTable) -> Image {
    let cosine = |(k, at): (usize, usize)| (std::f64::consts::PI * (k * (2 * at + 1)) as f64 / 16.0).cos();
    let dct = Array2::from_shape_fn((8, 8), |at| cosine(at) / if at.0 == 0 { 8f64.sqrt() } else { 2.0 });
    let steps = Array2::from_shape_fn((8, 8), |(i, j)| f64::from(table.steps()[8 * i + j]));
    let mut plane = clean.index_axis(Axis(0), 0).to_owned();
    for mut block in plane.exact_chunks_mut((8, 8)) {
        let rounded = (dct.dot(&block).dot(&dct.t()) / &steps).round() * &steps;
        block.assign(&dct.t().dot(&rounded).dot(&dct));
    }
    plane.insert_axis(Axis(0))
}

fn problem(task: Task, clean: &Image, sigma: f64) -> Problem {
    let (noise, (_, rows, columns)) = (Random::new(1).normal_field(clean.dim()) * sigma, clean.dim());
    let mut draws = Random::new(2).uniform_field((1, rows, columns)).remove_axis(Axis(0));
    draws[(0, 0)] = 0.9;
    match task {
        Task::Denoise => Problem::Denoise { noisy: clean + noise, sigma: 20.0 },
        Task::Deblur => {
            let kernel =
                Kernel::new(Array2::from_shape_fn((rows.min(4), columns.min(5)), |(i, j)| (1 + i + j) as f64)).unwrap();
            Problem::Deblur {
                blurred: kernel.blur(clean, Boundary::Unknown).unwrap() + noise / 20.0,
                kernel,
                sigma: 1.0,
                boundary: Boundary::Unknown,
            }
        }
        Task::Inpaint => {
            let known = draws.mapv(|draw| draw > 0.5);
            Problem::Inpaint { damaged: clean * &known.mapv(f64::from), known }
        }
        Task::Deblock => {
            let table = QuantisationTable::of_quality(if sigma > 0.0 { 10 } else { 100 });
            Problem::Deblock { decoded: quantised(clean, &table), table, levels: None }
        }
        Task::MixedNoise => {
            let mut noisy = clean + noise / 2.0;
            noisy.zip_mut_with(&draws, |value, &draw| *value = if draw < sigma / 100.0 { 255.0 } else { *value });
            Problem::MixedNoise { noisy, sigma: 10.0 }
        }
        _ => {
            let sensing = Sensing::new(0.3, 0).unwrap();
            Problem::Cs { measurements: sensing.measure(clean), sensing, shape: (rows, columns) }
        }
    }
}

fn solve(method: &Method, problem: &Problem, most_iterations: f64) -> Image {
    let defaults = method.plan(&problem.conditions(), &[]).unwrap();
    let capped = defaults.parameters().iter().filter(|parameter| {
        parameter.name == "iterations" && matches!(parameter.value, Value::Number(count) if count > most_iterations)
    });
    let overrides: Vec<_> = capped.map(|parameter| (parameter.name.into(), Value::Number(most_iterations))).collect();
    let solved = method.plan(&problem.conditions(), &overrides).unwrap().solve(problem, &Engine::default());
    solved.unwrap_or_else(|error| panic!("{} on {}: {error}", method.name(), problem.conditions().task())).image
}

/// `linear.rs` has the linear tasks, whose observations are no images.
fn pairings() -> impl Iterator<Item = (&'static Method, Task)> {
    let all = Method::all().iter().flat_map(|method| method.tasks().iter().map(move |&task| (method, task)));
    all.filter(|(_, task)| !matches!(task, Task::Linear(_)))
}

fn error(a: &Image, b: &Image) -> f64 {
    (a - b).pow2().mean().unwrap().sqrt()
}

#[test]
fn every_method_improves_every_task_in_colour() {
    for (method, task) in pairings() {
        let clean = scene(if task == Task::Deblock { 1 } else { 3 }, 45, 52);
        let problem = problem(task, &clean, 20.0);
        // Measurements are no image; a flat guess is off by the scene's deviation.
        let before = if task == Task::Cs { clean.std(0.0) / 2.0 } else { error(problem.observed(), &clean) };
        let after = error(&solve(method, &problem, if method.name() == "tv" { 200.0 } else { 8.0 }), &clean);
        // Deblocking gains under a decibel at best.
        let share = if task == Task::Deblock { 0.95 } else { 0.9 };
        assert!(after < share * before, "{} on {task}: {before} became {after}", method.name());
    }
}

#[test]
fn constant_dark_and_tiny_images_stay_as_they_are() {
    for (method, task) in pairings() {
        for (rows, columns, level) in
            [(40, 40, 200.0), (20, 20, 0.0), (20, 20, 1.0), (1, 1, 128.0), (3, 3, 128.0), (5, 70, 128.0)]
        {
            let clean = Image::from_elem((1, rows, columns), level);
            let off = error(
                &solve(method, &problem(task, &clean, 0.0), if method.name() == "tv" { 600.0 } else { 2.0 }),
                &clean,
            );
            // The papers' mid-grey start outside the known pixels' hull takes many iterations to fade.
            let allowed = if task == Task::Inpaint && method.name() != "auto" { 40.0 } else { 3.0 };
            assert!(off <= allowed, "{} on {task}, {rows}x{columns} at {level}: off by {off}", method.name());
        }
    }
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let (gsr, noisy) = (Method::named("GSR").unwrap(), problem(Task::Denoise, &scene(1, 9, 9), 0.0));
    let masked = problem(Task::Inpaint, &scene(1, 9, 9), 0.0).conditions();
    assert!(matches!(gsr.plan(&noisy.conditions(), &[]), Err(Error::UnsupportedTask { .. })));
    assert!(matches!(gsr.plan(&masked, &[("mux".into(), Value::Number(1.0))]), Err(Error::UnknownParameter { .. })));
    for (name, value) in [("mu", "0"), ("iterations", "2.5"), ("step", "9"), ("penalty", "l2"), ("lambda", "nan")] {
        assert!(
            matches!(gsr.plan(&masked, &[(name.into(), Value::parse(value))]), Err(Error::OutOfRange { .. })),
            "{name}"
        );
    }
    assert!(matches!(gsr.plan(&masked, &[]).unwrap().solve(&noisy, &Engine::default()), Err(Error::WrongTask { .. })));
    assert_eq!(
        Problem::Denoise { noisy: scene(1, 4, 4) * f64::NAN, sigma: 1.0 }.validate(),
        Err(Error::NotFinite("image"))
    );
}

#[test]
fn the_noise_estimate_sees_through_texture() {
    let texture = Image::from_shape_fn((1, 160, 160), |(_, row, column)| {
        128.0 + 60.0 * (2.1 * row as f64).sin() * (2.4 * column as f64).sin()
    });
    let noisy = &texture + Random::new(3).normal_field(texture.dim()) * 10.0;
    assert!((patch_pca_sigma(&noisy) - 10.0).abs() < 0.3);
    assert!(nlbench_core::immerkaer_sigma(&noisy) > 30.0);
    assert_eq!(patch_pca_sigma(&texture), 0.0);
}
