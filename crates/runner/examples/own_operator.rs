//! Restores an image through an operator of one's own: a sensor whose every row is smeared by a different length.
//!
//! Run it with `cargo run --release --example own_operator`.

use nlbench::{Acquisition, Damage, DataFolder, Image, Metric, Noise, Operator, Plane, Restorer, Shape, SolverError};

/// Row r is averaged over `1 + r % longest` neighbouring columns, around the row's end.
struct RollingSmear {
    shape: Shape,
    longest: usize,
}

impl RollingSmear {
    /// The adjoint of a smear to the right is the same smear to the left.
    fn smear(&self, image: &Image, is_leftward: bool) -> Image {
        let columns = self.shape.2;
        Image::from_shape_fn(self.shape, |(channel, row, column)| {
            let length = 1 + row % self.longest;
            let source = |step: usize| if is_leftward { column + columns - step } else { column + step } % columns;
            (0..length).map(|step| image[(channel, row, source(step))]).sum::<f64>() / length as f64
        })
    }
}

impl Operator for RollingSmear {
    fn image_shape(&self) -> Shape {
        self.shape
    }

    fn measurement_shape(&self) -> Shape {
        self.shape
    }

    fn forward(&self, image: &Image) -> Result<Image, SolverError> {
        Ok(self.smear(image, false))
    }

    fn adjoint(&self, measurements: &Image) -> Result<Image, SolverError> {
        Ok(self.smear(measurements, true))
    }
}

const SIGMA: f64 = 2.0;

struct Scores {
    smeared: f64,
    restored: f64,
}

fn smear_and_restore(clean: &Image) -> Result<Scores, Box<dyn std::error::Error>> {
    let acquisition = Acquisition::of_operator(RollingSmear { shape: clean.dim(), longest: 13 })?;
    let smeared = acquisition.measure(clean, SIGMA, 0)?.observed().clone();
    let restorer = Restorer::default().set("effort", "fast").noise(Noise::Sigma(SIGMA));
    let restored = restorer.restore(smeared.clone(), &Damage::Linear(acquisition))?.image;
    let psnr = |image: &Image| Metric::Psnr.compare(clean, image).expect("PSNR takes just two images");
    Ok(Scores { smeared: psnr(&smeared)?, restored: psnr(&restored)? })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for photograph in DataFolder::default().load("sample")? {
        let Scores { smeared, restored } = smear_and_restore(&Plane::Grey.of(photograph.clean))?;
        println!("{:10} {smeared:.2} dB → {restored:.2} dB", photograph.name);
    }
    Ok(())
}

#[test]
fn the_smear_is_undone() {
    let photograph = DataFolder::default().load("sample").unwrap().remove(0).clean;
    let scores = smear_and_restore(&photograph.slice(ndarray::s![.., 40..104, 80..144]).to_owned()).unwrap();
    assert!(scores.restored > scores.smeared + 8.0, "{} dB became {}", scores.smeared, scores.restored);
}
