//! Every method against iterates of its authors' own program, at the tolerances that each case suggests.
//!
//! The cases derive from photographs that may not be redistributed, so `NLBENCH_PARITY` names their folder.

use ndarray::{Array2, Axis};
use nlbench_core::{
    Boundary, Engine, Image, Iterate, Kernel, Method, Options, Problem, QuantisationTable, Random, Sensing, Solution,
    Value,
};
use serde_json::Value as Yaml;
use std::path::PathBuf;

struct Case {
    folder: PathBuf,
    yaml: Yaml,
}

fn folder(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NLBENCH_PARITY").expect("these tests need NLBENCH_PARITY")).join(name)
}

fn array(path: PathBuf) -> Array2<f64> {
    let bytes = std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let open = || npyz::NpyFile::new(&bytes[..]).unwrap();
    let values = (open().into_vec::<f64>())
        .or_else(|_| open().into_vec::<f32>().map(|values| values.into_iter().map(f64::from).collect()))
        .or_else(|_| open().into_vec::<u8>().map(|values| values.into_iter().map(f64::from).collect()));
    Array2::from_shape_vec((open().shape()[0] as usize, open().shape()[1] as usize), values.unwrap()).unwrap()
}

fn rms(a: &Image, b: &Image) -> f64 {
    (a - b).mapv(|difference| difference * difference).mean().unwrap().sqrt()
}

fn number(yaml: &Yaml) -> f64 {
    yaml.as_f64().unwrap_or_else(|| panic!("{yaml} is no number"))
}

impl Case {
    fn open(name: &str) -> Self {
        let folder = folder(name);
        let yaml = serde_saphyr::from_str(&std::fs::read_to_string(folder.join("case.yaml")).unwrap()).unwrap();
        Self { folder, yaml }
    }

    fn image(&self, file: &str) -> Image {
        array(self.folder.join(file)).insert_axis(Axis(0))
    }

    fn problem(&self, observed: &str, sigma: f64) -> Problem {
        let (observed, has) = (self.image(observed), |file| self.folder.join(file).exists());
        if has("phi.npy") {
            let phi = array(self.folder.join("phi.npy"));
            let sensing = Sensing::from_matrix(phi.slice(ndarray::s![..observed.dim().1, ..])).unwrap();
            Problem::Cs { measurements: observed, sensing, shape: array(self.folder.join("truth.npy")).dim() }
        } else if has("mask.npy") {
            Problem::Inpaint { damaged: observed, known: array(self.folder.join("mask.npy")).mapv(|value| value > 0.0) }
        } else if has("kernel.npy") {
            let kernel = Kernel::new(array(self.folder.join("kernel.npy"))).unwrap();
            Problem::Deblur { blurred: observed, kernel, sigma, boundary: Boundary::Periodic }
        } else if has("observed.jpg") {
            Problem::Deblock { decoded: observed, table: QuantisationTable::of_quality(10), levels: None }
        } else {
            Problem::Denoise { noisy: observed, sigma }
        }
    }

    fn assert_close(&self, ours: &Image, file: &str, tolerance: &Yaml) {
        let error = rms(ours, &self.image(file));
        println!("{file}: RMS {error:.1e}");
        assert!(error <= number(tolerance), "{file}: RMS {error}");
    }

    fn assert_curve(&self, iterates: &[Image], expected: &Yaml, tolerance: &Yaml) {
        let (truth, expected) = (self.image("truth.npy"), expected.as_array().unwrap());
        assert_eq!(iterates.len(), expected.len());
        for (index, (iterate, expected)) in iterates.iter().zip(expected).enumerate() {
            let psnr = nlbench_metrics::psnr(truth.view(), iterate.view()).unwrap();
            assert!((psnr - number(expected)).abs() <= number(tolerance), "entry {index}: {psnr} dB, not {expected}");
        }
    }
}

/// The solution, and every iterate from the start on. All parameters but the given ones are the method's defaults.
fn solve(method: &str, problem: &Problem, start: Option<&Image>, overrides: &[(&str, f64)]) -> (Solution, Vec<Image>) {
    let overrides: Vec<_> = overrides.iter().map(|&(name, value)| (name.into(), Value::Number(value))).collect();
    let plan = Method::named(method).unwrap().plan(&problem.conditions(), &overrides).unwrap();
    let mut iterates = Vec::new();
    let mut observer = |iterate: &Iterate| iterates.push(iterate.estimate.clone());
    let options = start.map_or_else(Options::default, |start| Options::default().start(start));
    (plan.solve_with(problem, &Engine::default(), options.observer(&mut observer)).unwrap(), iterates)
}

fn five_iterations(method: &str, name: &str, sigma: f64) {
    let case = Case::open(name);
    let (_, iterates) =
        solve(method, &case.problem("observed.npy", sigma), Some(&case.image("init.npy")), &[("iterations", 5.0)]);
    let tolerance = &case.yaml["suggested_tolerance"];
    case.assert_close(&iterates[1], "output_iter1.npy", &tolerance["rms_iter1"]);
    case.assert_close(&iterates[5], "output_iter5.npy", &tolerance["rms_iter5"]);
    case.assert_curve(&iterates, &case.yaml["psnr_db"], &tolerance["psnr_db"]);
}

fn listed_runs(method: &str, name: &str) {
    let case = Case::open(name);
    let tolerance = &case.yaml["tolerance"]["suggested"];
    for run in case.yaml["runs"].as_array().unwrap() {
        let (file, parameters) = (|key: &str| run["files"][key].as_str().unwrap(), &run["parameters"]);
        let problem = case.problem(file("observed"), parameters["sigma"].as_f64().unwrap_or(0.0));
        let overrides = [("iterations", number(&parameters["iterations"])), ("tolerance", 0.0)];
        let (_, iterates) = solve(method, &problem, Some(&case.image(file("init"))), &overrides);
        case.assert_close(&iterates[1], file("iteration_1"), &tolerance["iteration_1_rms"]);
        case.assert_curve(&iterates[1..], &run["psnr_per_iteration"], &tolerance["psnr_db_every_iteration"]);
    }
}

