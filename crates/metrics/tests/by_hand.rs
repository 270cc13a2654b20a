//! Cases whose scores follow from the definitions. The authors' check values are tested through `nlbench score`.

use ndarray::Array2;
use nlbench_metrics::{
    DEFINITIONS, Definition, FINGERPRINT, MetricError, bsnr, fsim, grey, isnr, luma, psnr, psnr_b, sigma_for_bsnr, ssim,
};
use std::collections::HashSet;

fn ramp() -> Array2<f64> {
    Array2::from_shape_fn((32, 40), |(row, column)| ((row * 7 + column * column) % 200) as f64)
}

#[test]
fn equal_images_score_perfectly() {
    let image = ramp();
    assert_eq!(psnr(image.view(), image.view()), Ok(f64::INFINITY));
    assert_eq!(isnr(image.view(), image.view(), image.view()), Ok(0.0));
    assert!((ssim(image.view(), image.view()).unwrap() - 1.0).abs() < 1e-12);
    assert!((fsim(image.view(), image.view()).unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn flat_images_have_only_a_luminance_term_and_no_fsim() {
    let [dark, light] = [50.0, 100.0].map(|level| Array2::from_elem((16, 16), level));
    assert!((ssim(dark.view(), light.view()).unwrap() - 10006.5025 / 12506.5025).abs() < 1e-9);
    assert_eq!(fsim(dark.view(), light.view()), Err(MetricError::Featureless));
}

#[test]
fn only_steps_on_the_block_grid_lower_psnr_b() {
    let reference = Array2::zeros((16, 16));
    let step_at = |edge| Array2::from_shape_fn((16, 16), |(_, column)| if column < edge { 4.0 } else { -4.0 });
    assert_eq!(psnr_b(reference.view(), step_at(5).view()), psnr(reference.view(), step_at(5).view()));
    // Half the boundary pairs differ by 8, so the penalty is 32 · log2(8) / log2(16), beside an error of 16.
    assert!((psnr_b(reference.view(), step_at(8).view()).unwrap() - 10.0 * (65025.0f64 / 40.0).log10()).abs() < 1e-9);
}

#[test]
fn ratios_invert_and_add_up() {
    let image = ramp();
    assert!((bsnr(image.view(), sigma_for_bsnr(image.view(), 40.0)) - 40.0).abs() < 1e-9);
    assert!((isnr(image.view(), (&image + 1.0).view(), (&image + 10.0).view()).unwrap() - 20.0).abs() < 1e-9);
}

#[test]
fn colours_reduce_as_in_matlab() {
    let colours = [[0.0; 3], [255.0; 3], [255.0, 0.0, 0.0], [12.0, 200.0, 77.0]];
    assert_eq!(colours.map(grey), [0.0, 255.0, 76.0, 130.0]);
    assert_eq!(colours.map(luma), [16.0, 235.0, 81.0, 127.0]);
}

#[test]
fn unfit_shapes_are_errors() {
    let small = Array2::zeros((10, 30));
    assert_eq!(ssim(small.view(), small.view()), Err(MetricError::TooSmall(11)));
    assert!(matches!(psnr(small.view(), ramp().view()), Err(MetricError::ShapeMismatch(..))));
}

#[test]
fn each_metric_has_a_name_a_title_and_a_fingerprint_of_its_own() {
    for part in [|own: &Definition| own.name, |own: &Definition| own.title, |own: &Definition| own.fingerprint] {
        let distinct: HashSet<_> = DEFINITIONS.iter().map(part).filter(|text| !text.is_empty()).collect();
        assert_eq!(distinct.len(), DEFINITIONS.len());
    }
    // That of the whole crate stands in for a file whose imports the build script cannot follow.
    assert!(DEFINITIONS.iter().all(|own| own.fingerprint != format!("{FINGERPRINT:016x}")));
}
