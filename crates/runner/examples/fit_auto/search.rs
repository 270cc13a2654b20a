//! A coordinate search for the parameters that give the best mean PSNR. It prints them as multiples of today's
//! defaults, so a default that is right comes out as 1.

use crate::Error;
use nlbench::{Experiment, Runner, Selection};
use std::collections::BTreeMap;

const STEP: f64 = 1.25;
/// In decibels. A smaller gain is not worth a change.
const LEAST_GAIN: f64 = 0.005;
const BSD: &str = "dataset: bsd200, first: 12, protocol: {crop: 160x160}";
const FMD_QUARTER: &str = "dataset: fmd, images: [confocal_bpae_b_1, confocal_bpae_g_1, confocal_bpae_r_1, confocal_fish_1, confocal_mice_1, \
    twophoton_bpae_b_1, twophoton_bpae_g_1, twophoton_bpae_r_1, twophoton_mice_1, widefield_bpae_b_1, widefield_bpae_g_1, widefield_bpae_r_1]";

struct Case {
    name: &'static str,
    task: &'static str,
    images: &'static [&'static str],
    /// Each is fitted alone, and the curves of the defaults are drawn through the results.
    degradations: &'static [&'static str],
    parameters: &'static [&'static str],
}

const FEEDBACK: &[&str] = &["first", "rho", "feedback", "patch", "last-patch", "group", "last-group"];
const FALLING: &[&str] = &["first", "last", "patch", "last-patch", "group"];
const CASES: [Case; 9] = [
    Case {
        name: "denoise",
        task: "denoise",
        images: &[BSD],
        degradations: &["{sigma: 10}", "{sigma: 25}", "{sigma: 50}"],
        parameters: FEEDBACK,
    },
    Case {
        name: "real",
        task: "denoise",
        images: &["dataset: polyu", "dataset: sidd40", FMD_QUARTER],
        degradations: &["real"],
        parameters: FEEDBACK,
    },
    Case {
        name: "deblur",
        task: "deblur",
        images: &[BSD],
        degradations: &[
            "{kernel: uniform9, sigma: 1.5}",
            "{kernel: gaussian1.6, sigma: 0.5}",
            "{kernel: disc3, sigma: 25}",
            "{kernel: motion15-30, sigma: 2.5}",
            "{kernel: shake21-1, sigma: 7.5}",
        ],
        parameters: &["lambda", "first", "last"],
    },
    Case {
        name: "inpaint",
        task: "inpaint",
        images: &[BSD],
        degradations: &["{keep: 0.2}", "{keep: 0.5}"],
        parameters: FALLING,
    },
    Case {
        name: "deblock",
        task: "deblock",
        images: &[BSD],
        degradations: &["{quality: 10}", "{quality: 40}"],
        parameters: &["first", "last", "w"],
    },
    Case {
        name: "mixed-noise",
        task: "mixed-noise",
        images: &[BSD],
        degradations: &["{sigma: 10, impulse: 0.4}"],
        parameters: &["lambda", "first", "last"],
    },
    Case {
        name: "cs",
        task: "cs",
        images: &[BSD],
        degradations: &["{ratio: 0.1}", "{ratio: 0.4}"],
        parameters: FALLING,
    },
    Case {
        name: "super-resolve",
        task: "super-resolve",
        images: &[BSD],
        degradations: &["{scale: 2}", "{scale: 4}", "{scale: 3, sigma: 10}"],
        parameters: &["lambda", "first", "last", "patch", "last-patch", "group", "last-group"],
    },
    Case {
        name: "impulses",
        task: "deblur",
        images: &[BSD],
        degradations: &["{kernel: gaussian1.6, sigma: 5, impulse: 0.3}"],
        parameters: &["lambda", "first", "last"],
    },
];

/// For each parameter, the power of [`STEP`] by which its default is multiplied.
type Powers = BTreeMap<&'static str, i32>;

fn overrides(powers: &Powers) -> String {
    powers.iter().map(|(name, &power)| format!(", {name}: x{:.3}", STEP.powi(power))).collect()
}

pub(crate) fn fit(name: &str, effort: &str) -> Result<(), Error> {
    let case = CASES
        .iter()
        .find(|case| case.name == name)
        .ok_or_else(|| format!("the cases are {}", CASES.map(|case| case.name).join(", ")))?;
    let folder = tempfile::tempdir()?;
    for (images, degradation) in itertools::iproduct!(case.images, case.degradations) {
        let mean_psnr = |powers: &Powers| -> Result<f64, Error> {
            let method = format!("{{name: auto, params: {{effort: {effort}{}}}}}", overrides(powers));
            let text = format!(
                "{{task: {}, {images}, degradation: {degradation}, methods: {method}, metrics: psnr, plots: none}}",
                case.task
            );
            let outcome =
                Runner::new(folder.path()).run(&[Experiment::parse(&text, "fit.yaml", &[])?], &Selection::default())?;
            let scores: Vec<_> =
                outcome.results[0].scores().map(|score| score.value.unwrap_or(f64::NEG_INFINITY)).collect();
            Ok(scores.iter().sum::<f64>() / scores.len() as f64)
        };
        let (mut powers, by_default) = (Powers::new(), mean_psnr(&Powers::new())?);
        let mut best = by_default;
        for (&parameter, direction) in itertools::iproduct!(case.parameters, [1, -1]) {
            loop {
                let mut candidate = powers.clone();
                *candidate.entry(parameter).or_default() += direction;
                // A value beyond a parameter's range is refused, which ends the search in that direction.
                let Some(score) = mean_psnr(&candidate).ok().filter(|&score| score > best + LEAST_GAIN) else { break };
                (powers, best) = (candidate, score);
            }
        }
        println!(
            "{images:.15}, {degradation}: {by_default:.3} dB by default, and {best:.3} at best{}",
            overrides(&powers)
        );
    }
    Ok(())
}