fn whole_run(method: &str, name: &str) {
    let case = Case::open(name);
    let (problem, tolerance) = (case.problem("observed.npy", 30.0), &case.yaml["suggested_tolerance"]);
    let theirs = number(&case.yaml["iterations_run"]);
    let (mut solution, mut iterates) = solve(method, &problem, None, &[]);
    assert!((solution.iterations as f64 - theirs).abs() <= tolerance["iterations"].as_f64().unwrap_or(0.0));
    if solution.iterations as f64 != theirs {
        (solution, iterates) = solve(method, &problem, None, &[("iterations", theirs), ("tolerance", 0.0)]);
    }
    assert_eq!(solution.image, iterates[number(&case.yaml["reported_iteration"]) as usize]);
    case.assert_close(&iterates[1], "iter1.npy", &tolerance["iter1_rms"]);
    case.assert_close(&solution.image, "final.npy", &tolerance["final_rms"]);
    case.assert_curve(&iterates[1..], &case.yaml["psnr_per_iteration"], &tolerance["psnr_db"]);
}

macro_rules! cases {
    ($($test:ident: $check:expr;)*) => {$(
        #[test]
        #[ignore = "needs NLBENCH_PARITY"]
        fn $test() {
            $check
        }
    )*};
}

cases! {
    given_parity_gsr_inpaint: five_iterations("gsr", "gsr-inpaint", 0.0);
    given_parity_gsr_deblur: five_iterations("gsr", "gsr-deblur", std::f64::consts::SQRT_2);
    given_parity_gsr_cs: five_iterations("gsr", "gsr-cs", 0.0);
    given_parity_jsm_inpaint: five_iterations("jsm", "jsm-inpaint", 0.0);
    given_parity_jsm_deblur: five_iterations("jsm", "jsm-deblur", 0.5);
    given_parity_gsrc_nlp_denoise: listed_runs("gsrc-nlp", "gsrc-nlp-denoise");
    given_parity_gsrc_nlp_inpaint: listed_runs("gsrc-nlp", "gsrc-nlp-inpaint");
    given_parity_gsrc_nlp_cs: listed_runs("gsrc-nlp", "gsrc-nlp-cs");
    given_parity_gsr_ncr_cs: listed_runs("gsr-ncr", "gsr-ncr-cs");
    given_parity_rrc_denoise: whole_run("rrc", "rrc-denoise");
    given_parity_rrc_deblock: whole_run("rrc", "rrc-deblock");
    given_parity_wnnm_denoise: whole_run("wnnm", "wnnm-denoise");
}

#[test]
#[ignore = "needs NLBENCH_PARITY"]
fn given_parity_both_stages_of_the_compressive_sensing_start() {
    let case = Case::open("gsr-cs");
    let (problem, tolerance) = (case.problem("observed.npy", 0.0), &case.yaml["suggested_tolerance"]["rms_iter1"]);
    case.assert_close(&solve("mh-bcs", &problem, None, &[("iterations", 0.0)]).0.image, "bcs_spl.npy", tolerance);
    case.assert_close(&solve("mh-bcs", &problem, None, &[]).0.image, "init.npy", tolerance);
}

#[test]
#[ignore = "needs NLBENCH_PARITY"]
fn given_parity_the_start_with_pruned_hypotheses_at_the_lowest_ratio() {
    let case = Case::open("gsrc-nlp-cs");
    let start = solve("mh-bcs", &case.problem("observed.npy", 0.0), None, &[]).0.image;
    case.assert_close(&start, "init.npy", &case.yaml["tolerance"]["suggested"]["iteration_1_rms"]);
}

#[test]
#[ignore = "needs NLBENCH_PARITY"]
fn given_parity_the_authors_measurements_noise_and_mask() {
    let [cs, blur, mask] = ["gsr-cs", "gsr-deblur", "gsr-inpaint"].map(Case::open);
    // The stored measurements were made with the matrix rounded to 32 bits.
    assert!(rms(&Sensing::new(0.2, 0).unwrap().measure(&cs.image("truth.npy")), &cs.image("observed.npy")) < 1e-4);
    let blurred = Kernel::named("uniform9").unwrap().blur(&blur.image("truth.npy"), Boundary::Periodic).unwrap();
    assert!(
        rms(&(blurred + Random::new(0).normal_field((1, 64, 64)) * 2f64.sqrt()), &blur.image("observed.npy")) < 1e-9
    );
    assert_eq!(Random::new(0).uniform_field((1, 66, 71)).mapv(|draw| f64::from(draw > 0.5)), mask.image("mask.npy"));
}

#[test]
#[ignore = "needs NLBENCH_PARITY"]
fn given_parity_the_named_kernels() {
    let folder = folder("kernels");
    for name in ["uniform9", "uniform19", "binomial5", "rational15", "gaussian1.6", "gaussian0.4", "motion20-45"] {
        let file = name.replace("gaussian", "gaussian25_").replace('.', "p").replace('-', "_");
        let difference = &Kernel::named(name).unwrap().taps() - &array(folder.join(file + ".npy"));
        assert!(difference.iter().all(|difference| difference.abs() < 1e-12), "{name}");
    }
}

#[test]
#[ignore = "needs NLBENCH_PARITY"]
fn given_parity_immerkaers_estimate() {
    let case = Case::open("rrc-denoise");
    assert!((nlbench_core::immerkaer_sigma(&case.image("observed.npy")) - 30.940056).abs() < 1e-6);
}
