//! Ranges, axes in step, best settings, and statistics over seeds.

use crate::sandbox::{STUDY, Sandbox};

fn swept_study(params: &str) -> String {
    STUDY.replace("  - bm3d\n", "").replace("[15, 25]", "25").replace("{lambda: 12.5, mu: 1}", params)
}

fn swept(params: &str) -> (Sandbox, String, Vec<String>) {
    let sandbox = Sandbox::with("study.yaml", &swept_study(params));
    let printed = sandbox.ok("run study.yaml").out;
    let cells = sandbox.cells("study").into_iter().filter(|cell| cell["image"] == "camera");
    (sandbox, printed, cells.map(|cell| cell["params"].clone()).collect())
}

#[test]
fn a_logarithmic_range_gets_a_sensitivity_plot_that_names_the_best() {
    let (sandbox, printed, params) = swept("{lambda: {from: 0.2, to: 2000, count: 5, scale: log}}");
    assert_eq!(params, ["lambda=0.2", "lambda=2", "lambda=20", "lambda=200", "lambda=2000"]);
    assert!(printed.split_once("Best settings").unwrap().1.contains("lambda=20 "));
    let plot = "results/study/plots/sweep-lambda-tv-sample-sigma-25";
    assert!(sandbox.text("results/study/table.md").contains("best at λ = 20"));
    assert!(sandbox.image(&format!("{plot}.png")).width() > 800);
}

#[test]
fn the_best_of_an_unfinished_sweep_says_what_it_was_chosen_from() {
    let sandbox = Sandbox::with("study.yaml", &swept_study("{lambda: [2, 20]}"));
    let best = |flags: &str| {
        sandbox.ok(&format!("run study.yaml {flags}")).out.split_once("Best settings").unwrap().1.to_owned()
    };
    let on_one_image = best("--limit 1");
    assert!(on_one_image.contains("lambda=20 ") && on_one_image.contains("(1 of 2)"), "{on_one_image}");
    assert!(best("--only lambda=2").contains("lambda=2 (1 of 2 settings compared)"));
    let whole = best("");
    assert!(whole.contains("lambda=20 ") && !whole.contains(" of 2"), "{whole}");
}

#[test]
fn two_axes_get_a_heat_map_and_axes_may_move_together() {
    let (sandbox, _, params) =
        swept("{mu: {from: 0.1, to: 0.3, step: 0.1}, together: {lambda: [5, 15], iterations: [3, 9]}}");
    assert_eq!(params.len(), 6);
    assert_eq!(params[5], "iterations=9;lambda=15;mu=0.3");
    let map = sandbox.text("results/study/plots/sweep-iterations-lambda-mu-tv-sample-sigma-25.svg");
    assert!(map.contains("iterations with λ") && sandbox.text("results/study/table.md").contains("best at"));
}

#[test]
fn seeds_give_student_intervals_and_paired_differences() {
    let study = STUDY.replace("[15, 25]", "25").replace("[camera, brick]", "camera") + "seeds: [0, 1, 2]\n";
    let sandbox = Sandbox::with("study.yaml", &study);
    let printed = sandbox.ok("run study.yaml").out;
    let scores = |method: &str| -> ndarray::Array1<f64> {
        let cells = sandbox.cells("study").into_iter().filter(|cell| cell["method"] == method);
        cells.map(|cell| cell["value"].parse().unwrap()).collect()
    };
    // Student's 97.5% point for two degrees of freedom.
    let summary = |values: ndarray::Array1<f64>| (values.mean().unwrap(), 4.3027 * values.std(1.0) / 3f64.sqrt());
    let (own, paired) = (summary(scores("bm3d")), summary(scores("tv") - scores("bm3d")));
    assert!(printed.contains(&format!("{:.2} ± {:.2}", own.0, own.1)), "{printed}");
    assert!(printed.contains(&format!("{:+.2} ± {:.2}", paired.0, paired.1)), "{printed}");
}

#[test]
fn multiples_words_and_three_axes_are_plotted_too() {
    let plot =
        |sandbox: &Sandbox, key: &str| sandbox.text(&format!("results/study/plots/sweep-{key}-tv-sample-sigma-25.svg"));
    assert!(plot(&swept("{lambda: [x0.5, x1, x2]}").0, "lambda").contains("as a multiple of its default"));
    let mixed = plot(&swept("{lambda: [x0.5, 12.5]}").0, "lambda");
    assert!(["x0.5", "12.5"].iter().all(|tick| mixed.lines().any(|line| line == *tick)), "{mixed}");
    let (sandbox, ..) = swept("{lambda: [5, 15], mu: [0.5, 1], iterations: [2, 3]}");
    assert!(plot(&sandbox, "mu").contains('μ') && !plot(&sandbox, "iterations").lines().any(|line| line == "2.2"));
}
