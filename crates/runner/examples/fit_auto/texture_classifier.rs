//! Fits the two logistic models that tell a camera's noise from texture.

use crate::Error;
use ndarray::{Array1, Array2, Axis, s};
use nlbench::{DataFolder, Image, ImageFile, Picture, Plane};
use nlbench_core::Random;
use nlbench_core::inspect::{TextureFeatures, correlated_noise, resize};
use nlbench_formats::{JpegSettings, Subsampling};
use rayon::prelude::*;

const RIDGE: f64 = 0.02;
const NEWTON_STEPS: usize = 40;
/// A clean photograph counts once if this much detail in its flat blocks is at stake, and more if more is.
const USUAL_LEVEL: f64 = 6.0;

struct Example {
    features: TextureFeatures,
    is_noisy: bool,
    weight: f64,
}

fn features_of(images: &[Image], make: impl Fn(&Image, &mut Random) -> Image + Sync) -> Vec<TextureFeatures> {
    let as_saved = |image: Image| image.mapv_into(|sample| sample.round().clamp(0.0, 255.0));
    images
        .par_iter()
        .enumerate()
        .filter_map(|(index, image)| {
            TextureFeatures::of_image(&as_saved(make(image, &mut Random::independent(index as u16 + 1))))
        })
        .collect()
}

fn between(random: &mut Random, low: f64, high: f64) -> f64 {
    low * (high / low).powf(random.uniform())
}

fn scaled(image: &Image, factor: f64) -> Image {
    resize(image, ((image.dim().1 as f64 * factor) as usize, (image.dim().2 as f64 * factor) as usize))
}

fn in_grey_at_times(image: Image, random: &mut Random) -> Image {
    if random.uniform() < 0.25 { Plane::Grey.of(image) } else { image }
}

/// Fine noise in brightness, and coarser noise in the colours, as demosaicing leaves it.
fn with_camera_noise(image: &Image, random: &mut Random) -> Image {
    let ((_, rows, columns), level) = (image.dim(), between(random, 4.0, 20.0));
    let brightness = correlated_noise((1, rows, columns), between(random, 0.45, 0.9), random);
    let colours = correlated_noise(image.dim(), between(random, 0.8, 2.0), random) * between(random, 0.3, 0.8);
    in_grey_at_times(image + (&colours - colours.mean_axis(Axis(0)).unwrap_or_default() + brightness) * level, random)
}

fn with_compressed_noise(image: &Image, random: &mut Random) -> Image {
    let noisy = image + random.normal_field(image.dim()) * between(random, 8.0, 30.0);
    let settings = JpegSettings {
        quality: between(random, 60.0, 95.0) as u8,
        subsampling: Subsampling::HalfBothWays,
        progressive: false,
    };
    let bytes = nlbench_formats::internal::encode_jpeg(&Picture::new(noisy, nlbench::Form::eight_bit()), settings)
        .expect("a photograph can be compressed");
    ImageFile::from_bytes(bytes, "noisy.jpg").and_then(|file| file.only_page()).expect("it has just been written").image
}

