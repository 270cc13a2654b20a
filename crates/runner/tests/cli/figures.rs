//! The visual comparisons that an experiment asks for.

use crate::sandbox::{Ran, Sandbox};
use ndarray::Array2;

const GRID: &str = "name: study
task: denoise
dataset: clean
degradation: {sigma: [5, 25]}
methods: [{name: bright, command: [cp, bright.npy, '{output}']}, {name: tv, params: {iterations: [1, 2]}}]
plots: none
";

/// The clean image is 40 wide and 20 high, and has a white patch. One method gives it 10 levels too bright.
fn with(figures: &str) -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", &format!("{GRID}figures: {figures}"));
    let clean =
        Array2::from_shape_fn(
            (20, 40),
            |(row, column)| if (2..6).contains(&row) && (8..16).contains(&column) { 200.0 } else { 60.0 },
        );
    sandbox.save("clean/05.npy", &clean);
    sandbox.save("bright.npy", &(clean + 10.0));
    sandbox
}

const FIGURE: &str = "[{image: 5, setting: {sigma: 25}, methods: bright, box: [8, 2, 8, 4], residual: 20}]";
const FILE: &str = "results/study/figures/05-sigma-25";

/// Of the three panels, the last is the method's. Places are in pixels of the image, and its residual lies under it.
fn check_pixels(picture: &image::GrayImage) {
    let pixel = f64::from(picture.width()) / 122.0;
    let at =
        |panel: u32, x: f64, y: f64| picture[(((41.0 * f64::from(panel) + x) * pixel) as u32, (y * pixel) as u32)].0[0];
    assert_eq!(
        [at(0, 4.0, 15.0), at(0, 12.0, 4.0), at(0, 30.0, 15.0)],
        [60, 200, 200],
        "the ground, the patch and its inset"
    );
    assert_eq!(
        [at(2, 4.0, 15.0), at(2, 30.0, 15.0), at(2, 4.0, f64::from(picture.height()) / pixel - 5.0)],
        [70, 210, 191],
        "the ground, the inset and the residual"
    );
}

#[test]
fn a_figure_shows_the_chosen_result_with_its_inset_and_residual() {
    let sandbox = with(FIGURE);
    sandbox.ok("run study.yaml");
    check_pixels(&sandbox.image(&format!("{FILE}.png")).into_luma8());
    sandbox.ok("report");
    assert!(sandbox.bytes(&format!("{FILE}.pdf")).starts_with(b"%PDF"));
    sandbox.write("study.yaml", GRID);
    sandbox.ok("run study.yaml");
    assert!(sandbox.files("results/study/figures", "pdf").is_empty());
}

#[test]
#[ignore = "needs pdftoppm"]
fn given_latex_the_pdf_of_a_figure_shows_the_same() {
    let sandbox = with(FIGURE);
    sandbox.ok("run study.yaml --only sigma=25");
    // At this resolution no picture is reduced, which Poppler does with rounding errors.
    let ran = Ran::of(sandbox.program("pdftoppm").args([
        "-png",
        "-singlefile",
        "-r",
        "1200",
        &format!("{FILE}.pdf"),
        "page",
    ]))
    .exits(0);
    assert_eq!(ran.err, "");
    check_pixels(&sandbox.image("page.png").into_luma8());
}

#[test]
fn a_figure_waits_for_its_cells_and_shows_a_failure_as_one() {
    let sandbox = with(FIGURE);
    sandbox.ok("run study.yaml --only sigma=5").says("`05-sigma-25` is not drawn: bright has not been computed");
    sandbox.write("bright.npy", "damaged");
    sandbox.run("run study.yaml").exits(1);
    assert_eq!(sandbox.files("results/study/figures", "png").len(), 1);
}

#[test]
fn a_bad_figure_is_refused_by_its_key_before_any_cell_is_solved() {
    for (keys, complaints) in [
        ("image: 6", ["`image`", "05"]),
        ("image: 5", ["`setting`", "sigma=5 or sigma=25"]),
        ("setting: {sigma: 15}", ["`setting`", "sigma=25"]),
        ("setting: {sigma: mean}", ["`setting`", "no mean"]),
        ("setting: sigma=5, methods: [bm3d]", ["`methods`", "bright"]),
        ("setting: sigma=5, seed: 3", ["`seed`", "`seeds`"]),
        ("setting: sigma=5, box: [2, 8, 4, 13]", ["`box`", "40 pixels wide and 20 high"]),
        ("setting: sigma=5, box: [1, 2, 3]", ["`box`", "width, height"]),
        ("setting: sigma=5, box: [1, 2, 0, 4]", ["`box`", "width, height"]),
        ("setting: sigma=5, box: [-1, 2, 3, 4]", ["`box`", "-1"]),
        ("setting: sigma=5, residual: loud", ["`residual`", "true"]),
        ("setting: sigma=5, name: ../up", ["`name`", "../up"]),
        ("setting: sigma=5, inset: true", ["inset", "box"]),
    ] {
        let sandbox = with(&format!("[{{{keys}}}]"));
        sandbox.refuses("run study.yaml").says("line 7").says(complaints[0]).says(complaints[1]);
        assert!(!sandbox.path("results").exists());
    }
}
