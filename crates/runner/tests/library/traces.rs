//! Every method on every task, iteration by iteration, against `tests/library/traces.csv`. These run on any machine; the parity
//! tests, which tie the methods to their authors' programs, need files that cannot be shipped.
//!
//! `NLBENCH_UPDATE_SNAPSHOTS=1` writes the file anew. The rows of a paper's method must never move.

use nlbench::{DataFolder, Degradation, Method, Observation, Plane, Task, Value};
use nlbench_core::{Engine, Iterate, Options};

const TOLERANCE: f64 = 0.01;
const ITERATIONS: f64 = 4.0;

fn damage(task: Task) -> Degradation {
    let keys: &[_] = match task {
        Task::Deblur => &[("kernel", "uniform9"), ("sigma", "1.4142")],
        Task::Inpaint => &[("keep", "0.5")],
        Task::Deblock => &[("quality", "10")],
        Task::MixedNoise => &[("sigma", "10"), ("impulse", "0.4")],
        Task::Cs => &[("ratio", "0.2")],
        Task::Linear(_) => task.example_arguments()[0],
        _ => &[("sigma", "30")],
    };
    Degradation::new(task, &keys.iter().map(|&(key, value)| (key, Value::parse(value))).collect()).unwrap()
}

fn trace(method: &Method, task: Task) -> Vec<f64> {
    let colour = DataFolder::default().load("sample").unwrap().remove(0).clean;
    let grey = Plane::Grey.of(colour.clone());
    // A task may take only colour.
    let photograph =
        if damage(task).apply(&grey.slice(ndarray::s![.., ..32, ..32]).to_owned(), 0).is_ok() { grey } else { colour };
    let (clean, mut trace) = (photograph.slice(ndarray::s![.., 40..104, 80..144]).to_owned(), Vec::new());
    let Observation::Known(problem) = damage(task).apply(&clean, 0).unwrap() else { panic!("the damage is known") };
    let is_long = |plan: nlbench_core::Plan| {
        plan.parameters().iter().any(|parameter| {
            parameter.name == "iterations" && matches!(parameter.value, Value::Number(count) if count > ITERATIONS)
        })
    };
    let overrides = Vec::from_iter(
        is_long(method.plan(&problem.conditions(), &[]).unwrap())
            .then(|| ("iterations".into(), Value::Number(ITERATIONS))),
    );
    let mut observer =
        |iterate: &Iterate| trace.push(nlbench_metrics::psnr(clean.view(), iterate.estimate.view()).unwrap());
    method
        .plan(&problem.conditions(), &overrides)
        .unwrap()
        .solve_with(&problem, &Engine::default(), Options::default().observer(&mut observer))
        .unwrap();
    trace
}

#[test]
fn every_method_follows_its_reference_trace() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/library/traces.csv");
    let pairings = Method::all().iter().flat_map(|method| method.tasks().iter().map(move |&task| (method, task)));
    // An operator of one's own has no example to run.
    let traces: Vec<_> = pairings
        .filter(|&(_, task)| task != Task::LINEAR)
        .map(|(method, task)| (format!("{},{task},", method.name()), trace(method, task)))
        .collect();
    if std::env::var_os("NLBENCH_UPDATE_SNAPSHOTS").is_some() {
        let line = |(name, trace): &(String, Vec<f64>)| {
            format!("{name}{}\n", trace.iter().map(|psnr| format!("{psnr:.4}")).collect::<Vec<_>>().join(" "))
        };
        std::fs::write(
            path,
            "method,task,psnr of each iterate\n".to_owned() + &traces.iter().map(line).collect::<String>(),
        )
        .unwrap();
    }
    let stored = std::fs::read_to_string(path).unwrap();
    for (name, trace) in traces {
        let line = stored
            .lines()
            .find_map(|line| line.strip_prefix(&name))
            .unwrap_or_else(|| panic!("{name} has no reference trace"));
        let expected: Vec<f64> = line.split(' ').map(|psnr| psnr.parse().unwrap()).collect();
        assert!(
            trace.len() == expected.len() && trace.iter().zip(&expected).all(|(a, b)| (a - b).abs() < TOLERANCE),
            "{name} {trace:?} is not {expected:?}"
        );
    }
}