pub(crate) fn fit() -> Result<(), Error> {
    let (data, as_it_is) = (DataFolder::default(), |image: &Image, _: &mut Random| image.clone());
    let captures = |set: &str, suffix: &str| -> Result<Vec<Image>, Error> {
        Ok(data
            .load(set)?
            .into_iter()
            .filter(|pair| pair.name.ends_with(suffix))
            .filter_map(|pair| pair.degraded)
            .collect())
    };
    let photographs: Vec<_> = data.load("bsd200")?.into_iter().map(|image| image.clean).collect();
    let clean = [
        features_of(&photographs, as_it_is),
        features_of(&photographs, |image, _| Plane::Grey.of(image.clone())),
        features_of(&photographs, |image, random| in_grey_at_times(scaled(image, between(random, 1.2, 2.0)), random)),
        features_of(&photographs, |image, _| scaled(image, 0.5)),
    ];
    let real_noises: Vec<_> =
        data.load("polyu")?.into_iter().filter_map(|pair| Some(pair.degraded? - pair.clean)).collect();
    let with_real_noise = |image: &Image, random: &mut Random| {
        let (image, noise) = (scaled(image, 2.0), &real_noises[(random.uniform() * real_noises.len() as f64) as usize]);
        &noise.view() * between(random, 1.2, 2.5) + image.slice(s![.., ..noise.dim().1, ..noise.dim().2])
    };
    let filtered = [features_of(&captures("polyu", "")?, as_it_is), features_of(&photographs, with_real_noise)];
    let unfiltered = [
        features_of(&captures("sidd40", "")?, as_it_is),
        features_of(&captures("fmd", "_1")?, as_it_is),
        features_of(&photographs, with_camera_noise),
        features_of(&photographs, with_compressed_noise),
        features_of(&photographs, |image, random| {
            let image = in_grey_at_times(image.clone(), random);
            correlated_noise(image.dim(), between(random, 0.5, 1.5), random) * between(random, 5.0, 30.0) + image
        }),
    ];
    for (name, noisy) in [("FILTERED_NOISE", &filtered[..]), ("UNFILTERED_NOISE", &unfiltered)] {
        let weights = logistic_regression(&examples(&clean.concat(), noisy));
        let found = |set: &Vec<TextureFeatures>| {
            format!("{}/{}", set.iter().filter(|features| features.probability(weights) > 0.5).count(), set.len())
        };
        println!(
            "// Taken for noisy: of the clean {:?}, and of the noisy {:?}.",
            clean.each_ref().map(found),
            noisy.iter().map(found).collect::<Vec<_>>()
        );
        println!("const {name}: TextureFeatures = {weights:.2?};");
    }
    Ok(())
}

/// Each kind of noise counts as much as a hundred clean photographs.
fn examples(clean: &[TextureFeatures], noisy: &[Vec<TextureFeatures>]) -> Vec<Example> {
    let at_stake = |features: &TextureFeatures| (features.level.exp() / USUAL_LEVEL).powf(1.5).clamp(0.05, 10.0);
    let clean = clean.iter().map(|&features| Example { features, is_noisy: false, weight: at_stake(&features) });
    clean
        .chain(noisy.iter().flat_map(|set| {
            set.iter().map(|&features| Example { features, is_noisy: true, weight: 100.0 / set.len() as f64 })
        }))
        .collect()
}

fn logistic_regression(examples: &[Example]) -> TextureFeatures {
    let mut weights = TextureFeatures::from_array(Default::default()).to_array();
    for _ in 0..NEWTON_STEPS {
        let (mut gradient, mut hessian) = (ndarray::arr1(&weights) * RIDGE, Array2::eye(weights.len()) * RIDGE);
        for Example { features, is_noisy, weight } in examples {
            let (features, probability) =
                (ndarray::arr1(&features.to_array()), features.probability(TextureFeatures::from_array(weights)));
            gradient.scaled_add(weight * (probability - f64::from(*is_noisy)), &features);
            hessian.scaled_add(
                weight * probability * (1.0 - probability),
                &(&features.view().insert_axis(Axis(1)) * &features),
            );
        }
        weights.iter_mut().zip(solve(hessian, gradient)).for_each(|(weight, step)| *weight -= step);
    }
    TextureFeatures::from_array(weights)
}

/// By Gauss and Jordan. The matrix is positive definite, so no pivot is zero.
fn solve(mut matrix: Array2<f64>, mut right: Array1<f64>) -> Array1<f64> {
    for (pivot, row) in itertools::iproduct!(0..right.len(), 0..right.len()).filter(|(pivot, row)| pivot != row) {
        let (factor, pivot_row) = (matrix[(row, pivot)] / matrix[(pivot, pivot)], matrix.row(pivot).to_owned());
        matrix.row_mut(row).scaled_add(-factor, &pivot_row);
        right[row] -= factor * right[pivot];
    }
    right / matrix.diag()
}
