//! Times the stages of a pass for each family of filters, on one thread, and prints a Markdown table.
//!
//! Usage: `cargo bench --bench stages -- IMAGE.npy [METHOD]`, with a clean grey image in 64-bit floats.

use nlbench_core::inspect::{Stage, peak_multiply_adds};
use nlbench_core::{Boundary, Engine, Image, Kernel, Method, Problem, Random, Sensing, Value};
use std::error::Error;
use std::time::Instant;

const STAGES: [Stage; 5] = [Stage::Matching, Stage::Gram, Stage::Eigenpairs, Stage::Rebuilding, Stage::Aggregation];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let file = npyz::NpyFile::new(std::fs::File::open(arguments.first().ok_or("give a grey image as .npy")?)?)?;
    let clean = Image::from_shape_vec((1, file.shape()[0] as usize, file.shape()[1] as usize), file.into_vec()?)?;
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;

    let (noise, kernel, sensing) =
        (Random::new(0).normal_field(clean.dim()), Kernel::named("uniform9")?, Sensing::new(0.3, 0)?);
    let sigma = std::f64::consts::SQRT_2;
    let blurred = kernel.blur(&clean, Boundary::Periodic)? + &noise * sigma;
    let deblur = Problem::Deblur { blurred, kernel, sigma, boundary: Boundary::Periodic };
    let denoise = Problem::Denoise { noisy: &clean + noise * 30.0, sigma: 30.0 };
    let cs = Problem::Cs { measurements: sensing.measure(&clean), sensing, shape: (clean.dim().1, clean.dim().2) };
    let runs = [
        ("gsr", &deblur, 20),
        ("jsm", &deblur, 20),
        ("rrc", &denoise, 8),
        ("gsrc-nlp", &denoise, 8),
        ("gsrc-nlp", &cs, 8),
        ("gsr-ncr", &cs, 8),
        ("wnnm", &denoise, 4),
        ("bm3d", &denoise, 0),
    ];

    let peak = peak_multiply_adds();
    println!(
        "| ms a pass | matching | Gram matrix | eigenpairs | rebuilding | aggregation | all else |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    let mut gsr = None;
    for (method, problem, iterations) in
        runs.into_iter().filter(|run| arguments.get(1).is_none_or(|only| only == run.0))
    {
        let overrides =
            if iterations > 0 { vec![("iterations".into(), Value::Number(iterations.into()))] } else { Vec::new() };
        let (plan, engine, start) =
            (Method::named(method)?.plan(&problem.conditions(), &overrides)?, Engine::default(), Instant::now());
        let passes = plan.solve(problem, &engine)?.iterations as f64;
        let (whole, times) = (
            start.elapsed().as_secs_f64() / passes,
            STAGES.map(|stage| engine.stage_times().of(stage).as_secs_f64() / passes),
        );
        let cells = times
            .iter()
            .chain(&[whole - times.iter().sum::<f64>()])
            .map(|time| format!("{:.1}", time * 1e3))
            .collect::<Vec<_>>();
        println!("| `{method}`, {} | {} |", problem.conditions().task(), cells.join(" | "));
        gsr = gsr.or((method == "gsr").then_some(times));
    }
    if let Some([matching, gram, ..]) = gsr {
        let groups = ((clean.dim().1 - 4) / 4 * ((clean.dim().2 - 4) / 4)) as f64;
        // Multiply-adds that the algorithms need: a cell of 4×4 for each candidate, and half a 60×60×64 product.
        let needed = [(41.0 * 41.0 * 16.0, matching), (60.0 * 61.0 / 2.0 * 64.0, gram)];
        let [matching, gram] = needed.map(|(work, seconds)| 100.0 * work * groups / seconds / peak);
        println!(
            "| `gsr`, share of the peak of {:.0} G multiply-adds a second | {matching:.0}% | {gram:.0}% | | | | |",
            peak / 1e9
        );
    }
    Ok(())
}
