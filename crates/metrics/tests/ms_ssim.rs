//! MS-SSIM against other implementations, which scored the same images in 64 bits under torch 2.16.

use ndarray::Array3;
use nlbench_metrics::{DEFINITIONS, Function, MetricError};

/// Of a pattern, against `gain` times that plus `noise` times another.
fn ms_ssim(shape: (usize, usize, usize), noise: f64, gain: f64) -> Result<f64, MetricError> {
    let reference = Array3::from_shape_fn(shape, |(channel, row, column)| {
        ((row * 7 + column * column / 9 + channel * 40) % 200 + (row / 24 + column / 40) % 2 * 50) as f64
    });
    let disturbance = Array3::from_shape_fn(shape, |(channel, row, column)| {
        ((row * row * 31 + column * 17 + row * column * 5 + channel * 3) % 23) as f64 - 11.0
    });
    let definition = DEFINITIONS.iter().find(|definition| definition.name == "ms-ssim").unwrap();
    let Function::OfPair(function) = definition.function else { panic!("it takes two images") };
    function(reference.view(), (gain * &reference + noise * disturbance).view())
}

/// The values are from `pytorch_msssim.ms_ssim(x, y, data_range=255)` of version 1.0.0, whose window has 32 bits.
#[test]
fn it_agrees_with_pytorch_msssim() {
    let cases = [
        ((1, 176, 192), 1.0, 1.0, 0.997888730),
        ((1, 256, 176), 6.0, 0.7, 0.868571916),
        ((3, 192, 208), 3.0, 0.9, 0.976453793),
        ((1, 176, 176), 1.0, -1.0, 0.0),
    ];
    for (shape, noise, gain, expected) in cases {
        let score = ms_ssim(shape, noise, gain).unwrap();
        assert!((score - expected).abs() < 1e-7, "{shape:?}: {score}");
    }
}

/// piq 0.8.0 repeats the first row and column where we repeat the last, so it scored these images turned by 180°.
#[test]
fn odd_sides_agree_with_piq_down_to_the_least() {
    assert!((ms_ssim((1, 161, 177), 4.0, 0.8).unwrap() - 0.941477596).abs() < 1e-7);
    assert_eq!(ms_ssim((1, 160, 177), 4.0, 0.8), Err(MetricError::TooSmall(161)));
}
