//! A program against the public Rust items that release 0.1.1 added. It must go on compiling as it stands.

use ndarray::{Array2, s};
use nlbench::{
    Backend, Boundary, Comparison, Control, Damage, DataFolder, DatasetImage, Degradation, Error, Estimator, Event,
    Experiment, FileDamage, FileRestorer, Finding, Form, Image, ImageFile, ImageWriter, Kernel, Method, Metric, Noise,
    NoiseKind, NoiseModel, Observation, Picture, Plane, Problem, Restored, Restorer, Results, RunOutcome, Runner,
    Score, Selection, Sensing, Setting, Tally, Task, UserMethod, Value, read_kernel, read_mask, write_report,
};
use nlbench_core::{Conditions, Engine, FeedbackGains, Geometry, Group, GroupFilter, Plan, Position, Workspace};
use nlbench_formats::{JpegSettings, Measurements, Subsampling, jpeg_round_trip};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

fn clean() -> Image {
    let images: Vec<DatasetImage> = DataFolder::new(None, None).load("sample").unwrap();
    Plane::Grey.of(images[0].clean.slice(s![.., 40..88, 80..128]).to_owned())
}

fn psnr(reference: &Image, test: &Image) -> f64 {
    Metric::Psnr.compare(reference, test).unwrap().unwrap()
}

fn noisy() -> Image {
    let setting: Setting = [("sigma", Value::Number(20.0))].into_iter().collect();
    assert!(!setting.is_empty() && setting.get("sigma").is_some() && setting.iter().count() == 1);
    Degradation::new(Task::Denoise, &setting).unwrap().apply(&clean(), 0).unwrap().picture(0.0).unwrap()
}

fn draft() -> Restorer {
    Restorer::new(Method::named("auto").unwrap()).set("effort", "draft").backend(Backend::default())
}

#[test]
fn arrays_are_restored() {
    let restorer = draft().noise(Noise::White(Estimator::default())).strength(1.0).control(Control::default());
    restorer.check(Task::Denoise).unwrap();
    let Restored { image, noise, notices, .. } = restorer.restore(noisy(), &Damage::Noise).unwrap();
    let (model, notices): (NoiseModel, Vec<String>) = (noise.unwrap(), notices);
    assert!(psnr(&clean(), &image) > psnr(&clean(), &noisy()) + 3.0 && notices.is_empty());
    assert!(model.kind() == NoiseKind::White && model.is_estimated() && (model.sigma() - 20.0).abs() < 5.0);
    assert!(restorer.given_sigma().is_none() && !restorer.watched_by().is_cancelled());
    let estimate = restorer.estimate_noise(1, |_| Ok::<_, Error>(noisy()), Task::Denoise).unwrap();
    assert!(!estimate.is_doubtful());

    let (kernel, sensing) = (Kernel::named("uniform3").unwrap(), Sensing::new(0.5, 0).unwrap());
    let known = Array2::from_shape_fn((48, 48), |(row, column)| (row + column) % 3 > 0);
    let no_noise: Setting = [("sigma", Value::Number(0.0))].into_iter().collect();
    let damaged = |degradation: Degradation| match degradation.apply(&clean(), 0).unwrap() {
        Observation::Known(problem) => problem.observed().clone(),
        _ => panic!("the damage is known"),
    };
    let cases = [
        (
            damaged(Degradation::with_kernel(&no_noise, kernel.clone()).unwrap()),
            Damage::Blur { kernel, boundary: Boundary::Periodic },
        ),
        (damaged(Degradation::with_mask(known.clone())), Damage::Holes { known }),
        (clean(), Damage::Jpeg { quality: Some(90) }),
        (clean(), Damage::Impulses),
        (sensing.measure(&clean()), Damage::Measurements { sensing, shape: (48, 48) }),
    ];
    for (input, damage) in cases {
        let restored = draft().restore(input, &damage).unwrap();
        assert!(psnr(&clean(), &restored.image) > 25.0, "{}", damage.task());
        assert_eq!(restored.noise.is_some(), damage.has_noise());
    }
    let settings = JpegSettings { quality: 30, subsampling: Subsampling::Full, progressive: false };
    assert!(psnr(&clean(), &draft().deblock(&jpeg_round_trip(&clean(), settings).unwrap()).unwrap().image) > 25.0);
}

