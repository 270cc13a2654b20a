//! Every method on every instruction set, which takes each kernel through all its callers.

use super::{InstructionSet, on_every_instruction_set};
use crate::{Boundary, Engine, Image, Kernel, Method, Problem, QuantisationTable, Random, Sensing, Task, Value};
use ndarray::{Array2, Axis};

const SHAPE: (usize, usize, usize) = (1, 32, 29);

fn scene() -> Image {
    let texture = Random::new(1).normal_field(SHAPE);
    Image::from_shape_fn(SHAPE, |at @ (_, row, column)| {
        let disc = (row as f64 - 14.0).hypot(column as f64 - 12.0) < 9.0;
        60.0 + 100.0 * f64::from(disc) + 20.0 * (column as f64 / 2.0).sin() + 3.0 * texture[at]
    })
}

fn problem(task: Task, clean: &Image) -> Problem {
    let noise = Random::new(2).normal_field(SHAPE);
    match task {
        Task::Denoise => Problem::Denoise { noisy: clean + noise * 25.0, sigma: 25.0 },
        Task::MixedNoise => Problem::MixedNoise { noisy: clean + noise * 10.0, sigma: 10.0 },
        Task::Deblock => {
            Problem::Deblock { decoded: clean + noise * 5.0, table: QuantisationTable::of_quality(20), levels: None }
        }
        Task::Deblur => {
            let (kernel, boundary) = (Kernel::new(Array2::ones((3, 3))).unwrap(), Boundary::Periodic);
            Problem::Deblur { blurred: kernel.blur(clean, boundary).unwrap() + noise, kernel, sigma: 1.0, boundary }
        }
        Task::Inpaint => {
            let known = noise.remove_axis(Axis(0)).mapv(|draw| draw > 0.0);
            Problem::Inpaint { damaged: clean * &known.mapv(f64::from), known }
        }
        Task::Cs => {
            // Rows of a Hadamard matrix, since the papers' matrix takes minutes under emulation.
            let entry = |(row, pixel): (usize, usize)| 1.0 - 2.0 * f64::from(((row * 37) & pixel).count_ones() % 2);
            let sensing = Sensing::from_matrix((Array2::from_shape_fn((27, 1024), entry) / 32.0).view()).unwrap();
            Problem::Cs { measurements: sensing.measure(clean), sensing, shape: (SHAPE.1, SHAPE.2) }
        }
        Task::Linear(_) => {
            // The operators have no kernels, so one of them serves for all.
            let known = noise.mapv(|draw| draw > 0.0);
            crate::Acquisition::of_mask(known).measure(clean, 2.0, 0).unwrap()
        }
    }
}

#[test]
fn results_have_the_same_bits_where_the_rounding_is_the_same_and_the_same_score_elsewhere() {
    let clean = scene();
    let decibels = |image: &Image| nlbench_metrics::psnr(clean.view(), image.view()).unwrap();
    for (method, &task) in Method::all().iter().flat_map(|method| method.tasks().iter().map(move |task| (method, task)))
    {
        if matches!(task, Task::Linear(_)) && task != Task::LINEAR {
            continue;
        }
        let problem = problem(task, &clean);
        let defaults = method.plan(&problem.conditions(), &[]).unwrap();
        let counts =
            defaults.parameters().iter().filter(|parameter| ["iterations", "passes"].contains(&parameter.name));
        let overrides: Vec<_> = counts.map(|parameter| (parameter.name.into(), Value::Number(2.0))).collect();
        let results = on_every_instruction_set(|| {
            let plan = method.plan(&problem.conditions(), &overrides).unwrap();
            (InstructionSet::current(), plan.solve(&problem, &Engine::default()).unwrap().image)
        });
        for [(set, image), (other_set, other)] in results.array_windows() {
            let case = format!("{} in {task}, on {set:?} and {other_set:?}", method.name());
            assert!(set.fuses() != other_set.fuses() || image == other, "{case}");
            assert!((decibels(image) - decibels(other)).abs() < 0.005, "{case}");
        }
    }
}
