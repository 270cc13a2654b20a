//! The papers' methods and their baselines give the very bits that release 0.1.1 gave, on which the committed results rest.
//!
//! That release wrote `tests/released/0.1.1/bits.csv`. A hash covers the result in 32 bits, as the cache holds it. There is
//! one for processors that fuse multiply-adds, and one for the portable code on x86-64, which does not.

use ndarray::s;
use nlbench::{DataFolder, Degradation, Image, Method, Observation, Plane, Setting, Task, Value};
use nlbench_core::{Engine, instruction_set};
use sha2::{Digest, Sha256};

/// One short run, as a line of `bits.csv` describes it.
#[derive(serde::Deserialize)]
struct Pinned {
    method: String,
    task: String,
    degradation: String,
    plane: String,
    params: String,
    fused: String,
    unfused: String,
}

fn pairs(text: &str) -> impl Iterator<Item = (String, Value)> {
    text.split(';').filter_map(|pair| pair.split_once('=')).map(|(key, value)| (key.into(), Value::parse(value)))
}

impl Pinned {
    fn hash_of_run(&self, photograph: &Image) -> String {
        let task = *Task::ALL.iter().find(|task| task.name() == self.task).unwrap();
        let clean = self.plane.parse::<Plane>().unwrap().of(photograph.slice(s![.., 40..101, 80..144]).to_owned());
        let degradation = Degradation::new(task, &pairs(&self.degradation).collect::<Setting>()).unwrap();
        let Observation::Known(problem) = degradation.apply(&clean, 0).unwrap() else { panic!("the damage is known") };
        let overrides: Vec<_> = pairs(&self.params).collect();
        let plan = Method::named(&self.method).unwrap().plan(&problem.conditions(), &overrides).unwrap();
        let restored = plan.solve(&problem, &Engine::default()).unwrap().image;
        let bytes: Vec<u8> = restored.iter().flat_map(|&sample| (sample as f32).to_le_bytes()).collect();
        format!("{:.16x}", Sha256::digest(bytes))
    }
}

#[test]
fn short_runs_have_the_released_hashes() {
    let photograph = DataFolder::default().load("sample").unwrap().remove(0).clean;
    let table = csv::Reader::from_reader(&include_bytes!("../released/0.1.1/bits.csv")[..]);
    let runs: Vec<Pinned> = table.into_deserialize().map(Result::unwrap).collect();
    for paper in ["gsr", "jsm", "rrc", "gsrc-nlp", "gsr-ncr"] {
        assert!(runs.iter().any(|run| run.method == paper), "{paper} is not pinned");
    }
    let complaint = |run: &Pinned| {
        let (found, expected) =
            (run.hash_of_run(&photograph), if instruction_set() == "portable" { &run.unfused } else { &run.fused });
        let Pinned { method, task, degradation, plane, params, .. } = run;
        (found != *expected).then(|| format!("{method},{task},{degradation},{plane},{params} gives {found}"))
    };
    let moved: Vec<_> = runs.iter().filter_map(complaint).collect();
    assert!(moved.is_empty(), "these runs have other bits than they were released with:\n{}", moved.join("\n"));
}