struct MeanOfGroup;

impl GroupFilter for MeanOfGroup {
    fn noise_at(&self, Position { channel, row, column }: Position) -> f32 {
        (channel + row + column) as f32
    }

    fn filter(&self, groups: &mut [Group], _: &mut Workspace) {
        for group in groups {
            let mean = group.patches().mean_axis(ndarray::Axis(0)).unwrap();
            group.patches().assign(&mean);
        }
    }
}

#[test]
fn a_filter_of_ones_own_is_fed_back() {
    let (geometry, gains) = (Geometry::new(5, 3, 8, 8).unwrap(), FeedbackGains { gain: 0.1, rho: 0.5 });
    let plan = Plan::feedback(geometry, |_| MeanOfGroup, gains, 1).unwrap();
    let notices: &[String] = plan.notices();
    assert!(notices.is_empty() && plan.check_takes_start().is_ok());
    let restored = plan.solve(&Problem::Denoise { noisy: noisy(), sigma: 20.0 }, &Engine::default()).unwrap();
    assert!(psnr(&clean(), &restored.image) > psnr(&clean(), &noisy()));
    assert!(Task::ALL.iter().all(|&task| Conditions::typical(task).task() == task));
}

#[test]
fn files_are_read_restored_and_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let (picture, form): (Picture, Form) = (Picture::new(noisy(), Form::eight_bit()), Form::default().unrounded());
    assert!(picture.form.white() == 255.0 && picture.known_pixels().is_none() && !form.is_grey_as_colour());
    let mut writer = ImageWriter::create(path("stack.tif"), &picture, 2).unwrap();
    (0..2).for_each(|_| writer.write(&picture).unwrap());
    let _: Vec<String> = writer.finish().unwrap();

    let written = Arc::new(Mutex::new(Vec::<PathBuf>::new()));
    let heard = Arc::clone(&written);
    let listen = move |event: Event| match event {
        Event::Written(path) => heard.lock().unwrap().push(path.into()),
        Event::Notice(text) | Event::Status(text) | Event::Failure(text) => assert!(!text.is_empty()),
        _ => {}
    };
    let restorer = FileRestorer::new(draft(), FileDamage::Pages(Damage::Noise)).unwrap().peak(255.0).listen(listen);
    restorer.restore_file(path("stack.tif"), path("restored.tif")).unwrap();
    assert_eq!(*written.lock().unwrap(), [path("restored.tif")]);
    let file = ImageFile::open(path("restored.tif")).unwrap().with_peak(None);
    assert!(file.pages() == 2 && file.channel_of(1) == 0 && !file.is_jpeg() && file.only_page().is_err());
    let Picture { image, alpha, notices, .. } = file.page(1).unwrap();
    assert!(psnr(&clean(), &image) > psnr(&clean(), &noisy()) && alpha.is_none() && Vec::<String>::is_empty(&notices));

    std::fs::write(path("kernel.txt"), "1 2 1\n").unwrap();
    assert_eq!(read_kernel(path("kernel.txt"), false).unwrap().kernel.taps()[(0, 1)], 0.5);
    Picture::new(clean().mapv(|value| 255.0 * f64::from(value > 100.0)), Form::eight_bit())
        .save(path("mask.png"))
        .unwrap();
    assert_eq!(read_mask(path("mask.png"), false).unwrap().known.dim(), (48, 48));
    let values = Sensing::new(0.25, 3).unwrap().measure(&clean());
    Measurements { values, shape: (48, 48), seed: 3 }.save(path("measured.npy")).unwrap();
    assert_eq!(Measurements::open(path("measured.npy"), None, None).unwrap().seed, 3);
}

struct Scaled;

impl UserMethod for Scaled {
    fn name(&self) -> &str {
        "scaled"
    }

    fn fingerprint(&self) -> Option<String> {
        Some("1".into())
    }

    fn restore(&self, problem: &Problem, params: &Setting, _: &Control) -> Result<Image, String> {
        let Some(&Value::Number(gain)) = params.get("gain") else { return Err("it needs a gain".into()) };
        Ok(problem.observed() * gain)
    }
}

#[test]
fn experiments_are_run_checked_and_audited() {
    let folder = tempfile::tempdir().unwrap();
    let (path, results) = (folder.path().join("study.yaml"), folder.path().join("results"));
    let text = "{task: denoise, dataset: sample, first: 2, protocol: {crop: 32x32}, degradation: {sigma: 25}, \
        metrics: [psnr, ssim], methods: [tv, {name: scaled, params: {gain: 0.9}}]}";
    std::fs::write(&path, text).unwrap();
    let experiments = Experiment::open_with(&[&path], &[Arc::new(Scaled)]).unwrap();
    assert!(experiments[0].name() == "study" && Experiment::open(&[&path]).is_err());

    let runner = Runner::new(&results).data(DataFolder::default()).backend(Backend::default()).listen(|_| {});
    let mut selection = Selection::default();
    selection.only.push(("method".into(), Value::parse("tv")));
    (selection.limit, selection.cached_only, selection.top_up) = (None, false, false);
    runner.run(&experiments, &selection).unwrap();
    let RunOutcome { tally: Tally { solved, cached, kept, failed, pending, .. }, .. } =
        runner.run(&experiments, &Selection::default()).unwrap();
    assert_eq!([solved, cached, kept, failed, pending], [2, 2, 0, 0, 0]);

    let stored: Results = Results::open_all(&results).unwrap().remove(0);
    let Score { task, setting, dataset, plane, image, seed, method, params, metric, value, failure, .. } =
        stored.scores().next().unwrap();
    assert_eq!((task, dataset, plane, image, seed), (Task::Denoise, "sample", Some(Plane::Grey), "astronaut", 0));
    assert_eq!((setting.to_string().as_str(), method, metric, failure), ("sigma=25", "tv", Metric::Psnr, None));
    assert!(params.is_empty() && value.unwrap() > 20.0);
    let tables = [stored.to_markdown(), stored.to_latex(), stored.to_html(), stored.to_string()];
    assert!(tables.iter().all(|table| table.contains("astronaut") || table.contains("Astronaut")));
    write_report(&results).unwrap();

    runner.update_baselines(&experiments).unwrap();
    let comparisons: [Comparison; 2] = [
        runner.check(&experiments, 0.01).unwrap(),
        runner.audit(&experiments, Duration::from_secs(600), 0, 0.01).unwrap(),
    ];
    for comparison in comparisons {
        let Finding { experiment, complaint, .. } = &comparison.findings[0];
        assert!(experiment == "study" && complaint.is_none() && comparison.complaints().next().is_none());
        assert!(comparison.to_junit().contains("<testsuite"));
    }
}

#[test]
fn metrics_are_values() {
    use Metric::{Bsnr, Fsim, Fsimc, Isnr, Psnr, PsnrB, PsnrOracle, Seconds, Ssim};
    let all = [Psnr, Ssim, Fsim, Fsimc, Isnr, Bsnr, PsnrB, PsnrOracle, Seconds];
    assert!(all.is_sorted() && std::collections::HashSet::from(all).len() == 9);
    for metric in all {
        let (name, converted): (&'static str, &'static str) = (metric.name(), metric.into());
        assert_eq!((name.parse::<Metric>(), converted), (Ok::<_, String>(metric), name));
        assert_eq!(serde_json::from_str::<Metric>(&serde_json::to_string(&metric).unwrap()).unwrap(), metric);
        assert_eq!(metric.compare(&clean(), &noisy()).is_none(), matches!(metric, Isnr | Bsnr | PsnrOracle | Seconds));
    }
}
